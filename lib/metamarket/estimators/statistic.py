"""What a statistic is."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from metamarket.estimators.day import Day

Sums = list[np.ndarray]


class Statistic(ABC):
    """Something to `measure`. Subclass it to get errors, streaming and `study` for your own.

    Every day counts as evidence for every row of your own statistic. If a row has data from
    only ten days or fewer of a longer tape, its interval is therefore too narrow.

    On a tape of one day, `reduce` is given each tenth of that day in turn. Averages over trades
    are not affected, but a quantity such as the volume of a day needs two days or more.

    See Also
    --------
    measure : Applies statistics to a tape.
    Day : What `reduce` is given.

    References
    ----------
    Efron (1979), "Bootstrap methods: another look at the jackknife", Annals of Statistics 7(1), 1.

    Examples
    --------
    >>> class MeanVolume(mm.Statistic):
    ...     def labels(self):
    ...         return pd.DataFrame({"quantity": ["mean volume"]})
    ...     def reduce(self, day):
    ...         return np.array([day.volume.sum(), len(day)])
    ...     def estimate(self, sums):
    ...         return sums[:, 0] / sums[:, 1]
    >>> tape = mm.simulate(mm.scenario("NC-NVD-NVF"), days=3, metaorders=100)
    >>> mm.measure(tape, MeanVolume()).value.tolist()
    [1.0]
    """

    @abstractmethod
    def labels(self) -> pd.DataFrame:
        """What each row of the result is."""

    @abstractmethod
    def reduce(self, day: Day) -> np.ndarray:
        """Finite sums over one day, in an array whose shape is the same for every day."""

    @abstractmethod
    def estimate(self, sums: np.ndarray) -> np.ndarray:
        """The rows' values from totals of those sums. The first axis runs over resamples."""

    def reduce_blocks(self, day: Day, count: int) -> Sums:
        """Sums over `count` parts of a day, which stand in for days when there is only one."""
        return [self.reduce(block) for block in day.blocks(count)]

    def describe(self, sums: np.ndarray) -> dict[str, np.ndarray]:
        """Further columns, without errors, from the grand total: counts, or a bin's mean."""
        return {}

    def select(self, table: pd.DataFrame) -> pd.DataFrame:
        """The rows worth returning, for a statistic whose bins are mostly empty."""
        return table


def is_ours(method: Callable[..., object]) -> bool:
    """Whether a statistic has this method from the library, and not from a user's subclass."""
    return str(getattr(method, "__module__", "")).startswith("metamarket.")


def grid(**axes: Sequence[object] | np.ndarray) -> pd.DataFrame:
    """Labels for every combination of the axes, the last varying fastest."""
    return pd.MultiIndex.from_product(list(axes.values()), names=list(axes)).to_frame(index=False)
