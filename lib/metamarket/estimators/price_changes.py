"""How price changes grow with the number of trades (Section 4.3)."""

from __future__ import annotations

import numpy as np
import pandas as pd

from metamarket.estimators import windows
from metamarket.estimators.day import Day
from metamarket.estimators.statistic import grid


def _power_sums(day: Day, T: tuple[int, ...], unit: float | None) -> np.ndarray:
    sums = np.empty((4, len(T)))
    for column, length in enumerate(T):
        square = windows.changes(day, day.price, length, unit) ** 2
        fourth = square * square
        sums[:, column] = len(square), square.sum(), fourth.sum(), (fourth * square).sum()
    return sums


class _PriceStatistic(windows.WindowStatistic):
    def reduce(self, day: Day) -> np.ndarray:
        return day.shared(_power_sums, self.T, self.unit)


class PriceMoments(_PriceStatistic):
    r"""The moments :math:`E[\Delta_T^{2n}]` of the price change over `T` trades, for n = 1, 2, 3.

    With `clock`, `T` counts clock time, as in `ImbalanceMoments`.

    See Also
    --------
    Signature : The second moment over T.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Section 4.3.

    Examples
    --------
    >>> ramp = pd.DataFrame({"day": 0, "price": np.arange(100.0)})
    >>> mm.measure(ramp, mm.PriceMoments(T=2)).value.tolist()
    [4.0, 16.0, 64.0]
    """

    def labels(self) -> pd.DataFrame:
        return grid(n=[1, 2, 3], T=self.T)

    def estimate(self, sums: np.ndarray) -> np.ndarray:
        return sums[:, 1:] / sums[:, :1]


class Signature(_PriceStatistic):
    r"""The signature plot :math:`E[\Delta_T^2] / T`: flat in `T` when the price is diffusive.

    With `clock`, `T` counts clock time, as in `ImbalanceMoments`.

    See Also
    --------
    PriceMoments : Higher moments too.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Section 4.3.

    Examples
    --------
    >>> ramp = pd.DataFrame({"day": 0, "price": np.arange(100.0)})
    >>> mm.measure(ramp, mm.Signature(T=[1, 5])).value.tolist()
    [1.0, 5.0]
    """

    def labels(self) -> pd.DataFrame:
        return grid(T=self.T)

    def estimate(self, sums: np.ndarray) -> np.ndarray:
        return sums[:, 1] / sums[:, 0] / self.T
