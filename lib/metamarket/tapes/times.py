"""Cells to nanoseconds since 1970, from numbers, timestamps or text."""

from __future__ import annotations

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from metamarket.tapes.dates import (
    DAY,
    MISSING,
    MOST_INDEX,
    SPREADSHEET_1970,
    on_dates,
    parse_aligned,
    parse_clock_text,
    parse_dates,
)
from metamarket.tapes.delimited import CODED_TEXT, EXACT_DECIMAL
from metamarket.tapes.dialect import NUMBER
from metamarket.tapes.numbers import standard_spelling, to_floats
from metamarket.tapes.options import NANOSECONDS, Options
from metamarket.tapes.sheet import Sheet, filled, is_text

# 1979 to 2103. The four units then have ranges that do not overlap.
EPOCH_SECONDS = (3 * 10**8, 42 * 10**8)
# 20240304093000 or 20240304T093000.125: too long for milliseconds, too short for microseconds.
_COMPACT = r"^((?:19|20)\d{6})[ T]?(\d\d)(\d\d)(\d\d)[.]?((?:\d{3})?Z?)$"
_YEAR_AFTER_CLOCK = r" (\d\d:\d\d:.*) (\d{4})$"  # Mon Mar  4 09:30:00 2024


def read_times(
    sheet: Sheet, role: str, options: Options, mark: str, fallback_day: int = 0
) -> tuple[np.ndarray, bool]:
    """Times, MISSING where unreadable, and whether they are known to be in UTC.

    Times of day take their date from the date column, else the file's name, else `fallback_day`.
    """
    cells = sheet.cells[role]
    if pa.types.is_timestamp(cells.type):
        sheet.log.note("times", "timestamps")
        return _nanoseconds(cells), cells.type.tz is not None
    if re.match(_COMPACT, str(cells[0])):
        cells = pc.replace_substring_regex(cells.cast(pa.string()), _COMPACT, r"\1 \2:\3:\4.\5")
        times, in_utc = parse_clock_text(sheet, role, cells, None)
    elif pa.types.is_duration(cells.type):
        times, in_utc = _nanoseconds(cells), False
    elif pa.types.is_time64(cells.type):
        sheet.log.note("times", "text")
        times, in_utc = _nanoseconds(cells), False
    elif is_numeric(cells):
        times = _from_numbers(sheet, role, options.time_unit, mark)
        since_1970 = bool(times.max() >= EPOCH_SECONDS[0] * 10**9)
        in_utc = since_1970 and options.time_unit != "spreadsheet"
    else:
        sheet.log.note("times", "text")
        times, in_utc = _from_text(sheet, role, options.dayfirst)
    if times.max() >= 2 * DAY:
        return times, in_utc
    dates = _dates(sheet, times, options, fallback_day)
    return on_dates(times, dates), in_utc


def is_numeric(cells: pa.ChunkedArray) -> bool:
    if not is_text(cells):
        return not pa.types.is_temporal(cells.type) and not pa.types.is_dictionary(cells.type)
    sample = cells[:50].drop_null().to_pylist()
    numbers = [
        NUMBER.fullmatch(cell) and not re.search(r"\d[.]\d\d?[.]\d", cell) for cell in sample
    ]
    return 2 * sum(map(bool, numbers)) > len(sample)


def _nanoseconds(cells: pa.ChunkedArray) -> np.ndarray:
    step = NANOSECONDS[cells.type.unit]
    counts = filled(cells.cast(pa.int64()), MISSING)
    if step == 1:
        return counts
    return np.where(np.abs(counts.astype(float)) < 9e18 / step, counts * step, MISSING)


def _from_text(sheet: Sheet, role: str, dayfirst: bool | None) -> tuple[np.ndarray, bool]:
    cells = sheet.cells[role].cast(pa.string())
    if re.match(r"\d{4}-\d\d-\d\dD", str(cells[0])):  # BitMEX, and kdb+ in general.
        cells = pc.binary_replace_slice(cells, 10, 11, "T")
    elif re.search(_YEAR_AFTER_CLOCK, str(cells[0])):
        cells = pc.replace_substring_regex(cells, _YEAR_AFTER_CLOCK, r" \2 \1")
    for zone in (None, "UTC"):
        try:
            cells[:1].cast(pa.timestamp("ns", zone))  # A failing cast is slow on a long column.
            return _nanoseconds(cells.cast(pa.timestamp("ns", zone))), zone is not None
        except pa.ArrowInvalid:
            continue
    if (times := parse_aligned(sheet, role, cells, dayfirst)) is not None:
        return times, False
    return parse_clock_text(sheet, role, cells, dayfirst)


def _from_numbers(sheet: Sheet, role: str, unit: str | None, mark: str) -> np.ndarray:
    if unit == "spreadsheet":
        sheet.log.note("times", "a spreadsheet's days")
        return _from_serial_days(to_floats(sheet.cells[role], mark))
    whole, billionths = _split(sheet.cells[role], mark)
    step: int | np.ndarray
    if unit is None:
        step = _detect_steps(sheet, role, whole)
    else:
        sheet.log.note("times", f"unit: {unit}")
        if unit == "hhmmss":
            hour, minute, second = whole // 10_000, whole // 100 % 100, whole % 100
            is_clock = (whole >= 0) & (hour < 24) & (minute < 60) & (second < 60)
            whole = np.where(is_clock, 3600 * hour + 60 * minute + second, -1)
        step = NANOSECONDS.get(unit, 10**9)
        step = np.where((whole >= 0) & (whole < 9 * 10**18 // step), step, 0)
    times = whole * step
    if billionths is not None:
        times += billionths * step // 10**9
    return times if np.all(step) else np.where(step, times, MISSING)


def _from_serial_days(days: np.ndarray) -> np.ndarray:
    """Rounded to the millisecond, as a spreadsheet shows them. Under 1 is a time of day."""
    days = np.where(days >= 1, days - SPREADSHEET_1970, days)
    usable = (days >= 0) & (days < 10**5)
    milliseconds = np.rint(np.where(usable, days, 0) * (DAY // 10**6)).astype(np.int64)
    return np.where(usable, milliseconds * 10**6, MISSING)


def _detect_steps(sheet: Sheet, role: str, whole: np.ndarray) -> int | np.ndarray:
    """Nanoseconds in each number's unit, or 0. Joined files can change unit part way."""
    least, most = int(whole.min()), int(whole.max())
    steps = np.zeros(len(whole), np.int64)
    for unit, step in NANOSECONDS.items():
        low, high = (seconds * 10**9 // step for seconds in EPOCH_SECONDS)
        if low <= least and most <= high:
            sheet.log.note("times", f"{unit} since 1970")
            return step
        if least <= high and most >= low and (inside := (whole >= low) & (whole <= high)).any():
            sheet.log.note("times", f"{unit} since 1970")
            steps[inside] = step
    if not steps.any():
        advice = (
            f"Pass time_unit: one of {(*NANOSECONDS,)} if it counts from midnight or the open, "
            "'hhmmss' if 93000 is 09:30:00, or 'spreadsheet' if it is a spreadsheet's serial date"
        )
        raise sheet.fault(role, steps == 0, "a date and time, or a time since 1970", advice)
    return steps


def _split(cells: pa.ChunkedArray, mark: str) -> tuple[np.ndarray, np.ndarray | None]:
    """The whole part, or -1 for a bad cell, and the billionths, with no rounding if possible."""
    if is_text(cells):
        cells, mark = standard_spelling(cells, mark), "."
    try:
        if pa.types.is_integer(cells.type):
            return filled(cells.cast(pa.int64()), -1), None
        if not pa.types.is_floating(cells.type):
            return _split_decimals(cells.cast(EXACT_DECIMAL).fill_null(-1).combine_chunks())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        pass
    values = to_floats(cells, mark)
    fraction, whole = np.modf(np.where(np.abs(values) < 9e18, values, -1.0))
    # Digits beyond the sixteenth are the float's noise, not the vendor's.
    digits = np.clip(16 - len(str(int(np.median(whole)))), 0, 9)
    return whole.astype(np.int64), np.rint(np.round(fraction, digits) * 1e9).astype(np.int64)


def _split_decimals(decimals: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    words = np.frombuffer(decimals.buffers()[1], np.int64).reshape(-1, 2)
    low, high = words[decimals.offset : decimals.offset + len(decimals)].T
    if np.array_equal(high, low >> 63):  # Counted in billionths, every number fits in 64 bits.
        return np.divmod(low, 10**9)
    whole = pc.floor(decimals)
    billionths = pc.subtract(decimals, whole).cast(pa.float64()).to_numpy() * 1e9
    return whole.cast(pa.int64()).to_numpy(), np.rint(billionths).astype(np.int64)


def _dates(sheet: Sheet, clock: np.ndarray, options: Options, fallback_day: int) -> np.ndarray:
    if "date" in sheet.cells:
        sheet.log.note("dates", f"from {sheet.labels['date']}")
        cells = sheet.cells["date"]
        if cells.type != CODED_TEXT:
            cells = cells.cast(pa.string())
        dates = parse_dates(sheet, "date", cells, options.dayfirst)
        bad = dates == MISSING
        if bad.all():
            raise sheet.fault("date", bad, "a date")
        if bad.any() and options.bad_rows == "raise":
            raise sheet.fault("date", bad, "a date", "Correct it, or pass bad_rows='skip'")
        if dates.max() < MOST_INDEX * DAY:
            falls = (np.diff(dates, prepend=dates[0]) < 0) & ~bad
            if falls.any():
                expected = "a whole date, or a count of days that never falls"
                raise sheet.fault("date", falls, expected)
        return dates
    _require_one_day(sheet, clock)
    if named := re.search(
        r"(?<!\d)((?:19|20)\d\d)[-_]?(0\d|1[012])[-_]?([0-3]\d)(?!\d)", sheet.name
    ):
        sheet.log.note("dates", "from the file's name")
        return parse_dates(sheet, "time", pa.chunked_array([["-".join(named.groups())]]), None)
    sheet.log.note("dates", "none given, so one day for each file from 1970-01-01")
    return np.array([fallback_day * DAY])


def _require_one_day(sheet: Sheet, clock: np.ndarray) -> None:
    """With no dates, a clock that starts again is a new day, which a sort would shuffle in."""
    known = np.flatnonzero(clock != MISSING)
    steps = np.diff(clock[known])
    direction = np.sign(np.sign(steps).sum())
    restarts = -direction * steps > max(DAY // 24, np.abs(steps).max(initial=0) // 2)
    if restarts.any():
        bad = np.zeros(len(clock), bool)
        bad[known[1:][restarts]] = True
        advice = "If a new day begins there, add a date column, or give one file for each day"
        raise sheet.fault("time", bad, "in time order, since the file has no dates", advice)
