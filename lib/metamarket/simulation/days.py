"""Many days: as one tape, or one at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from metamarket._checks import whole
from metamarket._running import map_on_threads, with_progress
from metamarket.simulation import limits
from metamarket.simulation.flow import TapeArrays
from metamarket.simulation.groups import Traders
from metamarket.simulation.market import Market

METAORDERS_PER_DAY = 19_000


def simulate(
    params: Traders,
    days: int = 1,
    *,
    metaorders: int = METAORDERS_PER_DAY,
    seed: int = 0,
    workers: int = 1,
    method: str = "fast",
    progress: bool | None = None,
    warm_up: int = 0,
    volumes: ArrayLike | None = None,
) -> pd.DataFrame:
    """Simulate a market and return its tape: one row for each trade, in time order.

    Days are independent. Each opens at price 0 with no metaorder under way (but see `warm_up`) and
    lasts ``metaorders / nu`` milliseconds; children due after the close are dropped.

    Parameters
    ----------
    params
        A `Params`, a scenario's name, or a dict of those by the name of a group of traders.
        Each group has its own rates, volumes, sizes, signs and impact. They share one price,
        with its `news` and `noise`, and the whole market's mean time between trades, tau0.
    days
        The number of days.
    metaorders
        The number that start in each day. The default gives about 50,000 trades. Groups share
        it in proportion to their `nu`.
    seed
        A day depends on the seed and on its own index, never on `days` or `workers`.
    workers
        The number of threads.
    method
        ``"fast"``, or ``"direct"`` for the paper's quadratic sum.
    progress
        Whether to show a bar. By default, long runs show one in a terminal or a notebook.
    warm_up
        The number of metaorders that start before the open, at the same rate, so that the day
        opens on a market in motion. Their trades before the open move the price but are not in
        the tape, where such a metaorder therefore begins at a `rank` above 1.
    volumes
        A sample, such as a real tape's volumes, for the trades' volumes to follow in place of
        the lognormal law. `m` still says at which log volume the exponents are `mu_m` and `beta_m`.

    Returns
    -------
    pandas.DataFrame
        With the columns `day`, `timestamp`, `sign` (+1 for a buy), `volume`, `price` (just
        before the trade), `metaorder` (unique across days), `rank` (from 1), `start` and `beta`,
        and with groups also `group`. Its ``attrs`` hold the `params` (or the `groups`' and
        `tau0`), the `seed` and `metaorders`.

    See Also
    --------
    simulate_days : The same days, one at a time.
    study : Simulate and measure without holding a tape.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Algorithm 1.

    Examples
    --------
    >>> tape = mm.simulate("C-VD-VF", days=2, metaorders=100)
    >>> tape.metaorder.nunique()
    200
    >>> groups = {"fast": mm.Params(nu=3e-3, phi=0.02), "slow": mm.Params(nu=1e-3)}
    >>> tape = mm.simulate(groups, metaorders=100)
    >>> tape[tape.group == "fast"].metaorder.nunique()
    75
    """
    market = Market(params, days, metaorders, seed, method, warm_up, volumes)
    workers = whole("workers", workers, least=1)
    trades = market.days * market.trades_per_day
    limits.require_memory(
        trades * limits.TAPE_BYTES_PER_TRADE,
        f"days={market.days:,} of metaorders={market.metaorders:,}",
        "Use simulate_days, which makes the same days one at a time",
    )
    market.check_feasible(workers)
    if market.days == 1:
        return market.day(0)
    parts = map_on_threads(market.columns, range(market.days), workers)
    return market.frame(_join(with_progress(parts, market.days, progress), int(1.1 * trades)))


def simulate_days(
    params: Traders,
    days: int = 1,
    *,
    metaorders: int = METAORDERS_PER_DAY,
    seed: int = 0,
    workers: int = 1,
    method: str = "fast",
    progress: bool | None = None,
    warm_up: int = 0,
    volumes: ArrayLike | None = None,
) -> Iterator[pd.DataFrame]:
    """The same days as `simulate`, with the same arguments, one at a time in constant memory.

    See Also
    --------
    simulate : The arguments and the columns.
    measure, write_tape : Both take days one at a time.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Algorithm 1.

    Examples
    --------
    >>> days = mm.simulate_days(mm.scenario("C-VD-VF"), days=10_000, metaorders=100)
    >>> next(days).metaorder.nunique()
    100
    """
    market = Market(params, days, metaorders, seed, method, warm_up, volumes)
    workers = whole("workers", workers, least=1)
    market.check_feasible(workers)
    tapes = map_on_threads(market.day, range(market.days), workers)
    return with_progress(tapes, market.days, progress)


def _join(parts: Iterable[TapeArrays], room: int) -> TapeArrays:
    """Copy each day into place as it comes, so that the tape is never in memory twice."""
    joined: TapeArrays = {}
    rows = 0
    for part in parts:
        joined = joined or {name: np.empty(room, values.dtype) for name, values in part.items()}
        end = rows + len(part["day"])
        for name, column in joined.items():
            if end > len(column):
                column.resize(int(1.25 * end), refcheck=False)
            column[rows:end] = part[name]
        rows = end
    for column in joined.values():
        column.resize(rows, refcheck=False)
    return joined
