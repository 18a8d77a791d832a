"""The options of `read_tape` as flags, for every command that reads trades."""

from __future__ import annotations

import argparse
from typing import Any

import pandas as pd

from metamarket.tapes import read_tape


def _pairs(text: str) -> dict[str, str]:
    pairs = [item.partition("=") for item in text.split(",")]
    if not all(name.strip() and equals for name, equals, _ in pairs):
        raise argparse.ArgumentTypeError(f"expected pairs such as a=b,c=d; got {text!r}")
    return {name.strip(): value.strip() for name, _, value in pairs}


def _columns(text: str) -> Any:
    if "=" not in text:
        return [name.strip() or None for name in text.split(",")]
    named = _pairs(text).items()
    return {role: int(name) if name.isdecimal() else name or None for role, name in named}


def _side(text: str) -> Any:
    return _pairs(text) if "=" in text else text


def comma_separated(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


class _Where(argparse.Action):
    def __call__(self, parser: Any, namespace: Any, values: Any, flag: Any = None) -> None:
        column, equals, allowed = values.partition("=")
        if not (column and equals):
            parser.error(f"--where must be as in type=regular,odd; got {values!r}")
        where = namespace.where = namespace.where or {}
        where.setdefault(int(column) if column.isdecimal() else column, []).extend(
            comma_separated(allowed)
        )


_YES_OR_NO = {"action": argparse.BooleanOptionalAction}
# By option of `read_tape`: its help, and its other settings for argparse.
_FLAGS: dict[str, tuple[str, dict[str, Any]]] = {
    "columns": (
        "the columns in order, as time,side,volume,price (an empty name skips one), "
        "or by role, as price=Kurs,volume=2 (condition= ignores one)",
        {"type": _columns, "metavar": "LIST"},
    ),
    "side": (
        "taker, maker, 'signed volume', infer, or the taker's codes, as 1=buy,2=sell",
        {"type": _side},
    ),
    "symbol": ("the instruments to keep", {"type": comma_separated, "metavar": "LIST"}),
    "merge": ("join fills of equal time and side (default: for real trades)", _YES_OR_NO),
    "tolerance": ("also join fills this close in time, such as 5ms", {"metavar": "TIME"}),
    "timezone": ("the zone of the trading day, such as America/New_York", {"metavar": "ZONE"}),
    "time_unit": ("s, ms, us, ns, hhmmss or spreadsheet", {"metavar": "UNIT"}),
    "dayfirst": ("whether 01/02/2024 is in February", _YES_OR_NO),
    "decimal": ("the decimal mark, . or ,", {"metavar": "MARK"}),
    "encoding": ("the code page, such as cp1251", {"metavar": "NAME"}),
    "bad_rows": ("raise (the default) stops at a bad row; skip counts it", {"metavar": "WHAT"}),
    "max_bytes": ("the size limit for one file, unpacked", {"type": int, "metavar": "N"}),
    "quotes": ("separate files of quotes", {"nargs": "+", "metavar": "FILE"}),
    "quote_columns": ("as --columns, for the quotes", {"type": _columns, "metavar": "LIST"}),
    "day_start": ("when a trading day begins, such as 17:00", {"metavar": "TIME"}),
    "hours": ("keep only these hours, such as 09:30-16:00", {"metavar": "SPAN"}),
    "where": (
        "keep only the rows with these values; repeat it for another column",
        {"action": _Where, "metavar": "COLUMN=LIST"},
    ),
    "keep": (
        "columns whose changes stop fills from merging, as trader or metaorder=order_id",
        {"type": _columns, "metavar": "LIST"},
    ),
    "prices": ("log or currency, for a table that looks like a tape", {"metavar": "UNIT"}),
}


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    """Add the files to read, as ``files``, and a flag for each option of `read_tape`."""
    parser.add_argument("files", nargs="+", metavar="FILE", help="trades, or a stored tape")
    group = parser.add_argument_group("reading (needed only where the files leave it open)")
    for name, (meaning, settings) in _FLAGS.items():
        group.add_argument(f"--{name.replace('_', '-')}", help=meaning, **settings)


def read(arguments: dict[str, Any]) -> pd.DataFrame:
    """The tape that the parsed flags describe."""
    options = {name: arguments[name] for name in _FLAGS if arguments[name] is not None}
    try:
        return read_tape(arguments["files"], **options)
    except OSError as error:  # Otherwise it would be blamed on the output file.
        raise ValueError(
            f"cannot read {error.filename or 'the files'}: {error.strerror or error}"
        ) from None
