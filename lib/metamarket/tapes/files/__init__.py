"""Stage 1: from paths, archives and frames to sheets of cells."""

from typing import Any

from metamarket.tapes.files.sheet import Sheet
from metamarket.tapes.files.sources import Source
from metamarket.tapes.files.text import TextSheet
from metamarket.tapes.files.typed import TypedSheet
from metamarket.tapes.reading import Reading


def open_sheet(source: Any, reading: Reading) -> Sheet:
    reading.count("files", is_file := isinstance(source, Source))
    is_text = is_file and not source.head(6).startswith((b"PAR1", b"ARROW1"))
    return (TextSheet if is_text else TypedSheet)(source, reading)
