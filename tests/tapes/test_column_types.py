"""A column of an unusual type does not stop a table from being read, and is kept as it is."""

from itertools import groupby

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pytest

import metamarket as mm

pytestmark = pytest.mark.filterwarnings("error", "ignore:fills that differ in")
NOON, TEXT = pd.Timestamp("2024-03-04 12:00"), pa.string_view()


def coded(values):
    """The first value twice, then the second and the third."""
    return pa.DictionaryArray.from_arrays(pa.array([0, 0, 1, 2], pa.uint32()), values)


# In each, only the first two cells are equal. Polars holds its text and bytes as views.
COLUMNS = {
    "lists": pa.array([[12, 37], [12, 37], [37, 12], None]),
    "long ids in lists": pa.array([[2**60 + 1], [2**60 + 1], [2**60 + 2], [None]]),
    "long ids in records": pa.array([{"a": 2**60 + 1}, {"a": 2**60 + 1}, {"a": 2**60 + 2}, None]),
    "close floats": pa.array([[0.1], [0.1], [0.1 + 1e-16], []]),
    "long lists": pa.array([[0] * 600 + [middle] + [0] * 600 for middle in (1, 1, 2, 3)]),
    "lists of views": pa.array([["@"], ["@"], ["@", "I"], None], pa.large_list(TEXT)),
    "records of views": pa.array([{"a": x} for x in "xxyz"], pa.struct([("a", TEXT)])),
    "views of bytes": pa.array([b"\xff", b"\xff", b"a", None], pa.binary_view()),
    "coded views": coded(pa.array(["x", "y", "z"], TEXT)),
    "coded lists": coded(pa.array([[1], [2], [1, 2]])),
    "coded gaps": coded(pa.array(["x", None, "y"])),
    "coded half floats": coded(pa.array(np.float16([1, 2, 3]))),
    "coded zoned times": coded(pa.array(pd.date_range(NOON, periods=3, tz="Asia/Tokyo"))),
    "runs": pc.run_end_encode(pa.array(["x", "x", "y", None])),
}
each_column = pytest.mark.parametrize("cells", COLUMNS.values(), ids=COLUMNS)


def trades(cells):
    """Fills of one instant, with volumes of 1, 2, 4 and so on."""
    rows = len(cells)
    fills = {"time": [NOON] * rows, "price": [10.0] * rows, "size": 2.0 ** np.arange(rows)}
    return pa.table(fills | {"side": ["buy"] * rows, "note": cells})


def stored(cells):
    tape = mm.read_tape(trades(cells).drop_columns("note"), merge=False)
    return pa.table({name: tape[name] for name in tape} | {"note": cells})


def plain(column):
    cells = column.astype(object).where(column.notna(), None)
    return [cell.tolist() if isinstance(cell, np.ndarray) else cell for cell in cells]


@pytest.fixture(params=["in memory", "in Feather"])
def give(request, tmp_path):
    def in_feather(table):
        with pa.ipc.new_file(str(path := tmp_path / "table.feather"), table.schema) as file:
            file.write_table(table)
        return path

    return in_feather if request.param == "in Feather" else lambda table: table


@each_column
def test_an_unused_column_changes_nothing(give, cells):
    # Leaving a row out makes Arrow work on every column that was loaded.
    table, chosen = trades(cells), {"where": {"size": [1, 2, 8]}}
    expected = mm.read_tape(table.drop_columns("note"), **chosen)
    pd.testing.assert_frame_equal(mm.read_tape(give(table), **chosen), expected)


@each_column
@pytest.mark.parametrize("build", [trades, stored])
def test_a_kept_column_is_exact_and_merges_only_equal_cells(give, build, cells):
    source, expected = give(build(cells)), cells.to_pylist()
    assert plain(mm.read_tape(source, keep="note", merge=False)["note"]) == expected
    merged = mm.read_tape(source, keep="note", merge=True)
    assert plain(merged["note"]) == expected[1:] and list(merged.volume) == [3, 4, 8]


@pytest.mark.parametrize("seed", range(10))
def test_runs_of_equal_lists_are_the_trades(seed):
    choices = [None, [], [None], ["a"], ["a", "b"], ["a, b"], ['a", "b']]
    lists = [choices[at] for at in np.random.default_rng(seed).integers(7, size=16)]
    frame = trades(pa.array(lists, pa.list_(pa.string()))).to_pandas().assign(size=1)
    runs = [(cell, len(list(run))) for cell, run in groupby(lists)]
    tape = mm.read_tape(frame, keep="note")
    assert list(zip(plain(tape["note"]), tape.volume, strict=True)) == runs


def test_a_table_held_as_runs_of_equal_cells_gives_the_same_tape(give, market):
    runs = pa.table({name: pc.run_end_encode(pa.array(market[name])) for name in market})
    pd.testing.assert_frame_equal(mm.read_tape(give(runs)), mm.read_tape(market))


def test_a_small_file_of_huge_runs_is_refused_before_they_are_unpacked(tmp_path):
    row = trades([0]).to_batches()[0]
    runs = [pa.RunEndEncodedArray.from_arrays([2 * 10**7], cells) for cells in row.columns]
    table = pa.table(runs, row.schema.names)
    with pa.ipc.new_file(str(path := tmp_path / "runs.feather"), table.schema) as file:
        file.write_table(table)
    with pytest.raises(ValueError, match="runs.feather holds more than the size limit"):
        mm.read_tape(path, max_bytes=10**6)


def test_kept_lists_are_saved_in_parquet(tmp_path):
    tape = mm.read_tape(trades(COLUMNS["lists of views"]), keep="note")
    mm.write_tape(tape, path := tmp_path / "tape.parquet")
    assert plain(mm.read_tape(path)["note"]) == [["@"], ["@", "I"], None]


def test_lists_of_views_cannot_choose_rows():
    with pytest.raises(ValueError, match="column 'note' must not hold lists"):
        mm.read_tape(trades(COLUMNS["lists of views"]), where={"note": "@"})


@pytest.mark.parametrize("group", [mm.metaorder_table, mm.shuffled_metaorders])
def test_lists_cannot_be_the_ids_of_orders(group):
    tape = mm.read_tape(trades(pa.array([None, [1, 2]])), keep={"metaorder": "note"})
    with pytest.raises(ValueError, match="'metaorder' holds lists or records"):
        group(tape)


@pytest.mark.parametrize("build", [trades, stored])
def test_a_time_of_day_keeps_its_nanoseconds_as_text(build):
    tape = mm.read_tape(build(pa.array([1, 2], pa.time64("ns"))), keep="note")
    assert list(tape["note"]) == ["00:00:00.000000001", "00:00:00.000000002"]


@pytest.mark.parametrize("held_as", [object, "category"])
@pytest.mark.parametrize("origin", [NOON.tz_localize("Asia/Tokyo"), pd.Timedelta(0)], ids=str)
def test_boxed_times_keep_their_nanoseconds_and_zone(origin, held_as):
    times = pd.Series(origin + pd.to_timedelta([1, 2], "ns"))
    frame = trades([0, 0]).to_pandas().assign(note=times.astype(held_as))
    assert list(mm.read_tape(frame, keep="note")["note"]) == list(times)


def test_the_zone_of_trade_times_held_as_categories_is_used(market):
    zoned = market.assign(time=market.time.dt.tz_localize("America/New_York"))
    options = {"timezone": "Europe/Paris", "hours": ("14:30", "14:40")}
    found = mm.read_tape(zoned.astype({"time": "category"}), **options)
    pd.testing.assert_frame_equal(found, mm.read_tape(zoned, **options))


def test_an_empty_column_of_a_stored_tape_keeps_its_categories():
    empty = pd.Categorical([None, None], ["fast", "slow"])
    assert mm.read_tape(stored(pa.array(empty)))["note"].dtype == empty.dtype


def test_a_type_that_arrow_lacks_is_not_called_damage(tmp_path):
    table = trades(pa.array([1, 2], pa.int16())).select(["note"])
    with pa.ipc.new_file(sink := pa.BufferOutputStream(), table.schema) as file:
        file.write_table(table)
    # The schema ends with whether the integers are signed, then their width. Polars may write 128.
    widened = sink.getvalue().to_pybytes().replace(b"\x01\x10\0\0\0", b"\x01\x80\0\0\0")
    (path := tmp_path / "wide.feather").write_bytes(widened)
    with pytest.raises(ValueError, match="wide.feather has an unusual .* type .*64 bits"):
        mm.read_tape(path)
