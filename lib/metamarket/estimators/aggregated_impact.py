"""The mean price change given the imbalance, and how it scales with T (Section 4.4)."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from metamarket._checks import number
from metamarket.estimators import windows
from metamarket.estimators.day import Day
from metamarket.estimators.statistic import grid

WINDOWS = (16, 64, 256, 1024, 4096)
# Days are reduced one by one, before the imbalance's scale is known. So the bins are fixed
# and logarithmic: half an octave wide, from 2**-40 to 2**80 on each side of zero.
BINS_PER_OCTAVE, LOWEST_OCTAVE, HIGHEST_OCTAVE = 2, -40, 80
SIDE = BINS_PER_OCTAVE * (HIGHEST_OCTAVE - LOWEST_OCTAVE)
BINS = np.arange(-SIDE, SIDE + 1)
# The bin at zero mixes both signs, so it may hold only this share of the squared imbalance.
MOST_UNRESOLVED = 1e-4

COUNT, IMBALANCE, CHANGE, IMBALANCE_2, COVARIANCE = range(5)


def _binned_sums(day: Day, a: float, T: tuple[int, ...], unit: float | None) -> np.ndarray:
    sums = np.empty((5, len(T), len(BINS)))
    for row, imbalance in enumerate(windows.imbalances(day, a, T, unit)):
        change = windows.changes(day, day.price, T[row], unit)
        with np.errstate(divide="ignore"):
            level = np.ceil(BINS_PER_OCTAVE * (np.log2(np.abs(imbalance)) - LOWEST_OCTAVE))
        if not (level <= SIDE).all():
            raise ValueError(f"a={a:g} makes imbalances too large: give volumes in a larger unit")
        bins = SIDE + (np.sign(imbalance) * np.maximum(level, 0)).astype(int)
        for quantity, values in enumerate(
            (None, imbalance, change, imbalance**2, imbalance * change)
        ):
            sums[quantity, row] = np.bincount(bins, values, len(BINS))
    return sums


class _BinnedStatistic(windows.WindowStatistic):
    def __init__(
        self, a: float = 0.0, T: ArrayLike = WINDOWS, *, clock: windows.Clock = None
    ) -> None:
        self.a = number("a", a, least=0)
        super().__init__(T, clock=clock)

    def reduce(self, day: Day) -> np.ndarray:
        return day.shared(_binned_sums, self.a, self.T, self.unit)

    def _check_resolved(self, sums: np.ndarray) -> None:
        squares = sums[0, IMBALANCE_2]
        if squares[:, SIDE].sum() > MOST_UNRESOLVED * squares.sum():
            raise ValueError(
                f"a={self.a:g} makes imbalances too small to bin: give volumes in a smaller unit"
            )


class AggregatedImpact(_BinnedStatistic):
    r""":math:`E[\Delta_T \mid I^a_T]`, for one power of volume `a` and the window lengths `T`.

    There is a row for each logarithmic `bin` that a window fell in, with the bin's mean
    `imbalance` and its number of `windows`. Plot ``imbalance / T**chi`` against
    ``value / T**(chi - omega)``, with the exponents from `ImpactScaling`, for the collapse.

    With `clock`, `T` counts clock time, as in `ImbalanceMoments`.

    See Also
    --------
    ImpactScaling : This curve's width and slope.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Section 4.4.

    Examples
    --------
    >>> buys = pd.DataFrame({"day": 0, "sign": 1, "volume": 1, "price": np.arange(100.0) / 2})
    >>> mm.measure(buys, mm.AggregatedImpact(T=4))[["imbalance", "value"]]
       imbalance  value
    0        4.0    2.0
    """

    def labels(self) -> pd.DataFrame:
        return grid(T=self.T, bin=BINS)

    def estimate(self, sums: np.ndarray) -> np.ndarray:
        self._check_resolved(sums)
        return sums[:, CHANGE] / sums[:, COUNT]

    def describe(self, sums: np.ndarray) -> dict[str, np.ndarray]:
        return {
            "imbalance": sums[IMBALANCE] / sums[COUNT],
            "windows": sums[COUNT].astype(np.int64),
        }

    def select(self, table: pd.DataFrame) -> pd.DataFrame:
        # A length that no day could hold keeps one row, as a marked gap.
        unfilled = table.groupby("T")["windows"].transform("sum") == 0
        return table[(table["windows"] > 0) | (unfilled & (table["bin"] == 0))]


class ImpactScaling(_BinnedStatistic):
    r"""The scales of the aggregated impact curve, by `quantity` and `T`, for one power `a`.

    ``"width"`` is :math:`\sqrt{E[I^2]}`, which grows as :math:`T^\chi`, and ``"mean size"`` is
    :math:`E|I|`. ``"slope"`` is :math:`E[\Delta I] / E[I^2]` (Eq. 8), and ``"initial slope"`` is
    the same over the windows whose imbalance is within one width of zero. Slopes fall as
    :math:`T^{-\omega}`. `fit_power_law` gives the exponents.

    With `clock`, `T` counts clock time, as in `ImbalanceMoments`.

    See Also
    --------
    AggregatedImpact : The curve itself.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Section 4.4.

    Examples
    --------
    >>> buys = pd.DataFrame({"day": 0, "sign": 1, "volume": 1, "price": np.arange(100.0) / 2})
    >>> mm.measure(buys, mm.ImpactScaling(T=4)).value.round(6).tolist()
    [4.0, 4.0, 0.5, 0.5]
    """

    def labels(self) -> pd.DataFrame:
        return grid(quantity=["width", "mean size", "slope", "initial slope"], T=self.T)

    def estimate(self, sums: np.ndarray) -> np.ndarray:
        self._check_resolved(sums)
        total = sums.sum(axis=-1)
        width = np.sqrt(total[:, IMBALANCE_2] / total[:, COUNT])
        mean_size = np.abs(sums[:, IMBALANCE]).sum(axis=-1) / total[:, COUNT]
        # The bin that holds the width counts in part, so that the cut moves smoothly with T.
        cut = BINS_PER_OCTAVE * (np.log2(width) - LOWEST_OCTAVE)
        inside = np.clip(cut[..., None] - np.abs(BINS) + 1, 0, 1)
        slope = total[:, COVARIANCE] / total[:, IMBALANCE_2]
        within = (inside[:, None] * sums[:, [COVARIANCE, IMBALANCE_2]]).sum(axis=-1)
        return np.stack([width, mean_size, slope, within[:, 0] / within[:, 1]], axis=1)
