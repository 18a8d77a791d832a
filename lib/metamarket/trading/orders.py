"""A user's child orders: making a schedule of them, and checking a table of them."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from metamarket._checks import Duration, nanoseconds, number, whole
from metamarket.estimators.day import one_tape
from metamarket.trading.sessions import Sessions, sessions_of

# The share of the time that has passed when a share of the volume is done.
SHAPES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "even": lambda done: done,
    "front-loaded": lambda done: 1 - np.sqrt(1 - done),
    "back-loaded": np.sqrt,
}
MOST_CHILDREN = 10**7


def schedule(
    tape: pd.DataFrame,
    volume: float,
    *,
    sign: int = 1,
    children: int = 100,
    start: Duration = 0,
    duration: Duration | None = None,
    shape: str = "even",
    order: Hashable = 0,
) -> pd.DataFrame:
    """One order on each day of a tape, cut into equal children, ready for `execute`.

    Parameters
    ----------
    volume, sign
        The whole order's volume, in the tape's units, and +1 to buy or -1 to sell.
    children
        The number of child orders.
    start, duration
        The time from the open to the first child, and from the first child to the last: text
        such as ``"30min"``, a Timedelta, or milliseconds. By default it lasts until the close.
    shape
        ``"even"`` trades at a steady rate. ``"front-loaded"`` starts at twice that rate and slows
        steadily to nothing, and ``"back-loaded"`` is its mirror image.
    order
        A name for the order, to tell it from others on the same day.

    Returns
    -------
    pandas.DataFrame
        With the columns `timestamp`, `sign`, `volume` and `order`.

    See Also
    --------
    execute : Trades the schedule.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Section 2, for orders cut into children.

    Examples
    --------
    >>> tape = mm.simulate(mm.scenario("C-VD-VF"), metaorders=1000)
    >>> mm.schedule(tape, 60, children=3, start="1min", duration="4min")
                timestamp  sign  volume  order
    0 2000-01-03 09:31:00     1    20.0      0
    1 2000-01-03 09:33:00     1    20.0      0
    2 2000-01-03 09:35:00     1    20.0      0
    """
    sessions = sessions_of(one_tape(tape))
    volume = number("volume", volume, above=0)
    children = whole("children", children, least=1, most=MOST_CHILDREN)
    if isinstance(sign, bool) or sign not in (1, -1):
        raise ValueError(f"sign must be +1 (buy) or -1 (sell); got {sign!r}")
    if not isinstance(shape, str) or shape not in SHAPES:
        raise ValueError(f"shape must be one of {', '.join(SHAPES)}; got {shape!r}")
    wait = nanoseconds("start", start)
    asked = 0 if duration is None else nanoseconds("duration", duration)
    lengths = sessions.closes - sessions.opens
    if wait + asked > int(lengths.min()):
        raise ValueError(
            f"start={start!r} and duration={duration!r} must end by the close, but day "
            f"{sessions.days[lengths.argmin()]} lasts only {pd.Timedelta(lengths.min())}"
        )
    spans = (lengths - wait if duration is None else np.full_like(lengths, asked))[:, None]
    passed = np.rint(spans * SHAPES[shape](np.linspace(0, 1, children))).astype(np.int64)
    time = (sessions.opens + wait)[:, None] + np.minimum(passed, spans)
    orders = {"timestamp": time.ravel().view("M8[ns]"), "sign": int(sign)}
    return pd.DataFrame(orders | {"volume": volume / children, "order": [order] * time.size})


def checked_orders(orders: Any, sessions: Sessions) -> pd.DataFrame:
    """The children in time order, each with its `session`, `parent`, `rank` and `start`.

    Times are in nanoseconds, and `parent` counts the orders from 0.
    """
    table = _table(orders)
    time = _times(table["timestamp"])
    sign, volume = (_floats(table[name]) for name in ("sign", "volume"))
    _require(table["sign"], np.abs(sign) == 1, "+1 (buy) or -1 (sell)")
    _require(table["volume"], np.isfinite(volume) & (volume > 0), "a finite number above 0")
    session = np.maximum(np.searchsorted(sessions.opens, time, side="right") - 1, 0)
    inside = (sessions.opens[session] <= time) & (time <= sessions.closes[session])
    if not inside.all():
        missed = time[np.argmin(inside)]
        gaps = np.maximum(sessions.opens - missed, missed - sessions.closes)
        nearest = gaps.argmin()
        opens, closes = (pd.Timestamp(ends[nearest]) for ends in (sessions.opens, sessions.closes))
        allowed = f"within a day of the tape (the nearest runs from {opens} to {closes})"
        _require(table["timestamp"], inside, allowed)

    columns = {"time": time, "session": session, "sign": sign.astype(np.int64), "volume": volume}
    children = pd.DataFrame(columns)
    if "order" in table:
        _require(table["order"], table["order"].notna().to_numpy(), "a name or a number")
        children["order"] = table["order"].array
    children = children.sort_values("time", kind="stable", ignore_index=True)
    if "order" not in children:
        turns = children["sign"].diff().ne(0) | children["session"].diff().ne(0)
        children["order"] = turns.groupby(children["session"]).cumsum() - 1
    parents = children.groupby(["session", "order"], sort=False, observed=True)
    if (mixed := children["sign"] != parents["sign"].transform("first")).any():
        raise ValueError(
            f"an order must have one sign, but order {children['order'][mixed].tolist()[0]!r} both "
            "buys and sells on one day. Give each side its own name in the column 'order'"
        )
    start = parents["time"].transform("first")
    return children.assign(parent=parents.ngroup(), rank=parents.cumcount() + 1, start=start)


def _table(orders: Any) -> pd.DataFrame:
    if isinstance(orders, Mapping) and all(map(pd.api.types.is_scalar, orders.values())):
        orders = [orders]
    table = pd.DataFrame(orders) if isinstance(orders, Mapping | list) else orders
    if not isinstance(table, pd.DataFrame) or {"timestamp", "sign", "volume"} - set(table):
        found = list(table) if isinstance(table, pd.DataFrame) else type(table).__name__
        raise ValueError(
            "orders must be a strategy, or a table with the columns timestamp, sign, volume and "
            f"optionally order, such as schedule makes; got {found}"
        )
    return table


def _times(column: pd.Series) -> np.ndarray:
    allowed = "a date and time"
    if pd.api.types.is_numeric_dtype(column):
        _require(column, np.zeros(len(column), bool), allowed)
    times = pd.to_datetime(column, utc=True, errors="coerce", format="ISO8601", cache=False)
    _require(column, times.dt.year.between(1678, 2261).to_numpy(), allowed)
    return times.to_numpy("M8[ns]").view(np.int64)


def _floats(column: pd.Series) -> np.ndarray:
    return pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)


def _require(column: pd.Series, valid: np.ndarray, allowed: str) -> None:
    if not valid.all():
        row = int(np.argmin(valid))
        raise ValueError(
            f"the {column.name} of orders must be {allowed}; got {column.iloc[row]} at row {row}"
        )
