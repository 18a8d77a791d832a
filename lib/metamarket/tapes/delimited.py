"""Delimited text to columns: typed at once when the file is clean, as text when it is not."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from metamarket.tapes.dialect import single_spaced, sniff
from metamarket.tapes.log import Log
from metamarket.tapes.names import NUMERIC_ROLES, SPARE
from metamarket.tapes.native import copy_native, native_text
from metamarket.tapes.numbers import own_mark
from metamarket.tapes.options import Options
from metamarket.tapes.sheet import Sheet
from metamarket.tapes.sources import Source

EXACT_DECIMAL = pa.decimal128(28, 9)
CODED_TEXT = pa.dictionary(pa.int32(), pa.string())
_CLOCK = r"\d\d:\d\d:\d\d(\.\d{1,9})?"
_ISO = r"\d{4}-\d\d-\d\d[ T]" + _CLOCK
_CODES = ("side", "symbol", "event", "liquidity")
_UNGROUPED = re.compile(r"\s*-?\d*(,\d+)?([eE][-+]?\d+)?\s*")
_REMARK = re.compile(r"[\s,;|\"\x1a]*$|\s*(#|```)")
_TOTAL = r"(?i)^\s*(grand |sub)?(totals?|sum)\b"


class TextTable:
    """A CSV file. Its rows are numbered as a spreadsheet shows them."""

    attrs = None

    def __init__(self, source: Source, options: Options, log: Log) -> None:
        self._source, self._options, self._log = source, options, log
        self._dialect = dialect = sniff(source, options)
        self.name, self.header, self.sample = source.name, dialect.header, dialect.sample
        log.note("text", f"{dialect.encoding}, separated by {dialect.separator!r}")
        log.count("lines above the table", dialect.skip - (dialect.header is not None))

    def load(self, positions: Mapping[str, int]) -> Sheet:
        mark = self._likely_mark(positions)
        types = {str(at): self._likely_type(role, at, mark) for role, at in positions.items()}
        if "timestamp" not in positions:  # In a stored tape, these would be the user's own columns.
            types |= self._compact_types(positions)
        try:
            table = self._parse_in_pieces(types, mark)
        except (pa.ArrowInvalid, UnicodeError):
            return self._load_untidy(positions)
        needed = table.select([str(at) for at in _without_spares(positions).values()])
        if _may_end_in_totals(needed):
            return self._load_untidy(positions)
        sheet = self._sheet(table, positions, [])
        if mark == ",":
            sheet.decimal = mark
        if all(cells.null_count for cells in needed.columns):
            blank = reduce(pc.and_, [cells.is_null() for cells in needed.columns])
            sheet.leave_out(blank.to_numpy(), "blank")
        return sheet

    def _likely_mark(self, positions: Mapping[str, int]) -> str:
        """A comma if the sample shows one and groups no thousands. The parser checks the rest."""
        numeric = [at for role, at in positions.items() if role in NUMERIC_ROLES]
        cells = [row[at] for row in self.sample for at in numeric]
        if self._options.decimal == "." or not all(map(_UNGROUPED.fullmatch, cells)):
            return "."
        return own_mark(pa.chunked_array([cells], pa.string()), self._options.decimal or ".")

    def _likely_type(self, role: str, at: int, mark: str) -> pa.DataType:
        if role in NUMERIC_ROLES and self._options.decimal in (mark, None):
            return pa.float64()
        if role in _CODES:
            return CODED_TEXT
        for spelling, kind in _time_types(mark).items() if role == "time" else ():
            if all(re.fullmatch(spelling, row[at]) for row in self.sample):
                return kind
        return pa.string()

    def _compact_types(self, positions: Mapping[str, int]) -> dict[str, pa.DataType]:
        """For dates, clocks and spares, which are slow to work on as plain text."""
        types = {}
        for role, at in positions.items():
            if role == "date" or role.startswith(SPARE):
                types[str(at)] = CODED_TEXT
            elif role == "time" and all(re.fullmatch(_CLOCK, row[at]) for row in self.sample):
                types[str(at)] = pa.time64("ns")
        return types

    def _parse_in_pieces(self, types: dict[str, Any], mark: str) -> pa.Table:
        tables: list[pa.Table] = []
        for piece in native_text(self._source, self._dialect.encoding):
            with piece:
                tables.append(self._parse(piece, types, 0 if tables else self._dialect.skip, mark))
        return pa.concat_tables(tables)

    def _parse(
        self, stream: Any, types: dict[str, Any], skip: int, mark: str, misfit: Any = None
    ) -> Any:
        return csv.read_csv(
            stream,
            csv.ReadOptions(
                column_names=[str(at) for at in range(len(self.sample[0]))],
                skip_rows=skip,
                use_threads=misfit is None,  # Threads lose count of the rows.
            ),
            csv.ParseOptions(
                delimiter=self._dialect.separator,
                ignore_empty_lines=False,
                newlines_in_values=misfit is not None,
                invalid_row_handler=misfit,
            ),
            csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                decimal_point=mark,
                null_values=[""],
                strings_can_be_null=True,
            ),
        )

    def _load_untidy(self, positions: Mapping[str, int]) -> Sheet:
        with self._source.open() as stream:
            text = stream.read().decode(self._dialect.encoding, "replace")
        separator = self._dialect.separator
        if separator == " ":
            text = single_spaced(text)
        else:  # The parser sees a quote only straight after a separator.
            text = text.replace(f'{separator} "', f'{separator}"')
        content = copy_native([text.encode()])
        del text
        misfits: list[Any] = []

        def set_aside(row: Any) -> str:
            misfits.append(row)
            return "skip" if _REMARK.match(row.text) or self._tolerates(row) else "error"

        types = {str(at): pa.string() for at in (0, *positions.values())}
        try:
            table = self._parse(content, types, self._dialect.skip, ".", set_aside)
        except pa.ArrowInvalid as error:
            raise self._misfit(misfits[-1] if misfits else None, error) from None
        sheet = self._sheet(table, {**positions, "first": 0}, misfits)
        self._tidy(sheet, _without_spares(positions))
        del sheet.cells["first"]
        return sheet

    def _tolerates(self, row: Any) -> bool:
        return self._options.bad_rows == "skip" or re.match(_TOTAL, row.text) is not None

    def _misfit(self, row: Any, error: Exception) -> ValueError:
        if row is None or _REMARK.match(row.text) or self._tolerates(row):
            return ValueError(f"{self.name} cannot be split into rows. Is a quote open? ({error})")
        return ValueError(
            f"{self.name}, row {row.number}: {row.actual_columns} cells where the table has "
            f"{row.expected_columns}: {row.text[:80]!r}. Correct it, or pass bad_rows='skip'"
        )

    def _sheet(self, table: Any, positions: Mapping[str, int], misfits: list[Any]) -> Sheet:
        first, count = self._dialect.skip + 1, len(table) + len(misfits)
        self._log.count("rows", count)
        rows: np.ndarray | range = range(first, first + count)
        if misfits:
            rows = np.delete(rows, [row.number - first for row in misfits])
            remarks = sum(_REMARK.match(row.text) is not None for row in misfits)
            self._log.count("left out: blank", remarks)
            self._log.count("left out: wrong number of cells", len(misfits) - remarks)
        cells = {role: table[str(at)] for role, at in positions.items()}
        labels = {
            role: f"column {self.header[at].strip()!r}" if self.header else f"column {at} ({role})"
            for role, at in positions.items()
        }
        return Sheet(self.name, cells, labels, rows, self._log)

    def _tidy(self, sheet: Sheet, positions: Mapping[str, int]) -> None:
        """Leave out the rows that a person would not take for trades."""
        sheet.cells = {
            role: pc.utf8_trim(cells.fill_null(""), " \t\r\n\0\xa0\ufeff")
            for role, cells in sheet.cells.items()
        }

        def rows_equal(texts: Mapping[str, str]) -> np.ndarray:
            matches = [pc.equal(sheet.cells[role], text) for role, text in texts.items()]
            return reduce(pc.and_, matches).to_numpy()

        sheet.leave_out(rows_equal(dict.fromkeys(positions, "")), "blank")
        if self.header:
            names = {role: self.header[at].strip() for role, at in positions.items()}
            sheet.leave_out(rows_equal(names), "repeated header")
        # Only in the last row, since TOTAL is also the name of a share.
        last = pc.match_substring_regex(sheet.cells["first"][-2:], _TOTAL).to_pylist()
        if last == [False, True]:
            sheet.leave_out(np.arange(len(sheet.rows))[::-1] == 0, "totals")


def _time_types(mark: str) -> dict[str, pa.DataType]:
    return {
        r"\d+": pa.int64(),
        rf"[\d{mark}]+": EXACT_DECIMAL,  # A float cannot hold nanoseconds since 1970.
        _ISO: pa.timestamp("ns"),
        _ISO + r"(Z|[-+]\d\d:\d\d)": pa.timestamp("ns", "UTC"),
    }


def _without_spares(positions: Mapping[str, int]) -> dict[str, int]:
    """A spare may turn out to be unused, so it has no say in which rows are trades."""
    return {role: at for role, at in positions.items() if not role.startswith(SPARE)}


def _may_end_in_totals(table: pa.Table) -> bool:
    """A row of totals can parse as numbers, but it has a label or a gap."""
    tail = zip(*(cells[-10:].to_pylist() for cells in table.columns), strict=True)
    last = [row for row in tail if any(cell is not None for cell in row)][-1:]
    return any(cell is None or re.match(_TOTAL, str(cell)) for row in last for cell in row)
