"""Equation 2 on a user's own arrays."""

from __future__ import annotations

import warnings
from collections import Counter
from datetime import datetime
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from metamarket._checks import number
from metamarket.kernels.direct import direct_sum
from metamarket.kernels.fast import MAX_BETA, MIN_BETA, fast_sum, longest_lag


def check_method(method: str) -> str:
    """Return `method` if it names one of the two sums."""
    if method not in ("fast", "direct"):
        raise ValueError(f"method must be 'fast' or 'direct'; got {method!r}")
    return method


def kicks(
    push: np.ndarray,
    age: np.ndarray,
    beta: np.ndarray,
    phi: float | np.ndarray,
    n0: float | np.ndarray,
) -> np.ndarray:
    """The immediate impact of each trade, given push = theta * sign * sqrt(volume)."""
    kick = phi * age
    kick += n0
    np.log(kick, out=kick)
    kick *= beta - 0.5
    np.exp(kick, out=kick)
    kick *= push
    return kick


def price(
    time: ArrayLike,
    sign: ArrayLike,
    volume: ArrayLike,
    start: ArrayLike,
    beta: ArrayLike,
    *,
    phi: float,
    tau0: float,
    n0: float = 3.0,
    theta: float = 1.0,
    method: str = "fast",
) -> np.ndarray:
    r"""The price just before each trade of one day, under the generalized propagator (Eq. 2).

    .. math::

        p_k = \sum_{j<k} \varepsilon_j \theta \sqrt{q_j}\,
        \big(\varphi (t_j - t_j^\text{start}) + n_0\big)^{\beta_j - 1/2}
        \left(\frac{\tau_0}{t_k - t_j + \tau_0}\right)^{\beta_j}

    Trades that share a timestamp act in row order: a later row sees the earlier ones in full.
    The arguments are paired by position, not by a pandas index.

    Parameters
    ----------
    time, start
        The time of each trade, in order, and the time at which its metaorder began. Both are
        numbers, in the unit of `tau0` and ``1 / phi``, or both are datetimes, and then that
        unit is the millisecond. Datetimes without a time zone are taken as UTC.
    sign, volume, beta
        :math:`\varepsilon` (+1 or -1), :math:`q` and :math:`\beta` (-0.45 to 0.99): one value
        for each trade, or one for all.
    phi, tau0, n0, theta
        :math:`\varphi`, :math:`\tau_0`, :math:`n_0` and :math:`\theta`.
    method
        ``"fast"``, linear in the number of trades, or ``"direct"``, the quadratic sum above.

    See Also
    --------
    exponentials : What stands in for the power law in the fast method.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Eq. 2.

    Examples
    --------
    >>> mm.price([0, 3], +1, 4, start=0, beta=0.5, phi=1, tau0=1).round(6)
    array([0., 1.])
    """
    check_method(method)
    phi, tau0 = number("phi", phi, above=0), number("tau0", tau0, above=0)
    n0, theta = number("n0", n0, above=0), number("theta", theta, least=0)
    _warn_of_index_or_mask(time=time, sign=sign, volume=volume, start=start, beta=beta)
    time, start, unit = _clock(time, start)
    sign = _column("sign", sign, len(time))
    volume = _column("volume", volume, len(time))
    beta = _column("beta", beta, len(time))
    times, starts = (each if unit == 1 else each.view("M8[ns]") for each in (time, start))
    _require("time", times, np.diff(time, prepend=time[:1]) >= 0, "in increasing order")
    _require("start", starts, start <= time, "no later than its trade")
    _require("sign", sign, np.abs(sign) == 1, "+1 or -1")
    _require("volume", volume, volume >= 0, "at least 0")
    _require(
        "beta", beta, (beta >= MIN_BETA) & (beta <= MAX_BETA), f"from {MIN_BETA} to {MAX_BETA}"
    )
    longest = longest_lag(beta.min(initial=0))
    if len(time) and not (span := float(time[-1]) - float(time[0])) / unit / tau0 <= longest:
        raise ValueError(f"time must span at most {longest:g} tau0; got {span:g} at tau0={tau0:g}")
    with np.errstate(over="ignore", invalid="ignore"):
        kick = kicks(theta * sign * np.sqrt(volume), time - start, beta, phi / unit, n0)
        if method == "direct":
            prices = direct_sum(time, kick, beta, tau0 * unit)
        else:
            prices = fast_sum(time, kick, beta, np.arange(len(time)), tau0 * unit)
    if not np.isfinite(prices).all():
        raise ValueError(
            f"the price overflows at theta={theta:g}, n0={n0:g}, phi={phi:g}, tau0={tau0:g} and "
            f"volumes up to {volume.max():g}: choose units that bring them nearer to 1"
        )
    return prices


def _warn_of_index_or_mask(**columns: ArrayLike) -> None:
    """Only the values are used, by position, so an index or a mask would be ignored in silence."""
    # Counting labels is slow, so an index that several columns share is kept only once.
    indexes: dict[str, pd.Index] = {}
    for name, each in columns.items():
        if isinstance(each, pd.Series) and not any(map(each.index.equals, indexes.values())):
            indexes[name] = each.index
    for name, other in combinations(indexes, 2):
        if Counter(indexes[name]) == Counter(indexes[other]):
            warnings.warn(
                f"{name} and {other} have the same row labels in a different order, but their "
                "values were paired by position. Sort the whole table, and then take its columns",
                stacklevel=3,
            )
            break
    for name, each in columns.items():
        if np.ma.isMaskedArray(each) and np.ma.is_masked(each):
            warnings.warn(
                f"{name} has masked values, which were used all the same. Drop those trades first",
                stacklevel=3,
            )


def _clock(time: ArrayLike, start: ArrayLike) -> tuple[np.ndarray, np.ndarray, float]:
    """Both as numbers, and how many of those make the unit of tau0."""
    (time, zones), (start, start_zones) = _array(time), _array(start)
    if time.ndim != 1:
        raise ValueError(f"time must be one-dimensional; got shape {time.shape}")
    if time.dtype.kind != "M":
        ticks, begun = _column("time", time, len(time)), _column("start", start, len(time))
        # A float cannot tell one nanosecond since 1970 from the next, so integers stay integers.
        if time.dtype.kind in "iu" and _fits_int64(ticks) and _fits_int64(begun):
            ticks = time.astype(np.int64)
            if start.dtype.kind in "iu":
                begun = np.broadcast_to(start, len(time)).astype(np.int64)
        return ticks, begun, 1.0
    if start.dtype.kind != "M":
        raise ValueError(f"start must hold datetimes, as time does; got {start.dtype}")
    start = _stretch("start", start, len(time))
    _require("time", time, ~np.isnat(time), "a valid datetime")
    _require("start", start, ~np.isnat(start), "a valid datetime")
    if "None" in (zones := zones | start_zones) and (local := zones - {"None", "UTC"}):
        warnings.warn(
            f"time and start mix the time zone {min(local)} with times that have no zone, which "
            "were taken as UTC. If those are local times, give them their zone with tz_localize",
            stacklevel=3,
        )
    # Whole nanoseconds keep every lag exact.
    return time.astype("M8[ns]").view(np.int64), start.astype("M8[ns]").view(np.int64), 1e6


def _fits_int64(values: np.ndarray) -> bool:
    """Whether the differences of such values do."""
    return bool((np.abs(values) < 2**62).all())


def _array(values: ArrayLike) -> tuple[np.ndarray, set[str]]:
    """The values and their time zones. NumPy leaves pandas' times as objects unless it is told."""
    zone = getattr(getattr(values, "dtype", None), "tz", None)
    array = np.asarray(values, dtype=None if zone is None else "M8[ns]")
    if array.dtype == object and all(isinstance(each, datetime) for each in array.flat):
        times = pd.to_datetime(array.ravel(), utc=True).to_numpy("M8[ns]").reshape(array.shape)
        return times, {str(each.tzinfo) for each in array.flat}
    return array, {str(zone)}


def _stretch(name: str, values: np.ndarray, length: int) -> np.ndarray:
    if values.shape not in ((), (length,)):
        raise ValueError(f"{name} must hold 1 or {length} values; got shape {values.shape}")
    return np.broadcast_to(values, length)


def _column(name: str, values: ArrayLike, length: int) -> np.ndarray:
    values = np.asarray(values)
    if values.dtype.kind not in "iuf":
        raise ValueError(f"{name} must hold numbers; got {values.dtype}")
    column = _stretch(name, values, length).astype(float)
    _require(name, column, np.isfinite(column), "finite")
    return column


def _require(name: str, values: np.ndarray, valid: np.ndarray, allowed: str) -> None:
    if not valid.all():
        row = int(np.argmin(valid))
        raise ValueError(f"{name} must be {allowed}; got {values[row]} at row {row}")
