"""Running one job a day: in order, with few in flight, and with a progress bar."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import TypeVar

Job = TypeVar("Job")
Result = TypeVar("Result")

QUIET_SECONDS = 2.0


def map_in_order(
    work: Callable[[Job], Result], jobs: Iterable[Job], executor: Executor, in_flight: int
) -> Iterator[Result]:
    """Like `executor.map`, but never more than `in_flight` jobs ahead of the consumer."""
    pending: deque[Future[Result]] = deque()
    try:
        for job in jobs:
            if len(pending) == in_flight:
                yield pending.popleft().result()
            pending.append(executor.submit(work, job))
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def map_on_threads(
    work: Callable[[Job], Result], jobs: Iterable[Job], workers: int
) -> Iterator[Result]:
    """Apply `work` to each job in order, on `workers` threads."""
    if workers == 1:
        yield from map(work, jobs)
        return
    with ThreadPoolExecutor(workers) as pool:
        yield from map_in_order(work, jobs, pool, in_flight=2 * workers)


def with_progress(
    items: Iterable[Result], total: int, progress: bool | None, unit: str = "day"
) -> Iterator[Result]:
    """Show a bar: always, never, or (None) once the run proves long and someone is watching."""
    automatic = progress is None
    if not (automatic or progress) or os.environ.get("METAMARKET_SITE_BUILD"):
        yield from items
        return
    from tqdm.auto import tqdm

    yield from tqdm(
        items,
        total=total,
        unit=unit,
        delay=QUIET_SECONDS if automatic else 0,
        disable=None if automatic else False,
        leave=not automatic,
    )
