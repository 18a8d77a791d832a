"""Cells to nanoseconds since 1970, from numbers, timestamps or text."""

import re
import time
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from metamarket.tapes.cells import dates
from metamarket.tapes.cells.dates import MISSING, Times
from metamarket.tapes.cells.numbers import standard_spelling, to_floats
from metamarket.tapes.files.dialect import NUMBER
from metamarket.tapes.files.sheet import Key, Sheet, as_text, filled, in_threads, is_text
from metamarket.tapes.files.text import EXACT_DECIMAL
from metamarket.tapes.reading import DAY, NANOSECONDS, UNDATED

# 1979 to 2103. The four units then have ranges that do not overlap.
EPOCH_SECONDS = (3 * 10**8, 42 * 10**8)
_TRUNCATING = pc.CastOptions(pa.int64(), allow_decimal_truncate=True)
# A date with its month first or second, and the hour; then minutes, seconds and a fraction.
_RUN_TOGETHER = re.compile(
    r"((?:\d?\d(?:0[1-9]|1[012])|(?:0?[1-9]|1[012])[0-3]\d)(?:19|20)?\d\d(?:[01]\d|2[0-3]))"
    r"[0-5]\d(?:[0-5]\d(?:\d{3})*)?"
)
# Spellings that are rewritten first. Fourteen digits are too many for milliseconds since 1970.
_RESPELLINGS = {
    r"^((?:19|20)\d{6})(\d\d)(\d\d)(\d\d)[.]?((?:\d{3}|\d{6})?Z?)$": r"\1 \2:\3:\4.\5",
    r"^(\d{4}-?\d\d-?\d\d)[ T_-](\d\d)(\d\d)(\d\d)[., ]?(.*)$": r"\1 \2:\3:\4.\5",
    r"^(\d{4})[-.](\d\d)[-.](\d\d)D": r"\1-\2-\3T",  # kdb+, as BitMEX uses.
    r"(\d[ -]\d\d?)\.(\d\d)\.(\d\d)\b": r"\1:\2:\3",  # Oracle and Db2 write 15.45.07.
    r"^0(D| days )": "",  # Time since midnight, from kdb+ or pandas.
    r" (\d\d:\d\d:.*) (\d{4})$": r" \2 \1",  # Mon Mar  4 09:30:00 2024
}


def read_times(sheet: Sheet, role: Key, mark: str, unit: str | None, day: int) -> Times:
    """Times of day take their date from the date column, else the file's name, else `day`."""
    cells = sheet.cells[role]
    if pa.types.is_timestamp(cells.type):
        sheet.reading.note("times", "timestamps")
        return _nanoseconds(cells), cells.type.tz is not None
    first = str(cells[0]).strip()
    spelling = next((each for each in _RESPELLINGS if re.search(each, first)), None)
    if pa.types.is_duration(cells.type):
        times, in_utc = _nanoseconds(cells), False
    elif not spelling and is_numeric(cells):
        times = _from_numbers(sheet, role, unit, mark)
        in_utc = bool(times.max() >= EPOCH_SECONDS[0] * 10**9) and unit != "spreadsheet"
    else:
        sheet.reading.note("times", "text")
        iso = _from_iso(cells, spelling)
        times, in_utc = iso or dates.parse_clock_text(sheet, role, _respelled(cells, spelling))
    if times.max() >= 3 * DAY:
        return times, in_utc
    days = _dates(sheet, role, times, day)
    return np.where((times == MISSING) | (days == MISSING), MISSING, times + days), in_utc


def is_numeric(cells: pa.ChunkedArray) -> bool:
    if not is_text(cells):
        return not pa.types.is_temporal(cells.type) and not pa.types.is_dictionary(cells.type)
    sample = cells[:50].drop_null().to_pylist()
    not_dates = (cell for cell in sample if not re.search(r"\d[.]\d\d?[.]\d", cell))
    return 2 * len(list(filter(NUMBER.fullmatch, not_dates))) > len(sample)


def _nanoseconds(cells: pa.ChunkedArray) -> np.ndarray:
    step = NANOSECONDS[cells.type.unit]
    counts = filled(cells.cast(pa.int64()), MISSING).to_numpy()
    return counts if step == 1 else np.where(abs(counts / 9e18) < 1 / step, counts * step, MISSING)


def _respelled(cells: Any, spelling: str | None) -> Any:
    text = pc.utf8_trim_whitespace(cells.cast(pa.string()))
    return pc.replace_substring_regex(text, spelling, _RESPELLINGS[spelling]) if spelling else text


def _from_iso(cells: pa.ChunkedArray, spelling: str | None) -> Times | None:
    is_clock = re.fullmatch(r"\d\d?:[\d:.]+", str(_respelled(cells[:1], spelling)[0]))
    # BitMEX's times need only a T for their D, which is far quicker without a regular expression.
    is_bitmex = re.match(r"\d{4}-\d\d-\d\dD", str(cells[0]))

    def parse(zone: str | None, chunk: Any) -> Any:
        text = _respelled(chunk, None if is_bitmex else spelling)
        text = pc.replace_substring(text, "D", "T") if is_bitmex else text
        if is_clock:  # As in TAQ's 9:30:00.125. The ISO parser needs a date and a two-digit hour.
            # The colon's place counts the hour's digits. Any other count fails here or in the cast.
            date = pc.take(["", "1970-01-01 0", "1970-01-01 "], pc.find_substring(text, ":"))
            text = pc.binary_join_element_wise(date, text, "")
        return text.cast(pa.timestamp("ns", zone))

    for zone in (None, "UTC"):
        with suppress(pa.ArrowInvalid, IndexError):
            parse(zone, cells[:1])  # A failing cast is slow on a long column.
            parts = in_threads(partial(parse, zone), cells.chunks)
            return _nanoseconds(pa.chunked_array(parts)), zone is not None
    return None


def _from_numbers(sheet: Sheet, role: Key, unit: str | None, mark: str) -> np.ndarray:
    cells = sheet.cells[role]
    sheet.reading.note("times", f"unit: {unit}" if unit else "")
    if unit == "spreadsheet":  # Rounded to the millisecond, as shown. Under 1 is a time of day.
        days = to_floats(cells, mark)
        days = np.where(days >= 1, days - dates.SPREADSHEET_1970, days)
        whole = np.rint(np.where((days >= 0) & (days < 10**5), days, -1) * (DAY // 10**6))
        return np.where(whole >= 0, whole.astype(np.int64) * 10**6, MISSING)
    whole, billionths = _split(cells, mark)
    if unit == "hhmmss":
        return _from_clock_digits(whole, billionths, len(re.sub(r"\D.*", "", str(cells[0]))))
    step: Any = NANOSECONDS[unit] if unit else _detect_steps(sheet, role, whole)
    step = np.where((whole >= 0) & (whole < 9 * 10**18 // step), step, 0) if unit else step
    times = whole * step + billionths * step // 10**9
    times[step == 0] = MISSING
    latest = int(times.max())
    if unit and DAY < latest < 3 * DAY and _from_clock_digits(whole, 0, 0).min() >= 0:
        sheet.reading.warn(
            f"with time_unit={unit!r}, {sheet.label(role)} runs past 24 hours. If its digits are "
            "hours, minutes, seconds and a fraction, pass time_unit='hhmmss'"
        )
    is_future = latest > time.time_ns() + DAY
    if not unit and (is_future or _spell_dates(whole)):
        sheet.reading.warn(
            f"{sheet.label(role)} was read as a time since 1970, which puts a row on "
            f"{np.datetime64(latest // DAY, 'D')}{', in the future' * is_future}. If its digits "
            "spell a date and time, write them as in 2024-03-14 09:31:07. If not, pass time_unit"
        )
    return times


def _spell_dates(whole: np.ndarray) -> bool:
    """Whether a sample all reads as dates, over three different hours. True counts seldom do."""
    some = [_RUN_TOGETHER.fullmatch(str(n)) for n in whole[:: len(whole) // 200 + 1] if n > 0]
    return all(some) and len({date[1] for date in some if date}) >= 3


def _from_clock_digits(whole: np.ndarray, billionths: Any, width: int) -> np.ndarray:
    """93000, 93000125 or 093000125000000: the fraction has 0, 3, 6 or 9 digits."""
    width = max(width, len(str(int(np.median(whole)))))
    scale = 1000 ** min(3, max(0, (width - 4) // 3))
    clock, fraction = np.divmod(whole, scale)
    hour, minute, second = clock // 10_000, clock // 100 % 100, clock % 100
    times = (3600 * hour + 60 * minute + second) * 10**9 + (fraction * 10**9 + billionths) // scale
    return np.where((whole >= 0) & (hour < 24) & (minute < 60) & (second < 60), times, MISSING)


def _detect_steps(sheet: Sheet, role: Key, whole: np.ndarray) -> np.ndarray | int:
    """Nanoseconds in each number's unit, or 0. Joined files can change unit part way."""
    steps = np.zeros(len(whole), np.int64)
    for unit, step in NANOSECONDS.items():
        low, high = (seconds * 10**9 // step for seconds in EPOCH_SECONDS)
        if (inside := (whole >= low) & (whole <= high)).any():
            sheet.reading.note("times", f"{unit} since 1970")
            if inside.all():
                return step
            steps[inside] = step
    if not steps.any():
        advice = (
            f"Pass time_unit: one of {(*NANOSECONDS,)} if it counts from midnight or the open, "
            "'hhmmss' if its digits are a clock, or 'spreadsheet' if it is a serial date"
        )
        raise sheet.fault(role, steps == 0, "a date and time, or a time since 1970", advice)
    return steps


def _split(cells: pa.ChunkedArray, mark: str) -> tuple[np.ndarray, Any]:
    """The whole part, or -1 for a bad cell, and the billionths, with no rounding if possible."""
    if is_text(cells):
        cells, mark = standard_spelling(cells, mark), "."
    with suppress(pa.ArrowInvalid, pa.ArrowNotImplementedError):
        if pa.types.is_integer(cells.type):
            return filled(cells.cast(pa.int64()), -1).to_numpy(), 0
        if not pa.types.is_floating(cells.type):
            exact = filled(cells.cast(EXACT_DECIMAL), -1).combine_chunks()
            low_words = np.frombuffer(exact.buffers()[1], np.int64)[2 * exact.offset :: 2]
            whole = exact.cast(options=_TRUNCATING).to_numpy()
            billionths = low_words[: len(exact)] - whole * 10**9  # Both overflow alike.
            return np.where(billionths < 0, -1, whole), billionths
    values = to_floats(cells, mark)
    fraction, whole = np.modf(np.where(np.abs(values) < 9e18, values, -1.0))
    # Digits beyond the sixteenth are the float's noise, not the vendor's.
    digits = np.clip(16 - len(str(int(np.median(whole)))), 0, 9)
    return whole.astype(np.int64), np.rint(np.round(fraction, digits) * 1e9).astype(np.int64)


def _dates(sheet: Sheet, role: Key, clock: np.ndarray, day: int) -> np.ndarray:
    if "date" in sheet.cells:
        sheet.reading.note("dates", f"from {sheet.label('date')}")
        days = dates.parse_dates(sheet, "date", as_text(sheet.cells["date"]))
        bad = days == MISSING
        if bad.all() or bad.any() and sheet.reading.bad_rows == "raise":
            raise sheet.fault("date", bad, "a date", "Correct it, or pass bad_rows='skip'")
        is_count = days.max() < dates.MOST_INDEX * DAY
        if is_count and (falls := (np.diff(days, prepend=days[0]) < 0) & ~bad).any():
            raise sheet.fault("date", falls, "a whole date, or a count of days that never falls")
        return days
    # With no dates, a clock that starts again is a new day, which a sort would shuffle in.
    known = np.flatnonzero(clock != MISSING)
    steps = np.diff(clock[known])
    backwards = -np.sign(np.sign(steps).sum()) * steps
    if (restarts := backwards > max(DAY // 24, np.abs(steps).max(initial=0) // 2)).any():
        bad = np.isin(np.arange(len(clock)), known[1:][restarts])
        advice = "If a new day begins there, add a date column, or give one file for each day"
        raise sheet.fault(role, bad, "in time order, since the file has no dates", advice)
    if named := re.search(r"(?<!\d)(19|20)\d\d[-_]?(0\d|1[012])[-_]?[0-3]\d(?!\d)", sheet.name):
        days = dates.parse_dates(sheet, role, pa.chunked_array([[re.sub(r"\D", "", named[0])]]))
        if days[0] != MISSING:
            sheet.reading.note("dates", "from the file's name")
            return days
        sheet.reading.warn(f"{named[0]} in the name {sheet.name} is no date, so it was ignored")
    sheet.reading.note("dates", UNDATED)
    return np.array([day * DAY])
