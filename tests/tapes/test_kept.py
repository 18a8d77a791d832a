"""Kept cells that differ in the file differ on the tape, or the reader says that they may not."""

import pytest

import metamarket as mm

pytestmark = pytest.mark.filterwarnings("error")
PAST_THE_SAMPLE = 20_000  # Rows enough to fill the part that the encoding is guessed from.


def trades(ids, after=0):
    cells = enumerate(["x"] * after + ids)
    rows = (
        f"{1_700_000_000 + (3 * at + at % 2) / 10},10.0{at % 7},{1 + at % 5},{cell}\n"
        for at, cell in cells
    )
    return "time,price,size,id\n" + "".join(rows)


def kept(path, **options):
    return mm.read_tape(path, keep="id", merge=False, day_start="00:00", **options)["id"]


@pytest.mark.parametrize(
    "ids",
    [
        ["9300000000000000001", "9400000000000000001"],
        ["-93000000000000000001", "5"],
        ["+930000000000000001", "5"],
        ["9007199254740993", "NaN"],  # The first whole number that a float cannot hold.
        ["12345678901234567890.1", "5"],
        ["12.1", "12.10", "12.2"],
        ["12e4567", "13e4568"],
        ["-007", "7"],
    ],
    ids=str,
)
def test_ids_that_a_number_would_change_stay_text(save, ids):
    assert list(kept(save(trades(ids)))) == ids


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["9007199254740993", "-2"], [9007199254740993, -2]),
        (["0", "0.0", "-0.25", "0.30000000000000004"], [0.0, 0.0, -0.25, 0.1 + 0.2]),
        (["1.50", "1.50", "1.2345678901234568e+17"], [1.5, 1.5, 1.2345678901234568e17]),
    ],
)
def test_numbers_are_numbers(save, cells, values):
    assert list(kept(save(trades(cells)))) == values


@pytest.mark.parametrize("after", [0, PAST_THE_SAMPLE])
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_accents_are_read_wherever_they_first_appear(save, encoding, after):
    names = ["René", "Renè", "€"]
    assert list(kept(save(trades(names, after).encode(encoding)))[after:]) == names


def test_a_late_change_of_encoding_is_recorded(save):
    path = save(trades(["René"], PAST_THE_SAMPLE).encode("cp1252"))
    tape = mm.read_tape(path, keep="id", day_start="00:00")
    assert "cp1252" in tape.attrs["reading"]["text"]


def test_one_damaged_byte_spoils_one_cell_and_is_warned_of(save):
    path = save(trades(["René", "a?b"], PAST_THE_SAMPLE).encode().replace(b"?", b"\xff"))
    with pytest.warns(UserWarning, match="not valid utf-8"):
        assert list(kept(path)[-2:]) == ["René", "a\ufffdb"]
    assert len(mm.read_tape(path, day_start="00:00")) == PAST_THE_SAMPLE + 2  # Nothing is kept.


def test_the_encoding_given_is_used_and_a_wrong_one_is_warned_of(save):
    with pytest.warns(UserWarning, match="not valid utf-8"):
        assert list(kept(save(trades(["é"]).encode("cp1252")), encoding="utf-8")) == ["\ufffd"]
