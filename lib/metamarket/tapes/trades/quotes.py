"""The mid that stood just before each trade, and a check that the quotes fit the trades."""

import re
import textwrap

import numpy as np
import pandas as pd

from metamarket.tapes.cells.dates import check_day_first, to_utc
from metamarket.tapes.files import open_sheets
from metamarket.tapes.files.sources import check_order, open_sources
from metamarket.tapes.layouts.checks import FIRST_ROWS
from metamarket.tapes.layouts.fills import Fills, read_fills
from metamarket.tapes.layouts.roles import load_roles
from metamarket.tapes.names import QUOTE_ROLES, plain
from metamarket.tapes.reading import DAY, Reading
from metamarket.tapes.trades.days import wall_clock

_QUOTE_NAME = re.compile("(bid|ask|ofr|offer)(?!.*(s[iz]|vol|q|id))")  # But not a quote's size.


def read_quotes(symbols: list[str], in_utc: bool, reading: Reading) -> pd.DataFrame:
    """The separate source of quotes in time order, on the same clock as the trades."""
    files, aside = [], reading.aside(columns=reading.quote_columns, symbol=symbols or None)
    sources = open_sources(reading.quotes, aside, "quotes")
    for day, sheet in open_sheets(sources, aside, "quotes"):
        if file := read_fills(load_roles(sheet, "quote_columns"), sheet, day):
            files.append(file)
    if not files:
        raise ValueError(f"quotes holds none for the symbols traded, {symbols}: {aside.record}")
    if len(quoted := set().union(*(file.symbols for file in files))) > 1:
        raise ValueError(f"the quotes are in {sorted(quoted)[:12]}. Choose one with symbol")
    used = ", ".join(f"{role} = {sheet.column(role)}" for role in sheet.positions)
    reading.note("columns of quotes", used)
    reading.count("quotes read", sum(len(file.quotes) for file in files))
    check_day_first(aside)
    check_order(sources, aside)
    for warning in aside.warnings:
        reading.warn(warning)
    for file in files:
        if file.in_utc != in_utc:
            if not reading.timezone:
                raise ValueError("only the trades or only the quotes give a zone: pass timezone")
            time = file.quotes["time"].to_numpy()
            local = wall_clock(time, True, reading) + reading.day_start_ns
            try:
                file.quotes["time"] = to_utc(time, reading.timezone) if in_utc else local
            except Exception:  # Each library of time zones has errors of its own.
                raise ValueError(
                    f"{file.sheet.name} has a quote in an hour that {reading.timezone} skips or "
                    "repeats for summer time. Write the quotes' times with their offset from UTC"
                ) from None
    return pd.concat([file.quotes for file in files]).sort_values("time", kind="stable")


def mids(file: Fills, given: pd.DataFrame | None, reading: Reading) -> np.ndarray:
    """From the quotes `given`, else the trade's own row, else the quote rows above it, else NaN."""
    trades, time = file.trades, file.trades["time"].to_numpy()
    if given is not None:
        quotes, before, own = given, np.searchsorted(given["time"], time), time * np.nan
    else:
        quotes, before, own = file.quotes, trades.get("quotes_before"), _mid(*_bid_and_ask(trades))
    if not len(quotes):
        return own
    day = wall_clock(quotes["time"].to_numpy(), file.in_utc, reading) // DAY
    latest = np.asarray(before) - 1
    is_today = (latest >= 0) & (day[latest] == wall_clock(time, file.in_utc, reading) // DAY)
    standing = np.where(is_today, _standing_mids(quotes, day, reading)[latest], np.nan)
    return np.where(np.isnan(own), standing, own)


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


def _standing_mids(quotes: pd.DataFrame, day: np.ndarray, reading: Reading) -> np.ndarray:
    """The mid of the best quotes after each row. An empty cell keeps a quote and 0 withdraws it.

    A quote that a later one crosses would have traded, so it is stale until its venue renews it.
    """
    venue, venues = pd.factorize(quotes.get("venue", np.zeros(len(day))), use_na_sentinel=False)
    reading.note("quotes", f"the best of {len(venues)} venues" * (len(venues) > 1))
    bid, ask = _bid_and_ask(quotes)
    best = np.full((2, len(day)), np.nan)
    for side, (ours, theirs) in enumerate(((bid, ask), (-ask, -bid))):  # Higher is better.
        against = pd.Series(np.where(np.abs(theirs) > 0, theirs, np.inf))
        for each in range(len(venues)):
            updates = (venue == each) & ~np.isnan(ours)
            last = np.maximum.accumulate(np.where(updates, np.arange(len(day)), -1))
            stands = (last >= 0) & (day[last] == day) & (ours[last] != 0)
            stands &= ours[last] <= against.groupby(last).cummin().to_numpy()
            best[side] = np.fmax(best[side], np.where(stands, ours[last], np.nan))
    return _mid(best[0], -best[1])


def _bid_and_ask(rows: pd.DataFrame) -> list[np.ndarray]:
    """A row's mid stands for both, where it has one."""
    mid, *sides = (np.broadcast_to(rows.get(n, np.nan), len(rows)) for n in ("mid", "bid", "ask"))
    return [np.where(np.isnan(mid), side, mid) for side in sides] if "mid" in rows else sides


def _mid(bid: np.ndarray, ask: np.ndarray) -> np.ndarray:
    return np.where((bid > 0) & (bid <= ask), (bid + ask) / 2, np.nan)
