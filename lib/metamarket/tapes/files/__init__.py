"""Stage 1: from paths, archives and frames to sheets of cells."""

from collections.abc import Iterator
from typing import Any

from metamarket.tapes.files.sheet import Sheet
from metamarket.tapes.files.sources import NoRowsError, Source
from metamarket.tapes.files.text import TextSheet
from metamarket.tapes.files.typed import TypedSheet
from metamarket.tapes.reading import Reading


def open_sheet(source: Any, reading: Reading) -> Sheet:
    reading.count("files", is_file := isinstance(source, Source))
    is_text = is_file and not source.head(6).startswith((b"PAR1", b"ARROW1"))
    return (TextSheet if is_text else TypedSheet)(source, reading)


def open_sheets(sources: list[Any], reading: Reading, of: str = "") -> Iterator[tuple[int, Sheet]]:
    """Each table that has rows, with its place among `sources`. At least one must have some."""
    empty: list[NoRowsError] = []
    for at, source in enumerate(sources):
        try:
            yield at, open_sheet(source, reading)
        except NoRowsError as error:  # Tardis serves an empty file for a day without trades.
            empty.append(error)
            if len(empty) == len(sources):
                raise empty[0] from None
            name = source.name if isinstance(source, Source) else "the DataFrame"
            reading.note("files left out", f"{name} (empty)")
            outcome = "it was left out" + f" of {of}" * bool(of)
            reading.warn(f"{name} is empty, so {outcome}. A holiday, or a failed download?")
