"""Cells to numbers, however the decimal and thousands marks are written."""

import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from metamarket.tapes.files.dialect import POINTED_THOUSANDS
from metamarket.tapes.files.sheet import Key, Sheet, is_text, written_out

_GROUPING = {".": "[, '’]", ",": "[. '’]"}
_WHOLE = {".": r"\d+|[1-9]\d?(,\d\d)+,\d{3}", ",": r"\d+"}  # India writes 12,34,567.
_SPELLING = {
    mark: rf"^[-+]?(({_WHOLE[mark]}|[1-9]\d{{0,2}}({grouping}\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)"
    r"([eE][-+]?\d+)?$|^[-+]?(?i:inf|infinity)$"
    for mark, grouping in _GROUPING.items()
}


def decimal_mark(sheet: Sheet, roles: Sequence[Key], tie_breakers: Iterable[Key] = ()) -> str:
    """The mark that the numbers of `roles` show, with help from the `tie_breakers` if need be."""
    if sheet.reading.decimal:
        return str(sheet.reading.decimal)
    texts, others = (
        {role: cells for role in each if is_text(cells := written_out(sheet.cells[role]))}
        for each in (roles, tie_breakers)
    )
    # With no comma anywhere, a slip such as 1.236.237 must not turn 1.234 into thousands.
    if not any(map(_has_commas, (texts | others).values())):
        for role in roles:
            if role in sheet.positions and not pa.types.is_decimal(sheet.cells[role].type):
                _warn_of_thousands(sheet, role, texts.get(role))
        return "."
    votes, unclear = _poll(texts)
    if abs(votes) <= sum(map(np.count_nonzero, unclear.values())):
        # So few votes could be slips, which must not outweigh a whole column.
        more_votes, more_unclear = _poll(others)
        votes, unclear = 0 if votes * more_votes < 0 else votes + more_votes, unclear | more_unclear
    if not votes and unclear:
        advice = "Pass decimal=',' if the comma is a decimal mark, or decimal='.' if it is not"
        fault = sheet.fault(*next(iter(unclear.items())), "unambiguous", advice)
        if any(is_text(sheet.cells[role]) for role in set(unclear) - sheet.boxed):
            raise fault
        # Programs may rely on categories and bytes being read with a decimal point.
        sheet.reading.warn(f"{fault}. The comma was read as a mark of thousands")
    sheet.reading.note("decimal mark", "comma" * (votes < 0))
    return "," if votes < 0 else "."


def own_mark(cells: pa.ChunkedArray, usual: str) -> str:
    """One column's mark, where it shows one: a spreadsheet can leave long numbers as they were."""
    # As in `decimal_mark`, a slip such as 1.236.237 must not be the only evidence for commas.
    votes = _poll({"": cells})[0] if is_text(cells) and (usual == "," or _has_commas(cells)) else 0
    return usual if not votes else "," if votes < 0 else "."


def to_floats(cells: pa.ChunkedArray, mark: str) -> np.ndarray:
    """Floats, with NaN for whatever is not a number."""
    cells = written_out(cells)  # A stored tape's other columns are loaded as they were held.
    if not (pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type)):
        mark = "." if pa.types.is_decimal(cells.type) else mark
        cells = standard_spelling(cells.cast(pa.string()), mark)
    return cells.cast(pa.float64(), safe=False).to_numpy()


def rough_floats(texts: Sequence[str]) -> np.ndarray:
    """Good enough to recognise a column by, before its decimal mark is known."""
    cells = pa.chunked_array([texts], pa.string())
    return np.fmin(to_floats(cells, "."), to_floats(cells, ","))


def standard_spelling(cells: pa.ChunkedArray, mark: str) -> pa.ChunkedArray:
    """Numbers written as Python writes them, and null for the rest.

    >>> standard_spelling(pa.chunked_array([["1.234,5", "€ 2", "1.5"]]), ",").to_pylist()
    ['1234.5', '2', None]
    """
    cells = _trimmed(cells)
    is_number = pc.match_substring_regex(cells, _SPELLING[mark])
    ungrouped = pc.replace_substring_regex(cells, _GROUPING[mark] + r"|^\+", "")
    return pc.if_else(is_number, pc.replace_substring(ungrouped, mark, "."), None)


def _warn_of_thousands(sheet: Sheet, role: Key, text: pa.ChunkedArray | None) -> None:
    """A program that pads 1.2 to 1.200 pads 300 too, so the two together suggest thousands."""
    cells = [row[sheet.positions[role]] for row in sheet.sample]
    if text is not None and all(map(POINTED_THOUSANDS.fullmatch, cells)):
        cells += text.unique().drop_null().to_pylist()
    cells = [cell.strip() for cell in cells if re.search(r"\d", cell)]
    padded = next((cell for cell in cells if "." in cell and cell.endswith("0")), None)
    whole = next(filter(re.compile(r"[1-9]\d*").fullmatch, cells), None)
    if padded and whole and all(map(POINTED_THOUSANDS.fullmatch, cells)):
        sheet.reading.warn(
            f"{sheet.label(role)} holds both {padded!r} and {whole!r}, and its points were read as "
            "decimal marks. If they mark thousands, pass decimal=','. If not, pass decimal='.'"
        )


def _has_commas(cells: pa.ChunkedArray) -> bool:
    return bool(pc.any(pc.match_substring(cells, ",")).as_py())


def _poll(texts: Mapping[Key, pa.ChunkedArray]) -> tuple[int, dict[Key, np.ndarray]]:
    """How many more cells need a decimal point than a comma, and whose comma could be either."""
    votes, unclear = 0, {}
    for role, cells in texts.items():
        trimmed = _trimmed(cells.fill_null(""))
        point, comma = (pc.match_substring_regex(trimmed, _SPELLING[m]).to_numpy() for m in ".,")
        votes += int(point.sum()) - int(comma.sum())
        if (either := point & comma & pc.match_substring(trimmed, ",").to_numpy()).any():
            unclear[role] = either
    return votes, unclear


def _trimmed(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    cells = pc.replace_substring(pc.utf8_normalize(cells, "NFKC"), "\N{MINUS SIGN}", "-")
    return pc.utf8_trim(cells, " \t$€£¥")
