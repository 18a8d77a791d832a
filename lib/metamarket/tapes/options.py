"""The options of `read_tape`, checked once before any file is opened."""

import codecs
import datetime
import re
from collections.abc import Mapping, Sequence
from types import SimpleNamespace
from typing import Any, NoReturn

import pandas as pd

NANOSECONDS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}
MINUTE, DAY = 60 * 10**9, 86_400 * 10**9
SPREADSHEET_1970 = 25_569  # The serial number of 1 January 1970.
_SIDES = ("taker", "maker", "signed volume", "infer")
_CHOICES: dict[str, tuple[Any, ...]] = {
    "merge": (True, False, None),
    "dayfirst": (True, False, None),
    "time_unit": (*NANOSECONDS, "hhmmss", "spreadsheet", None),
    "decimal": (".", ",", None),
    "bad_rows": ("raise", "skip"),
    "prices": ("log", "currency", None),
}


class Options(SimpleNamespace):
    """The arguments of `read_tape`. Those that are times are also given in nanoseconds."""

    def check(self) -> None:
        for name, allowed in _CHOICES.items():
            if getattr(self, name) not in allowed:
                self._refuse(name, f"one of {allowed}")
        if not isinstance(self.side, Mapping) and self.side not in (*_SIDES, None):
            self._refuse("side", f"one of {_SIDES}, or codes like {{1: 'buy', 2: 'sell'}}")
        for name in ("columns", "quote_columns"):
            if not isinstance(getattr(self, name), Mapping | list | tuple | None):
                self._refuse(name, "a list of names, or a dict like {'time': 'T', 'price': 2}")
        if not isinstance(self.where, Mapping | None):
            self._refuse("where", "a dict from columns to the values to keep, like {'type': 'T'}")
        if not isinstance(self.max_bytes, int | float) or not self.max_bytes > 0:
            self._refuse("max_bytes", "a positive number")
        try:
            pd.Timestamp(0, tz=self.timezone)
        except (LookupError, TypeError, ValueError, OSError):
            self._refuse("timezone", "a time zone such as 'UTC' or 'America/New_York'")
        try:
            codecs.lookup(self.encoding or "utf-8")
        except (LookupError, TypeError):
            self._refuse("encoding", "a text encoding such as 'utf-8' or 'cp1251'")
        self.own_columns, self.tolerance_ns = self._own_columns(), self._tolerance()
        start = "00:00" if self.day_start is None else self.day_start
        self.day_start_ns, self.hours_ns = self._clock("day_start", start), self._hours()

    def _own_columns(self) -> dict[str, str | int]:
        """From each kept column's name on the tape to its name or position in the file."""
        keep = [self.keep] if isinstance(self.keep, str) else self.keep or {}
        own = {str(name): name for name in keep} if isinstance(keep, Sequence) else keep
        taken = {"day", "timestamp", "sign", "volume", "price", "trade_price"}
        if not isinstance(own, Mapping) or taken & set(own):
            self._refuse("keep", "a list of columns, or a dict that names them unlike a tape's own")
        if isinstance(self.columns, Mapping) and "metaorder" in self.columns:
            return {"metaorder": self.columns["metaorder"], **own}
        return {"metaorder": "metaorder", **own} if "metaorder" in (self.columns or ()) else {**own}

    def _tolerance(self) -> int:
        if self.tolerance is None or self.tolerance == 0:
            return 0
        # pandas would take a number alone for nanoseconds, which nobody means.
        has_unit = isinstance(self.tolerance, str) and re.search("[a-zµ]", self.tolerance)
        try:
            gap = pd.Timedelta(self.tolerance).value
        except (TypeError, ValueError):
            gap = -1
        if gap < 0 or not (has_unit or isinstance(self.tolerance, datetime.timedelta)):
            self._refuse("tolerance", "a duration with its unit, such as '5ms'")
        if gap and self.merge is False:
            self._refuse("tolerance", "None when merge=False")
        return gap

    def _hours(self) -> list[int] | None:
        if self.hours is None:
            return None
        ends = re.split("[-–]", self.hours) if isinstance(self.hours, str) else self.hours
        if not isinstance(ends, Sequence) or len(ends) != 2 or ends[0] == ends[1]:
            self._refuse("hours", "two different times of day, such as ('09:30', '16:00')")
        return [self._clock("hours", end) for end in ends]

    def _clock(self, name: str, value: object) -> int:
        text = str(value).strip()
        if not re.fullmatch(r"([01]?\d|2[0-3])(:[0-5]\d){1,2}|24:00", text):
            self._refuse(name, "given as on a 24-hour clock, such as '17:00'")
        return pd.Timedelta(text + ":00" * (text.count(":") == 1)).value % DAY

    def _refuse(self, name: str, allowed: str) -> NoReturn:
        raise ValueError(f"{name} must be {allowed}, not {getattr(self, name)!r}") from None
