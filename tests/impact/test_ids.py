"""Users' own ids: long ones, and those that only some of the trades have."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import metamarket as mm

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

LONG = [2**60, None, 2**60 + 1, 2**60]
COLUMNS = {
    "nullable": pd.Series(LONG, dtype="Int64"),
    "unsigned": pd.Series(LONG, dtype="UInt64"),
    "arrow": pd.Series(LONG, dtype="int64[pyarrow]"),
    "objects": pd.Series(LONG, dtype=object),
    "categories": pd.Series(pd.Categorical.from_codes([0, -1, 1, 0], [2**60, 2**60 + 1])),
    "nullable categories": pd.Series(LONG, dtype="Int64").astype("category"),
}
LISTS = {"None": LONG, "NaN": [np.nan if each is None else each for each in LONG]}


def buys(count=4, **columns):
    times = pd.date_range("2024-01-02", periods=count, freq="s")
    trades = {"day": 0, "timestamp": times, "sign": 1, "volume": 1.0, "price": 0.0}
    return pd.DataFrame(trades | columns)


def assert_kept_apart(table):
    assert table.metaorder.tolist() == [2**60, 2**60 + 1]
    assert table.children.tolist() == [2, 1]


@pytest.mark.parametrize("held_as", COLUMNS)
def test_a_column_of_long_ids_with_gaps_keeps_them_apart(held_as):
    assert_kept_apart(mm.metaorder_table(buys(metaorder=COLUMNS[held_as])))


@pytest.mark.parametrize("gap", LISTS)
def test_a_list_of_long_ids_with_gaps_keeps_them_apart(gap):
    assert_kept_apart(mm.metaorder_table(buys(), LISTS[gap]))


@pytest.mark.parametrize("ids", [pa.array(LONG), pa.array(LONG).dictionary_encode()])
@pytest.mark.parametrize("step", [lambda tape: tape, lambda tape: mm.join_tapes([tape])])
def test_an_arrow_table_keeps_long_ids_with_gaps_apart(ids, step):
    tape = pa.Table.from_pandas(buys()).append_column("metaorder", ids)
    assert_kept_apart(mm.metaorder_table(step(tape)))


def test_a_gap_in_a_list_of_names_is_no_order():
    assert mm.metaorder_table(buys(), ["a", np.nan, "b", "a"]).metaorder.tolist() == ["a", "b"]


@pytest.mark.parametrize(
    "ids",
    [
        pd.Series(LONG, dtype=float),
        -pd.Series(LONG, dtype=float),
        pd.Series(LONG, dtype=float).astype("category"),
        pd.Series(LONG, dtype=float).tolist(),
        pa.array(LONG),
        np.float32([2**24, 2**24 + 1, np.nan, 7]),
    ],
)
def test_rounded_ids_bring_a_warning(ids):
    with pytest.warns(UserWarning, match="separate orders may count as one"):
        assert len(mm.metaorder_table(buys(), ids)) < 3


@pytest.mark.parametrize(("ids", "count"), [([2.0**53 - 1, 2.0**53 - 2], 2), ([np.nan] * 2, 0)])
def test_floats_that_hold_every_digit_bring_no_warning(ids, count):
    assert len(mm.metaorder_table(buys(2), np.array(ids))) == count


@pytest.mark.parametrize("column", ["day", "volume"])
def test_a_table_in_place_of_a_column_is_explained(column):
    with pytest.raises(ValueError, match=r"an id for each of 4 trades; got shape \(4, 1\)"):
        mm.metaorder_table(buys(), buys()[[column]])


def test_a_placeholder_on_buys_and_sells_is_explained():
    tape = buys(sign=[1, -1, 1, 1], metaorder=[-1, -1, 5, 5])
    with pytest.raises(ValueError, match=r"got both in \[-1\].*missing value"):
        mm.metaorder_table(tape)
    followed = tape.assign(metaorder=tape.metaorder.replace(-1, np.nan))
    assert mm.metaorder_table(followed).children.tolist() == [2]


@pytest.mark.parametrize("first", COLUMNS)
@pytest.mark.parametrize("second", COLUMNS)
def test_joining_keeps_long_ids_with_gaps_apart(first, second):
    later = COLUMNS[second]
    if later.dtype == "category":
        later = later.cat.add_categories([7])  # Each tape has its own list.
    tape = mm.join_tapes([buys(metaorder=COLUMNS[first]), buys(metaorder=later)])
    table = mm.metaorder_table(tape)
    assert_kept_apart(table[table.day == 0])
    assert table.children.tolist() == [2, 1, 2, 1]


@pytest.mark.parametrize("ending", ["parquet", "csv"])
@pytest.mark.parametrize("held_as", ["arrow", "categories", "nullable categories"])
def test_stored_tapes_read_together_keep_long_ids_apart(held_as, ending, tmp_path):
    ids = COLUMNS[held_as]
    later = ids if held_as == "arrow" else ids.cat.add_categories([7])
    mm.write_tape(buys(metaorder=ids), tmp_path / f"a.{ending}")
    mm.write_tape(buys(metaorder=later), tmp_path / f"b.{ending}")
    assert mm.metaorder_table(mm.read_tape(tmp_path)).children.tolist() == [2, 1, 2, 1]


@pytest.mark.parametrize("held_as", COLUMNS)
def test_the_shuffle_gives_no_order_to_trades_without_an_id(held_as):
    ids = mm.shuffled_metaorders(buys(metaorder=COLUMNS[held_as]))
    assert np.isnan(ids).sum() == 1
    assert sorted(pd.Series(ids).value_counts()) == [1, 2]


def test_shuffled_ids_count_on_across_a_day_that_has_none():
    tape = buys(6, day=[0, 0, 1, 1, 2, 2], metaorder=["a", "a", None, None, "a", "b"])
    np.testing.assert_array_equal(mm.shuffled_metaorders(tape), [0, 0, np.nan, np.nan, 1, 2])


def test_the_shuffle_of_some_ids_is_part_of_the_shuffle_of_all():
    # The same seed moves the same rows, so the known orders must get the same trades as before.
    tape = mm.simulate("C-VD-VF", days=2, metaorders=300)
    known = tape.metaorder.where(tape.metaorder % 10 == 0)
    some, every = (mm.shuffled_metaorders(t) for t in (tape.assign(metaorder=known), tape))
    kept = ~np.isnan(some)
    assert every.dtype == np.int64 and kept.sum() == known.count()
    assert (kept != known.notna()).any()
    np.testing.assert_array_equal(some[kept], pd.factorize(every[kept])[0])
    assert not np.isin(every[~kept], every[kept]).any()


def test_missing_ids_do_not_pass_for_two_tapes():
    tape = mm.simulate("C-VD-VF", days=2, metaorders=300).drop(columns="price")
    known = tape.assign(metaorder=tape.metaorder.where(tape.metaorder % 10 == 0))
    some, every = (mm.measure(each, mm.SignAutocorrelation([1, 2])) for each in (known, tape))
    assert some.value.tolist() == every.value.tolist()


def test_the_table_shows_every_digit_of_hashed_ids_over_several_days():
    ids = pd.array([2**60 + 1, None, None, 2**64 - 1], "UInt64")
    table = mm.metaorder_table(buys(day=[0, 0, 1, 2], metaorder=ids))
    assert table.metaorder.tolist() == [2**60 + 1, 2**64 - 1]
    table = mm.metaorder_table(buys(day=[0, 0, 0, 1], metaorder=ids))
    assert table.metaorder.tolist() == [2**60 + 1, 2**64 - 1]
