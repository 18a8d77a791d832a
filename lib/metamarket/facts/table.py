"""Every statistic of the book for one tape, in one table, each beside its controls."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from metamarket.estimators.day import Source
from metamarket.estimators.results import Results
from metamarket.facts import notes
from metamarket.facts.controls import differs, shuffled
from metamarket.facts.curves import NEEDED_T, Curves, curves_of
from metamarket.facts.estimates import FACTS, Fact, estimate, gap
from metamarket.facts.summary import scope, summarise

COLUMNS = ["statistic", "value", "se", "low", "high", "range", "note"] + [
    f"{kind}_shuffled{suffix}" for kind in ("signs", "volumes") for suffix in ("", "_se")
]
# Blocks of one day share its large orders, so they understate the errors. These settings make
# the intervals of simulated days hold the long-run value: see benchmarks/report.py.
WIDENING = 2.0
WITHHELD = ("gamma_small", "gamma_large", "imbalance_n1_a2", "imbalance_fall", "Y")


def stylised_facts(
    tape: Source, *, seed: int = 0, active: float = 2.0, remove_mean: bool = False
) -> pd.DataFrame:
    r"""Every statistic of the book for one tape, with its 95% interval and its controls.

    Power laws are fitted from 10 trades up to 1,000, or to a fortieth of a shorter tape. Sign
    memory is fitted to lag 300, or for as long as it stands above that of shuffled signs. The
    proxies' impact is fitted over the top two decades of :math:`Q/V_D` that have 30 proxies in
    each bin, so it depends on the tape's length. :math:`\omega` is that of Eq. 8's slope,
    :math:`E[\Delta I] / E[I^2]`, and not of the initial slope. Eq. 7's :math:`\lambda` does not
    measure the model's :math:`\lambda`: coin tosses give much the same number.

    Parameters
    ----------
    tape
        From `read_tape` or `simulate`. An iterable of days is held in memory.
    seed
        For the shuffles and for `proxy_metaorders`.
    active
        For `choose_phi`. It is a convention, so repeat a result that matters with 20.
    remove_mean
        Subtract the whole tape's mean from the signs, from :math:`\varepsilon q^a` and from the
        price's steps. The paper subtracts none, so a surplus of buys passes for memory.

    Returns
    -------
    pandas.DataFrame
        A row for each statistic, under a short key: its name (`statistic`), `value`, `se`, `low`,
        `high`, the `range` it was measured over, and its controls, `signs_shuffled` and
        `volumes_shuffled`, each with its ``_se``. `note` says when a value cannot be told from a
        control, and why a value or an interval is missing. ``attrs["summary"]`` says in plain
        sentences what was found and what to distrust, and ``attrs["scope"]`` what was used.

    See Also
    --------
    report : The same with a figure, and a model beside it.
    measure : One statistic, over windows of your choice.

    Notes
    -----
    A shuffled sign takes its trade's volume and price step along, which makes the trades
    independent and every step permanent, a bounce included. Only for the correlation :math:`R`
    does the price stay put. Signs are mixed across days, unless each day's share of buys explains
    all their correlation. Volumes are shuffled within each day, and signs and price stay put.
    A value is told from its control by Student's test at 99.5%, since the table makes many tests.

    A value is left out when its interval holds every value that a market could have. With fewer
    than four days, errors come from ten blocks and are doubled, so that the interval holds the
    long-run value; one that misleads even so is withheld. The test against a control uses the
    plain errors, since it asks only about this tape.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Sections 4 and 5.

    Examples
    --------
    >>> tape = mm.simulate(mm.scenario("C-VD-VF"), days=5, metaorders=4000)
    >>> row = mm.stylised_facts(tape).loc["imbalance_n1_a0"]
    >>> bool(row.low > row.signs_shuffled), row.note
    (True, '')
    >>> tosses = tape.assign(sign=np.random.default_rng(0).choice([-1, 1], len(tape)))
    >>> mm.stylised_facts(tosses).note["imbalance_n1_a0"]
    'cannot be told from shuffled signs'
    """
    curves = curves_of(tape, seed, active, remove_mean)
    return tabulate(curves, shuffled(curves))


def tabulate(curves: Curves, controls: dict[str, Curves]) -> pd.DataFrame:
    """The table of `stylised_facts`, from a tape's curves and those of its shuffles."""
    if curves.longest < NEEDED_T:
        rows = {key: {**gap(notes.TOO_SHORT), "range": ""} for key in FACTS}
    else:
        correlation = _row(FACTS["correlation"], curves, controls)
        no_impact = {**gap(notes.NO_IMPACT), "range": ""}
        is_alike = notes.like_shuffled("signs") in correlation["note"]
        follows = "signs_shuffled" in correlation and not is_alike
        rows = {
            key: _row(fact, curves, controls) if follows or not fact.needs_impact else no_impact
            for key, fact in FACTS.items()
        }
    named = [{"statistic": FACTS[key].name, **row} for key, row in rows.items()]
    table = Results(named, index=list(rows), columns=COLUMNS)
    table.attrs = {"scope": scope(curves), "summary": summarise(table, curves)}
    return table


def _row(fact: Fact, curves: Curves, controls: dict[str, Curves]) -> dict[str, Any]:
    found, span = estimate(fact, curves, curves)
    if found["note"]:
        return {**gap(found["note"]), "range": span}
    row, remarks = _shown(fact, found, curves) | {"range": span}, []
    for shuffle in fact.shuffles:
        kind, control = shuffle.split(",")[0], estimate(fact, controls[shuffle], curves)[0]
        is_noisy = (control["high"] - control["low"]) / 2 > fact.useless_margin
        # Y is divided by the day's range, whose noise no resampling of blocks can see.
        if control["note"] or is_noisy or (fact.key == "Y" and curves.has_few_days):
            remarks.append(notes.no_control(kind))
            continue
        row |= {f"{kind}_shuffled": control["value"], f"{kind}_shuffled_se": control["se"]}
        if not differs(found, control):
            remarks.append(notes.like_shuffled(kind))
    if np.isnan(row["value"]):
        return {**gap(notes.TOO_NOISY), "range": span}
    if fact.key == "lam":
        remarks.append(notes.NOT_LAMBDA)
    if np.isnan(row["se"]):
        remarks.append(notes.WITHHELD)
    return row | {"note": notes.SEPARATOR.join(remarks)}


def _shown(fact: Fact, found: pd.Series, curves: Curves) -> dict[str, float]:
    """An estimate with an honest interval, with none, or nothing at all."""
    value, factor = found["value"], WIDENING if curves.has_few_days else 1.0
    if factor * (found["high"] - found["low"]) / 2 > fact.useless_margin:
        value = factor = np.nan
    if curves.has_few_days and fact.key in WITHHELD:
        factor = np.nan
    ends = {end: value + factor * (found[end] - value) for end in ("low", "high")}
    return {"value": value, "se": factor * found["se"], **ends}
