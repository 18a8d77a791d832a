"""Refusing a run that cannot fit in memory, before any work."""

from __future__ import annotations

import os
from contextlib import suppress
from functools import cache
from pathlib import Path

TAPE_BYTES_PER_TRADE = 72
WORK_BYTES_PER_TRADE = 250
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_ASSUMED_MEMORY = 16 * 2**30


@cache
def memory_limit() -> int:
    """The machine's memory in bytes, or its container's if that is less."""
    try:
        limit = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError):  # Windows has no sysconf
        limit = _ASSUMED_MEMORY
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limit = min(limit, int(Path(path).read_text()))
    return limit


def require_memory(needed: float, what: str, advice: str) -> None:
    """Raise a ValueError if `what` needs more bytes than there are."""
    if needed > (limit := memory_limit()):
        raise ValueError(
            f"{what} would need about {needed / 1e9:,.1f} GB of memory, "
            f"and there is {limit / 1e9:.1f} GB. {advice}"
        )
