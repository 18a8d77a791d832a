"""A column under an unknown name counts for what it holds, however its first rows happen to run."""

import io
import uuid

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from metamarket.tapes import read_tape
from metamarket.tapes.files.dialect import SAMPLE_ROWS

RUN = SAMPLE_ROWS + 50
FORMS = ("csv", "untidy csv", "parquet", "frame", "categories")

pytestmark = pytest.mark.filterwarnings("error")


def trades(cells):
    """The price never moves, so the tick rule would call every trade a buy."""
    times = 1709544600 + np.arange(len(cells))
    return pd.DataFrame({"time": times, "price": 5.0, "vol": 1.0, "type": cells})


def given_as(form, frame):
    if form == "frame":
        return frame
    if form == "categories":
        return frame.astype({"type": "category"})
    if form == "parquet":
        return io.BytesIO(frame.to_parquet())
    return io.StringIO(frame.to_csv(index=False) + "# the end\n" * (form == "untidy csv"))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("first", "buy", "sell", "opening"),
    [
        ("b", "b", "s", 1),
        ("S", "B", "S", -1),
        (None, "b", "s", 1),
        ("N", "B", "S", 1),
        ("unknown", "Buy", "Sell", 1),
    ],
)
def test_a_side_is_found_below_a_long_run_of_one_code(form, first, buy, sell, opening):
    tape = read_tape(given_as(form, trades([first] * RUN + [sell, buy, sell])))
    assert tape.sign.tolist() == [opening] * RUN + [-1, 1, -1]
    reading = tape.attrs["reading"]
    assert "side = type" in reading["columns"] and "columns not used" not in reading


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("gap", [None, np.nan, "n"])
def test_a_gap_among_the_first_sides_does_not_hide_them(form, gap):
    assert read_tape(given_as(form, trades(["b", gap, "s"]))).sign.tolist() == [1, 1, -1]


def test_a_side_found_late_takes_the_users_convention():
    late = trades(["b"] * RUN + ["s"])
    assert read_tape(late, side="maker").sign.tolist() == [-1] * RUN + [1]
    assert read_tape(late, side="infer").sign.tolist() == [1] * (RUN + 1)
    with pytest.raises(ValueError, match="needs a side column"):
        read_tape(trades(["b"] * RUN + ["q"]), side="maker")


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "cells",
    [
        [True] * RUN + [False],
        [1] * RUN + [-1],
        [0] * RUN + [1, -1],
        ["ask"] * RUN + ["bid"],
        ["b"] * RUN + ["a"],
        ["b"] * 3,
        ["b", "s"] * 20 + ["slip"],
    ],
    ids=["flags", "signs", "signs and zeros", "bid and ask", "a and b", "all buys", "a slip"],
)
def test_what_may_be_a_side_is_not_passed_over_in_silence(form, cells):
    with pytest.warns(UserWarning, match=r"columns=\{'side': 'type'\}"):
        tape = read_tape(given_as(form, trades(cells)))
    assert tape.attrs["reading"]["columns not used"] == "type"


def test_a_side_that_the_user_left_unnamed_in_a_file_without_names(save):
    path = save(trades(["b", "s"]).to_csv(index=False, header=False))
    with pytest.warns(UserWarning, match=r"columns=\{'side': 3\}"):
        read_tape(path, columns={"time": 0, "price": 1, "volume": 2})


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "cells",
    [
        ["B"] * RUN + list("ABCDJKNPQSTZ") * 20,
        [None] * RUN + [f"note {number}" for number in range(200)],
        [None] * RUN,
        [True] * RUN,
        [0] * RUN + [1],
    ],
    ids=["venues", "notes", "blank", "one flag", "zeros and ones"],
)
def test_other_columns_change_nothing(form, cells):
    tape = read_tape(given_as(form, trades(cells)))
    pd.testing.assert_frame_equal(tape, read_tape(trades(cells).drop(columns="type")))
    assert tape.attrs["reading"]["columns not used"] == "type"


@pytest.mark.parametrize("cell", [["b", "s"], uuid.UUID(int=1), 1j, "caf\udce9"])
def test_odd_cells_below_a_run_of_gaps_change_nothing(cell):
    assert len(read_tape(trades(pd.Series([None] * RUN + [cell], dtype=object)))) == RUN + 1


def test_parquet_columns_that_share_a_name_are_kept_apart(tmp_path):
    table = pa.Table.from_pandas(trades([None] * (RUN + 1)))
    table = table.append_column("type", pa.array(["b"] * RUN + ["s"]))
    pq.write_table(table, tmp_path / "trades.parquet")
    assert read_tape(tmp_path / "trades.parquet").sign.tolist() == [1] * RUN + [-1]


@pytest.mark.parametrize("ending", ["", "# the end\n"])
def test_a_row_with_only_a_remark_is_still_blank(save, ending):
    path = save(trades([None] * RUN).to_csv(index=False) + ",,,checked\n" + ending)
    assert len(read_tape(path)) == RUN


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("cells", "kept"),
    [
        (["TRADE"] * RUN + ["QUOTE", "TRADE"], RUN + 1),
        (["TRADE"] * RUN + ["BID", "ASK"], RUN),
        (["BID", "ASK"] * RUN + ["TRADE"] * 2, 2),
    ],
    ids=["late quotes", "late bids and asks", "quotes before the open"],
)
def test_quotes_are_not_read_as_trades_wherever_they_begin(form, cells, kept):
    tape = read_tape(given_as(form, trades(cells)))
    assert len(tape) == kept
    assert tape.attrs["reading"]["left out: not trades"] == len(cells) - kept


@pytest.mark.parametrize("seed", range(10))
def test_the_signs_do_not_depend_on_where_a_long_run_falls(seed):
    rng = np.random.default_rng(seed)
    signs = np.roll(np.r_[np.full(2 * RUN, rng.choice([-1, 1])), 1, -1], rng.integers(2 * RUN))
    frame = trades(np.where(signs > 0, "b", "s"))
    assert read_tape(given_as("csv", frame)).sign.tolist() == signs.tolist()
