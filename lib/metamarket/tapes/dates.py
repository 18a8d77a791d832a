"""Dates and clock times as people spell them."""

from __future__ import annotations

import datetime
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from metamarket._running import map_on_threads
from metamarket.tapes.names import fold
from metamarket.tapes.sheet import Sheet, distinct

DAY = 86_400 * 10**9
SPREADSHEET_1970 = 25_569  # The serial number of 1 January 1970.
MOST_INDEX = 1000  # Days that are only numbered count from 1970.
MISSING = np.iinfo(np.int64).min

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)[-/.] ?(\d{4}|\d\d)")
_YEAR_FIRST = re.compile(r"(\d{4})(?:\D+(\d\d?)\D+(\d\d?)\D?|(\d\d)(\d\d))")
_ALIGNED = re.compile(r"(\d[\w./-]*\d) \d\d:\d\d(:\d\d([.,]\d{1,9})?)?", re.ASCII)
# Abbreviations such as CST name several zones, so those times stay as written.
_CLOCK = (
    r"(?i)^\s*(?P<date>.*?)[\sTD_,@-]*"
    r"(?:(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,:](?P<fraction>\d*))?)?"
    r"\s*(?P<half>[AP]M)?\s*(?:(?P<utc>Z|UTC|GMT)|[A-Z]{2,3}T)?\s*"
    r"(?:(?P<east>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?)?\s*$"
)


def parse_aligned(
    sheet: Sheet, role: str, cells: pa.ChunkedArray, dayfirst: bool | None
) -> np.ndarray | None:
    """What `parse_clock_text` gives, but far sooner, for dates of one width and a 24-hour clock.

    None if any cell is spelled otherwise.
    """
    if cells.null_count or not (match := _ALIGNED.fullmatch(str(cells[0]))):
        return None
    width = match.end(1)
    if pc.min(pc.binary_length(cells)).as_py() < width + len(" 09:30"):
        return None
    has_comma = "," in match[0]

    def split(chunk: pa.Array) -> tuple[pa.Array, pa.Array]:
        clock = pc.binary_replace_slice(chunk, 0, width, "1970-01-01")
        clock = pc.replace_substring(clock, ",", ".") if has_comma else clock
        date = pc.binary_slice(chunk.cast(pa.binary()), 0, width).view(pa.string())
        return clock.cast(pa.timestamp("ns")).cast(pa.int64()), date.dictionary_encode()

    try:
        clocks, dates = zip(*map_on_threads(split, cells.chunks, pa.cpu_count()), strict=True)
    except pa.ArrowInvalid:
        return None
    midnights = parse_dates(sheet, role, pa.chunked_array(dates), dayfirst)
    if midnights.min() < MOST_INDEX * DAY:
        return None
    return on_dates(pa.chunked_array(clocks).to_numpy(), midnights)


def on_dates(clock: np.ndarray, dates: np.ndarray) -> np.ndarray:
    times = clock + dates
    times[(clock == MISSING) | (dates == MISSING)] = MISSING
    return times


def parse_clock_text(
    sheet: Sheet, role: str, cells: pa.ChunkedArray, dayfirst: bool | None
) -> tuple[np.ndarray, bool]:
    """Nanoseconds since 1970, or since midnight if there are no dates, and whether in UTC."""
    parts = pc.extract_regex(pc.utf8_normalize(cells, "NFKC"), _CLOCK)

    def text(name: str) -> pa.ChunkedArray:
        return pc.utf8_lower(pc.struct_field(parts, name).fill_null(""))

    def number(name: str) -> np.ndarray:
        return pc.utf8_lpad(text(name), 1, "0").cast(pa.int64()).to_numpy()

    def equals(name: str, value: str) -> np.ndarray:
        return pc.equal(text(name), value).to_numpy()

    hour, minute, second = number("hour"), number("minute"), number("second")
    bad = (hour > 23) | (minute > 59) | (second > 60) | (equals("hour", "") & equals("date", ""))
    hour = np.where(equals("half", ""), hour, hour % 12 + 12 * equals("half", "pm"))
    offset = np.where(equals("east", "-"), -1, 1) * (60 * number("hours") + number("minutes"))
    fraction = pc.utf8_slice_codeunits(pc.utf8_rpad(text("fraction"), 9, "0"), 0, 9)
    times = ((60 * hour + minute - offset) * 60 + second) * 10**9
    times += fraction.cast(pa.int64()).to_numpy()
    if equals("date", "").mean() < 0.5:
        dates = parse_dates(sheet, role, text("date"), dayfirst)
        bad |= dates < MOST_INDEX * DAY  # Missing, or a day's index, which needs its own column.
        times += dates
    else:
        bad |= ~equals("date", "")
    zoned = ~(equals("utc", "") & equals("east", ""))
    if zoned.any() and (unzoned := ~zoned & ~bad).any():
        raise sheet.fault(role, unzoned, "given with its time zone, as other rows are")
    return np.where(bad, MISSING, times), bool(zoned.any())


def parse_dates(
    sheet: Sheet, role: str, cells: pa.ChunkedArray, dayfirst: bool | None
) -> np.ndarray:
    """The midnight of each date in nanoseconds since 1970, or MISSING."""
    values, index = distinct(cells)
    texts = [re.sub(r"[ t]0?0:00(:00[.0]*)?z?$", "", fold(value or "")) for value in values]
    matches = [_YEAR_LAST.fullmatch(text) for text in texts]
    if any(matches):
        if dayfirst is None:
            dayfirst = _is_day_first([match for match in matches if match])
        if dayfirst is None:
            advice = (
                "Pass dayfirst=True if the day comes first, or dayfirst=False if the month does"
            )
            unclear = np.array([match is not None for match in matches])[index]
            raise sheet.fault(role, unclear, "unambiguous", advice)
        sheet.log.note("dates", "day first" if dayfirst else "month first")
    return np.array([_midnight(text, bool(dayfirst)) for text in texts], np.int64)[index]


def _is_day_first(dates: list[re.Match[str]]) -> bool | None:
    if any(len(date[4]) == 2 and date[2] != "/" for date in dates):
        return None  # 24-03-14 might even begin with the year.
    day_first, month_first = (any(int(date[at]) > 12 for date in dates) for at in (1, 3))
    if day_first != month_first:
        return day_first
    # Nobody writes the month first with dots, and 03/03 reads the same both ways.
    if all(date[2] == "." or int(date[1]) == int(date[3]) for date in dates):
        return True
    return None


def _midnight(text: str, dayfirst: bool) -> int:
    if match := re.fullmatch(r"(\d{1,3}|[3-6]\d{4})(\.0*)?", text):  # An index, or a serial date.
        days = int(match[1])
        return (days - SPREADSHEET_1970 if days >= SPREADSHEET_1970 else days) * DAY
    month_names = [word for word in re.findall("[a-z]{3,}", text) if word[:3] in _MONTHS]
    numbers = re.findall(r"\d+", text)
    if match := _YEAR_LAST.fullmatch(text):
        year, (day, month) = match[4], match.group(1, 3) if dayfirst else match.group(3, 1)
    elif len(month_names) == 1 and len(numbers) == 2:
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        month = str(_MONTHS.index(month_names[0][:3]) + 1)
    elif match := _YEAR_FIRST.fullmatch(text):
        year, month, day = filter(None, match.groups())
    else:
        return MISSING
    century = 0 if len(year) > 2 else 2000 if int(year) < 69 else 1900
    try:
        date = datetime.date(century + int(year), int(month), int(day))
    except (ValueError, OverflowError):
        return MISSING
    return (date - datetime.date(1970, 1, 1)).days * DAY if 1970 <= date.year < 2260 else MISSING
