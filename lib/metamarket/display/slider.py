"""The stops of one slider."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise
from numbers import Integral, Real
from typing import Any

from metamarket._checks import whole

from .text import readable


class Slider:
    """One control of `explore`.

    Parameters
    ----------
    label
        What it sets, in words.
    values
        Its stops, from left to right.
    start
        The stop that it starts at. By default, the first.
    finer
        Under a kernel, cut each step into this many parts. Whole numbers stay whole.

    See Also
    --------
    explore : Shows a figure under its sliders.

    Examples
    --------
    >>> book.Slider("decay", [0, 0.1, 0.2], finer=2).refined().readouts
    ['0', '0.05', '0.1', '0.15', '0.2']
    """

    def __init__(
        self, label: str, values: Iterable[Any], start: Any = None, *, finer: int = 1
    ) -> None:
        self.label = label
        self.values = _rounded(list(values))
        self.finer = whole("finer", finer, least=1)
        (start,) = _rounded([start])
        if len(self.values) < 2:
            raise ValueError(f"values={self.values!r}: a slider needs at least two")
        if start is not None and start not in self.values:
            raise ValueError(f"start={start!r}: it must be one of {self.values}")
        if self.finer > 1 and not all(isinstance(value, Real) for value in self.values):
            raise ValueError(f"finer={finer!r}: it must be 1 unless all the values are numbers")
        self.start_index = 0 if start is None else self.values.index(start)
        digits = _digits_to_tell_apart(self.values)
        self.readouts = [readable(value, digits) for value in self.values]

    def refined(self) -> Slider:
        """The slider that a kernel shows, with each step cut in `finer` parts."""
        if self.finer == 1:
            return self
        integers = all(isinstance(value, Integral) for value in self.values)
        stops = self.values[:1]
        for left, right in pairwise(self.values):
            cuts = [left + (right - left) * part / self.finer for part in range(1, self.finer)]
            stops += [*(map(round, cuts) if integers else cuts), right]
        return Slider(self.label, dict.fromkeys(stops), self.values[self.start_index])


def _rounded(values: list[Any]) -> list[Any]:
    """`values` as they were meant: np.arange gives 0.30000000000000004 for 0.3, and 2e-17 for 0."""
    floats = [value for value in values if isinstance(value, float)]
    crosses_zero = min(floats, default=0) < 0
    tiny = 1e-14 * max(map(abs, floats)) if crosses_zero else 0
    return [
        type(value)(0 if abs(value) <= tiny else f"{value:.12g}")
        if isinstance(value, float)
        else value
        for value in values
    ]


def _digits_to_tell_apart(values: list[Any]) -> int:
    """Significant figures that show round values exactly, and keep any others distinct."""
    if all(float(f"{value:.5g}") == value for value in values if isinstance(value, float)):
        return 5
    return max(range(3, 13), key=lambda digits: len({readable(v, digits) for v in values}))
