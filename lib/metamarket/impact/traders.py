"""Proxies that deal trades out to traders, and call each trader's run of one sign a metaorder."""

from __future__ import annotations

import numpy as np
import pandas as pd

from metamarket._checks import whole
from metamarket._jit import jit
from metamarket.estimators.day import Day
from metamarket.impact.grouping import exact_ids, group_each_day, named_column


def trader_metaorders(tape: pd.DataFrame, *, traders: int, seed: int = 0) -> np.ndarray:
    """Proxy metaorders from dealing the trades out to imaginary traders.

    Each trade goes to one of `traders` equally active traders, at random. A run of one sign in
    one trader's day is a metaorder. The source keeps only runs of two or more: here a lone trade
    has an id too, so measure with ``children=(2, None)``. Ids and seed are as for
    `proxy_metaorders`.

    See Also
    --------
    proxy_metaorders : A proxy that follows the times of trades.
    shuffled_metaorders : The same, with traders as active as the true ones.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), "Generating realistic metaorders from public data",
    arXiv:2503.18199.

    Examples
    --------
    >>> times = pd.date_range("2024-01-02", periods=5, freq="s")
    >>> tape = pd.DataFrame({"day": 0, "timestamp": times, "sign": [1, 1, -1, -1, 1]})
    >>> mm.trader_metaorders(tape, traders=1).tolist()
    [0, 0, 1, 1, 2]
    """
    traders = whole("traders", traders, least=1, most=10**6)
    return group_each_day(
        tape, seed, lambda day, rng: _runs(rng.integers(traders, size=len(day)), day.sign)
    )


def shuffled_metaorders(tape: pd.DataFrame, *, by: str = "metaorder", seed: int = 0) -> np.ndarray:
    """Shuffle the true ids in the column `by` within each day, then cut each into runs of one sign.

    This is `trader_metaorders` with one trader for each true id, who keeps its number of trades.
    Missing ids are shuffled with the others. A trade that receives one belongs to no metaorder,
    and its result is NaN. If your tape marks such trades with 0 or -1, make those ids missing.

    See Also
    --------
    trader_metaorders : The same, with equally active traders.

    References
    ----------
    Maitrier, Loeper, Kanazawa and Bouchaud (2025), arXiv:2502.16246, Section 4.2.

    Examples
    --------
    >>> tape = mm.simulate(mm.scenario("C-NVD-VF"), metaorders=500)
    >>> int(tape.groupby(mm.shuffled_metaorders(tape)).sign.nunique().max())
    1
    """

    def find_heads(day: Day, rng: np.random.Generator) -> np.ndarray:
        owner, _ = pd.factorize(exact_ids(named_column(day.tape, by, "by")))
        return _runs(rng.permutation(owner), day.sign)

    return group_each_day(tape, seed, find_heads)


@jit
def _runs(owner: np.ndarray, sign: np.ndarray) -> np.ndarray:
    """The first trade of the run that each trade belongs to, or -1 if its owner is -1."""
    head = np.full(len(owner), -1, np.int64)
    open_run = np.full(owner.max() + 1, -1)
    for trade, trader in enumerate(owner):
        if trader < 0:
            continue
        if open_run[trader] < 0 or sign[open_run[trader]] != sign[trade]:
            open_run[trader] = trade
        head[trade] = open_run[trader]
    return head
