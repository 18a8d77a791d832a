"""From an id for each trade to a row for each metaorder."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from metamarket._concat import concat_exactly
from metamarket._jit import jit
from metamarket.estimators.day import Day, each_day, one_tape
from metamarket.impact.grouping import exact_ids, named_column
from metamarket.simulation.metaorders import TICKS_PER_MS

Labelling = str | Callable[[pd.DataFrame], ArrayLike]


class DayMetaorders(NamedTuple):
    """One value for each metaorder of a day. `first` and `last` are rows of that day."""

    label: np.ndarray
    first: np.ndarray
    last: np.ndarray
    children: np.ndarray
    volume: np.ndarray
    sign: np.ndarray
    impact: np.ndarray


def metaorders_of(day: Day, by: Labelling) -> DayMetaorders:
    """A day's metaorders under a labelling."""
    return _gather(day, _labels(day.tape, by))


def _labels(tape: pd.DataFrame, by: Labelling | ArrayLike) -> np.ndarray:
    labels = exact_ids(
        named_column(tape, by, "by") if isinstance(by, str) else by(tape) if callable(by) else by
    )
    if labels.shape != (len(tape),):
        raise ValueError(
            f"by must give an id for each of {len(tape):,} trades; got shape {labels.shape}"
        )
    return labels


def _gather(day: Day, labels: np.ndarray) -> DayMetaorders:
    code, label = pd.factorize(labels)
    first, last, children, volume, net = _totals(code, len(label), day.sign, day.volume)
    if (mixed := np.abs(net) != children).any():
        raise ValueError(
            f"by must give buys and sells different ids; got both in {label[mixed][:1].tolist()}. "
            "If that id stands for trades with no metaorder, replace it with a missing value"
        )
    sign = day.sign[first]
    impact = sign * (np.append(day.price, np.nan)[last + 1] - day.price[first])
    return DayMetaorders(label, first, last, children, volume, sign, impact)


@jit
def _totals(
    code: np.ndarray, count: int, sign: np.ndarray, volume: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    first, last = np.empty(count, np.int64), np.empty(count, np.int64)
    children, total, net = np.zeros(count, np.int64), np.zeros(count), np.zeros(count)
    for trade, order in enumerate(code):
        if order >= 0:
            if children[order] == 0:
                first[order] = trade
            last[order] = trade
            children[order] += 1
            total[order] += volume[trade]
            net[order] += sign[trade]
    return first, last, children, total, net


def metaorder_table(tape: pd.DataFrame, by: Labelling | ArrayLike = "metaorder") -> pd.DataFrame:
    """One row for each metaorder, true or proxy, in order of its first trade.

    A tape does not show what was left to trade at the close, so an unfinished metaorder counts
    with what it had traded by then. An id that appears on two days is two metaorders.

    Parameters
    ----------
    by
        The ids: the name of a column, one for each row, or a function of the tape that returns
        them. A trade whose id is missing belongs to no metaorder, but counts in the day's volume.
        Floats cannot hold every digit of a long id, so ids such as ``1.7e18`` bring a warning.

    Returns
    -------
    pandas.DataFrame
        `day`, `metaorder`, `start`, `sign`, `volume` (Q), `children`, `duration` (milliseconds
        from the first child to the last), `fraction` (Q over the day's volume) and `impact`: the
        sign times the change of price from just before the first child to just before the trade
        that follows the last. It is NaN for the metaorder that makes the day's last trade.

    See Also
    --------
    ImpactCurve : The mean impact, in bins of volume and with errors.
    proxy_metaorders : Ids for an anonymous tape.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Section 5.

    Examples
    --------
    >>> tape = pd.DataFrame(
    ...     {"day": 0, "timestamp": pd.date_range("2024-01-02", periods=4, freq="s")}
    ...     | {"sign": [-1, 1, -1, 1], "volume": [1, 2, 3, 4], "price": [0, -1, 0, -2]}
    ... )
    >>> mm.metaorder_table(tape, [7, 8, 7, 9])[["children", "duration", "fraction", "impact"]]
       children  duration  fraction  impact
    0         2    2000.0       0.4     2.0
    1         1       0.0       0.2     1.0
    2         1       0.0       0.4     NaN
    """
    tape = one_tape(tape)
    if tape.empty:
        raise ValueError("the tape has no trades")
    labels, row, tables = _labels(tape, by), 0, []
    for day in each_day(tape):
        orders, time = _gather(day, labels[row : row + len(day)]), day.elapsed
        row += len(day)
        columns = {
            "day": day.tape["day"].array[orders.first],
            "metaorder": pd.Series(orders.label).infer_objects(),
            "start": day.tape["timestamp"].array[orders.first],
            "sign": orders.sign.astype(np.int8),
            "volume": orders.volume,
            "children": orders.children,
            "duration": (time[orders.last] - time[orders.first]) / TICKS_PER_MS,
            "fraction": orders.volume / day.daily_volume,
            "impact": orders.impact,
        }
        tables.append(pd.DataFrame(columns))
    return concat_exactly(tables)
