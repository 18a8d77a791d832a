"""Dates and clock times as people spell them."""

import datetime
import re
import unicodedata

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from metamarket.tapes.files.sheet import Key, Sheet, distinct, in_threads
from metamarket.tapes.names import normalised
from metamarket.tapes.reading import DAY, Reading

MOST_INDEX = 1000  # Days that are only numbered count from 1970.
SPREADSHEET_1970 = 25_569  # The serial number of 1 January 1970.
MISSING = np.iinfo(np.int64).min
Times = tuple[np.ndarray, bool]  # Nanoseconds or MISSING, and whether they are known to be in UTC.

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# In Spanish, French, Italian and Romanian, where "mar" is short for Tuesday.
_OTHER_MONTHS = (
    r"abr|aoû|avr|déc|dic|fév|giu|ian|iu[ln]|jui|noiem"
    r"|(ago(sto)?|ene(ro)?|gen(naio)?|lug(lio)?|mag(gio)?|mai|ott(obre)?|set(tembre)?)\b"
)
_NOT_MARCH = re.compile(
    r"\bmar(di|te[sd]|të|ți|r)\w*"  # Tuesday in several languages, and November in Finnish.
    rf"|^mar\b(?=.*\b({'|'.join(_MONTHS)}|{_OTHER_MONTHS}).*\d)"  # Tuesday, then the month.
)
_NO_MONTH = r"the|del|year|mon|tue|wed|thu|fri|sat|sun|utc|gmt|([a-z]{1,2}[sd]|[cew]e)t\b"
_MAY_BE_TUESDAY = re.compile(rf"mar\b.*\b(?!{_NO_MONTH})[^\W\d]{{3}}.*\d")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)[-/.] ?(\d{4}|\d\d)")
# The day, the month unless it is a name, and the year unless its four digits leave no doubt.
_DAY_FIRST = re.compile(r"(\d\d?)(?:\W+(\d\d?)\W+|\W*[^\W\d]{3,}\W*)(?:(\d\d)|\d{4})")
# The W of 2024-W11-4 marks a week, and a Q a quarter.
_YEAR_FIRST = re.compile(r"(\d{4})(?!\W*[wq])(?:\D+(\d\d?)\D+(\d\d?)\D?|(\d\d)(\d\d))")
# Abbreviations such as CST name several zones, so those times stay as written.
_ABBREVIATION = "[A-Z]{2,3}T|[ACEMPU]T|MSK|MES?Z|WIB|WITA"
# Older Arrow splits Korean syllables into letters when it normalises them.
_AM = rf"A\.? ?M\.?|上午|午前|오전|{unicodedata.normalize('NFD', '오전')}"
_PM = rf"P\.? ?M\.?|下午|午後|오후|{unicodedata.normalize('NFD', '오후')}"
_HALF_THEN_CLOCK = rf"(?i)(\b{_AM}|\b{_PM})\s*(\d\d?:[\d:.,]+)"
# SAS writes 14MAR2013:09:31:07, in which 13:09:31 must not be taken for the clock.
_YEAR_THEN_COLON = r"(?i)^(\D*\d\d?\D+(?:\d\d?\D+)?(?:19|20)\d\d|\s*\d\d[a-z]{3}\d\d):"
_ENDS_WITH_HOUR = r"\s([01]?\d|2[0-3]):$"  # 14 Mar 9:5:07 is not 05:07 in the year 9.
_CLOCK = (
    r"(?i)^\s*(?P<date>.*?)[\sTD_,@-]*"
    r"(?:(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,:](?P<fraction>\d*))?)?"
    rf"\s*(?:(?P<am>{_AM})|(?P<pm>{_PM}))?[\s(\[]*(?:(?P<utc>Z|UTC|GMT)|{_ABBREVIATION})?\s*"
    r"(?:(?P<offset>\+|(?P<west>-))(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
    # A zone's name must stand apart, or America would be read as AM and a zone "erica".
    rf"(?:[\s(\[]+(?:(?P<zone>[A-Z]+/[\w/+-]+)|UTC|{_ABBREVIATION}))?[)\]]?)?\s*$"
)


def parse_clock_text(sheet: Sheet, role: Key, cells: pa.ChunkedArray) -> Times:
    """Nanoseconds since 1970, or since midnight if there are no dates."""
    parts = pa.chunked_array(in_threads(_clock_parts, cells.chunks))
    text = {part.name: pc.struct_field(parts, part.name).fill_null("") for part in parts.type}
    has = {name: pc.not_equal(part, "").to_numpy() for name, part in text.items()}
    hour, minute, second, hours, minutes = (
        pc.ascii_lpad(text[name], 1, "0").cast(pa.int64()).to_numpy()
        for name in ("hour", "minute", "second", "hours", "minutes")
    )
    bad = (hour > 23) | (minute > 59) | (second > 60) | ~(has["hour"] | has["date"])
    bad |= (hours > 14) | (minutes > 59)  # No zone is further from UTC.
    bad |= has["am"] & (hour > 12)
    bad |= pc.match_substring_regex(text["date"], _ENDS_WITH_HOUR).to_numpy() & ~has["second"]
    hour = np.where(has["am"] | has["pm"], hour % 12 + 12 * has["pm"], hour)
    offset = np.where(has["west"], -1, 1) * (60 * hours + minutes)
    fraction = pc.utf8_slice_codeunits(pc.ascii_rpad(text["fraction"], 9, "0"), 0, 9)
    times = ((60 * hour + minute - offset) * 60 + second) * 10**9
    times += fraction.cast(pa.int64()).to_numpy()
    if has["date"].mean() > 0.5:
        dates = parse_dates(sheet, role, text["date"])
        bad |= dates < MOST_INDEX * DAY  # Missing, or a day's index, which needs its own column.
        times += dates
    else:
        bad |= has["date"]
    zoned = has["utc"] | has["offset"]
    zones, zone_of_row = distinct(text["zone"])
    for at, zone in enumerate(zones):
        if zone and (rows := (zone_of_row == at) & ~zoned & ~bad & has["date"]).any():
            try:
                times[rows], zoned[rows] = to_utc(times[rows], zone), True
            except Exception:  # Each library of time zones has errors of its own.
                raise sheet.fault(role, rows, "a time that exists once in a known zone") from None
    if zoned.any() and (unzoned := ~zoned & ~bad).any():
        raise sheet.fault(role, unzoned, "given with its time zone, as other rows are")
    return np.where(bad, MISSING, times), bool(zoned.any())


def _clock_parts(cells: pa.Array) -> pa.StructArray:
    cells = pc.replace_substring_regex(pc.utf8_normalize(cells, "NFKC"), _HALF_THEN_CLOCK, r"\2\1")
    return pc.extract_regex(pc.replace_substring_regex(cells, _YEAR_THEN_COLON, r"\1 "), _CLOCK)


def to_utc(times: np.ndarray, zone: str) -> np.ndarray:
    return pd.DatetimeIndex(times.view("M8[ns]")).tz_localize(zone, ambiguous="infer").asi8


def parse_dates(sheet: Sheet, key: Key, cells: pa.ChunkedArray) -> np.ndarray:
    """The midnight of each date in nanoseconds since 1970, or MISSING."""
    values, index = distinct(cells)
    texts = [re.sub(r"[ t]0?0:00(:00[.0]*)?z?$", "", normalised(value or "")) for value in values]
    matches = [_YEAR_LAST.fullmatch(text) for text in texts]
    dayfirst = sheet.reading.dayfirst
    if any(matches):
        if dayfirst is None and (dayfirst := _is_day_first([*filter(None, matches)])) is None:
            advice = "Pass dayfirst=True if the day comes first, or dayfirst=False if not"
            raise sheet.fault(key, np.array(list(map(bool, matches)))[index], "unambiguous", advice)
        sheet.reading.note("dates", "day first" if dayfirst else "month first")
    if sheet.reading.dayfirst is None and dayfirst is not False:
        sheet.reading.guessed_dates.update(zip(texts, values, strict=True))
    for text, value in zip(texts, values, strict=True):
        if _MAY_BE_TUESDAY.match(_NOT_MARCH.sub("", text)):
            sheet.reading.warn(
                f"dates such as {value!r} were read as March, but 'mar' also means Tuesday. If "
                "another word is the month, write the dates with digits"
            )
            break
    return np.array([_midnight(text, bool(dayfirst)) for text in texts], np.int64)[index]


def check_day_first(reading: Reading) -> None:
    """A tape, over all its files, seldom covers more months or years than days of the month."""
    dates = [*filter(None, map(_DAY_FIRST.fullmatch, sorted(reading.guessed_dates)))]
    days, months, years = ({int(date[at]) for date in dates if date[at]} for at in (1, 2, 3))
    swappable = [date for date in dates if date[2] and int(date[1]) != int(date[2])]
    is_mixed = "month first" in reading.record.get("dates", "")
    if len(days) < len(years):
        example, rival, advice = dates[0], "year", "write the year with four digits"
    elif swappable and max(days) <= 12 and (is_mixed or len(days) < len(months)):
        example, rival, advice = swappable[0], "month", "pass dayfirst=False"
    else:
        return
    reading.warn(
        f"dates such as {reading.guessed_dates[example[0]]!r} may begin with the {rival}, but were "
        f"read as day/month/year. If they do, {advice}. If not, pass dayfirst=True"
    )


def _is_day_first(dates: list[re.Match[str]]) -> bool | None:
    if any(len(date[4]) == 2 and date[2] != "/" for date in dates):
        return None  # 24-03-14 might even begin with the year.
    day_first, month_first = (any(int(date[at]) > 12 for date in dates) for at in (1, 3))
    if day_first != month_first:
        return day_first
    # Nobody writes the month first with dots, and 03/03 reads the same both ways.
    return all(date[2] == "." or int(date[1]) == int(date[3]) for date in dates) or None


def _midnight(text: str, dayfirst: bool) -> int:
    if match := re.fullmatch(r"(\d{1,3}|[3-6]\d{4})(\.0*)?", text):  # An index, or a serial date.
        days = int(match[1])
        return (days - SPREADSHEET_1970 if days >= SPREADSHEET_1970 else days) * DAY
    if match := re.fullmatch(r"(\d\d)\D?(\d{3})\D?(\d{3})(\.0+)?", text):  # Saved as a number.
        text = "".join(match.groups()[:3])
    words, numbers = re.findall("[a-z]{3,}", _NOT_MARCH.sub("", text)), re.findall(r"\d+", text)
    month_names = [word for word in words if word[:3] in _MONTHS]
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
