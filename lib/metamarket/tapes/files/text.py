"""Delimited text to columns: typed at once when the file is tidy, as text when it is not."""

import re
from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from metamarket.tapes.files.dialect import single_spaced, sniff
from metamarket.tapes.files.sheet import Key, Sheet
from metamarket.tapes.files.sources import Source, arrow_stream
from metamarket.tapes.names import NUMERIC_ROLES
from metamarket.tapes.options import Options
from metamarket.tapes.record import Record

EXACT_DECIMAL = pa.decimal128(28, 9)  # A float cannot hold nanoseconds since 1970.
_ISO = r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(\.\d{1,9})?"
_TIME_TYPES = {
    r"[1-9]\d*": pa.int64(),
    r"[1-9][\d.]*": EXACT_DECIMAL,
    _ISO: pa.timestamp("ns"),
    _ISO + r"(Z|[-+]\d\d:\d\d)": pa.timestamp("ns", "UTC"),
}
_REMARK = re.compile(r"[\s,;|\"\x1a]*$|\s*(#|```)")
_TOTAL = r"(?i)^\s*(grand |sub)?(totals?|sum)\b"


class TextTable:
    """A CSV file. Its rows are numbered as a spreadsheet shows them."""

    attrs = None
    metadata: Mapping[bytes, bytes] = {}

    def __init__(self, source: Source, options: Options, record: Record) -> None:
        self._source, self._options, self._record = source, options, record
        self.dialect = dialect = sniff(source, options)
        self.name, self.header, self.sample = source.name, dialect.header, dialect.sample
        record.note("text", f"{dialect.encoding}, separated by {dialect.separator!r}")
        record.count("lines above the table", dialect.skip - (dialect.header is not None))

    def load(self, positions: Mapping[Key, int]) -> Sheet:
        """Only the columns with a role have a say in which rows are blank."""
        roles = {key: at for key, at in positions.items() if isinstance(key, str)}
        types = {str(at): self._type(key, at) for key, at in (*positions.items(), *roles.items())}
        try:
            pieces = enumerate(self._source.utf8_pieces(self.dialect.encoding))
            table = pa.concat_tables(self._parse(piece, types, not n) for n, piece in pieces)
        except (pa.ArrowInvalid, UnicodeError):
            return self._load_untidy(positions, roles)
        needed = [table[str(at)] for at in roles.values()]
        tail = zip(*(cells[-10:].to_pylist() for cells in needed), strict=True)
        for row in [row for row in tail if any(cell is not None for cell in row)][-1:]:
            # A row of totals can parse as numbers, but it has a label or a gap.
            for role, cell in zip(roles, row, strict=True):
                if re.match(_TOTAL, str(cell)) or cell is None and role in ("time", "price"):
                    return self._load_untidy(positions, roles)
        sheet = self._sheet(table, positions, [])
        if all(cells.null_count for cells in needed):
            sheet.leave_out(reduce(pc.and_, map(pc.is_null, needed)).to_numpy(), "blank")
        return sheet

    def _type(self, key: Key, at: int) -> pa.DataType:
        cells = {row[at] for row in self.sample}
        if key in NUMERIC_ROLES:
            return pa.string() if self._options.decimal == "," else pa.float64()
        if key in ("time", "timestamp"):
            for spelling, kind in _TIME_TYPES.items():
                if all(re.fullmatch(spelling, cell) for cell in cells):
                    return kind
        elif len(cells) < 50:
            return pa.dictionary(pa.int32(), pa.string())
        return pa.string()

    def _parse(self, stream: Any, types: dict[str, Any], first: bool, misfit: Any = None) -> Any:
        with stream:
            return csv.read_csv(
                stream,
                csv.ReadOptions(
                    column_names=[str(at) for at in range(len(self.sample[0]))],
                    skip_rows=self.dialect.skip * first,
                    use_threads=misfit is None,  # Threads lose count of the rows.
                ),
                csv.ParseOptions(
                    delimiter=self.dialect.separator,
                    ignore_empty_lines=False,
                    newlines_in_values=misfit is not None,
                    invalid_row_handler=misfit,
                ),
                csv.ConvertOptions(
                    column_types=types,
                    include_columns=list(types),
                    null_values=[""],
                    strings_can_be_null=True,
                    quoted_strings_can_be_null=False,
                ),
            )

    def _load_untidy(self, positions: Mapping[Key, int], roles: Mapping[str, int]) -> Sheet:
        text = self._source.arrow_file().read().decode(self.dialect.encoding, "replace")
        separator = self.dialect.separator
        if separator == " ":
            text = single_spaced(text)
        elif not self.dialect.quoted:  # The parser sees a quote only straight after a separator.
            text = text.replace(f'{separator} "', f'{separator}"')
        misfits: list[Any] = []

        def is_harmless(row: Any) -> bool:
            known = _REMARK.match(row.text) or re.match(_TOTAL, row.text)
            return bool(known) or self._options.bad_rows == "skip"

        def set_aside(row: Any) -> str:
            misfits.append(row)
            return "skip" if is_harmless(row) else "error"

        types = {str(at): pa.string() for at in (0, *positions.values())}
        try:
            table = self._parse(arrow_stream([text.encode()]), types, True, set_aside)
        except pa.ArrowInvalid as error:
            problem = f" cannot be split into rows. Is a quote open? ({error})"
            if misfits and not is_harmless(row := misfits[-1]):
                problem = (
                    f", row {row.number}: {row.actual_columns} cells where the table has "
                    f"{row.expected_columns}: {row.text[:80]!r}. Correct it, or pass "
                    "bad_rows='skip'"
                )
            raise ValueError(self.name + problem) from None
        sheet = self._sheet(table, positions, misfits)
        sheet.cells["first"] = table["0"].fill_null("")
        for role in roles:
            sheet.cells[role] = pc.utf8_trim(sheet.cells[role].fill_null(""), " \t\r\n\0\xa0\ufeff")
        for reason, names in (("blank", None), ("repeated header", self.header)):
            texts = {role: names[at].strip() if names else "" for role, at in roles.items()}
            matches = [pc.equal(sheet.cells[role], text) for role, text in texts.items()]
            sheet.leave_out(reduce(pc.and_, matches).to_numpy(), reason)
        # Only in the last row, since TOTAL is also the name of a share.
        last = pc.match_substring_regex(sheet.cells.pop("first")[-2:], _TOTAL).to_pylist()
        if last == [False, True]:
            sheet.leave_out(np.arange(len(sheet.rows))[::-1] == 0, "totals")
        return sheet

    def _sheet(self, table: Any, positions: Mapping[Key, int], misfits: list[Any]) -> Sheet:
        first, count = self.dialect.skip + 1, len(table) + len(misfits)
        self._record.count("rows", count)
        rows: np.ndarray | range = range(first, first + count)
        if misfits:
            rows = np.delete(rows, [row.number - first for row in misfits])
        for row in misfits:
            reason = "blank" if _REMARK.match(row.text) else "wrong number of cells"
            self._record.count(f"left out: {reason}", 1)
        cells = {key: table[str(at)] for key, at in positions.items()}
        header = self.header or range(len(self.sample[0]))
        return Sheet(self.name, header, dict(positions), cells, rows, self._record, from_text=True)
