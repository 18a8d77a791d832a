"""A stray quotation mark costs at most its own row, and a real line break in a cell is kept."""

import csv
import gzip
import io
import itertools

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import metamarket as mm
from metamarket.tapes.files.quoting import count_lines, well_formed

pytestmark = pytest.mark.filterwarnings("error")
SEVERAL_BLOCKS = 60_000  # Rows, which take over a megabyte.


@pytest.fixture(autouse=True)
def blocks_of_a_megabyte(monkeypatch):
    monkeypatch.setattr("metamarket.tapes.files.text.BLOCK_BYTES", 1 << 20)


def trades(rows, changes, newline="\n"):
    """`changes` gives some rows other cells after their time."""
    lines = [
        f"{1_700_000_000 + 3 * at + at % 2}," + changes.get(at, f"10.0{at % 7},{1 + at % 5},ok")
        for at in range(rows)
    ]
    return newline.join(["time,price,size,note", *lines, ""])


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("rows", "stray"),
    [(50, [0]), (50, [20]), (50, [48]), (50, [49]), (50, [20, 30]), (SEVERAL_BLOCKS, [1000])],
)
def test_an_open_quote_in_the_last_column_loses_no_row(save, rows, stray, pack, newline):
    clean, text = (dict.fromkeys(stray, f"10,1,{note}") for note in ("ok", '"ok'))
    tape = mm.read_tape(save(pack(trades(rows, text, newline).encode())))
    pd.testing.assert_frame_equal(tape, mm.read_tape(save(trades(rows, clean))))
    assert len(tape) == rows


@pytest.mark.parametrize(("rows", "stray"), [(50, 0), (50, 20), (SEVERAL_BLOCKS, 1000)])
@pytest.mark.parametrize("padding", ["", " ", "  "])
def test_an_open_quote_that_joins_cells_spoils_one_row(save, rows, stray, padding):
    path = save(trades(rows, {stray: padding + '"10,1,ok'}))
    with pytest.raises(ValueError, match=f"row {stray + 2}: 2 cells where the table has 4"):
        mm.read_tape(path)
    tape = mm.read_tape(path, bad_rows="skip")
    assert len(tape) == rows - 1
    assert tape.attrs["reading"]["left out: wrong number of cells"] == 1


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_an_open_quote_among_numbers_alone_loses_no_row(save, pack):
    """No conversion fails here: the parser drops the rest of the block without a word."""
    text = trades(2 * SEVERAL_BLOCKS, {1000: '10,"7'}).replace(",ok", "").replace(",note", "")
    tape = mm.read_tape(save(pack(text.encode())))
    assert len(tape) == 2 * SEVERAL_BLOCKS
    assert tape.volume[1000] == 7


def test_a_later_quoted_cell_does_not_close_it(save):
    path = save(trades(50, {20: '10,1,"open', 30: '10,1,"a, b"'}))
    notes = mm.read_tape(path, keep="note", merge=False).note
    assert list(notes) == ["ok"] * 20 + ["open"] + ["ok"] * 9 + ["a, b"] + ["ok"] * 19


@pytest.mark.parametrize("second", [21, 30])
def test_rows_between_ditto_marks_are_warned_of(save, second):
    with pytest.warns(UserWarning, match="quoted cell of several lines.*remove the quotation"):
        mm.read_tape(save(trades(50, dict.fromkeys([20, second], '10,1,"'))))


def test_a_note_of_several_lines_is_one_cell(save):
    path = save(trades(50, {20: '10,1,"Late, but\nagreed ""as is"""'}))
    tape = mm.read_tape(path, keep="note", merge=False)
    assert (len(tape), tape.note[20]) == (50, 'Late, but\nagreed "as is"')


@pytest.mark.parametrize(
    "note", ["\r\n" * 400, "a\n0,1,2,3,4,5,6,7,8,9\n" * 20, '",\n"' * 50], ids=len
)
def test_saved_line_breaks_read_back(tmp_path, note):
    tape = mm.simulate("C-VD-VF", days=1, metaorders=3000, seed=1).assign(note=note)
    mm.write_tape(tape, tmp_path / "tape.csv")
    pd.testing.assert_frame_equal(mm.read_tape(tmp_path / "tape.csv"), tape, check_exact=True)


@pytest.mark.parametrize("separator", ",;\t| ")
def test_well_formed_text_is_left_alone(separator):
    rng = np.random.default_rng(0)
    for quoting in [csv.QUOTE_MINIMAL, csv.QUOTE_ALL] * 100:
        letters = [*'a"\n\r ', separator]
        cells = ["".join(rng.choice(letters, rng.integers(1, 6))) for _ in range(12)]
        writer = csv.writer(file := io.StringIO(), delimiter=separator, quoting=quoting)
        writer.writerows([cells[:4], cells[4:8], cells[8:]])
        text, long_cells = well_formed(file.getvalue(), separator)
        assert text == file.getvalue()
        assert len(long_cells) == sum("\n" in cell or "\r" in cell for cell in cells)


@pytest.mark.parametrize(
    "content", [b"", b"a", b"a\n", b"a\r\n\nb", b"ab\n" * 10**6 + b"c"], ids=len
)
def test_lines_are_counted(content):
    assert count_lines(pa.BufferReader(content)) == len(content.splitlines())


@pytest.mark.parametrize("block", [1, 2, 3, 100])
def test_lines_are_counted_wherever_the_blocks_end(monkeypatch, block):
    monkeypatch.setattr("metamarket.tapes.files.quoting._COUNTED_BYTES", block)
    for pieces in itertools.product([b"", b"a", b"\n", b"\r\n"], repeat=4):
        content = b"".join(pieces)
        assert count_lines(pa.BufferReader(content)) == len(content.splitlines()), content


@pytest.mark.parametrize("separator", ",;\t| ")
@pytest.mark.parametrize("padding", ["", " ", "   "])
@pytest.mark.parametrize("ending", ["", "# exported\n"], ids=["tidy", "untidy"])
def test_spaces_go_before_a_quoted_cell_and_stay_inside_it(save, separator, padding, ending):
    rng = np.random.default_rng(0)
    notes = ["a" + "".join(rng.choice([*'a"  ', separator], 6)) for _ in range(60)]
    header, *lines = trades(len(notes), {}).replace(",", separator).splitlines()
    quoted = [padding + '"' + note.replace('"', '""') + '"' for note in notes]
    lines = [line.replace("ok", cell) for line, cell in zip(lines, quoted, strict=True)]
    tape = mm.read_tape(save("\n".join([header, *lines, ending])), keep="note", merge=False)
    assert list(tape.note) == notes


def test_lined_up_columns_are_split_as_str_split_does():
    rng = np.random.default_rng(0)
    for _ in range(300):
        text = "".join(rng.choice([*"a1   \n", "\r\n"], 20))
        lines = [" ".join(line.split()) for line in text.split("\n")]
        assert well_formed(text, " ")[0].replace("\r", "").split("\n") == lines


@pytest.mark.parametrize(("cells", "is_blamed"), [('"10,1,ok', True), ("10,1", False)])
def test_a_short_row_is_blamed_on_a_quote_only_if_it_has_one(save, cells, is_blamed):
    with pytest.raises(ValueError, match="row 22: ") as error:
        mm.read_tape(save(trades(50, {20: cells})))
    assert ("quotation mark" in str(error.value)) == is_blamed
