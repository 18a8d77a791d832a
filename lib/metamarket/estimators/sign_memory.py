"""The autocorrelation of trade signs, overall and by volume (Section 4.1)."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from metamarket._checks import rising, whole
from metamarket._jit import jit
from metamarket.estimators.day import Day, Source, each_day
from metamarket.estimators.statistic import Statistic, grid
from metamarket.estimators.windows import lengths

LAGS = (1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 150, 200, 300, 500, 700, 1000)


class SignAutocorrelation(Statistic):
    r""":math:`C(\tau) = E[\varepsilon_t \varepsilon_{t+\tau}]`, which falls as a power of the lag.

    As in the paper, no mean is subtracted. The memory exponent :math:`\gamma` is minus the
    slope that `fit_power_law` finds.

    Parameters
    ----------
    lags
        The values of :math:`\tau`, in trades.
    edges
        If given, increasing cuts in volume over daily volume, as from `volume_edges`. Rows are
        then labelled by `bin` too, from 0 (below the first cut) to ``len(edges)``. Each bin's
        trades form a series of their own, and the lag counts trades of that bin.

    See Also
    --------
    volume_edges : Cuts for the bins of volume.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Section 4.1.

    Examples
    --------
    >>> tape = pd.DataFrame({"day": 0, "sign": [1, -1] * 50})
    >>> mm.measure(tape, mm.SignAutocorrelation(lags=[1, 2])).value.tolist()
    [-1.0, 1.0]
    """

    def __init__(self, lags: ArrayLike = LAGS, edges: ArrayLike | None = None) -> None:
        self.lags = lengths("lags", lags)
        self.edges = None if edges is None else rising("edges", edges, 1)

    def labels(self) -> pd.DataFrame:
        if self.edges is None:
            return grid(lag=self.lags)
        return grid(bin=range(len(self.edges) + 1), lag=self.lags)

    def reduce(self, day: Day) -> np.ndarray:
        buy, lags = day.sign > 0, np.array(self.lags)
        if self.edges is None:
            return pair_sums(buy, lags, 1)
        bins = np.searchsorted(self.edges, day.volume / day.daily_volume, side="right")
        # With such irregular masks, compress is several times faster than indexing.
        by_bin = (buy.compress(bins == b) for b in range(len(self.edges) + 1))
        return np.vstack([pair_sums(signs, lags, 1) for signs in by_bin])

    def estimate(self, sums: np.ndarray) -> np.ndarray:
        return sums[:, :, 1] / sums[:, :, 0]

    def describe(self, sums: np.ndarray) -> dict[str, np.ndarray]:
        return {"pairs": sums[:, 0].astype(np.int64)}


@jit
def pair_sums(buy: np.ndarray, lags: np.ndarray, blocks: int) -> np.ndarray:
    """The number of pairs and the sum of their products, by the block of the earlier and by lag."""
    sums = np.zeros((blocks, 2, len(lags)))
    for block in range(blocks):
        begin, end = block * len(buy) // blocks, (block + 1) * len(buy) // blocks
        for k, lag in enumerate(lags):
            earlier, later = buy[begin:end], buy[begin + lag : end + lag]
            opposite = 0
            for i in range(len(later)):
                opposite += earlier[i] != later[i]
            sums[block, 0, k], sums[block, 1, k] = len(later), len(later) - 2 * opposite
    return sums


def volume_edges(source: Source, bins: int = 4) -> np.ndarray:
    """Cuts in volume over daily volume that make `bins` bins of equal logarithmic width.

    They divide a typical day's range, from its smallest trade in a thousand to its largest in
    a thousand. The outer bins also take whatever lies beyond.

    See Also
    --------
    SignAutocorrelation : The statistic that takes these cuts.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Section 4.1.

    Examples
    --------
    >>> tape = pd.DataFrame({"day": 0, "volume": [1] * 1000 + [100] * 10})
    >>> (2000 * mm.volume_edges(tape, bins=2)).round(6)
    array([10.])
    """
    bins = whole("bins", bins, least=2)
    ranges = [
        np.quantile(np.log(day.volume / day.daily_volume), [0.001, 0.999])
        for day in each_day(source)
    ]
    if not ranges:
        raise ValueError("there are no trades whose volumes could be binned")
    lowest, highest = np.median(ranges, axis=0)
    if highest - lowest < 1e-9:
        raise ValueError("nearly all trades have the same volume, so it cannot be binned")
    return np.exp(np.linspace(lowest, highest, bins + 1)[1:-1])
