"""Guards against a stray quotation mark, which makes a parser take many rows for one cell."""

import re

import numpy as np
import pyarrow as pa

from metamarket.tapes.files.sheet import in_threads

_COUNTED_BYTES = 1 << 21
_ON_ONE_LINE = r'[^"\r\n]*(?:""[^"\r\n]*)*'
_ON_ANY_LINES = r'[^"]*(?:""[^"]*)*'
_SPARE_SPACES = re.compile(r" (?:(?<=[\r\n] ) *| *(?=[ \r\n]))")


def count_lines(stream: pa.NativeFile) -> int:
    """A file has as many rows as lines, unless a quoted cell runs past the end of one."""
    last = stream.size() - 1  # The last byte ends a line, whatever it is.

    def breaks(start: int) -> int:
        block = np.frombuffer(stream.read_at(min(_COUNTED_BYTES, last - start), start), np.uint8)
        return int(np.count_nonzero(block == ord("\n")))

    return sum(in_threads(breaks, range(0, last, _COUNTED_BYTES)), int(last >= 0))


def well_formed(text: str, separator: str) -> tuple[str, list[str]]:
    r"""The text as a strict parser needs it, and its cells of several lines.

    An unclosed quote ends with its line. Spaces that pad a quoted cell or line up columns go.

    >>> well_formed('1, "open\n2,"two\nlines"\n', ",")[0]
    '1,"open"\n2,"two\nlines"\n'
    """
    # The search is several times quicker for a pattern that begins with a character.
    opening, long_cells = rf'"(?<![^{separator}\r\n\ufeff]")', []
    if separator != " " and ' "' in text:
        opening = rf'(?:{opening}| (?<![^{separator}\r\n\ufeff] ) *")'
    closing = rf'"(?=[ \t]*(?:[{separator}\r\n]|\Z))'
    cell = rf'{opening}(?:{_ON_ONE_LINE}"(?!")|({_ON_ANY_LINES}){closing}|({_ON_ONE_LINE}))'

    def closed(match: re.Match[str]) -> str:
        if match[1]:
            long_cells.append(match[0])
        return match[0].lstrip(" ") + ("" if match[2] is None else '"')

    text = re.sub(cell, closed, text)
    if separator == " ":
        parts = re.split(f'({opening}{_ON_ANY_LINES}")', text.strip(" "))
        parts[::2] = [_SPARE_SPACES.sub("", unquoted) for unquoted in parts[::2]]
        text = "".join(parts)
    return text, long_cells
