"""Warnings for rows that read well but are probably not single trades in one instrument."""

import re
import textwrap

import numpy as np

from metamarket.tapes.layouts.fills import Fills
from metamarket.tapes.names import QUOTE_ROLES, plain
from metamarket.tapes.reading import DAY, MINUTE

FIRST_ROWS, FEWEST_ROWS = 20_000, 8
_QUOTE_NAME = re.compile("(bid|ask|ofr|offer)(?!.*(s[iz]|vol|q|id))")  # But not a quote's size.


def check_fills(file: Fills) -> None:
    head, sheet, reading = file.trades[:FIRST_ROWS], file.sheet, file.sheet.reading
    time, price, volume, sign = (head[k].to_numpy() for k in ("time", "price", "volume", "sign"))
    gaps, stamps = np.diff(time), np.flatnonzero(np.diff(time, prepend=-1))
    # Trades can come one a second too, so seconds take more evidence than whole minutes.
    second = MINUTE // 60
    unit = MINUTE if sign.any() or len(time) < 100 or gaps.min() <= second else second
    names = {plain(name) for name in sheet.names}
    if {"high", "low"} <= names or {"o", "h", "l"} <= names:
        extra = [name for name in sheet.names if re.search("(?i)(bid|ask).?vol", str(name))]
        reading.warn(
            "the file has highs and lows, so its rows may be bars and not single trades"
            + f". If they are trades, make a side column from {extra}" * bool(extra)
        )
    elif len(time) >= FEWEST_ROWS and np.median(gaps) == gaps.min() > 0 == (time % unit).max():
        reading.warn("the rows come at regular intervals, so they may be bars and not trades")
    steps = np.diff(volume)[np.diff(time // DAY) == 0]
    if np.sum(steps > 0) >= FEWEST_ROWS - 1 + 50 * np.sum(steps < 0):
        reading.warn(
            f"{sheet.label('volume')} hardly ever falls, so it may be a cumulative volume or a "
            "sequence number. Name each trade's own size, as in columns={'volume': 'its name'}"
        )
    # Signed volumes cancel at each instant if both parties are listed. Unsigned rows come in pairs.
    signed = sign if sign.all() else 1 - 2 * (np.arange(len(sign)) % 2)
    net = np.abs(np.add.reduceat(signed * volume * price, stamps))
    if len(set(volume * price)) > 3 and np.mean(net < 1e-9 * (volume * price)[stamps]) > 0.8:
        reading.warn(
            "nearly every trade is listed twice, as if for both the buyer and the seller. Keep the "
            "taker's rows, as in where={'the column that marks them': True}"
        )
    if np.sum(np.abs(np.diff(np.log(price))) > np.log(1.5)) > max(10, len(price) / 20):
        reading.warn(
            "the price often jumps by more than half from one trade to the next. If the trades are "
            "in several instruments, name that column, as in columns={'symbol': 'its name'}; or "
            "check which column is the price"
        )


def check_quotes(file: Fills, separate: bool) -> None:
    """Note the columns that were used, and warn of quotes that were not, or do not fit."""
    mid = np.asarray(file.trades.get("mid", [np.nan]))
    sheet, reading, quoted = file.sheet, file.sheet.reading, ~np.isnan(mid)
    idle = [*QUOTE_ROLES] * (separate or not quoted.any()) + ["venue"] * file.quotes.empty
    used = {k: at for k, at in sheet.positions.items() if isinstance(k, str) and k not in idle}
    reading.note("columns", ", ".join(f"{role} = {sheet.column(role)}" for role in used))
    known = {*used.values(), *sheet.own.values(), *sheet.where}
    unused = [str(name) for at, name in enumerate(sheet.names) if at not in known]
    reading.note("columns not used", textwrap.shorten(", ".join(unused), 200))
    offered = [name for name in unused if _QUOTE_NAME.search(plain(name))]
    if separate and quoted.mean() < 0.5:
        reading.warn(
            f"only {quoted.mean():.0%} of the trades have a quote earlier on the same day. Check "
            "that quotes has the same dates and time zone"
        )
    elif not quoted.any() and len(offered) > 1:
        reading.warn(
            f"no trade has a usable quote, though the file has the columns {offered[:4]}. If they "
            "are prices, name them, as in columns={'bid': 'its name', 'ask': 'its name'}"
        )
    price = np.log(file.trades["price"].to_numpy()[: len(mid)][quoted][:FIRST_ROWS])
    distance = np.abs(price - np.log(mid[quoted][:FIRST_ROWS]))
    if len(price) > 20 and np.median(distance) > max(1e-3, 20 * np.abs(np.diff(price)).mean()):
        reading.warn(
            f"trades lie about {np.median(distance):.1%} from their mid, far more than from each "
            "other. Check that the quotes have the same instrument, unit and time zone"
        )
