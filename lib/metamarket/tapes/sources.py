"""From paths, archives and open files to streams of bytes of a bounded size."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import pyarrow as pa

from metamarket.tapes.log import Log

# Trades compress about tenfold. The ratio stops a runaway archive long before `max_bytes` would.
MAX_EXPANSION, ALWAYS_ALLOWED = 200, 100 * 10**6

_DECOMPRESSORS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
    b"\x28\xb5\x2f\xfd": partial(pa.CompressedInputStream, compression="zstd"),
}
_SPREADSHEET = "a spreadsheet: save it as CSV"
_OTHER_FORMATS = {
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "a pickle, which could run code",
    (b"\xd0\xcf\x11\xe0",): _SPREADSHEET,
    (b"{", b"[{", b"[[", b"[\n", b"[\r"): "JSON: load it with pandas and pass the DataFrame",
    (b"<!", b"<html", b"<?xml"): "a web page or XML, as a failed download leaves",
    (b"ARROW1", b"FEA1", b"\x89HDF"): "Feather or HDF5: load it with pandas and pass the DataFrame",
    (b"DBN",): "Databento's binary format: pass the DataFrame from its to_df()",
    (b"7z\xbc\xaf", b"Rar!", b"PK\x03\x04", b"\x1f\x8b"): "another archive: unpack it first",
}
_DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


class NoRowsError(ValueError):
    """A table that holds nothing, or only its header."""


@dataclass(frozen=True)
class Source:
    """One table's worth of bytes, which can be opened more than once."""

    name: str
    open: Callable[[], Any]
    path: Path | None = None
    packed: bool = False

    @property
    def plain_path(self) -> Path | None:
        """The file that holds these very bytes, if there is one."""
        return None if self.packed else self.path

    def head(self, size: int) -> bytes:
        with self.open() as stream:
            return stream.read(size)


def open_sources(item: Any, max_bytes: int, log: Log) -> list[Source]:
    """The tables in a path or an open file: one, or several for a zip archive."""
    source, size = _locate(item)
    _check_size(source.name, size, size, max_bytes)
    magic, found = source.head(8), [source]
    if magic.startswith(b"PK\x03\x04"):
        found = _members(source, size, max_bytes, log)
    for prefix, decompress in _DECOMPRESSORS.items():
        if magic.startswith(prefix):
            opener = partial(_unpacked, source, decompress, max_bytes)
            found = [Source(source.name, opener, source.path, packed=True)]
    for table in found:
        start = table.head(262)
        if start[257:] == b"ustar":
            raise ValueError(f"{table.name} is a tar archive: unpack it first")
        for prefixes, what in _OTHER_FORMATS.items():
            if start.startswith(prefixes):
                raise ValueError(f"{table.name} is not CSV or Parquet. It looks like {what}")
    return found


def _locate(item: Any) -> tuple[Source, int]:
    if hasattr(item, "read"):
        content = item.read()
        data = content.encode() if isinstance(content, str) else content
        name = Path(str(getattr(item, "name", "the file"))).name
        return Source(name, partial(io.BytesIO, data)), len(data)
    if not isinstance(item, str | os.PathLike):
        raise ValueError(
            "source must be a path, an open file, a DataFrame or a list of them, "
            f"not {type(item).__name__} {item!r:.60}"
        )
    path = Path(item).expanduser()
    if "://" in str(item):
        raise ValueError(f"source must be a local file, not {item!r}: download it first")
    if path.exists() and not path.is_file():
        raise ValueError(f"source {str(item)!r} is not a file; for a folder, list its files")
    return Source(path.name, partial(path.open, "rb"), path), path.stat().st_size


def _members(archive: Source, size: int, max_bytes: int, log: Log) -> list[Source]:
    try:
        with archive.open() as stream:
            entries = [entry for entry in zipfile.ZipFile(stream).infolist() if not entry.is_dir()]
    except zipfile.BadZipFile as error:
        raise ValueError(f"{archive.name} is damaged or cut short ({error})") from None
    if any(entry.filename in ("[Content_Types].xml", "mimetype") for entry in entries):
        raise ValueError(f"{archive.name} is not CSV or Parquet. It looks like {_SPREADSHEET}")
    _check_size(archive.name, sum(entry.file_size for entry in entries), size, max_bytes)
    tables: dict[tuple[int, int], Source] = {}
    for entry in entries:
        name = PurePosixPath(entry.filename).name
        is_table = name.lower().endswith((".csv", ".tsv", ".txt", ".parquet"))
        if not is_table or name.startswith(".") or "readme" in name.lower():
            log.note("files left out", name)
        elif entry.flag_bits & 1:
            raise ValueError(f"{archive.name} needs a password: unpack it first")
        elif (entry.CRC, entry.file_size) in tables:
            log.note("files left out", f"{name} (an exact copy)")
        else:
            member = partial(_open_member, entry=entry)
            opener = partial(_unpacked, archive, member, max_bytes)
            tables[entry.CRC, entry.file_size] = Source(name, opener)
    if not tables:
        raise ValueError(f"{archive.name} holds no .csv, .tsv, .txt or .parquet file")
    return list(tables.values())


def _open_member(stream: Any, entry: zipfile.ZipInfo) -> Any:
    try:
        return zipfile.ZipFile(stream).open(entry)
    except NotImplementedError:
        raise ValueError(f"{entry.filename} has an unusual compression: unpack it first") from None


@contextmanager
def _unpacked(source: Source, unpack: Callable[[Any], Any], max_bytes: int) -> Iterator[Any]:
    with source.open() as packed, unpack(packed) as stream:
        yield _Metered(source.name, stream, packed, max_bytes)


class _Metered(io.RawIOBase):
    """Counts bytes as they are unpacked, since an archive need not state its true size."""

    def __init__(self, name: str, stream: Any, packed: Any, max_bytes: int) -> None:
        self._name, self._stream, self._packed = name, stream, packed
        self._size, self._max_bytes = 0, max_bytes

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        if size < 0:
            return b"".join(iter(partial(self.read, 1 << 22), b""))
        try:
            block = self._stream.read(size)
        except _DAMAGE as error:
            raise ValueError(f"{self._name} is damaged or cut short ({error})") from None
        self._size += len(block)
        _check_size(self._name, self._size, self._packed.tell(), self._max_bytes)
        return block


def _check_size(name: str, size: int, packed_size: int, max_bytes: int) -> None:
    if size > max_bytes:
        raise too_large(name, max_bytes)
    if size > max(ALWAYS_ALLOWED, MAX_EXPANSION * packed_size):
        raise ValueError(
            f"{name} unpacks to over {MAX_EXPANSION} times its size, the limit for an archive. "
            "If it really holds trades, unpack it first"
        )


def too_large(name: str, max_bytes: int) -> ValueError:
    return ValueError(
        f"{name} holds more than the size limit, max_bytes={max_bytes:_}. "
        "Split it, or raise the limit if you have the memory"
    )
