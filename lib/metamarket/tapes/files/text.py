"""Delimited text to columns: typed at once when the file is tidy, as text when it is not."""

import re
from contextlib import closing, suppress
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from metamarket.tapes.files.dialect import POINTED_THOUSANDS, Dialect
from metamarket.tapes.files.quoting import count_lines, well_formed
from metamarket.tapes.files.sheet import CODED_TEXT, Key, Sheet, is_text
from metamarket.tapes.files.sources import Source, arrow_stream
from metamarket.tapes.names import NUMERIC_ROLES
from metamarket.tapes.reading import Reading

EXACT_DECIMAL = pa.decimal128(28, 9)  # A float cannot hold nanoseconds since 1970.
BLOCK_BYTES = 1 << 22  # Each block becomes a chunk, and later steps pay for every chunk.
_ISO = r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(\.\d{1,9})?"
_TIME_TYPES = {
    r"[1-9]\d*": pa.int64(),
    r"[1-9][\d.]*": EXACT_DECIMAL,
    _ISO: pa.timestamp("ns"),
    _ISO + r"(Z|[-+]\d\d:\d\d)": pa.timestamp("ns", "UTC"),
}
_REMARK = re.compile(r"[\s,;|\"\x1a]*$|\s*(#|```)")
_TOTAL = re.compile(r"(?i)\s*(grand |sub)?(totals?|sum)\b")
_PADDING = " \t\r\n\0\xa0\ufeff"


class TextSheet(Sheet):
    """A CSV file. Its rows are numbered as a spreadsheet shows them."""

    from_text = True

    def __init__(self, source: Source, reading: Reading) -> None:
        self.source, self.dialect = source, (dialect := Dialect(source, reading))
        super().__init__(source.name, dialect.header, dialect.sample, reading)
        reading.note("text", f"{dialect.encoding}, separated by {dialect.separator!r}")
        reading.count("lines above the table", dialect.skip - (dialect.header is not None))

    def _read(self) -> None:
        roles = {key: at for key, at in self.positions.items() if isinstance(key, str)}
        # The first column is always read, since it labels a row of totals.
        wanted = [(0, 0), *self.positions.items(), *roles.items()]
        types, misfits = {str(at): self._type(key, at) for key, at in wanted}, list[Any]()
        table = None
        if self.dialect.may_be_tidy and not self._may_group_by_points():
            with suppress(pa.ArrowInvalid), closing(self.source.pieces()) as streams:
                pieces = enumerate(streams)
                table = pa.concat_tables(self._parse(piece, types, not n) for n, piece in pieces)
        if table is None:
            table = self._parse_untidy(dict.fromkeys(types, pa.string()), misfits)
        # NumPy needs numbers in one piece. Each column reuses the memory of the one before.
        for name in [name for name in types if not is_text(table[name])]:
            table = table.drop(name).append_column(name, table.select([name]).combine_chunks()[0])
            pa.default_memory_pool().release_unused()
        first, count = self.dialect.skip + 1, len(table) + len(misfits)
        self.reading.count("rows", count)
        self.rows = pd.RangeIndex(first, first + count).delete([m.number - first for m in misfits])
        self.cells = {key: table[str(at)] for key, at in {**self.positions, "first": 0}.items()}
        if roles:  # A stored tape has none if it describes the type of every column.
            self._leave_out_other_rows(roles)

    def _may_group_by_points(self) -> bool:
        """Whether 1.200 may mean 1200, in which case every number's spelling must be kept."""
        if self.reading.decimal:
            return bool(self.reading.decimal == ",")
        numeric = [at for key, at in self.positions.items() if key in NUMERIC_ROLES]
        cells = (row[at] for row in self.sample for at in numeric)
        return self.dialect.separator in ";\t" and all(map(POINTED_THOUSANDS.fullmatch, cells))

    def _leave_out_other_rows(self, roles: dict[str, int]) -> None:
        """Only the columns with a role have a say in which rows are blank or repeat the header."""
        if all(is_text(self.cells[role]) for role in roles):
            for role in roles:
                self.cells[role] = pc.utf8_trim(self.cells[role].fill_null(""), _PADDING)
            for reason, names in (("blank", None), ("repeated header", self.header)):
                texts = {role: names[at].strip() if names else "" for role, at in roles.items()}
                matches = [pc.equal(self.cells[role], text) for role, text in texts.items()]
                self.leave_out({reason: reduce(pc.and_, matches).to_numpy()})
        elif all(self.cells[role].null_count for role in roles):
            empty = [self.cells[role].is_null() for role in roles]
            self.leave_out({"blank": reduce(pc.and_, empty).to_numpy()})
        # Only in the last row, since TOTAL is also a share, and never by a stored tape's own text.
        labels = [bool(_TOTAL.match(str(cell))) for cell in self.cells.pop("first")[-2:]]
        if labels == [False, True] and ("time" in roles or 0 in roles.values()):
            self.leave_out({"totals": np.arange(len(self.rows))[::-1] == 0})

    def _type(self, key: Key, at: int) -> pa.DataType:
        cells = {row[at] for row in self.sample}
        if key in NUMERIC_ROLES:
            return pa.float64()
        if key in ("time", "timestamp"):
            for spelling, kind in _TIME_TYPES.items():
                if all(re.fullmatch(spelling, cell) for cell in cells):
                    return kind
        elif len(cells) < 50:
            return CODED_TEXT
        return pa.string()

    def _parse(self, stream: Any, types: dict[str, Any], first: bool, misfit: Any = None) -> Any:
        names, tidy = list(map(str, range(len(self.names)))), misfit is None
        skip = self.dialect.skip if first else 0
        # Threads lose count of the rows, which a misfit's error must give.
        rows = csv.ReadOptions(use_threads=tidy, column_names=names, skip_rows=skip)
        # Untidy text is one block: between two, the parser would shorten a quoted line break.
        rows.block_size = BLOCK_BYTES if tidy else min(stream.size() + 1, 1 << 30)
        split = csv.ParseOptions(
            delimiter=self.dialect.separator,
            ignore_empty_lines=False,
            newlines_in_values=not tidy,
            invalid_row_handler=misfit,
        )
        cells = csv.ConvertOptions(
            column_types=types,
            include_columns=list(types),
            null_values=[""],
            strings_can_be_null=True,
            quoted_strings_can_be_null=False,
        )
        with stream:
            table = csv.read_csv(stream, rows, split, cells)
            if tidy and skip + len(table) != count_lines(stream):
                raise pa.ArrowInvalid("a quote may be open")
        return table

    def _decoded(self) -> str:
        data, encoding = self.source.arrow_file().read(), self.dialect.encoding
        with suppress(UnicodeError):
            return data.decode(encoding)
        # The guess came from the first lines, which may have been all ASCII.
        is_guess = encoding == "utf-8" and not self.reading.encoding
        if is_guess and data.decode(encoding, "ignore").isascii():
            self.reading.note("text", encoding := "cp1252")
        if "\ufffd" in (text := data.decode(encoding, "replace")) and self.own:
            self.reading.warn(
                f"{self.name} holds bytes that are not valid {encoding}, so the columns you keep "
                "may have lost letters. Pass the file's encoding, as in encoding='cp1251'"
            )
        return text

    def _untidy_text(self) -> str:
        text, long_cells = well_formed(self._decoded(), separator := self.dialect.separator)
        for cell in () if self.dialect.quoted else long_cells:  # Two ditto marks enclose rows.
            if cell.count(separator) >= (len(self.names) - 1) * max(1, len(cell.splitlines()) - 2):
                self.reading.warn(
                    f"{self.name} has a quoted cell of several lines, {cell[:80]!r}. If those "
                    "lines are rows of the table, they were not read: remove the quotation marks"
                )
                break
        return text

    def _parse_untidy(self, types: dict[str, Any], misfits: list[Any]) -> pa.Table:
        faults: list[str] = []

        def set_aside(row: Any) -> str:
            misfits.append(row)
            is_blank = _REMARK.match(row.text)
            if not (is_blank or _TOTAL.match(row.text) or self.reading.bad_rows == "skip"):
                cause = "Was a quotation mark left open? " * row.text.endswith('"')
                faults.append(
                    f", row {row.number}: {row.actual_columns} cells where the table has "
                    f"{row.expected_columns}: {row.text[:80]!r}. {cause}Correct it, or pass "
                    "bad_rows='skip'"
                )
            self.reading.count(f"left out: {'blank' if is_blank else 'wrong number of cells'}", 1)
            return "error" if faults else "skip"

        try:
            return self._parse(arrow_stream([self._untidy_text().encode()]), types, True, set_aside)
        except pa.ArrowInvalid as error:
            faults.append(f" cannot be split into rows ({error})")
            raise ValueError(self.name + faults[0]) from None
