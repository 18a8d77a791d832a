"""`execute`: the same days, with and without your trades."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from metamarket._checks import Duration, number
from metamarket._concat import concat_exactly
from metamarket.estimators.day import one_tape
from metamarket.kernels.fast import fast_sum
from metamarket.simulation.params import Params
from metamarket.trading.orders import checked_orders
from metamarket.trading.pricing import Propagator, own_propagator, price_between_trades
from metamarket.trading.sessions import Sessions, sessions_of
from metamarket.trading.strategy import Strategy, run_strategy

if TYPE_CHECKING:
    from metamarket.calibration.result import Calibration

ADDED = ("own", "order", "price_without", "fill_price", "half_spread")


def execute(
    tape: pd.DataFrame,
    orders: pd.DataFrame | Mapping[str, Any] | Strategy,
    params: Params | Calibration | str | None = None,
    *,
    every: Duration | None = None,
    kick_share: float = 1.0,
    half_spread: float = 0.0,
    rate: float | str = "own",
) -> pd.DataFrame:
    r"""Add your own child orders to a tape, and get the price with and without them.

    The price is a sum over trades, so yours add to it and change nothing else. A child of sign
    :math:`\varepsilon` and volume :math:`q`, sent at :math:`t'`, adds to the price at :math:`t`

    .. math::

        \underbrace{\varepsilon\,\theta\sqrt q\,(k + n_0)^{\beta_q - 1/2}}_\text{kick}
        \left(\frac{\tau_0}{t - t' + \tau_0}\right)^{\beta_q},

    where :math:`k` is the age of its order, counted in children. The work is linear in the
    number of trades.

    .. warning::

        **The model can be gamed.** Buying in many small children and selling in one trade earns
        money from your own impact, and an optimiser will find that. Other traders do not react
        to you, and there is no queue. Trust the cost of a one-way order at an ordinary pace, and
        distrust any profit that remains on a market with no other trades.

    Parameters
    ----------
    tape
        A simulated tape, or a real one from `read_tape`. A simulated day runs from its open to
        its close, and a real one from its first trade to its last.
    orders
        A table with a row for each child: `timestamp`, `sign`, `volume` and `order`, a name that
        the children of one order share within a day. Without that column, each run of one sign
        is an order. A child goes after any trades with the same timestamp. Times with a zone
        are taken in UTC, as `read_tape` stores them.

        Or a strategy: a function ``strategy(past, now, position)``, called on a clock. `past` is
        the day's tape up to the time `now` (`timestamp`, `sign`, `volume`, `price` and `own`),
        with your impact in its prices. A fill of yours joins it with the market's next trade.
        `position` is the net volume that you have bought that day. Return the volume to trade at
        once (negative to sell; 0 or None to wait), or a pair of that and the order's name.
    params
        The market whose propagator your trades follow: by default the tape's own. A real tape
        needs the result of `calibrate`. In a market of groups, name the group that you trade
        like; the default is the first.
    every
        For a strategy, the time between calls: text such as ``"10s"``, a Timedelta, or
        milliseconds. The default is a minute.
    kick_share
        The share of its own kick that a child pays, from 0 to 1.
    half_spread
        What each unit of volume pays on top of that, in the units of the tape's price. A real
        tape's price is a logarithm, so there 0.0001 is one basis point.
    rate
        How an order ages. With ``"own"`` it goes at its own rate: :math:`k` is the number of its
        earlier children. Otherwise :math:`k` is the time since its first child times a rate:
        :math:`\varphi` for ``"market"``, or a number of children per millisecond.

    Returns
    -------
    pandas.DataFrame
        The merged tape. `price` includes your impact, `price_without` is what it would have been,
        and `own` marks your trades. Those rows also have `order`, `fill_price` (what the child
        paid, in the units of `price`) and `half_spread`. If the tape's `metaorder` column holds
        integers, each of your orders gets an unused one. Otherwise your rows have none.

    See Also
    --------
    schedule : Makes a table of orders.
    shortfall : What they cost.
    theory.expected_impact : Their predicted impact.

    Notes
    -----
    Your impact is exact. So is the market's price between its trades, on a simulated tape without
    news, noise or a warm-up. Otherwise you meet the price that the next trade met, less the decay
    until then where the tape shows its metaorders.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Eq. 2.

    Gatheral (2010), "No-dynamic-arbitrage and market impact", Quantitative Finance 10, 749.

    Examples
    --------
    >>> tape = mm.simulate(mm.scenario("C-VD-VF"), metaorders=1000)
    >>> traded = mm.execute(tape, mm.schedule(tape, 2000, children=100, duration="5min"))
    >>> int(traded.own.sum()), round(float((traded.price - traded.price_without).max()))
    (100, 39)

    A strategy that buys 20 whenever the last ten trades lean to buying, until it holds 100:

    >>> def follow(past, now, position):
    ...     return 20 if past.sign.tail(10).sum() > 0 and position < 100 else 0
    >>> float(mm.execute(tape, follow, every="10s").query("own").volume.sum())
    100.0
    """
    tape = one_tape(tape)
    sessions = sessions_of(tape)
    if taken := [name for name in ADDED if name in tape]:
        raise ValueError(
            f"tape already has the columns {taken}, which execute adds. Pass the tape without "
            "your trades and all of your orders in one table, or rename those columns"
        )
    if (overlaps := sessions.opens[1:] < sessions.closes[:-1]).any():
        raise ValueError(
            f"the days of tape must follow one another, but day {sessions.days[1:][overlaps][0]} "
            "opens before the one above it closes. Trade in each run before you join them"
        )
    kick_share = number("kick_share", kick_share, least=0, most=1)
    half_spread = number("half_spread", half_spread, least=0)
    own = own_propagator(tape, params, rate)
    if callable(orders):
        orders = run_strategy(tape, sessions, own, orders, "1min" if every is None else every)
    elif every is not None:
        raise ValueError(f"every={every!r} applies only to a strategy, but orders is a table")
    children = checked_orders(orders, sessions)

    time, sign, volume, rank, start = (
        children[name].to_numpy() for name in ("time", "sign", "volume", "rank", "start")
    )
    children["kick"], children["beta"] = own.kicks(sign, volume, rank - 1, time - start)
    # Rows of the merged tape, from those of the tape followed by the children.
    place = np.empty(len(children), np.int64)
    without = np.append(tape["price"].to_numpy(float), np.zeros(len(children)))
    impact = np.zeros_like(without)
    for session, mine in children.groupby("session").indices.items():
        rows = sessions.rows(session)
        market_time, at = sessions.time[rows], len(tape) + mine
        after = np.searchsorted(market_time, time[mine], side="right")
        place[mine] = rows.start + after
        without[at] = price_between_trades(tape.iloc[rows], time[mine], own)
        impact[rows], impact[at] = _own_impact(market_time, after, children.iloc[mine], own)

    price = without + impact
    fill = price[len(tape) :] + kick_share * children["kick"].to_numpy() + sign * half_spread
    fills = _as_trades(children, tape, sessions, own).assign(fill_price=fill)
    merged = concat_exactly([tape, fills.assign(half_spread=half_spread)])
    merged = merged.assign(price=price, own=merged.index >= len(tape), price_without=without)
    if "trade_price" in tape:
        paid = tape["trade_price"].to_numpy(float) * np.exp(impact[: len(tape)])
        merged["trade_price"] = np.append(paid, np.exp(fill))
    in_time_order = np.insert(np.arange(len(tape)), place, len(tape) + np.arange(len(children)))
    merged = merged[[*tape.columns, *ADDED]].take(in_time_order).reset_index(drop=True)
    merged.attrs = tape.attrs
    return merged


def _own_impact(
    market_time: np.ndarray, after: np.ndarray, children: pd.DataFrame, own: Propagator
) -> tuple[np.ndarray, np.ndarray]:
    """What the children have added to the price, before each market trade and each child."""
    time = np.insert(market_time, after, children["time"])
    mine = after + np.arange(len(after))
    kick, which = np.zeros(len(time)), np.zeros(len(time), np.int64)
    kick[mine], which[mine] = children["kick"], np.arange(len(mine))
    impact = fast_sum(time, kick, children["beta"].to_numpy(copy=True), which, own.tau0)
    return np.delete(impact, mine), impact[mine]


def _as_trades(
    children: pd.DataFrame, tape: pd.DataFrame, sessions: Sessions, own: Propagator
) -> pd.DataFrame:
    """The children, with each of the tape's columns that has a meaning for them."""
    zone = tape["timestamp"].dt.tz

    def stamps(name: str) -> pd.Series:
        return pd.to_datetime(children[name], unit="ns", utc=True, cache=False).dt.tz_convert(zone)

    trades = children.assign(day=sessions.days[children["session"]])
    trades = trades.assign(timestamp=stamps("time"), start=stamps("start"))
    shared = ["day", "timestamp", "sign", "volume", "rank", "start", "beta"]
    if "metaorder" in tape and pd.api.types.is_integer_dtype(tape["metaorder"]):
        trades["metaorder"] = _unused_ids(tape["metaorder"], len(trades)).take(children["parent"])
        shared.append("metaorder")
    if "group" in tape and own.group is not None:
        trades["group"] = pd.Series(own.group, trades.index, dtype=tape["group"].dtype)
        shared.append("group")
    with_gaps = {"i": "Int64", "u": "UInt64"}.get(children["order"].dtype.kind, "string")
    names = children["order"].astype(with_gaps)
    return trades[[name for name in shared if name in tape]].assign(order=names)


def _unused_ids(ids: pd.Series, count: int) -> pd.api.extensions.ExtensionArray:
    """The whole numbers that follow the highest id, or the lowest unused if there is no room."""
    first = int(ids.max()) + 1 if ids.count() else 0
    if first + count < 2**63:
        unused = np.arange(first, first + count)
    else:
        # Floats hold the small ids that matter here, and NumPy 2.0 overflows on unsigned ones.
        unused = np.setdiff1d(np.arange(len(ids) + count), ids.dropna().to_numpy(float))
    return pd.array(unused, ids.dtype if ids.dtype.itemsize == 8 else "int64")
