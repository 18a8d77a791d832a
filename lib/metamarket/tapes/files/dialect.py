"""How a text file is written: its encoding, its separator and where its table begins."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Mapping

from metamarket.tapes.files.quoting import well_formed
from metamarket.tapes.files.sources import NoRowsError, Source
from metamarket.tapes.names import REQUIRED, ROLE_OF, plain
from metamarket.tapes.reading import Reading

SAMPLE_BYTES, SAMPLE_ROWS = 1 << 18, 300
# A comma comes after the others because it may be a decimal mark.
SEPARATORS = "\t;|, "
NUMBER = re.compile(r"\s*[-+]?[$€£¥]?[.,]?\d[\d.,\s'’]*([eE][-+]?\d+)?\s*")
POINTED_THOUSANDS = re.compile(r"\s*(0|[1-9]\d{0,2}(\.\d{3})*)?\s*")
_WHOLE_ROWS = re.compile(rb'(?:(?:[^"\n]++|"[^"]*+")*+\n){2,%d}' % SAMPLE_ROWS)


class Dialect:
    """`skip` lines precede the data, and `sample` holds its first rows, all of one width."""

    def __init__(self, source: Source, reading: Reading) -> None:
        head, is_ours = _head(source)  # Our own files need no guess, which their text could sway.
        self.encoding = reading.encoding or _encoding(head)
        text = head.decode(self.encoding, "replace").removeprefix("\ufeff")
        if not text.strip():
            raise NoRowsError(f"{source.name} is empty")
        self.quoted = bool(re.match(r'"[^"]*","', text))  # As `write_tape` begins a file.
        lines = io.StringIO(text, newline="").readlines()
        lines = lines[: -1 if len(head) == SAMPLE_BYTES else None][:SAMPLE_ROWS]
        beginning, marks = (text, ",") if is_ours else ("".join(lines), SEPARATORS)
        splits = {mark: _split(beginning, mark) for mark in marks}
        fitting = {mark: _usual_width(rows)[1] for mark, rows in splits.items()}
        # Spaces separate the words of any title, so they count only when nothing else does.
        self.separator = max(marks, key=lambda mark: 0.5 if mark == " " else fitting[mark])
        if not fitting[self.separator] or not is_ours and text.count("\0") > len(text) / 2:
            raise ValueError(
                f"{source.name} is not a CSV or Parquet table with at least three columns "
                f"(time, price and volume). It begins {text[:60]!r}"
            )
        is_plain = "\n" in text and well_formed(beginning, self.separator)[0] == beginning
        self.may_be_tidy = is_plain and codecs.lookup(self.encoding).name == "utf-8"
        header, skip = _find_table(rows := splits[self.separator], reading, is_ours)
        if not (data := list(filter(_is_data, rows[skip:]))):
            is_last = header in rows[len(text.rstrip().splitlines()) - 1 :]
            is_alone = is_last and not any(map(_is_data, rows))  # A sort can put it below its rows.
            error = NoRowsError if is_alone and _known_names(header, reading) >= 2 else ValueError
            raise error(f"{source.name} has no rows of trades: it begins {text[:60]!r}")
        width = _usual_width(data)[0]
        if header and not _fits(header, next(row for row in data if len(row) == width)):
            width = len(header)  # The parser will then say which row is wrong.
        self.header = header and (header + [""] * width)[:width]
        self.sample = [row for row in data if len(row) == width] or [[""] * width]
        self.skip = skip + sum(cell.count("\n") for row in rows[:skip] for cell in row)


def _head(source: Source) -> tuple[bytes, bool]:
    """The first bytes, and whether they are whole rows under a header that `write_tape` wrote."""
    first = head = source.head(size := SAMPLE_BYTES)
    names = head.partition(b"\n")[0].strip().split(b",")
    if not all(f'"{name}"'.encode() in names for name in REQUIRED):
        return first, False
    # A header lists every category, so it can be long.
    while not (rows := _WHOLE_ROWS.match(head)) and len(head) == size < 1 << 30:
        head = source.head(size := 16 * size)
    return (rows[0], True) if rows else (first, False)


def _encoding(head: bytes) -> str:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for start, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if head[start::2].count(0) > 0.4 * len(head) > head.count(0) - 0.2 * len(head):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"  # Digits and separators are the same in every legacy code page.
    return "utf-8"


def _split(text: str, separator: str) -> list[list[str]]:
    lines = io.StringIO(text := well_formed(text, separator)[0], newline="")
    # The limit on a cell's length is shared by the whole program, so it is put back.
    limit = csv.field_size_limit(max(len(text), csv.field_size_limit()))
    try:
        return list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    finally:
        csv.field_size_limit(limit)


def _usual_width(rows: list[list[str]]) -> tuple[int, int]:
    """The commonest number of cells, if three or more, and how many rows have it."""
    return (Counter(len(row) for row in rows if len(row) >= 3).most_common(1) or [(0, 0)])[0]


def _is_data(row: list[str]) -> bool:
    """Whether this is a trade, even one with a cell missing, and not a title or a header."""
    numbers = sum(NUMBER.fullmatch(cell) is not None for cell in row)
    return len(row) >= 3 and (numbers >= 2 or numbers == 1 and _filled(row) >= 3)


def _filled(row: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _known_names(row: list[str] | None, reading: Reading) -> int:
    given = reading.columns.values() if isinstance(reading.columns, Mapping) else ()
    known = {*ROLE_OF, *(plain(name) for name in given if isinstance(name, str))}
    return len(known.intersection(map(plain, row or ())))


def _is_numbering(row: list[str]) -> bool:
    """Whether this is what pandas writes above columns without names, with or without an index."""
    numbers = [str(at) for at in range(len(row))]
    return len(row) >= 3 and row in (numbers, ["", *numbers[:-1]])


def _fits(header: list[str], row: list[str]) -> bool:
    """Whether each name is above its own cell, though the two rows may differ in length."""
    last = max(at for at, name in enumerate(header) if name.strip())
    if len(row) <= last:
        return False
    # Unnamed cells may follow a word. After a number, a decimal comma may have made them.
    return not _filled(row[len(header) :]) or row[last].isalpha()


def _find_table(
    rows: list[list[str]], reading: Reading, is_ours: bool
) -> tuple[list[str] | None, int]:
    """The header, if there is one, and the number of rows above the first trade."""
    scores = [
        _known_names(row, reading) if _filled(row) >= 3 and not _is_data(row) else 0 for row in rows
    ]
    first = next((i for i, row in enumerate(rows) if _is_data(row)), len(rows))
    if is_ours or max(scores) >= 2:
        at = 0 if is_ours else scores.index(max(scores))
    elif reading.time_unit is None and _is_numbering(rows[0]):  # With a unit, 0 could be a time.
        # An index shifts the columns, so the user must name them: their shape would mislead.
        return None if rows[0][0] else rows[0], 1
    elif titles := [i for i in range(first) if _filled(rows[i]) >= 3]:
        at = titles[-1]
        if any(re.fullmatch(r"[\d\W]*\d[\d\W]*", cell) for cell in rows[at]):
            return None, at  # Not names, but a row of trades with a fault in it.
    else:
        return None, first
    # A row of units, or a rule, may lie between the names and the numbers.
    skip = at + 1
    while skip < len(rows) and not re.search(r"\d", "".join(rows[skip])):
        skip += 1
    return rows[at], skip
