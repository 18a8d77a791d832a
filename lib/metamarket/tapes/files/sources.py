"""From paths, folders, archives and open files to streams of bytes of a bounded size."""

import bz2
import codecs
import glob
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd
import pyarrow as pa

from metamarket.tapes.record import Record

# Trades compress about tenfold. The ratio stops a runaway archive long before `max_bytes` would.
MAX_EXPANSION, ALWAYS_ALLOWED = 200, 100 * 10**6
PIECE_BYTES = 1 << 24  # Far more than the lines above a table, which must lie in the first piece.

_TABLE_NAME = re.compile(r"(?i)(?![.~]|.*readme).*\.(csv|tsv|txt|parquet|feather|arrow)")
_PACKED_NAME = re.compile(r"(?i)[^.].*\.(zip|gz|bz2|xz|zst)")
_DECOMPRESSORS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
    b"\x28\xb5\x2f\xfd": partial(pa.CompressedInputStream, compression="zstd"),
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
_DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


class NoRowsError(ValueError):
    """A table that holds nothing, or only its header."""


@dataclass(frozen=True)
class Source:
    """One table's worth of bytes, which can be read more than once."""

    name: str
    open: Callable[[], Any]
    max_bytes: int
    path: Path | None = None
    unpack: Callable[[Any], Any] | None = None

    def blocks(self, size: int) -> Iterator[bytes]:
        """They are counted as they come, since an archive need not state its true size."""
        total = 0
        with self.open() as file:
            try:
                stream = self.unpack(file) if self.unpack else file
                while block := stream.read(size):
                    total += len(block)
                    check_size(self.name, total, self.max_bytes, packed=file.tell())
                    yield block
            except _DAMAGE as error:
                raise ValueError(f"{self.name} is damaged or cut short ({error})") from None
            except NotImplementedError:
                raise ValueError(f"{self.name} has an unusual compression: unpack it") from None

    def head(self, size: int) -> bytes:
        return next(self.blocks(size), b"")

    def arrow_file(self) -> pa.NativeFile:
        if self.path and not self.unpack:
            return pa.OSFile(os.fsencode(self.path))
        return arrow_stream(self.blocks(PIECE_BYTES))

    def utf8_pieces(self, encoding: str) -> Iterator[pa.NativeFile]:
        """Pieces of whole lines, so that an archive is never held unpacked."""
        blocks = self.blocks(PIECE_BYTES)
        if codecs.lookup(encoding).name != "utf-8":
            blocks = map(str.encode, codecs.iterdecode(blocks, encoding))
        elif not self.unpack:
            yield self.arrow_file()
            return
        held: list[bytes] = []
        for block in blocks:
            if held and (end := block.find(b"\n") + 1):
                yield arrow_stream([*held, block[:end]])
                held, block = [], block[end:]
            held.append(block)
        if any(held):
            yield arrow_stream(held)


def arrow_stream(blocks: Iterable[bytes]) -> pa.NativeFile:
    """A copy that Arrow owns: its threads abort an exiting process if they hold a Python object."""
    sink = pa.BufferOutputStream()
    for block in blocks:
        sink.write(block)
    return pa.BufferReader(sink.getvalue())


def open_sources(source: Any, max_bytes: int, record: Record, name: str = "source") -> list[Any]:
    """Every table in `source`, as a Source, a DataFrame or an Arrow table."""
    if isinstance(source, pd.DataFrame):
        return [source]
    if hasattr(source, "__arrow_c_stream__"):
        return [pa.table(source)]
    if hasattr(source, "read") and not hasattr(source, "get_chunk"):
        content = source.read()
        data = content.encode() if isinstance(content, str) else content
        name = Path(str(getattr(source, "name", "the file"))).name
        return _unpacked(Source(name, partial(io.BytesIO, data), max_bytes), len(data), record)
    if isinstance(source, str | os.PathLike):
        return [
            table
            for path in _paths(source, record, name)
            for file in [Source(path.name, partial(path.open, "rb"), max_bytes, path)]
            for table in _unpacked(file, path.stat().st_size, record)
        ]
    is_list = isinstance(source, Iterable) and not isinstance(source, bytes | Mapping)
    if not is_list or not (items := list(source)):
        raise ValueError(
            f"{name} must be a path, an open file, a DataFrame, an Arrow or Polars table, or a "
            f"list of them, not {type(source).__name__} {source!r:.60}"
        )
    if all(isinstance(item, pa.RecordBatch) for item in items):
        return [pa.Table.from_batches(items)]
    if all(map(_continues, items, items[1:])) and len(items) > 1:
        return [pd.concat(items)]
    return [table for item in items for table in open_sources(item, max_bytes, record, name)]


def _continues(one: Any, other: Any) -> bool:
    """Whether these are chunks of one table, as `pandas.read_csv` gives them."""
    if not all(isinstance(each, pd.DataFrame) and not each.empty for each in (one, other)):
        return False
    alike = one.columns.equals(other.columns) and one.attrs == other.attrs
    numbered = one.index.dtype.kind == other.index.dtype.kind == "i"
    return alike and numbered and one.index[-1] < other.index[0]


def _paths(given: str | os.PathLike[str], record: Record, name: str) -> list[Path]:
    path = Path(given).expanduser()
    if "://" in str(given):
        raise ValueError(f"{name} must be a local file, not {given!r}: download it first")
    if path.is_dir():
        found = []
        for file in sorted(path.iterdir()):
            if _TABLE_NAME.fullmatch(file.name) or _PACKED_NAME.fullmatch(file.name):
                found.append(file)
            else:
                record.note("files left out", file.name)
    elif path.exists() or not re.search(r"[*?[]", str(path)):
        found = [path]
        path.stat()  # Raises the usual error for a missing file.
    else:
        found = sorted(map(Path, glob.glob(str(path), recursive=True)))
    if not (files := [file for file in found if file.is_file()]):
        error = ValueError if path.exists() else FileNotFoundError
        advice = f". To look in its folders, pass {str(path / '**' / '*')!r}" * path.is_dir()
        raise error(f"{name} {str(given)!r} holds no CSV, Parquet or Feather file{advice}")
    return files


def _unpacked(file: Source, size: int, record: Record) -> list[Source]:
    check_size(file.name, size, file.max_bytes)
    magic = file.head(8)
    unpack = next((each for mark, each in _DECOMPRESSORS.items() if magic.startswith(mark)), None)
    found = [Source(file.name, file.open, file.max_bytes, file.path, unpack)]
    if magic.startswith(b"PK\x03\x04"):
        found = _members(file, size, record)
    for table in found:
        start = table.head(262)
        for signature, what in _OTHER_FORMATS.items():
            if re.match(signature, start):
                raise ValueError(f"{table.name} is not CSV or Parquet. It looks like {what}")
    return found


def _members(archive: Source, size: int, record: Record) -> list[Source]:
    def member(file: Any, entry: zipfile.ZipInfo) -> Any:
        return zipfile.ZipFile(file).open(entry)

    try:
        with archive.open() as file:
            entries = [entry for entry in zipfile.ZipFile(file).infolist() if not entry.is_dir()]
    except zipfile.BadZipFile as error:
        raise ValueError(f"{archive.name} is damaged or cut short ({error})") from None
    if any(entry.filename in ("[Content_Types].xml", "mimetype") for entry in entries):
        raise ValueError(f"{archive.name} looks like a spreadsheet: save it as CSV")
    check_size(archive.name, sum(entry.file_size for entry in entries), archive.max_bytes, size)
    tables: dict[tuple[int, int], Source] = {}
    for entry in entries:
        name, content = PurePosixPath(entry.filename).name, (entry.CRC, entry.file_size)
        if not _TABLE_NAME.fullmatch(name) or content in tables:
            record.note("files left out", name + " (an exact copy)" * (content in tables))
        elif entry.flag_bits & 1:
            raise ValueError(f"{archive.name} needs a password: unpack it first")
        else:
            unpack = partial(member, entry=entry)
            tables[content] = Source(name, archive.open, archive.max_bytes, None, unpack)
    if not tables:
        raise ValueError(f"{archive.name} holds no .csv, .tsv, .txt, .parquet or .feather file")
    return list(tables.values())


def check_size(name: str, size: int, max_bytes: int, packed: int | None = None) -> None:
    if size > max_bytes:
        raise ValueError(
            f"{name} holds more than the size limit, max_bytes={max_bytes:_}. "
            "Split it, or raise the limit if you have the memory"
        )
    if packed is not None and size > max(ALWAYS_ALLOWED, MAX_EXPANSION * packed):
        raise ValueError(
            f"{name} unpacks to over {MAX_EXPANSION} times its size, the limit for an archive. "
            "If it really holds trades, unpack it first"
        )
