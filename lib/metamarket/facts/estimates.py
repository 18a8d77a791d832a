"""The rows of the table: how each number is read off a tape's curves, and what checks it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from metamarket.estimators.correlation_fit import fit_correlation
from metamarket.estimators.fits import find_peak, fit_power_law
from metamarket.estimators.resampling import combine
from metamarket.facts.curves import FIRST_T, Curves, Unmeasurable
from metamarket.impact.curve import fit_square_root
from metamarket.impact.path import fit_decay

LONGEST_LAG, LEAST_LAG = 300, 30
FEWEST_PROXIES = 30
# The impact curve has four bins to a decade.
FEWEST_BINS, MOST_BINS = 4, 8

Fitted = tuple[pd.Series, str]


@dataclass(frozen=True)
class Fact:
    """One row of the table.

    Attributes
    ----------
    fit
        From some curves, and those of the tape that sets the range, to an estimate and its range.
    shuffles
        Its controls.
    useless_margin
        An interval that reaches this far each way holds every value that a market could have.
    needs_impact
        Whether it means nothing unless the price follows the signs.
    """

    key: str
    name: str
    fit: Callable[[Curves, Curves], Fitted]
    shuffles: tuple[str, ...]
    useless_margin: float
    needs_impact: bool = False


def _rows() -> Iterator[Fact]:
    signs, volumes, both = ("signs",), ("volumes",), ("signs", "volumes")
    of_impact = partial(Fact, needs_impact=True)
    yield Fact("gamma", "Sign memory γ", partial(_sign_memory, "signs"), (), 0.5)
    for size in ("small", "large"):
        name = f"γ of the {size.removesuffix('e')}est quarter of trades"
        yield Fact(f"gamma_{size}", name, partial(_sign_memory, f"{size} signs"), volumes, 0.5)
    for n, a in ((1, 0), (2, 0), (3, 0), (1, 1), (1, 2)):
        name = f"Imbalance exponent, moment {2 * n}, a = {a}"
        fit = partial(_exponent, "imbalance", n=n, a=a)
        yield Fact(f"imbalance_n{n}_a{a}", name, fit, both if a else signs, n / 2)
    for n in (1, 2, 3):
        name = f"Price exponent, moment {2 * n} (diffusive: {n})"
        yield Fact(f"price_n{n}", name, partial(_exponent, "price", n=n), signs, n / 2)
    yield Fact("chi", "Aggregated impact, width χ", _chi, signs, 0.25)
    yield of_impact("omega", "Aggregated impact, slope ω", _omega, signs, 0.5)
    for a in (0, 1, 2):
        name, fit = f"Covariance exponent, a = {a}", partial(_exponent, "covariance", a=a)
        yield of_impact(f"covariance_a{a}", name, fit, both if a else signs, 0.5)
    name = "Correlation R at a = 1/2"
    yield Fact("correlation", name, _correlation, ("signs, not price", "volumes"), 1)
    yield of_impact("peak", "The a at which R peaks", _peak, signs, 0.5)
    yield of_impact("sigma_l", "σ from Eq. 7, term B", partial(_eq_7, "sigma_l"), both, 1)
    yield of_impact("lam", "λ from Eq. 7, term B", partial(_eq_7, "lam"), both, 0.125)
    yield of_impact("delta", "Proxy impact exponent δ", partial(_square_root, "delta"), signs, 0.5)
    yield of_impact("Y", "Proxy impact prefactor Y", partial(_square_root, "Y"), signs, 1)
    yield of_impact("beta", "Proxy impact decay β", _decay, signs, 0.5)
    yield Fact("imbalance_fall", "Fall of imbalance exponent, a = 0 to 2", _fall, both, 0.5)
    yield Fact("buys", "Share of buys", lambda curves, _: (curves["buys"].iloc[0], ""), (), 0.5)


def select(table: pd.DataFrame, **labels: float) -> pd.DataFrame:
    """The rows with these labels."""
    return table[np.all([table[name] == value for name, value in labels.items()], axis=0)]


def _formula(formula: Callable[..., np.ndarray], *rows: pd.Series) -> pd.Series:
    """As `combine`, but a gap keeps its reason."""
    gaps = [row for row in rows if row["note"]]
    return gaps[0] if gaps else combine(formula, *rows)


def _sign_memory(name: str, curves: Curves, tape: Curves) -> Fitted:
    table = tape[name][tape[name]["lag"].between(FIRST_T, LONGEST_LAG)]
    clear = table["lag"][(table["low"] > table["shuffled"].clip(lower=0)).cummin()]
    if clear.empty or clear.max() < LEAST_LAG:
        raise Unmeasurable(
            f"too short, or no memory: not above shuffled signs out to lag {LEAST_LAG}"
        )
    slope = fit_power_law(curves[name], "lag", (FIRST_T, clear.max())).iloc[0]
    return _formula(np.negative, slope), f"lag {FIRST_T} to {clear.max()}"


def _exponent(name: str, curves: Curves, tape: Curves, **labels: float) -> Fitted:
    row = select(curves[f"{name} exponents"], **labels).iloc[0]
    return row, f"T {FIRST_T} to {tape.longest:,}"


def _chi(curves: Curves, tape: Curves) -> Fitted:
    variance, span = _exponent("imbalance", curves, tape, n=1, a=0)
    return _formula(lambda exponent: exponent / 2, variance), span


def _omega(curves: Curves, tape: Curves) -> Fitted:
    """Eq. 8's slope is the covariance over the imbalance's variance."""
    variance, span = _exponent("imbalance", curves, tape, n=1, a=0)
    return _formula(np.subtract, variance, _exponent("covariance", curves, tape, a=0)[0]), span


def _fall(curves: Curves, tape: Curves) -> Fitted:
    (first, span), (last, _) = (_exponent("imbalance", curves, tape, n=1, a=a) for a in (0, 2))
    return _formula(np.subtract, first, last), span


def _correlation(curves: Curves, tape: Curves) -> Fitted:
    return select(curves["correlation"], a=0.5).iloc[0], f"T {tape.window}"


def _against_a(curves: Curves, tape: Curves) -> pd.DataFrame:
    tape["small signs"]  # Refuses equal volumes, with which R is the same for every a.
    return curves["correlation"]


def _peak(curves: Curves, tape: Curves) -> Fitted:
    return find_peak(_against_a(curves, tape), "a").iloc[0], f"T {tape.window}"


def _eq_7(parameter: str, curves: Curves, tape: Curves) -> Fitted:
    fit = fit_correlation(_against_a(curves, tape), "B").set_index("parameter")
    return fit.loc[parameter], f"T {tape.window}"


def _square_root(parameter: str, curves: Curves, tape: Curves) -> Fitted:
    curve = tape["impact"]
    filled = (curve["count"] >= FEWEST_PROXIES) & curve["value"].notna()
    below_top = filled[::-1][filled[::-1].cummax()]
    bins = below_top.index[below_top.cummin()][:MOST_BINS]
    if len(bins) < FEWEST_BINS:
        raise Unmeasurable(f"too short: needs {FEWEST_PROXIES} proxies a bin over a decade of Q")
    span = "Q/V {:.2g} to {:.2g}".format(*curve["fraction"][bins].agg(["min", "max"]))
    points = curves["impact"].loc[bins].dropna(subset="value")
    if len(points) < FEWEST_BINS:
        raise Unmeasurable("too few proxies of these sizes")
    return fit_square_root(points, (0, np.inf)).loc[parameter], span


def _decay(curves: Curves, tape: Curves) -> Fitted:
    if curves["path"]["count"].iloc[0] < FEWEST_PROXIES:
        raise Unmeasurable(f"too short: needs {FEWEST_PROXIES} proxies of five children")
    return fit_decay(curves["path"]).iloc[0], "1 to 3 durations"


FACTS = {fact.key: fact for fact in _rows()}


def estimate(fact: Fact, curves: Curves, tape: Curves) -> Fitted:
    """A fact of `curves`, over the range that `tape` allows. A gap has its reason in `note`."""
    try:
        return fact.fit(curves, tape)
    except Unmeasurable as reason:
        return gap(str(reason)), ""


def gap(reason: str) -> pd.Series:
    """A row with no value."""
    return pd.Series(dict.fromkeys(["value", "se", "low", "high"], np.nan) | {"note": reason})
