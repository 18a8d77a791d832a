"""The generalized order-flow imbalance (Eq. 3) and its moments (Eq. 4)."""

from __future__ import annotations

import numpy as np
import pandas as pd

from metamarket._checks import number, whole
from metamarket.estimators import windows
from metamarket.estimators.day import Day, Source, each_day
from metamarket.estimators.statistic import grid


def imbalance(source: Source, a: float, T: int, *, clock: windows.Clock = None) -> pd.DataFrame:
    r"""The imbalance :math:`I^a_T = \sum \varepsilon q^a` and price change of each window.

    A window holds `T` trades of one day, and one opens every ``ceil(T / 4)`` trades. These are
    the windows behind every statistic that takes `T`. With `clock`, `T` counts clock time, as in
    `ImbalanceMoments`, and a window opens every quarter of its length.

    Returns
    -------
    pandas.DataFrame
        `day`, the window's `first` trade in that day, its `imbalance` and its `price_change`.

    See Also
    --------
    ImbalanceMoments, Covariance, AggregatedImpact : Averages over these windows, with errors.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Eq. 3.

    Examples
    --------
    >>> tape = pd.DataFrame({"day": 0, "sign": [1, -1, 1], "volume": [9, 4, 1], "price": [0, 3, 2]})
    >>> mm.imbalance(tape, a=0.5, T=2)
       day  first  imbalance  price_change
    0    0      0        1.0           2.0
    """
    a, T = number("a", a, least=0), whole("T", T, least=1)
    unit = windows.clock_unit(clock)
    parts = [part for day in each_day(source) if len(part := _windows_of(day, a, T, unit))]
    if not parts:
        needed = f"{T} trades" if unit is None else f"{T * unit / 1e6:g} ms"
        raise ValueError(f"T={T} needs a day of more than {needed}, and there is none")
    return pd.concat(parts, ignore_index=True)


def _windows_of(day: Day, a: float, T: int, unit: float | None) -> pd.DataFrame:
    if unit is None:
        first = np.arange(0, len(day) - T, windows.stride(T))
    else:
        first = day.shared(windows.clock_rows, T, unit)[: -windows.OVERLAP]
    return pd.DataFrame(
        {
            "day": day.tape["day"].iloc[0],
            "first": first,
            "imbalance": next(windows.imbalances(day, a, (T,), unit)),
            "price_change": windows.changes(day, day.price, T, unit),
        }
    )


class ImbalanceMoments(windows.FlowStatistic):
    r"""The moments :math:`E[(I^a_T)^{2n}]` for n = 1, 2, 3, with rows labelled `n`, `a`, `T`.

    Parameters
    ----------
    a
        The powers of volume: 0 counts trades, 1 counts volume.
    T
        The window lengths, in trades.
    clock
        If given, `T` counts this unit of clock time instead: milliseconds, such as
        ``params.tau0``, or a duration such as ``"1s"``. A tape has no price between trades, so
        the price at each end of a window is the one just before the next trade. That
        matters for short windows: in the paper's market it lowers the price's variance by about
        20% at one mean gap between trades, 6 to 10% at ten, and 2 to 4% at a hundred.
        On a tape of one day, a window may last up to about a tenth of that day.

    See Also
    --------
    imbalance : The windows themselves.
    fit_power_law : The exponents.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Eqs. 3 and 4.

    Examples
    --------
    >>> tape = mm.simulate(mm.scenario("C-VD-VF"), days=2, metaorders=100)
    >>> mm.measure(tape, mm.ImbalanceMoments(a=0, T=1)).value.tolist()
    [1.0, 1.0, 1.0]
    """

    def labels(self) -> pd.DataFrame:
        return grid(n=[1, 2, 3], a=self.a, T=self.T)

    def reduce(self, day: Day) -> np.ndarray:
        sums = day.shared(windows.window_sums, self.a, self.T, self.unit)
        return sums[[windows.COUNT, windows.IMBALANCE_2, windows.IMBALANCE_4, windows.IMBALANCE_6]]

    def estimate(self, sums: np.ndarray) -> np.ndarray:
        return sums[:, 1:] / sums[:, :1]
