"""The stored format, and tables that are tapes already. Those are checked, not converted."""

import json
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from metamarket._concat import concat_exactly
from metamarket._records import add_joined_entry, joined_record
from metamarket.estimators.day import day_cuts
from metamarket.estimators.joining import join_tapes
from metamarket.tapes.cells.dates import MISSING
from metamarket.tapes.cells.numbers import decimal_mark, rough_floats, to_floats
from metamarket.tapes.cells.own import joined, to_series, unescaped
from metamarket.tapes.cells.times import is_numeric, read_times
from metamarket.tapes.files.sheet import Key, Sheet
from metamarket.tapes.files.text import TextSheet
from metamarket.tapes.layouts.checks import check_ids
from metamarket.tapes.names import REQUIRED, TAPE_COLUMNS, normalised
from metamarket.tapes.reading import Reading
from metamarket.tapes.trades.assemble import merged

FORMAT_VERSION = 1
METADATA_KEY = "metamarket"
DESCRIPTION_PREFIX = METADATA_KEY + " {"
USUAL_TYPES = {
    **dict.fromkeys(("day", "sign"), "int64"),
    **dict.fromkeys(("volume", "price", "beta", "trade_price"), "float64"),
    **dict.fromkeys(("timestamp", "start"), "datetime64[ns]"),
}
LARGEST_LOG_PRICE = 15  # The logarithm of three million.
_FOR_RAW_TRADES = ("side", "symbol", "timezone", "quotes", "day_start", "hours", "where")


def is_stored(sheet: Sheet) -> bool:
    """Whether a table is a tape, whose prices must not be logged again."""
    reading, names = sheet.reading, _respelled(sheet)
    if reading.columns is not None or not set(REQUIRED) <= set(names):
        if reading.prices == "log":
            raise ValueError(f"prices='log' needs a table with the columns {REQUIRED}")
        return False
    if reading.prices or _description(sheet) or {"params", "reading"} & set(sheet.attrs):
        return reading.prices != "currency"
    cells = {name: [row[names.index(name)] for row in sheet.sample] for name in names}
    price, paid = (rough_floats(cells.get(name, [""])) for name in ("price", "trade_price"))
    if shows_log_prices(price, paid):
        return True
    is_index = rough_floats(cells["day"])[0] < 10**7  # Not a date.
    is_ours = isinstance(sheet, TextSheet) and sheet.dialect.quoted or "rank" in names
    is_tape = is_index and (is_ours or price[0] < LARGEST_LOG_PRICE)
    reading.warn(
        f"{sheet.name} has a tape's columns, but only positive prices. They were taken to be "
        + ("logarithms already" if is_tape else "in currency, and logged")
        + ". Pass prices='log' or prices='currency' to say which they are"
    )
    return bool(is_tape)


def shows_log_prices(price: np.ndarray, paid: np.ndarray) -> bool:
    """Whether a table's first prices cannot be in currency, as those paid are."""
    return bool((price <= 0).any() or paid[0] > 0 and abs(price[0] - np.log(paid[0])) < 0.5)


def load_stored(sheet: Sheet) -> pd.DataFrame:
    """The tape, with every column that it was saved with."""
    for name in _FOR_RAW_TRADES:
        if (value := getattr(sheet.reading, name)) is not None:
            raise ValueError(
                f"{name}={value!r:.60} does not apply to {sheet.name}, which is a tape already. "
                "To read it as raw trades, pass prices='currency'"
            )
    about, is_csv = _description(sheet), sheet.from_text
    is_exact = about and set(REQUIRED) <= set(sheet.header)  # No other program has respelled it.
    positions = _positions(sheet, sheet.header if is_exact else _respelled(sheet))
    types = about.get("types", {})
    keys: dict[str, Key] = {
        name: name if name in REQUIRED and name not in types else at
        for name, at in positions.items()
    }
    sheet.load({keys[name]: at for name, at in positions.items()})
    own = set(types) - set(REQUIRED)  # These may hold any text, which shows no decimal mark.
    floats = [keys[name] for name in keys if USUAL_TYPES.get(name) == "float64" and name not in own]
    mark, frame = decimal_mark(sheet, floats), getattr(sheet, "frame", None)
    columns = {}
    for name, key in keys.items():
        values = _described_column(sheet, key, types[name]) if name in types else None
        values = _usual_column(sheet, name, key, mark) if values is None else values
        if values is None and frame is not None:
            values = frame.iloc[:, sheet.positions[key]].array
        columns[name] = joined(name, [_own_cells(sheet, key)], is_csv) if values is None else values
    held = {at: columns[name] for name, at in positions.items()}
    for name, at in sheet.own.items():  # `keep` may give a column another name.
        columns[name] = held[at] if at in held else joined(name, [_own_cells(sheet, at)], is_csv)
        keys[name] = at
    tape = pd.DataFrame(columns)
    for name, bad, expected in broken_rules(tape):
        raise sheet.fault(keys[name], bad, expected)
    if "metaorder" in keys:
        check_ids(sheet, keys["metaorder"])
    tape.attrs = about.get("attrs", sheet.attrs)
    return tape


def broken_rules(tape: pd.DataFrame) -> Iterator[tuple[str, np.ndarray, str]]:
    """Each column that is not as a tape's must be, with its bad rows and what was expected."""
    day = pd.factorize(tape["day"], sort=True)[0]
    time = tape["timestamp"].to_numpy("datetime64[ns]")
    sign, volume, price = (tape[name].to_numpy(float, na_value=np.nan) for name in REQUIRED[2:])
    new_day = np.diff(day, prepend=day[0] - 1)
    rules = [
        ("day", (new_day < 0) | (day < 0), "no less than the day before"),
        ("timestamp", np.isnat(time) | (new_day == 0) & (time < np.roll(time, 1)), "in time order"),
        ("sign", np.abs(sign) != 1, "1 or -1"),
        ("volume", ~((volume > 0) & (volume < np.inf)), "a positive number"),
        ("price", ~np.isfinite(price), "a finite number"),
    ]
    return (rule for rule in rules if rule[1].any())


def join_stored(tapes: list[pd.DataFrame], reading: Reading) -> pd.DataFrame:
    """One tape from several, with days and metaorders renumbered where they would collide."""
    is_one = len(tapes) == 1 or "trade_price" in tapes[0] and _follow_on(tapes)
    for earlier, later in pairwise(tapes):
        if earlier["day"].dtype.kind == later["day"].dtype.kind == "i":
            shift = max(0, int(earlier["day"].max()) + 1 - int(later["day"].min()))
            later["day"] = later["day"].astype("int64") + shift if shift else later["day"]
    # The parts of one real tape keep their ids, since a real order may last several days.
    tape = concat_exactly(tapes) if is_one else join_tapes(tapes)
    if not is_one and _follow_on(tapes):
        tape["day"] = pd.concat([each["day"] for each in tapes], ignore_index=True)
    attrs, earlier = tape.attrs, joined_record(tapes)
    if reading.merge or reading.tolerance_ns:
        tape = tape.filter([*TAPE_COLUMNS, *reading.own_columns])
        tape = merged(tape, np.array(day_cuts(tape)[:-1]), reading).reset_index(drop=True)
        reading.count("trades", len(tape))
    elif attrs and all(each.attrs == attrs for each in tapes):
        if reading.warnings:
            add_joined_entry(earlier, "warnings", reading.record["warnings"])
            tape.attrs["reading"] = earlier
        return tape
    reading.note("layout", "a tape already, so days, signs and prices are kept as they are")
    if earlier.get("warnings"):
        add_joined_entry(reading.record, "warnings", earlier["warnings"])
    tape.attrs = attrs | {"reading": earlier | reading.record}
    return tape


def _follow_on(tapes: list[pd.DataFrame]) -> bool:
    with suppress(TypeError):  # Some days are numbers and others dates.
        return all(set(a) == set(b) and a.day.iloc[-1] < b.day[0] for a, b in pairwise(tapes))
    return False


def _description(sheet: Sheet) -> dict[str, Any]:
    """What `write_tape` recorded: in Parquet's metadata, or as a CSV column's name."""
    notes = [name for name in sheet.header or () if name.startswith(DESCRIPTION_PREFIX)]
    stored = sheet.metadata.get(METADATA_KEY.encode()) or "".join(notes)[len(METADATA_KEY) :]
    if not stored:
        return {}
    try:
        about = json.loads(stored)
        if about["format"] <= FORMAT_VERSION:
            return about | {name: dict(about.get(name, {})) for name in ("attrs", "types")}
    except (ValueError, TypeError, KeyError):
        raise ValueError(f"{sheet.name} has damaged metamarket metadata") from None
    raise ValueError(
        f"{sheet.name} is in tape format {about['format']}, and this release reads formats up to "
        f"{FORMAT_VERSION}. Upgrade metamarket to open it"
    )


def _respelled(sheet: Sheet) -> list[str]:
    """The names, with `Price` as `price` and so on, unless another column has that name."""
    names = list(map(str, sheet.names))
    for at, usual in enumerate(map(normalised, names)):
        if usual in (*USUAL_TYPES, "metaorder", "rank") and usual not in names:
            names[at] = usual
    return names


def _positions(sheet: Sheet, header: list[str]) -> dict[str, int]:
    """Where each of the tape's columns is, by name. A repeated name is given a number."""
    positions: dict[str, int] = {}
    for at, written in enumerate(header):
        if not written.strip() or written.startswith(DESCRIPTION_PREFIX):
            continue
        name = str(unescaped(written)) if sheet.from_text else written
        if name in positions:
            while name in positions or name in header:
                name += ".1"
            sheet.reading.warn(
                f"{sheet.name} repeats the column {written!r}. The repeat was kept as {name!r}"
            )
        positions[name] = at
    return positions


def _own_cells(sheet: Sheet, key: Key) -> pa.ChunkedArray:
    return unescaped(sheet.cells[key].cast(pa.string())) if sheet.from_text else sheet.cells[key]


def _described_column(sheet: Sheet, key: Key, described: Any) -> pd.Series | None:
    """A column in the type that it was saved with, or None if an edit has made that lose cells."""
    with suppress(pa.ArrowException, TypeError, ValueError):
        values = to_series(_own_cells(sheet, key), sheet.from_text, described)
        if values.isna().sum() <= sheet.cells[key].null_count:
            return values
    sheet.reading.warn(
        f"{sheet.name}: {sheet.label(key)} no longer fits the type that it was saved with, so its "
        "type was guessed from its cells"
    )
    return None


def _usual_column(sheet: Sheet, name: str, key: Key, mark: str) -> Any:
    """A column of the format in its usual type, or None if it is the user's own."""
    cells, usual = sheet.cells[key], USUAL_TYPES.get(name)
    if usual == "datetime64[ns]" and (name in REQUIRED or not is_numeric(cells)):
        times = read_times(sheet, key, mark, sheet.reading.time_unit, 0)[0]
        values, bad = times.view(usual), times == MISSING
    elif usual in ("int64", "float64") and not pa.types.is_nested(cells.type):
        values = to_floats(cells, mark)
        bad = ~np.isfinite(values)
        if usual == "int64":
            bad |= ~(np.abs(values) < 2**53) | (values != np.rint(values))
            values = np.where(bad, 0, values).astype(usual)
    else:
        return None
    if name in REQUIRED and bad.any() and not (name == "day" and bad.all()):  # Days may be dates.
        expected = {"int64": "a whole number", "float64": "a number"}.get(usual, "a date and time")
        raise sheet.fault(key, bad, expected)
    return None if (bad & cells.is_valid().to_numpy()).any() else values
