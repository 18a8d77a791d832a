"""Move the sliders of a chapter that has just run. This file is run inside the chapter's kernel."""

from __future__ import annotations

import gc
import itertools
import time
from collections.abc import Iterable

from metamarket.display.frames import Frames, Position
from metamarket.display.live import LiveExplorer


def explorers() -> list[LiveExplorer]:
    """The kernel's explorers."""
    return [found for found in gc.get_objects() if type(found) is LiveExplorer]


def slowest_redraw(explorer: LiveExplorer, positions: Iterable[Position]) -> float:
    """Visit each position, one slider at a time as a reader would, and time the slowest move."""
    slowest = 0.0
    for position in positions:
        for slider, index in zip(explorer.sliders, position, strict=True):
            began = time.perf_counter()
            slider.value = index
            slowest = max(slowest, time.perf_counter() - began)
    return slowest


def check_extremes() -> None:
    """Fail if an explorer cannot draw its extremes, or no longer draws what it first drew."""
    for explorer in explorers():
        frames = explorer.frames
        ends = [(0, len(slider.values) - 1) for slider in frames.sliders.values()]
        slowest_redraw(explorer, itertools.product(*ends))
        again = Frames(frames.draw, frames.sliders, frames.alt)
        if again.image(frames.start) != frames.image(frames.start):
            raise AssertionError(
                f"{frames.draw.__name__} draws something else now: it has no fixed seed, "
                "or a later cell has changed a name that it uses"
            )
