"""What the statistics of metaorders share: choosing them, and cutting one day into blocks."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from metamarket._checks import whole
from metamarket.estimators.day import Day, block_cuts
from metamarket.estimators.statistic import Statistic, Sums
from metamarket.impact.table import DayMetaorders, Labelling, metaorders_of

SizeRange = tuple[int, int | None]


class MetaorderStatistic(Statistic):
    """A statistic of the metaorders whose number of children is in a range."""

    def __init__(self, by: Labelling, children: SizeRange) -> None:
        if not (isinstance(by, str) or callable(by)):
            raise ValueError(
                "by must be the name of a column, or a function of a day's tape; got a "
                f"{type(by).__name__}. Put ids in a column with tape.assign(proxy=ids)"
            )
        if not isinstance(children, tuple | list) or len(children) != 2:
            raise ValueError(f"children must be a pair (fewest, most or None); got {children!r}")
        self.by, (fewest, most) = by, children
        self.fewest = whole("children[0]", fewest, least=1)
        self.most = np.inf if most is None else whole("children[1]", most, least=self.fewest)

    @abstractmethod
    def add_up(self, day: Day, orders: DayMetaorders, rows: range) -> np.ndarray:
        """Sums over `orders`, which are those that start in these `rows` of the day."""

    def reduce(self, day: Day) -> np.ndarray:
        return self.reduce_blocks(day, 1)[0]

    def reduce_blocks(self, day: Day, count: int) -> Sums:
        # Metaorders are found in the whole day, so that the end of a block cuts none short.
        orders = day.shared(metaorders_of, self.by)
        wanted = (orders.children >= self.fewest) & (orders.children <= self.most)
        chosen = np.flatnonzero(wanted & (orders.last + 1 < len(day)))
        cuts = block_cuts(len(day), count)
        parts = np.split(chosen, np.searchsorted(orders.first[chosen], cuts[1:-1]))
        return [
            self.add_up(day, DayMetaorders(*(values[part] for values in orders)), range(begin, end))
            for part, begin, end in zip(parts, cuts, cuts[1:], strict=False)
        ]
