"""Every kind of source gives the tape of the DataFrame, and can carry the user's own columns."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import metamarket as mm
from metamarket.tapes import read_tape

pytestmark = pytest.mark.filterwarnings("error")
same = pd.testing.assert_frame_equal


class Foreign:
    """Like a Polars table: known only through Arrow's interface, with text held as views."""

    def __init__(self, frame):
        table = pa.Table.from_pandas(frame.drop(columns="side"))
        table = table.append_column("side", pa.array(frame.side.tolist(), pa.string_view()))
        self.__arrow_c_stream__ = table.__arrow_c_stream__


def test_tables_in_memory_and_feather(tmp_path, market):
    market.to_feather(tmp_path / "trades.feather")
    table = pa.Table.from_pandas(market)
    for source in (tmp_path / "trades.feather", table, table.to_batches(7), Foreign(market)):
        same(read_tape(source), read_tape(market))
    with pytest.raises(ValueError, match="size limit"):
        read_tape(tmp_path / "trades.feather", max_bytes=15_000)


def test_a_folder_or_a_pattern(save, tmp_path, market):
    save(market[200:], "a.csv"), save(market[:200], "b[1].csv"), save("About", "README.txt")
    for source in (tmp_path, tmp_path / "*.csv", f"{tmp_path}/**/[ab]*"):
        same(read_tape(source), read_tape(market))
    assert len(read_tape(tmp_path / "b[1].csv")) == 200
    with pytest.raises(FileNotFoundError, match=r"\*.parquet"):
        read_tape(tmp_path / "*.parquet")
    (tmp_path / "empty").mkdir()
    with pytest.raises(ValueError, match="source.*holds no CSV"):
        read_tape(tmp_path / "empty")


def test_chunks_are_one_table(save, market):
    """Taken one by one, chunks with no dates would each be a day."""
    path = save(market.assign(time=market.time.dt.time)[::-1])
    with pd.read_csv(path, chunksize=7) as chunks:
        same(read_tape(chunks), read_tape(path))
    mm.write_tape(read_tape(market), path)
    with pd.read_csv(path, chunksize=7) as chunks:
        same(read_tape(chunks), read_tape(market))


@pytest.mark.parametrize("ids", [["007", "07", None, "007"], [2**62, 2**62 + 1, None, 2**62]])
@pytest.mark.parametrize("option", ["keep", "columns"])
@pytest.mark.parametrize("saved", [False, True])
def test_order_ids_become_metaorders(save, ids, option, saved):
    fills = pd.DataFrame(
        {"time": [1709544600] * 3 + [1709544601], "price": 5, "size": [1, 2, 4, 8]}
    )
    fills = fills.assign(side="buy", order_id=pd.array(ids))
    tape = read_tape(save(fills) if saved else fills, **{option: {"metaorder": "order_id"}})
    assert tape.metaorder.isna().tolist() == [False, False, True, False]
    orders = mm.metaorder_table(tape)
    assert orders.metaorder.tolist() == ids[:2] and orders.volume.tolist() == [9, 2]


def test_kept_columns_follow_their_rows(save, market):
    market["row"], market["desk"] = np.arange(400), np.resize(["a", "c", "d"], 400)
    files = [save(market[:199:-1], "late.csv"), save(market[:200], "early.csv")]
    tape = read_tape(files, keep=["row", "desk"])
    same(tape[["row", "desk"]], market[["row", "desk"]])
    with pytest.raises(ValueError, match="keep asks for 'trader'"):
        read_tape(market, keep="trader")
    with pytest.warns(UserWarning, match="differ in 'row'.*not merged"):
        read_tape(market[:9].assign(time=market.time[0]), keep="row")


def test_utf_32(save, market):
    same(read_tape(save(market.to_csv(index=False).encode("utf-32"))), read_tape(market))


def test_times_held_as_durations_or_under_the_name_date(market):
    midnight = market.time.dt.normalize()
    same(read_tape(market.assign(date=midnight, time=market.time - midnight)), read_tape(market))
    same(read_tape(market.rename(columns={"time": "date"})), read_tape(market))


def test_a_side_column_that_gives_no_sides(market):
    with pytest.warns(UserWarning, match="'side' gives no sides"):
        same(read_tape(market.assign(side="unknown")), read_tape(market.drop(columns="side")))
