"""From paths, folders, archives and open files to streams of bytes of a bounded size."""

import bz2
import glob
import gzip
import lzma
import math
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from io import BufferedReader, BytesIO
from itertools import pairwise
from pathlib import Path, PurePosixPath
from typing import IO, Any

import pandas as pd
import pyarrow as pa

from metamarket._concat import concat_exactly
from metamarket.tapes.reading import UNDATED, Reading

# Trades compress about tenfold. The ratio stops a runaway archive long before `max_bytes` would.
MAX_EXPANSION, ALWAYS_ALLOWED = 200, 100 * 10**6
PIECE_BYTES = 1 << 24  # Far more than the lines above a table, which must lie in the first piece.

_TABLE_NAME = re.compile(r"(?i)(?![.~]|.*readme).*\.(csv|tsv|txt|parquet|feather|arrow)")
_PACKED_NAME = re.compile(r"(?i)[^.].*\.(zip|gz|bz2|xz|zst)")
_DECOMPRESSORS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
    b"\x28\xb5\x2f\xfd": lambda file: BufferedReader(pa.CompressedInputStream(file, "zstd")),
}
_OTHER_FORMATS = {
    rb"\x80[\x02-\x05]": "a pickle, which could run code",
    rb"\xd0\xcf\x11\xe0": "a spreadsheet: save it as CSV",
    rb"\{|\[[{\[\n\r]|FEA1|\x89HDF": "JSON, HDF5 or Feather 1: pass the DataFrame from pandas",
    rb"<!|<html|<\?xml": "a web page or XML, as a failed download leaves",
    rb"\xff{4}": "an Arrow stream: pass pyarrow.ipc.open_stream(path)",
    rb"DBN": "Databento's binary format: pass the DataFrame from its to_df()",
    rb"(?s)7z\xbc\xaf|Rar!|PK\x03\x04|\x1f\x8b|.{257}ustar": "another archive: unpack it first",
}
_DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, pa.ArrowException)


class NoRowsError(ValueError):
    """A table that holds nothing, or only its header."""


@dataclass(frozen=True)
class Source:
    """One table's worth of bytes, which can be read more than once."""

    name: str
    content: Path | bytes
    max_bytes: int
    unpack: Callable[[Any], Any] | None = None

    def open(self) -> IO[bytes]:
        return self.content.open("rb") if isinstance(self.content, Path) else BytesIO(self.content)

    def blocks(self, size: int) -> Iterator[bytes]:
        """The unpacked bytes, cut after a line. They are counted: an archive may misstate them."""
        total = 0
        with self.open() as file, naming_damage(self.name):
            stream = self.unpack(file) if self.unpack else file
            while block := stream.read(size) + stream.readline(size):
                self.check_size(total := total + len(block), packed=file.tell())
                yield block

    def head(self, size: int) -> bytes:
        return next(self.blocks(size), b"")[:size]

    def arrow_file(self) -> pa.NativeFile:
        if isinstance(self.content, Path) and not self.unpack:
            return pa.OSFile(os.fsencode(self.content))
        return arrow_stream(self.blocks(PIECE_BYTES))

    def pieces(self) -> Generator[pa.NativeFile, None, None]:
        """Whole lines at a time, so that an archive need not be held unpacked."""
        packed = (arrow_stream([block]) for block in self.blocks(PIECE_BYTES))
        pieces = packed if self.unpack else iter([self.arrow_file()])
        with ThreadPoolExecutor(1) as pool:  # It unpacks the next piece while this one is parsed.
            coming = pool.submit(next, pieces, None)
            while (piece := coming.result()) is not None:
                coming = pool.submit(next, pieces, None)
                yield piece

    def check_size(self, size: int, packed: float = math.inf) -> None:
        if size > self.max_bytes:
            raise ValueError(
                f"{self.name} holds more than the size limit, max_bytes={self.max_bytes:_}. "
                "Split it, or raise the limit if you have the memory"
            )
        if size > max(ALWAYS_ALLOWED, MAX_EXPANSION * packed):
            raise ValueError(
                f"{self.name} unpacks to over {MAX_EXPANSION} times its size, the limit for an "
                "archive. If it really holds trades, unpack it first"
            )


@contextmanager
def naming_damage(name: str) -> Iterator[None]:
    try:
        yield
    except NotImplementedError as error:
        cause = f"an unusual compression or type of column ({error})"
        raise ValueError(f"{name} has {cause}. Unpack it, or convert that column") from None
    except _DAMAGE as error:
        raise ValueError(f"{name} is damaged or cut short ({error})") from None


def arrow_stream(blocks: Iterable[bytes]) -> pa.NativeFile:
    """A copy that Arrow owns: its threads abort an exiting process if they hold a Python object."""
    sink = pa.BufferOutputStream()
    sink.writelines(blocks)
    return pa.BufferReader(sink.getvalue())


def open_sources(source: Any, reading: Reading, name: str = "source") -> list[Any]:
    """Every table in `source`, as a Source, a DataFrame or an Arrow table."""
    if isinstance(source, pd.DataFrame):
        return [source]
    if hasattr(source, "__arrow_c_stream__") and not hasattr(source, "dtype"):  # Not a Series.
        return [pa.table(source)]
    if hasattr(source, "read") and not hasattr(source, "get_chunk"):
        data = content.encode() if isinstance(content := source.read(), str) else content
        name = Path(str(getattr(source, "name", "the file"))).name
        return _unpacked(name, data, reading)
    if isinstance(source, str | os.PathLike):
        files = _paths(source, reading, name)
        return [table for path in files for table in _unpacked(path.name, path, reading)]
    is_list = isinstance(source, Iterable) and not isinstance(source, bytes | Mapping)
    if not is_list or not (items := list(source)):
        raise ValueError(
            f"{name} must be a path, an open file, a DataFrame, an Arrow or Polars table, or a "
            f"list of them, not {type(source).__name__} {source!r:.60}"
        )
    if all(isinstance(item, pa.RecordBatch) for item in items):
        return [pa.Table.from_batches(items)]
    if all(map(_continues, items, items[1:])) and len(items) > 1:
        index = items[0].index.append([item.index for item in items[1:]])
        return [concat_exactly(items).set_axis(index)]
    return [table for item in items for table in open_sources(item, reading, name)]


def _continues(one: Any, other: Any) -> bool:
    """Whether these are chunks of one table, as `pandas.read_csv` gives them."""
    if not all(isinstance(each, pd.DataFrame) and not each.empty for each in (one, other)):
        return False
    alike = one.columns.equals(other.columns) and one.attrs == other.attrs
    numbered = one.index.dtype.kind == other.index.dtype.kind == "i"
    return alike and numbered and one.index[-1] < other.index[0]


def _paths(given: str | os.PathLike[str], reading: Reading, name: str) -> list[Path]:
    path = Path(given).expanduser()
    if "://" in str(given):
        raise ValueError(f"{name} must be a local file, not {given!r}: download it first")
    if path.is_dir():
        found = []
        for file in sorted(path.iterdir()):
            if _TABLE_NAME.fullmatch(file.name) or _PACKED_NAME.fullmatch(file.name):
                found.append(file)
            else:
                reading.note("files left out", file.name)
    elif path.exists() or not re.search(r"[*?[]", str(path)):
        found = [path]
        path.stat()  # Raises the usual error for a missing file.
    else:
        found = sorted(map(Path, glob.glob(str(path), recursive=True)))
    if not (files := [file for file in found if file.is_file()]):
        error = ValueError if path.exists() else FileNotFoundError
        advice = f". To look in its folders, pass {str(path / '**' / '*')!r}" * path.is_dir()
        raise error(f"{name} {str(given)!r} holds no CSV, Parquet or Feather file{advice}")
    return sorted(files, key=lambda file: list(map(_padded, file.parts)))


def _padded(name: str) -> str:
    """A name that sorts by the numbers in it, so that day2 comes before day10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(20), name)


def check_order(sources: list[Any], reading: Reading, are_stored: bool = False) -> None:
    """Warn of numbered files in the order of the alphabet, as a shell or `sorted` lists them."""
    sets_days = are_stored or UNDATED in reading.record.get("dates", "")
    names = [source.name for source in sources if isinstance(source, Source)]
    swapped = [pair for pair in pairwise(names) if _padded(pair[0]) > _padded(pair[1])]
    if sets_days and swapped and names == sorted(names):
        reading.warn(
            "the days follow the order of the files, in which {} comes before {}. To take them by "
            "their numbers, pass their folder, or a pattern in quotation marks".format(*swapped[0])
        )


def _unpacked(name: str, content: Path | bytes, reading: Reading) -> list[Source]:
    file = Source(name, content, reading.max_bytes)
    file.check_size(size := content.stat().st_size if isinstance(content, Path) else len(content))
    magic = file.head(8)
    unpack = next((each for mark, each in _DECOMPRESSORS.items() if magic.startswith(mark)), None)
    is_zip = magic.startswith(b"PK\x03\x04")
    found = _members(file, size, reading) if is_zip else [replace(file, unpack=unpack)]
    for table in found:
        start = table.head(262)
        for signature, what in _OTHER_FORMATS.items():
            if re.match(signature, start):
                raise ValueError(f"{table.name} is not CSV or Parquet. It looks like {what}")
    return found


def _members(archive: Source, size: int, reading: Reading) -> list[Source]:
    def member(entry: zipfile.ZipInfo, file: Any) -> Any:
        return zipfile.ZipFile(file).open(entry)

    with archive.open() as file, naming_damage(archive.name):
        entries = [entry for entry in zipfile.ZipFile(file).infolist() if not entry.is_dir()]
    if any(entry.filename in ("[Content_Types].xml", "mimetype") for entry in entries):
        raise ValueError(f"{archive.name} looks like a spreadsheet: save it as CSV")
    archive.check_size(sum(entry.file_size for entry in entries), packed=size)
    tables: dict[object, Source] = {}
    for entry in entries:
        name = PurePosixPath(entry.filename).name
        content = (entry.CRC, entry.file_size) if entry.file_size else name  # Holidays are alike.
        if not _TABLE_NAME.fullmatch(name) or content in tables:
            reading.note("files left out", name + " (an exact copy)" * (content in tables))
        elif entry.flag_bits & 1:
            raise ValueError(f"{archive.name} needs a password: unpack it first")
        else:
            tables[content] = replace(archive, name=name, unpack=partial(member, entry))
    if not tables:
        raise ValueError(f"{archive.name} holds no .csv, .tsv, .txt, .parquet or .feather file")
    return list(tables.values())
