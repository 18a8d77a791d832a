"""Every statistic of the book for one tape, in one table."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from metamarket.estimators.correlation_fit import fit_correlation
from metamarket.estimators.day import Source
from metamarket.estimators.fits import find_peak, fit_power_law
from metamarket.estimators.resampling import combine
from metamarket.facts.curves import (
    LEAST_REACH,
    SHORTEST,
    WINDOWS_IN_BLOCK,
    WINDOWS_IN_TAPE,
    Curves,
    measure_curves,
)
from metamarket.impact.curve import fit_square_root
from metamarket.impact.path import fit_decay

LONGEST_LAG, LEAST_LAG = 300, 30
FEWEST_PROXIES = 30
# The impact curve has four bins to a decade.
FEWEST_BINS, MOST_BINS = 4, 8

Estimate = tuple[pd.Series, str]


class _Unmeasurable(Exception):
    """Why this tape cannot give a statistic."""


def stylised_facts(tape: Source, *, seed: int = 0, active: float = 2.0) -> pd.DataFrame:
    r"""Every statistic of the book for one tape, real or simulated, with its 95% interval.

    Power laws are fitted from 10 trades up to 1,000, or to a fortieth of a shorter tape. Sign
    memory is fitted to lag 300, or for as long as it stands clear of zero. The proxies' impact
    is fitted over the top two decades of :math:`Q/V_D` that have 30 proxies in each bin.
    :math:`\omega` is that of Eq. 8's slope, which uses every window, and not of the initial slope.

    Parameters
    ----------
    tape
        From `read_tape` or `simulate`. An iterable of days is held in memory.
    seed
        For `proxy_metaorders`.
    active
        For `choose_phi`. It is a convention, so repeat a result that matters with 20.

    Returns
    -------
    pandas.DataFrame
        A row for each statistic, under a short key: its name (`statistic`), `value`, `se`, `low`,
        `high` and the `range` it was measured over. If the tape is too short for it, the value is
        NaN and `note` says why. ``attrs["scope"]`` says what was used.

    Examples
    --------
    >>> facts = mm.stylised_facts(mm.simulate(mm.scenario("C-VD-VF"), days=5, metaorders=4000))
    >>> bool(0.2 < facts.value["gamma"] < 0.8)
    True
    >>> mm.stylised_facts(mm.simulate(mm.scenario("C-VD-VF"), metaorders=50)).note["gamma"]
    'too short: needs 2,000 trades, in days of 200 or more'
    """
    return tabulate(measure_curves(tape, seed, active))


def tabulate(curves: Curves) -> pd.DataFrame:
    """The table of `stylised_facts`, from curves already measured."""
    rows = {}
    for key, name, estimate in _statistics():
        try:
            row, span = estimate(curves)
            found = {**row[["value", "se", "low", "high"]], "range": span, "note": row["note"]}
        except _Unmeasurable as reason:
            found = {"range": "", "note": str(reason)}
        rows[key] = {"statistic": name, **found}
    columns = ["statistic", "value", "se", "low", "high", "range", "note"]
    table = pd.DataFrame(rows.values(), index=list(rows), columns=columns)
    table.attrs["scope"] = curves.scope
    return table


def _statistics() -> Iterator[tuple[str, str, Callable[[Curves], Estimate]]]:
    yield "gamma", "Sign memory γ", partial(_sign_memory, "signs")
    yield "gamma_small", "γ of the smallest quarter of trades", partial(_sign_memory, "small signs")
    yield "gamma_large", "γ of the largest quarter of trades", partial(_sign_memory, "large signs")
    for n, a in ((1, 0), (2, 0), (3, 0), (1, 1), (1, 2)):
        name = f"Imbalance exponent, moment {2 * n}, a = {a}"
        yield f"imbalance_n{n}_a{a}", name, partial(_exponent, "imbalance", {"n": n, "a": a})
    for n in (1, 2, 3):
        name = f"Price exponent, moment {2 * n} (diffusive: {n})"
        yield f"price_n{n}", name, partial(_exponent, "price", {"n": n})
    yield "chi", "Aggregated impact, width χ", partial(_exponent, "scaling", {"quantity": "width"})
    yield "omega", "Aggregated impact, slope ω", _omega
    for a in (0, 1, 2):
        name = f"Covariance exponent, a = {a}"
        yield f"covariance_a{a}", name, partial(_exponent, "covariance", {"a": a})
    yield "correlation", "Correlation R at a = 1/2", _correlation
    yield "peak", "The a at which R peaks", _peak
    yield "sigma_l", "σ from Eq. 7, term B", partial(_equation_7, "sigma_l")
    yield "lam", "λ from Eq. 7, term B", partial(_equation_7, "lam")
    yield "delta", "Proxy impact exponent δ", partial(_square_root, "delta")
    yield "Y", "Proxy impact prefactor Y", partial(_square_root, "Y")
    yield "beta", "Proxy impact decay β", _decay


def _table(curves: Curves, name: str, **labels: object) -> pd.DataFrame:
    if curves.reach < LEAST_REACH:
        raise _Unmeasurable(
            f"too short: needs {LEAST_REACH * WINDOWS_IN_TAPE:,} trades, "
            f"in days of {LEAST_REACH * WINDOWS_IN_BLOCK} or more"
        )
    if name not in curves.tables:
        by_size = name.endswith("signs")
        raise _Unmeasurable("the volumes hardly vary" if by_size else "the times do not vary")
    table = curves.tables[name]
    for label, value in labels.items():
        table = table[table[label] == value]
    return table


def _sign_memory(name: str, curves: Curves) -> Estimate:
    table = _table(curves, name)
    table = table[table["lag"].between(SHORTEST, LONGEST_LAG)]
    clear = table["lag"][(table["low"] > 0).cummin()]
    if clear.empty or clear.max() < LEAST_LAG:
        raise _Unmeasurable(f"too short, or no memory: lost in the noise by lag {LEAST_LAG}")
    slope = fit_power_law(table, "lag", (SHORTEST, clear.max())).iloc[0]
    return combine(np.negative, slope), f"lag {SHORTEST} to {clear.max()}"


def _exponent(name: str, labels: dict[str, object], curves: Curves) -> Estimate:
    fit = fit_power_law(_table(curves, name, **labels), "T", (SHORTEST, curves.reach))
    return fit.iloc[0], f"T {SHORTEST} to {curves.reach:,}"


def _omega(curves: Curves) -> Estimate:
    slope, span = _exponent("scaling", {"quantity": "slope"}, curves)
    return slope if slope["note"] else combine(np.negative, slope), span


def _correlation(curves: Curves) -> Estimate:
    return _table(curves, "correlation", T=curves.window, a=0.5).iloc[0], f"T {curves.window}"


def _against_a(curves: Curves) -> pd.DataFrame:
    _table(curves, "small signs")  # With equal volumes R is the same for every a.
    return _table(curves, "correlation", T=curves.window)


def _peak(curves: Curves) -> Estimate:
    return find_peak(_against_a(curves), "a").iloc[0], f"T {curves.window}"


def _equation_7(parameter: str, curves: Curves) -> Estimate:
    fit = fit_correlation(_against_a(curves), "B").set_index("parameter")
    return fit.loc[parameter], f"T {curves.window}"


def _square_root(parameter: str, curves: Curves) -> Estimate:
    curve = _table(curves, "impact")
    filled = (curve["count"] >= FEWEST_PROXIES) & curve["value"].notna()
    below_top = filled[::-1][filled[::-1].cummax()]
    fractions = curve["fraction"][below_top.index[below_top.cummin()][:MOST_BINS]]
    if len(fractions) < FEWEST_BINS:
        raise _Unmeasurable(f"too short: needs {FEWEST_PROXIES} proxies a bin over a decade of Q")
    span = fractions.min(), fractions.max()
    return fit_square_root(curve, span).loc[parameter], "Q/V {:.2g} to {:.2g}".format(*span)


def _decay(curves: Curves) -> Estimate:
    path = _table(curves, "path")
    if path["count"].iloc[0] < FEWEST_PROXIES:
        raise _Unmeasurable(f"too short: needs {FEWEST_PROXIES} proxies of five children")
    return fit_decay(path).iloc[0], "1 to 3 durations"
