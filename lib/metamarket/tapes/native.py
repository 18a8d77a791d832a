"""Streams that Arrow owns, for its readers.

Arrow's threads can let go of a stream after the read has returned. If the stream is a Python object
and the interpreter is exiting by then, the process aborts. So Arrow is never handed one.
"""

from __future__ import annotations

import codecs
import os
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pyarrow as pa

from metamarket.tapes.sources import Source

# Far more than the lines above a table, which must lie within the first piece.
PIECE_BYTES = 1 << 24


def open_native(source: Source) -> pa.NativeFile:
    """All of the source's bytes, unpacked."""
    if source.plain_path:
        return pa.OSFile(os.fsencode(source.plain_path))
    return copy_native(_blocks(source))


def native_text(source: Source, encoding: str) -> Iterator[pa.NativeFile]:
    """The source as UTF-8, in pieces of whole lines, so that an archive is never held unpacked."""
    is_utf8 = codecs.lookup(encoding).name == "utf-8"
    if is_utf8 and source.plain_path:
        yield open_native(source)
        return
    blocks = _blocks(source)
    pieces = _whole_lines(
        blocks if is_utf8 else map(str.encode, codecs.iterdecode(blocks, encoding))
    )
    with ThreadPoolExecutor(1) as pool:  # Unpacks the next piece while Arrow parses this one.
        ahead = pool.submit(next, pieces, None)
        while (piece := ahead.result()) is not None:
            ahead = pool.submit(next, pieces, None)
            yield piece


def copy_native(blocks: Iterable[bytes]) -> pa.NativeFile:
    sink = pa.BufferOutputStream()
    for block in blocks:
        sink.write(block)
    return pa.BufferReader(sink.getvalue())


def _blocks(source: Source) -> Iterator[bytes]:
    with source.open() as stream:
        yield from iter(partial(stream.read, PIECE_BYTES), b"")


def _whole_lines(blocks: Iterable[bytes]) -> Iterator[pa.NativeFile]:
    held: list[bytes] = []
    for block in blocks:
        if held and (end := block.find(b"\n") + 1):
            yield copy_native([*held, block[:end]])
            held, block = [], block[end:]
        held.append(block)
    if any(held):
        yield copy_native(held)
