"""From a tape to the market that most resembles it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from metamarket._checks import number, whole
from metamarket.calibration import moments, result
from metamarket.calibration.result import Calibration
from metamarket.calibration.search import Found, Search
from metamarket.calibration.space import FITTED, RANGES, Space
from metamarket.calibration.target import Target, measure_target
from metamarket.estimators.day import Source

STATISTICS = tuple(moments.LABELS)[:6]
# Shares of the range searched: an interval this wide says little, and a value this near is on it.
WIDE, NEAR = 0.5, 0.01


def calibrate(
    tape: Source,
    *,
    fixed: Mapping[str, float] | None = None,
    statistics: Iterable[str] = STATISTICS,
    seed: int = 0,
    workers: int = 1,
    progress: bool | None = None,
    effort: float = 1.0,
) -> Calibration:
    r"""Fit the artificial market to a tape, by the method of simulated moments.

    The fit minimises :math:`(f(x) - d)^\top \Omega^{-1} (f(x) - d)`, where :math:`d` holds the
    tape's statistics at lags of 1, 2, 4, ... 1,024 trades, :math:`f(x)` those of the market with
    parameters :math:`x`, and :math:`\Omega` their covariance. The rate of trades, the day's
    length, and the mean and variance of log volume are matched directly.

    These are fitted, within these ranges:

    - `crowding`, which is :math:`\nu/\varphi`: 0.02 to 50.
    - `mu_m`: 1.05 to 2.6. `beta_m`: 0 to 0.7.
    - `lam`: -0.2 to 0.3, and `lam_prime`: -0.2 to 0.4, both over the deviation of log volume.
    - `sign_amplitude`: 0 to 0.5. `gamma_cross`: 0.2 to 1.
    - `theta`, `news` and `noise`: from 0 to more than would explain all the price's variance.

    Parameters
    ----------
    tape
        A tape or an iterable of days. Only `day`, `timestamp`, `sign`, `volume` and `price` are
        read.
    fixed
        Values for `crowding` or any field of `Params`, which are then neither fitted nor matched.
    statistics
        Those to fit. The default is ``"signs"`` (their autocorrelation), ``"signs_small"`` and
        ``"signs_large"`` (the same among trades below and above the day's geometric mean
        volume), ``"signature"``, ``"correlation_0"`` and ``"correlation_half"`` (:math:`R_a`).
        There are also ``"correlation_1"`` and ``"kurtosis"``. Those left out are still compared.
        If the tape's volumes are all equal, or `sigma_l` is fixed at 0, there are no large trades
        to fit or compare.
    seed
        The same seed gives the same fit, whatever `workers` is.
    workers
        The number of threads.
    progress
        Whether to show a bar. By default, one shows in a terminal or a notebook.
    effort
        Multiplies the length of the simulations. Above 1, it narrows a very long tape's intervals.

    Returns
    -------
    Calibration

    Raises
    ------
    ValueError
        If the tape has under 2,000 trades, if its signs have no memory, or if its price does not
        move or moves in only one short stretch.

    See Also
    --------
    Calibration : What a fit holds.
    simulate : Makes days of the fitted market.
    stylised_facts : Measures a tape without fitting it.

    Notes
    -----
    The intervals hold 95% of the markets that fit about as well as the best. If none fits, they
    are widened by the misfit, but the true market is then not among those searched. They leave out
    the error of what is matched directly. ``python -m benchmarks.calibration`` measures their
    coverage. Multiplied by the mean size, `crowding` is the number of metaorders active at once.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, leave calibration as an open question.

    Duffie and Singleton (1993), "Simulated moments estimation of Markov models of asset prices",
    Econometrica 61(4), 929.

    Examples
    --------
    >>> tape = mm.simulate(mm.scenario("NC-NVD-NVF", beta_m=0.3), days=4, metaorders=4000)
    >>> fit = mm.calibrate(tape, fixed={"sign_amplitude": 0, "mu_m": 1.5}, effort=0.2)
    >>> round(fit.params.beta_m, 1), fit.fits
    (0.3, True)
    """
    chosen = _checked_statistics(statistics)
    seed, workers = whole("seed", seed, least=0), whole("workers", workers, least=1)
    effort = number("effort", effort, least=0.1, most=100)
    target = measure_target(tape)
    space = Space(target, {} if fixed is None else fixed)
    used = fitted_points(space, chosen)
    found = Search(space, used, seed, workers, effort).run(progress)
    params, metaorders = space.market(found.best, target.day_trades)
    return Calibration(
        params,
        metaorders,
        parameter_table(space, found),
        curve_table(target, found, used),
        target.volume_unit,
        target.trades,
        seed,
    )


def _checked_statistics(statistics: Iterable[str]) -> list[str]:
    is_many = isinstance(statistics, Iterable) and not isinstance(statistics, str)
    chosen: list = list(statistics) if is_many else [statistics]
    if not chosen or any(name not in tuple(moments.LABELS) for name in chosen):
        raise ValueError(
            f"statistics must be one or more of {', '.join(moments.LABELS)}; got {statistics!r}"
        )
    return chosen


def _measured(target: Target) -> np.ndarray:
    """A tape of equal volumes, for one, has no large trades."""
    return np.isfinite(target.curves.ravel()) & (np.diag(target.covariance) > 1e-20)


def fitted_points(space: Space, statistics: Iterable[str]) -> np.ndarray:
    """Which points of the flattened curves belong to these statistics."""
    target, lacking = space.target, {"signs_large"} if space.equal_volumes else set()
    # Errors come from leaving out each stretch of the tape, so the price must move in two.
    variance = np.diag(target.covariance).reshape(target.curves.shape)
    if not np.isfinite(variance[moments.SIGNATURE]).all():
        raise ValueError(
            "the tape's price does not move, or moves in only one short stretch, "
            "so there is no impact to fit"
        )
    chosen = np.isin(list(moments.LABELS), list(set(statistics) - lacking))
    used = np.repeat(chosen, len(target.lags)) & _measured(target)
    if not used.any():
        where = "on this tape"
        if "sigma_l" in space.fixed and lacking >= set(statistics):
            where = f"with sigma_l fixed at {space.fixed['sigma_l']:g}"
        raise ValueError(f"statistics={statistics!r} cannot be measured {where}: add others")
    return used


def parameter_table(space: Space, found: Found) -> pd.DataFrame:
    rows = {}
    for name in FITTED:
        value = found.best[name]
        if name in space.fixed:
            rows[name] = value, value, value, result.FIXED
            continue
        if name in space.idle:
            rows[name] = value, RANGES[name].low, RANGES[name].high, result.UNDETERMINED
            continue
        column = space.names.index(name)
        position, positions = found.point[column], found.cloud[:, column]
        # Against a bound, all of the 5% is left out on the other side.
        least, most = positions.min(), positions.max()
        tails = [0.025, 0.975]
        if min(least, 1 - most) < NEAR * (most - least):
            tails = [0, 0.95] if least < 1 - most else [0.05, 1]
        low, high = np.quantile(found.values[name], tails)
        if tails[0] == 0:
            low = space.ranges[name].low if name in space.ranges else 0.0
        if tails[1] == 1 and name in space.ranges:
            high = space.ranges[name].high
        status = result.ON_BOUND if min(position, 1 - position) < NEAR else result.DETERMINED
        if np.ptp(np.quantile(positions, tails)) > WIDE:
            status = result.UNDETERMINED
        rows[name] = value, min(low, value), max(high, value), status
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["value", "low", "high", "status"])
    return table.rename_axis("parameter")


def curve_table(target: Target, found: Found, used: np.ndarray) -> pd.DataFrame:
    """The tape's curves beside the market's, out of their logarithms."""
    rows = np.repeat(np.arange(len(moments.LABELS)), len(target.lags))
    logarithmic = np.isin(rows, moments.LOGARITHMIC)
    data, fit = (
        np.where(logarithmic, np.exp(each), each) for each in (target.curves.ravel(), found.curves)
    )
    columns = {
        "statistic": np.array(list(moments.LABELS))[rows],
        "T": np.tile(target.lags, len(moments.LABELS)),
        "data": data,
        "error": found.error * np.where(logarithmic, data, 1),
        "fit": fit,
        "fitted": used,
    }
    known = _measured(target) & np.isfinite(fit) & np.isfinite(found.error)
    return pd.DataFrame(columns)[known].reset_index(drop=True)
