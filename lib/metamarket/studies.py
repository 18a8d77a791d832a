"""Simulating and measuring in one step, with each day reduced where it is made."""

from __future__ import annotations

import os
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from itertools import chain

import pandas as pd
from numpy.typing import ArrayLike

from metamarket._checks import whole
from metamarket._running import map_in_order, with_progress
from metamarket.estimators.day import Day
from metamarket.estimators.measuring import check_statistics, finish, reduce_day
from metamarket.estimators.statistic import Statistic, Sums
from metamarket.simulation.days import METAORDERS_PER_DAY
from metamarket.simulation.groups import Traders
from metamarket.simulation.market import Market

# A day takes about as long as a cluster takes to schedule a task.
DAYS_PER_TASK = 8


def study(
    params: Traders,
    *statistics: Statistic,
    days: int,
    metaorders: int = METAORDERS_PER_DAY,
    seed: int = 0,
    executor: Executor | None = None,
    in_flight: int | None = None,
    progress: bool | None = None,
    warm_up: int = 0,
    volumes: ArrayLike | None = None,
) -> pd.DataFrame | tuple[pd.DataFrame, ...]:
    """Simulate days and `measure` them, on any executor, without ever holding a tape.

    The numbers are exactly those of ``measure(simulate_days(...), *statistics)``.

    Parameters
    ----------
    params, metaorders, seed, progress, warm_up, volumes
        As for `simulate`.
    statistics
        As for `measure`.
    days
        Two or more.
    executor
        Any `concurrent.futures.Executor`: a pool of threads or of processes, or
        ``client.get_executor()`` of a Dask cluster whose workers have this library. Only sums
        come back from it. By default the study runs in this thread.
    in_flight
        The most tasks, of eight days each, that are submitted and not yet merged. The default
        is twice this machine's cores; on a cluster, give twice its threads.

    See Also
    --------
    simulate_days, measure : The two steps that this joins.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Algorithm 1.

    Efron (1979), "Bootstrap methods: another look at the jackknife", Annals of Statistics 7(1), 1.

    Examples
    --------
    >>> from concurrent.futures import ThreadPoolExecutor
    >>> params, signature = mm.scenario("C-VD-VF"), mm.Signature(T=[10, 100])
    >>> with ThreadPoolExecutor(2) as pool:
    ...     table = mm.study(params, signature, days=20, metaorders=500, executor=pool)
    >>> table.groups.tolist()
    [20, 20]
    """
    check_statistics(statistics)
    market = Market(
        params, whole("days", days, least=2), metaorders, seed, "fast", warm_up, volumes
    )
    market.check_feasible(workers=1)
    in_flight = 2 * (os.cpu_count() or 1) if in_flight is None else in_flight
    in_flight = whole("in_flight", in_flight, least=1)
    if executor is not None and not isinstance(executor, Executor):
        raise ValueError(
            "executor must be a concurrent.futures.Executor "
            f"(for Dask, client.get_executor()); got {executor!r}"
        )
    work = partial(_reduce_days, market, statistics)
    tasks = range(0, market.days, DAYS_PER_TASK)
    done = map(work, tasks) if executor is None else map_in_order(work, tasks, executor, in_flight)
    return finish(statistics, with_progress(chain.from_iterable(done), market.days, progress))


def _reduce_days(market: Market, statistics: Sequence[Statistic], first: int) -> list[Sums]:
    days = range(first, min(first + DAYS_PER_TASK, market.days))
    return [reduce_day(Day(market.day(day)), statistics) for day in days]
