"""From the fills of several files to one tape: days, signs, prices and merged orders."""

from itertools import pairwise

import numpy as np
import pandas as pd

from metamarket.tapes.cells.own import codes_of, joined
from metamarket.tapes.layouts.checks import check_copies
from metamarket.tapes.layouts.fills import Fills, in_time_order
from metamarket.tapes.names import QUOTE_ROLES, TAPE_COLUMNS
from metamarket.tapes.reading import Reading
from metamarket.tapes.trades.days import day_opens, wall_clock, within_hours
from metamarket.tapes.trades.quotes import check_quotes, mids, read_quotes
from metamarket.tapes.trades.signing import complete_signs

CROWDED_TIMESTAMP = 20
RUNS_AT_ONCE = 1 << 16
OWN = "own "  # Begins the name of a column that the user keeps.


def assemble(files: list[Fills], reading: Reading) -> pd.DataFrame:
    """The tape of these fills."""
    symbols, in_utc = _traded_symbols(files, reading), files[0].in_utc
    quotes = None if reading.quotes is None else read_quotes(symbols, in_utc, reading)
    for file in files:
        if quotes is not None or set(QUOTE_ROLES) & set(file.trades):
            file.trades = file.trades.assign(mid=mids(file, quotes, reading))
        check_quotes(file, quotes is not None)
    fills = _join(files, reading)
    clock = wall_clock(fills["time"].to_numpy(), in_utc, reading)
    if reading.hours:
        wanted = within_hours(clock, reading)
        if not wanted.any():
            raise ValueError(f"no trade lies within hours={reading.hours!r}. Is timezone right?")
        reading.count("left out: outside the hours given", np.sum(~wanted))
        fills, clock = fills[wanted], clock[wanted]
    check_copies(fills, reading)
    time, traded, given = (fills[name].to_numpy() for name in ("time", "price", "sign"))
    opens = day_opens(clock, in_utc, reading)
    quoted = int(fills["mid"].count()) if "mid" in fills else 0
    mid = fills["mid"].to_numpy() if quoted else None
    reading.count("fills", len(time))
    sign = complete_signs(given, traded, mid, opens, reading)
    reading.count("prices from the mid", quoted)
    reading.count("prices from the previous trade", len(time) - quoted)
    columns = {
        "timestamp": time.view("datetime64[ns]"),
        "sign": sign,
        "volume": fills["volume"].to_numpy(),
        "trade_price": traded,
        **{name: fills[OWN + name].array for name in reading.own_columns},
    }
    tape = pd.DataFrame(columns, copy=reading.merge is False)
    tape = tape if reading.merge is False else merged(tape, opens, reading)
    # Days and prices are found after merging, which spares two columns as long as the fills.
    first, starts = tape.index.to_numpy(), tape.index.searchsorted(opens)
    before = traded[first - 1]
    before[starts] = traded[opens]
    before = before if mid is None else np.where(mid[first] > 0, mid[first], before)
    day = np.repeat(np.arange(len(opens)), np.diff(starts, append=len(tape)))
    found = {"day": day, "sign": sign[first].astype(np.int64), "price": np.log(before, out=before)}
    tape = tape.reset_index(drop=True).assign(**pd.DataFrame(found, copy=False))
    reading.count("trades", len(tape))
    reading.count("days", len(opens))
    tape.attrs["reading"] = reading.record
    return tape.filter([*TAPE_COLUMNS, *reading.own_columns])


def merged(fills: pd.DataFrame, opens: np.ndarray, reading: Reading) -> pd.DataFrame:
    """One row for each run of fills within the tolerance, alike in sign and kept columns.

    A run also ends before each of the days' `opens`. The index gives each run's first fill.
    """
    tolerance, apart = reading.tolerance_ns, [name for name in reading.own_columns if name in fills]
    time = fills["timestamp"].to_numpy("datetime64[ns]").view(np.int64)
    begins = np.append(True, time[1:] > (time[:-1] + tolerance if tolerance else time[:-1]))
    if not tolerance and len(time) > CROWDED_TIMESTAMP * (stamps := np.count_nonzero(begins)):
        reading.warn(
            f"{len(time):,} fills share {stamps:,} timestamps, so merging has probably joined "
            "separate orders. Did a spreadsheet round the times? merge=False keeps every fill"
        )
    begins[opens] = True
    for name in ("sign", *apart):
        values = codes_of(fills[name]) if name in apart else fills[name].to_numpy()
        changes = values[1:] != values[:-1]
        if name in apart and (split := np.sum(changes & ~begins[1:])):
            reading.count(f"fills kept apart by {name}", split)
            if name != "metaorder":
                reading.warn(f"fills that differ in {name!r}, which is kept, were not merged")
        begins[1:] |= changes
    first = np.flatnonzero(begins)
    reading.count("fills merged into an earlier one", len(time) - len(first))
    sums = _sums(fills, begins, first)
    trades = {name: sums[name] if name in sums else fills[name].array[first] for name in fills}
    return pd.DataFrame(trades, pd.Index(first, copy=False), copy=False)


def _sums(fills: pd.DataFrame, begins: np.ndarray, first: np.ndarray) -> dict[str, np.ndarray]:
    """Each run's volume and mean price, built on its first fill's, so a lone fill is exact."""
    given = {name: fills[name].to_numpy(float) for name in {"volume", "trade_price"} & {*fills}}
    sums = {name: values[first] for name, values in given.items()}
    # In blocks, since fresh memory for long temporary arrays can cost more than the arithmetic.
    for at, (start, end) in enumerate(pairwise([*first[::RUNS_AT_ONCE], len(begins)])):
        runs = slice(at * RUNS_AT_ONCE, (at + 1) * RUNS_AT_ONCE)
        later, volume = start + np.flatnonzero(~begins[start:end]), sums["volume"][runs]
        # A later fill's run is its place in the block, minus the count of later fills so far.
        run, added = later - np.arange(start + 1, start + 1 + len(later)), given["volume"][later]
        volume += np.bincount(run, added, len(volume))
        if "trade_price" in given:
            price, paid = sums["trade_price"][runs], given["trade_price"][later]
            price -= np.bincount(run, (price[run] - paid) * added, len(price)) / volume
    return sums


def _traded_symbols(files: list[Fills], reading: Reading) -> list[str]:
    symbols, sheet = sorted(set().union(*(file.symbols for file in files))), files[0].sheet
    if len(symbols) > 1 and not pd.api.types.is_list_like(reading.symbol):
        labels = [sheet.label(role) for role in ("symbol", "suffix") if role in sheet.positions]
        told_by = " and ".join(labels) or "the files' names"
        raise ValueError(
            f"the trades are in {len(symbols)} symbols, {symbols[:12]}, by {told_by}, "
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
    files = [files[at] for *_, at in spans]
    fills, from_text = pd.concat([f.trades for f in files]), any(f.sheet.from_text for f in files)
    for name in reading.own_columns:
        fills[OWN + name] = joined(name, [file.own[name] for file in files], from_text).array
    return in_time_order(fills, reading)
