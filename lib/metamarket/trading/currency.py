"""`to_currency`: a tape as an exchange would have printed it."""

from __future__ import annotations

import datetime
import math
import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from metamarket._checks import Duration, nanoseconds, number, whole
from metamarket.estimators.day import as_frame, each_tape, is_stream
from metamarket.simulation.market import TICKS_PER_DATE
from metamarket.trading.scale import log_price_per_unit
from metamarket.trading.sessions import sessions_of

Arrays = dict[str, np.ndarray]
Date = str | datetime.date | np.datetime64

DAILY_VOLATILITY = 0.02
SIDES = pd.Series(["sell", "buy"]).array
MICROSECONDS_A_MINUTE = 60_000_000
LAST_DATE = np.datetime64("2262-04-10")
# Beyond this many ticks or lots, a float no longer holds every whole number.
MOST_STEPS = 2.0**53


def to_currency(
    tape: pd.DataFrame | Iterable[pd.DataFrame],
    open_price: float = 100.0,
    daily_volatility: float | None = None,
    tick: float = 0.01,
    *,
    spread: int = 1,
    lot: float = 1,
    volume_scale: float = 1.0,
    session: str = "09:30-16:00",
    first_date: Date = "2024-01-02",
    holidays: Iterable[Date] = (),
    bars: Duration | None = None,
) -> Any:
    r"""Turn a tape into trades, or bars, that back-testing tools accept.

    Each day is stretched over the session of the next business date, and opens where the day
    before it closed. Within a day the mid price is

    .. math::

        P = P_\text{open} \exp\big(c\,(p - p_\text{open})\big),

    where :math:`c` gives the daily log return the chosen standard deviation. The bid and the ask
    are the points of the tick grid around it. A buy trades at the ask and a sale at the bid.

    Parameters
    ----------
    tape
        A tape, or an iterable of days such as `simulate_days` gives.
    open_price
        The mid price at the first trade.
    daily_volatility
        The standard deviation of a day's log return. By default it is 0.02, and a real tape keeps
        its own. For a simulated tape :math:`c` comes from the model, usually to within a few per
        cent, so it is the same for every seed and tells nothing of the days to come. For a tape
        without its parameters, or made from given volumes, it is measured: on the whole tape, or
        on the first day of a stream.
    tick, spread
        The step of the price grid, and the number of steps from the bid to the ask.
    lot, volume_scale
        A trade's size is its volume times `volume_scale`, rounded to whole lots: at least one.
    session
        The opening and closing times, within one date.
    first_date, holidays
        Days go on the weekdays from `first_date`, other than `holidays`.
    bars
        A length of time, such as ``"5min"`` and at most ``"1D"``, to get bars in place of trades.

    Returns
    -------
    pandas.DataFrame, or an iterator of them if `tape` is a stream
        Trades have `timestamp` (in whole microseconds, no two alike), `side` (the aggressor's:
        "buy" or "sell"), `price`, `size`, `bid` and `ask` (just before the trade), and `own` if
        the tape has it. `read_tape` reads them back with the same signs.

        Bars have `timestamp` (when the bar *begins*, counting from the open), `open`, `high`,
        `low`, `close` and `volume`. A bar without trades is left out.

    See Also
    --------
    execute : Trade with impact.
    read_tape : Reads the result back.

    Notes
    -----
    A back-test on this output pays the spread but has no impact: use `execute` for that. The tick
    only rounds the price, and there is no queue, overnight gap or daily rhythm. The result is a
    plain table: save it with pandas, or stream it with ``metamarket simulate --currency``.

    References
    ----------
    Roll (1984), "A simple implicit measure of the effective bid-ask spread in an efficient market",
    Journal of Finance 39(4), 1127: how traded prices bounce between the bid and the ask.

    Examples
    --------
    >>> tape = mm.simulate(mm.scenario("C-VD-VF"), days=5, metaorders=1000)
    >>> mm.to_currency(tape, open_price=100.0, daily_volatility=0.02, tick=0.01).head(3)
                       timestamp  side   price  size     bid     ask
    0 2024-01-02 09:30:24.768114  sell  100.00     4  100.00  100.01
    1 2024-01-02 09:31:19.404762  sell   99.99     6   99.99  100.00
    2 2024-01-02 09:31:24.246066  sell   99.98    20   99.98   99.99
    >>> mm.to_currency(tape, bars="1D").timestamp.dt.day_name().tolist()
    ['Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Monday']
    """
    tick = number("tick", tick, above=0)
    spread = whole("spread", spread, least=1, most=10**9)
    if daily_volatility is not None:
        daily_volatility = number("daily_volatility", daily_volatility, above=0, most=1)
    bar = None if bars is None else nanoseconds("bars", bars)
    if bar is not None and not 0 < bar <= TICKS_PER_DATE:
        raise ValueError(f"bars must be above 0 and at most a day, such as '5min'; got {bars!r}")
    if isinstance(holidays, str) or not isinstance(holidays, Iterable):
        raise ValueError(f"holidays must be a list of dates; got {holidays!r}")
    exchange = _Exchange(
        open_price=number("open_price", open_price, least=tick * (1 + spread / 2)),
        daily_volatility=daily_volatility,
        tick=tick,
        spread=spread,
        lot=number("lot", lot, above=0),
        volume_scale=number("volume_scale", volume_scale, above=0),
        session=_session(session),
        first_date=_date("first_date", first_date),
        calendar=np.busdaycalendar(holidays=[_date("holidays", each) for each in holidays]),
        bar=bar,
    )
    if is_stream(tape):
        return exchange.days(each_tape(tape))
    return pd.concat(exchange.days([as_frame(tape)]), ignore_index=True)


@dataclass(frozen=True)
class _Exchange:
    """The checked arguments of `to_currency`."""

    open_price: float
    daily_volatility: float | None
    tick: float
    spread: int
    lot: float
    volume_scale: float
    session: tuple[int, int]  # microseconds since midnight
    first_date: np.datetime64
    calendar: np.busdaycalendar
    bar: int | None

    def days(self, tapes: Iterable[Any]) -> Iterator[pd.DataFrame]:
        level, scale, count = math.log(self.open_price), None, 0
        for tape in tapes:
            sessions = sessions_of(tape)
            if scale is None:
                default = None if "trade_price" in tape else DAILY_VOLATILITY
                scale = log_price_per_unit(tape, self.daily_volatility or default)
            names = [name for name in ("sign", "volume", "price", "own") if name in tape]
            columns = {name: tape[name].to_numpy() for name in names}
            for session, opens in enumerate(sessions.opens):
                rows, bell = sessions.rows(session), self._opening(count)
                day = {name: column[rows] for name, column in columns.items()}
                log_mid = level + scale * (day["price"] - day["price"][0])
                passed = (sessions.time[rows] - opens) / (sessions.closes[session] - opens + 1)
                trades = self._trades(day, bell + self._since_open(passed), log_mid)
                yield pd.DataFrame(trades if self.bar is None else _bars(trades, bell, self.bar))
                level, count = log_mid[-1], count + 1

    def _opening(self, count: int) -> np.datetime64:
        date = np.busday_offset(self.first_date, count, "forward", busdaycal=self.calendar)
        if date > LAST_DATE:
            raise ValueError(
                f"day {count:,} would fall after {LAST_DATE}, the last date that timestamps can "
                f"hold; first_date must be earlier than {self.first_date}"
            )
        return (date + np.timedelta64(self.session[0], "us")).astype("M8[ns]")

    def _since_open(self, passed: np.ndarray) -> np.ndarray:
        """No two alike, since a reader would take them for fills of one trade."""
        length, row = self.session[1] - self.session[0], np.arange(len(passed))
        if len(passed) > length:
            raise ValueError(f"session must have a microsecond for each of {len(passed):,} trades")
        slack = np.maximum.accumulate((passed * length).astype(np.int64) - row)
        return (np.minimum(slack, length - len(passed)) + row).astype("m8[us]")

    def _trades(self, day: Arrays, time: np.ndarray, log_mid: np.ndarray) -> Arrays:
        with np.errstate(over="ignore"):
            # The nudge keeps a round opening price from falling a tick short by rounding.
            bid = np.floor(np.exp(log_mid) / self.tick - (self.spread - 1) / 2 + 1e-9)
            lots = np.rint(day["volume"] * (self.volume_scale / self.lot))
        if bid.min() < 1:
            warnings.warn(
                f"the bid fell to one tick, {self.tick:g}, and is held there. Use a higher "
                "open_price, a smaller tick or a lower daily_volatility",
                stacklevel=2,
            )
        bid, buys = np.maximum(bid, 1), day["sign"] > 0
        size = _multiples("lot", np.maximum(lots, 1), self.lot)
        trades = {
            "timestamp": time,
            "side": SIDES.take(buys.astype(np.intp)),
            "price": _multiples("tick", bid + self.spread * buys, self.tick),
            "size": size.astype(np.int64) if self.lot.is_integer() else size,
            "bid": _multiples("tick", bid, self.tick),
            "ask": _multiples("tick", bid + self.spread, self.tick),
        }
        return trades | ({"own": day["own"]} if "own" in day else {})


def _multiples(name: str, steps: np.ndarray, step: float) -> np.ndarray:
    """Rounded so that 10,001 ticks of 0.01 print as 100.01."""
    if not (most := float(steps.max()) * max(step, 1)) < MOST_STEPS or step < 1e-300:
        raise ValueError(
            f"{name}={step:g} cannot count up to {most:g}: prices and sizes must stay below "
            f"{MOST_STEPS:.0e} of their steps"
        )
    return np.round(steps * step, -int(Decimal(repr(step)).as_tuple().exponent))


def _bars(trades: Arrays, bell: np.datetime64, length: int) -> Arrays:
    step, price = np.timedelta64(length, "ns"), trades["price"]
    bar, first = np.unique((trades["timestamp"] - bell) // step, return_index=True)
    return {
        "timestamp": bell + bar * step,
        "open": price[first],
        "high": np.maximum.reduceat(price, first),
        "low": np.minimum.reduceat(price, first),
        "close": price[np.append(first[1:], len(price)) - 1],
        "volume": np.add.reduceat(trades["size"], first),
    }


def _session(text: Any) -> tuple[int, int]:
    if found := re.fullmatch(r"(\d\d?):([0-5]\d) *[-–] *(\d\d?):([0-5]\d)", str(text).strip()):
        opens, closes = (60 * int(found[at]) + int(found[at + 1]) for at in (1, 3))
        if opens < closes <= 24 * 60:
            return opens * MICROSECONDS_A_MINUTE, closes * MICROSECONDS_A_MINUTE
    raise ValueError(
        "session must be an opening and a later closing time within one date, such as "
        f"'09:30-16:00' or '00:00-24:00'; got {text!r}"
    )


def _date(name: str, value: Any) -> np.datetime64:
    if isinstance(value, Date):
        stamp = pd.to_datetime(value, errors="coerce", format="ISO8601")
        if 1678 <= stamp.year <= 2261:
            return np.datetime64(stamp.date())
    raise ValueError(f"{name} must be given as YYYY-MM-DD, from 1678 to 2261; got {value!r}")
