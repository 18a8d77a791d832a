"""Familiar kinds of file under unfamiliar names, and ordinary files that deserve no warning."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from metamarket.tapes import read_tape

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("bid", "ask"),
    [("PX_BID", "PX_ASK"), ("L1_Bid", "L1_Offer"), ("bid_0", "ask_0"), ("Geld", "Brief")],
)
def test_quotes(market, bid, ask):
    named = market.rename(columns={"bid": bid, "ask": ask, "time": "Trading date and time"})
    tape = read_tape(named)
    np.testing.assert_allclose(np.exp(tape.price), (market.bid + market.ask) / 2)


def events(market, *kinds):
    prices = (market.bid, market.ask, market.price)
    rows = [market.assign(price=p, what=kind) for p, kind in zip(prices, kinds, strict=True)]
    return pd.concat(rows).sort_values("time", kind="stable")[["time", "price", "size", "what"]]


def test_underscores_part_the_words_of_an_event(market):
    tape = read_tape(events(market, "BEST_BID", "BEST_ASK", "MD_LAST"))
    assert tape.volume.tolist() == market["size"].tolist()
    np.testing.assert_allclose(np.exp(tape.price), (market.bid + market.ask) / 2)


def test_letters_that_may_be_sides_or_quotes(market):
    with pytest.warns(UserWarning, match="marks quotes.*where={'what'"):
        read_tape(events(market, "B", "A", "T"))


def test_bars_of_seconds_have_no_side(market):
    regular = market.assign(time=pd.date_range("2024-03-14 09:30", periods=400, freq="5s"))
    assert len(read_tape(regular)) == 400
    with pytest.warns(UserWarning, match="bars"):
        read_tape(regular[["time", "price", "size"]])


def test_the_advice_for_a_partitioned_folder_works(market, tmp_path):
    market.assign(part="a").to_parquet(tmp_path, partition_cols=["part"])
    with pytest.raises(ValueError, match=r"look in its folders, pass .*\*\*"):
        read_tape(tmp_path)
    assert len(read_tape(tmp_path / "**" / "*")) == 400


def test_the_advice_for_an_arrow_stream_works(market, tmp_path):
    table, path = pa.table(market), str(tmp_path / "trades.arrows")
    with pa.ipc.new_stream(path, table.schema) as stream:
        stream.write_table(table)
    with pytest.raises(ValueError, match="open_stream"):
        read_tape(path)
    assert len(read_tape(pa.ipc.open_stream(path))) == 400


@pytest.mark.parametrize(
    "others",
    [
        {"exchange": list("NPQZ"), "currency": ["USD"], "trade_id": range(9000, 9400)},
        {"order_type": ["limit", "market"], "status": ["OK"], "type": ["trade"]},
        {"buyer": ["GS", "MS", "UBS"], "seller": ["MS", "UBS"], "account": [101, 102]},
    ],
)
def test_ordinary_columns_change_nothing(market, save, others):
    rng = np.random.default_rng(1)
    wide = market.assign(**{name: rng.choice(values, 400) for name, values in others.items()})
    pd.testing.assert_frame_equal(read_tape(save(wide)), read_tape(market))
