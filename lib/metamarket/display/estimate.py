"""An estimate, as read from a row of results."""

from __future__ import annotations

import math
from numbers import Real
from typing import Any, NamedTuple

import pandas as pd


class Estimate(NamedTuple):
    """A value and its 95% interval."""

    value: float
    low: float
    high: float

    @classmethod
    def of(cls, row: Any, name: str) -> Estimate:
        """From a mapping, a table of one row, or an exact number. Errors call it `name`."""
        if isinstance(row, pd.DataFrame):
            if len(row) != 1:
                raise ValueError(f"{name} is a table of {len(row)} rows: pass exactly one")
            row = row.iloc[0]
        value, *ends = (float(row if isinstance(row, Real) else row[key]) for key in cls._fields)
        # Negating or inverting a row swaps the ends.
        return cls(value, *sorted(ends))

    def less(self, other: Estimate) -> Estimate:
        """The difference from an independent estimate."""
        value = self.value - other.value
        return Estimate(
            value,
            value - math.hypot(self.value - self.low, other.high - other.value),
            value + math.hypot(self.high - self.value, other.value - other.low),
        )
