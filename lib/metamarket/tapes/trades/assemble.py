"""From the fills of several files to one tape: days, signs, prices and merged orders."""

from itertools import pairwise

import numpy as np
import pandas as pd

from metamarket.tapes.layouts.fills import OWN, Fills
from metamarket.tapes.names import QUOTE_ROLES
from metamarket.tapes.reading import Reading
from metamarket.tapes.trades.checks import check_fills, check_quotes
from metamarket.tapes.trades.days import day_opens, wall_clock, within_hours
from metamarket.tapes.trades.quotes import mids
from metamarket.tapes.trades.signing import complete_signs

CROWDED_TIMESTAMP = 20


def assemble(files: list[Fills], quotes: pd.DataFrame | None, reading: Reading) -> pd.DataFrame:
    """The tape of these fills."""
    for file in files:
        check_fills(file)
        mid = np.full(1, np.nan)
        if quotes is not None or set(QUOTE_ROLES) & set(file.trades):
            file.trades = file.trades.assign(mid=(mid := mids(file, quotes, reading)))
        check_quotes(file, mid, quotes is not None)
    fills, in_utc = _join(files, reading), files[0].in_utc
    clock = wall_clock(fills["time"].to_numpy(), in_utc, reading)
    if reading.hours:
        wanted = within_hours(clock, reading)
        if not wanted.any():
            raise ValueError(f"no trade lies within hours={reading.hours!r}. Is timezone right?")
        reading.count("left out: outside the hours given", np.sum(~wanted))
        fills, clock = fills[wanted], clock[wanted]
    time, traded, given = (fills[name].to_numpy() for name in ("time", "price", "sign"))
    opens = day_opens(clock, in_utc, reading)
    quoted = int(fills["mid"].count()) if "mid" in fills else 0
    mid_or_none = fills["mid"].to_numpy() if quoted else None
    reading.count("fills", len(time))
    sign = complete_signs(given, traded, mid_or_none, opens, reading)
    reading.count("prices from the mid", quoted)
    reading.count("prices from the previous trade", len(time) - quoted)
    before = np.roll(traded, 1)
    before[opens] = traded[opens]
    columns = {
        "day": np.repeat(np.arange(len(opens)), np.diff(opens, append=len(time))),
        "timestamp": time.view("datetime64[ns]"),
        "sign": sign,
        "volume": fills["volume"].to_numpy(),
        "price": before if mid_or_none is None else np.where(mid_or_none > 0, mid_or_none, before),
        "trade_price": traded,
        **{name: fills[OWN + name].array for name in reading.own_columns},
    }
    tape = pd.DataFrame(columns, copy=reading.merge is False)
    if reading.merge is not False:
        tape = merged(tape, reading)
    tape["sign"], tape["price"] = tape["sign"].astype(np.int64), np.log(tape["price"])
    reading.count("trades", len(tape))
    reading.count("days", len(opens))
    return tape


def merged(fills: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """One row for each run of fills within the tolerance, alike in sign, day and kept columns."""
    tolerance, apart = reading.tolerance_ns, [name for name in reading.own_columns if name in fills]
    time = fills["timestamp"].to_numpy("datetime64[ns]").view(np.int64)
    begins = np.append(True, time[1:] > time[:-1] + tolerance)
    if not tolerance and len(time) > CROWDED_TIMESTAMP * (stamps := np.count_nonzero(begins)):
        reading.warn(
            f"{len(time):,} fills share {stamps:,} timestamps, so merging has probably joined "
            "separate orders. Did a spreadsheet round the times? merge=False keeps every fill"
        )
    for name in ("sign", "day", *apart):
        values = pd.factorize(fills[name])[0] if name in apart else fills[name].to_numpy()
        changes = values[1:] != values[:-1]
        if name in apart and (split := np.sum(changes & ~begins[1:])):
            reading.count(f"fills kept apart by {name}", split)
            if name != "metaorder":
                reading.warn(f"fills that differ in {name!r}, which is kept, were not merged")
        begins[1:] |= changes
    first, later = np.flatnonzero(begins), np.flatnonzero(~begins)
    reading.count("fills merged into an earlier one", len(later))
    trades = {name: fills[name].array[first] for name in fills}
    order = later - np.arange(1, len(later) + 1)  # The trade that each later fill joins.
    volume = fills["volume"].to_numpy()[later]
    trades["volume"] = trades["volume"].to_numpy() + np.bincount(order, volume, len(first))
    if "trade_price" in trades:
        # Averaged as a correction to the first fill's price, so that a lone fill keeps its own.
        paid = trades["trade_price"].to_numpy()
        excess = (fills["trade_price"].to_numpy()[later] - paid[order]) * volume
        trades["trade_price"] = paid + np.bincount(order, excess, len(first)) / trades["volume"]
    return pd.DataFrame(trades, copy=False)


def traded_symbols(files: list[Fills], reading: Reading) -> list[str]:
    symbols, sheet = sorted(set().union(*(file.symbols for file in files))), files[0].sheet
    if len(symbols) > (1 if np.ndim(reading.symbol) == 0 else np.inf):
        labels = [sheet.label(role) for role in ("symbol", "suffix") if role in sheet.positions]
        raise ValueError(
            f"the trades are in {len(symbols)} symbols, {symbols[:12]}, by {' and '.join(labels)}, "
            f"and a tape is for one. Choose it, as in symbol={symbols[0]!r}"
        )
    if reading.symbol is not None and not symbols:
        raise ValueError(
            f"symbol={reading.symbol!r} needs a symbol column, and {sheet.name} has none. "
            "Name it, as in columns={'symbol': 'its name'}"
        )
    reading.note("symbol", ", ".join(symbols))
    return symbols


def _join(files: list[Fills], reading: Reading) -> pd.DataFrame:
    if len(files) == 1:
        return files[0].trades
    spans = sorted((*file.trades["time"].iloc[[0, -1]], at) for at, file in enumerate(files))
    for (start, end, one), (later_start, later_end, other) in pairwise(spans):
        both = f"{files[one].sheet.name} and {files[other].sheet.name}"
        # Daily files may overlap by moments; more than that is the same period twice.
        if 2 * (end - later_start) > min(end - start, later_end - later_start):
            raise ValueError(
                f"{both} cover the same period, so they are copies or different instruments. Pass "
                "one (unpack it, if they share an archive), or join them yourself in a DataFrame"
            )
        if files[one].in_utc != files[other].in_utc:
            raise ValueError(f"only one of {both} gives its time zone")
    fills = pd.concat([files[at].trades for *_, at in spans], ignore_index=True)
    reading.count("rows out of order, sorted", falls := np.sum(np.diff(fills["time"]) < 0))
    return fills.sort_values("time", kind="stable") if falls else fills
