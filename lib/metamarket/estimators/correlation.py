"""How a window's price change and its imbalance move together (Eqs. 5 and 6)."""

from __future__ import annotations

import numpy as np
import pandas as pd

from metamarket.estimators import windows
from metamarket.estimators.day import Day
from metamarket.estimators.statistic import grid


class _JointStatistic(windows.FlowStatistic):
    def labels(self) -> pd.DataFrame:
        return grid(a=self.a, T=self.T)

    def reduce(self, day: Day) -> np.ndarray:
        return day.shared(windows.window_sums, self.a, self.T, self.unit)[: windows.IMBALANCE_4]


class Covariance(_JointStatistic):
    r""":math:`E[\Delta_T I^a_T]`, for the powers of volume `a` and window lengths `T`.

    As in the paper, no mean is subtracted.

    With `clock`, `T` counts clock time, as in `ImbalanceMoments`.

    See Also
    --------
    Correlation : The same, over both standard deviations.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Eq. 5.

    Examples
    --------
    >>> tape = mm.simulate(mm.scenario("C-VD-VF"), days=5, metaorders=500)
    >>> bool(mm.measure(tape, mm.Covariance(a=0.5, T=10)).low[0] > 0)
    True
    """

    def estimate(self, sums: np.ndarray) -> np.ndarray:
        return sums[:, windows.COVARIANCE] / sums[:, windows.COUNT]


class Correlation(_JointStatistic):
    r""":math:`R_a(T) = E[\Delta_T I^a_T] / \sqrt{E[\Delta_T^2] E[(I^a_T)^2]}`, by `a` and `T`.

    With `clock`, `T` counts clock time, as in `ImbalanceMoments`.

    See Also
    --------
    find_peak, fit_correlation : The best power of volume, and the fit of Eq. 7.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Eq. 6.

    Examples
    --------
    >>> tape = mm.simulate(mm.scenario("C-NVD-VF"), days=5, metaorders=2000)
    >>> table = mm.measure(tape, mm.Correlation(a=[0, 0.5, 2], T=10))
    >>> float(table.a[table.value.idxmax()])
    0.5
    """

    def estimate(self, sums: np.ndarray) -> np.ndarray:
        spread = np.sqrt(sums[:, windows.CHANGE_2]) * np.sqrt(sums[:, windows.IMBALANCE_2])
        return sums[:, windows.COVARIANCE] / spread
