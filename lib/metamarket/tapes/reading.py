"""One call of `read_tape`: its options, and its record of what was detected and left out."""

import re
from collections.abc import Mapping, Sequence
from types import SimpleNamespace
from typing import Any, NoReturn, Self, SupportsInt

import numpy as np
import pandas as pd

from metamarket._checks import nanoseconds
from metamarket._records import add_entry
from metamarket.tapes.names import TAPE_COLUMNS

NANOSECONDS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}
MINUTE, DAY = 60 * 10**9, 86_400 * 10**9
UNDATED = "none given, so one day for each file from 1970-01-01"
_FINDINGS = ("record", "warnings", "guessed_dates", "absent")
_SIDES = ("taker", "maker", "signed volume", "infer")
_CHOICES: dict[str, tuple[Any, ...]] = {
    "merge": (True, False, None),
    "dayfirst": (True, False, None),
    "time_unit": (*NANOSECONDS, "hhmmss", "spreadsheet", None),
    "decimal": (".", ",", None),
    "bad_rows": ("raise", "skip"),
    "prices": ("log", "currency", None),
}


class Reading(SimpleNamespace):
    """The options are checked before any file is opened. The record is added up over files."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options | {name: {} for name in _FINDINGS})
        self._check()
        self.own_columns, self.hours_ns = self._own_columns(), self._hours()
        start = "00:00" if self.day_start is None else self.day_start
        self.day_start_ns = self._clock("day_start", start)
        # As text, so that a number without its unit is refused.
        self.tolerance_ns = nanoseconds("tolerance", str(self.tolerance)) if self.tolerance else 0
        if self.tolerance_ns and self.merge is False:
            self._refuse("tolerance", "None when merge=False")
        if self.quote_columns and self.quotes is None:
            self.warn(
                "quote_columns was ignored, since quotes was not given. Name the quotes in a file "
                "of trades as in columns={'bid': 'its name', 'ask': 'its name'}"
            )

    def aside(self, **changes: Any) -> Self:
        """For a file of quotes, whose rows are neither chosen nor counted as trades are."""
        return type(self)(**vars(self) | {"where": None, "keep": None, "side": "infer"} | changes)

    def note(self, topic: str, text: str) -> None:
        if text:
            add_entry(self.record, topic, text)

    def count(self, topic: str, rows: SupportsInt) -> None:
        if rows:
            add_entry(self.record, topic, int(rows))

    def warn(self, text: str) -> None:
        self.note("warnings", text)
        self.warnings[text] = None

    def miss(self, option: str, reason: str, absent: set[str]) -> None:
        """Remember the values that an option asks for, and that no file has held so far."""
        self.absent[option, reason] = self.absent.get((option, reason), absent) & absent

    def warn_of_absent(self) -> None:
        for (option, reason), absent in self.absent.items():
            if absent and f"left out: {reason}" in self.record:
                self.warn(
                    f"{option} asks for {sorted(absent)[:8]}, which matched no row, while other "
                    "rows were left out. Correct the spelling, or remove it from the list"
                )

    def _check(self) -> None:
        for name in ("columns", "quote_columns", "keep", "hours", "max_bytes"):
            if isinstance(value := getattr(self, name), np.ndarray | np.generic | pd.Index):
                setattr(self, name, value.tolist())
        for name, allowed in _CHOICES.items():
            if getattr(self, name) not in allowed:
                self._refuse(name, f"one of {allowed}")
            setattr(self, name, allowed[allowed.index(getattr(self, name))])  # 0 becomes False.
        if not isinstance(self.side, Mapping | None) and str(self.side) not in _SIDES:
            self._refuse("side", f"one of {_SIDES}, or codes like {{1: 'buy', 2: 'sell'}}")
        for name in ("columns", "quote_columns"):
            given = getattr(self, name)
            if isinstance(given, str) or not isinstance(given, Mapping | Sequence | None):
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
            "".encode(self.encoding or "utf-8")  # This also refuses codecs such as hex.
        except (LookupError, TypeError):
            self._refuse("encoding", "a text encoding such as 'utf-8' or 'cp1251'")

    def _own_columns(self) -> dict[str, str | int]:
        """From each kept column's name on the tape to its name or position in the file."""
        keep = [self.keep] if isinstance(self.keep, str) else {} if self.keep is None else self.keep
        own = {str(name): name for name in keep} if isinstance(keep, Sequence) else keep
        is_named = isinstance(own, Mapping) and all(isinstance(name, str) for name in own)
        if not is_named or set(own) & set(TAPE_COLUMNS):
            self._refuse("keep", "a list of columns, or a dict that names them unlike a tape's own")
        given = self.columns or {}
        ids = (given if isinstance(given, Mapping) else {n: n for n in given}).get("metaorder")
        return {**own} if ids is None else {"metaorder": ids, **own}

    def _hours(self) -> list[int]:
        if self.hours is None:
            return []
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
