"""Arrow gets only streams that it owns, and cutting a file into pieces changes nothing."""

import gzip
import io
import os
import threading

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyarrow import csv

from metamarket.tapes import read_tape
from metamarket.tapes.files import sources
from metamarket.tapes.files.text import TextSheet

rng = np.random.default_rng(0)
TRADES = pd.DataFrame(
    {
        "time": 1709544600 + np.arange(200),
        "side": np.repeat(["buy", "sell"], 100),
        "price": 100 + np.repeat([0.25, -0.25], 100).cumsum(),
        "size": rng.integers(1, 1000, 200),
        "remark": "déjà vu",
    }
)
TEXT = "A title\n" + TRADES.to_csv(index=False, lineterminator="\n")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_pieces_may_end_anywhere(save, monkeypatch, encoding, newline):
    if encoding.startswith("utf-8") and newline != "\r":  # The others take the untidy path.
        monkeypatch.delattr(TextSheet, "_parse_untidy")  # Its second try would hide a bad cut.
    expected = read_tape(TRADES)
    for size in range(101, 141, 3):
        monkeypatch.setattr(sources, "PIECE_BYTES", size)
        text = TEXT[: -1 if size % 3 else None].replace("\n", newline)
        tape = read_tape(save(gzip.compress(text.encode(encoding))))
        pd.testing.assert_frame_equal(tape, expected, check_exact=True)
        assert tape.attrs["reading"]["rows"] == 200


def test_line_ends_may_change_part_way(save, monkeypatch):
    text, expected = TEXT.replace("\n", "\r").replace("\r", "\n", 20), read_tape(TRADES)
    for size in range(101, 141):
        monkeypatch.setattr(sources, "PIECE_BYTES", size)
        pd.testing.assert_frame_equal(read_tape(save(gzip.compress(text.encode()))), expected)


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_pieces_are_small_and_hold_whole_lines(monkeypatch, newline):
    content = TEXT.replace("\n", newline).encode()
    source = sources.Source("trades", gzip.compress(content), 10**6, gzip.open)
    lines = content.splitlines(keepends=True)
    longest = max(map(len, lines))
    for size in range(longest, 200):
        monkeypatch.setattr(sources, "PIECE_BYTES", size)
        pieces = [piece.read() for piece in source.pieces()]
        assert [line for piece in pieces for line in piece.splitlines(keepends=True)] == lines
        assert all(pieces)
        assert max(map(len, pieces)) <= size + longest


def test_a_fault_in_a_later_piece_is_reported_with_its_row(save, monkeypatch):
    monkeypatch.setattr(sources, "PIECE_BYTES", 128)
    text = TEXT.replace("1709544750,sell,", "1709544750,sell,-")
    with pytest.raises(ValueError, match="row 153: column 'price'"):
        read_tape(save(gzip.compress(text.encode())))


def test_only_one_piece_is_unpacked_ahead(monkeypatch):
    monkeypatch.setattr(sources, "PIECE_BYTES", 128)
    unpacked, to_stream = [], sources.arrow_stream
    monkeypatch.setattr(sources, "arrow_stream", lambda b: unpacked.append(b) or to_stream(b))
    pieces = sources.Source("trades", gzip.compress(TEXT.encode()), 10**6, gzip.open).pieces()
    next(pieces)
    pieces.close()
    assert len(unpacked) == 2


@pytest.mark.parametrize("fault", ["cut short", "cells where the table has"])
def test_an_archive_that_fails_late_says_why_and_leaves_no_thread(save, monkeypatch, fault):
    monkeypatch.setattr(sources, "PIECE_BYTES", 1 << 16)
    rows = TRADES.assign(remark="").sample(40_000, replace=True, random_state=0).to_csv(index=False)
    packed = gzip.compress(rows.encode())[:-20]
    if fault != "cut short":
        packed = gzip.compress(f"{rows}1,2\n{rows}".encode())
    before = threading.active_count()
    with pytest.raises(ValueError, match=f"trades.csv.*{fault}") as caught:
        read_tape(save(packed))
    # The traceback keeps the reader's variables alive, as a notebook does.
    assert "_read" in [entry.name for entry in caught.traceback]
    assert threading.active_count() == before


def test_a_quoted_line_break_may_fall_between_pieces(save, monkeypatch):
    monkeypatch.setattr(sources, "PIECE_BYTES", 128)
    text = TRADES.assign(remark="two\nlines").to_csv(index=False)
    pd.testing.assert_frame_equal(read_tape(save(gzip.compress(text.encode()))), read_tape(TRADES))


@pytest.mark.parametrize("form", ["plain", "packed", "open file"])
@pytest.mark.parametrize("kind", ["csv", "untidy", "utf-16", "parquet"])
def test_arrow_is_never_handed_a_python_stream(save, monkeypatch, form, kind):
    content = {
        "csv": TEXT.encode(),
        "untidy": f"{TEXT}# the end\n".encode(),
        "utf-16": TEXT.encode("utf-16"),
        "parquet": TRADES.to_parquet(),
    }[kind]
    streams = []

    def watched(reader):
        def read(stream, *options):
            streams.append(type(stream))
            assert not options or options[0].encoding == "utf8"  # Else Arrow calls Python's codec.
            return reader(stream, *options)

        return read

    monkeypatch.setattr(csv, "read_csv", watched(csv.read_csv))
    monkeypatch.setattr(pq, "ParquetFile", watched(pq.ParquetFile))
    packed = gzip.compress(content) if form == "packed" else content
    assert len(read_tape(io.BytesIO(content) if form == "open file" else save(packed))) == 200
    assert streams and set(streams) <= {pa.OSFile, pa.BufferReader}


def test_a_file_name_outside_ascii(save):
    assert len(read_tape(save(TEXT, os.fsdecode("opérations 取引.csv".encode())))) == 200
