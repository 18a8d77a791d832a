"""The same four made-up fills in every vendor's layout."""

import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest

from metamarket.tapes import read_tape

OPEN = pd.Timestamp("2024-03-04 09:30:00")
FILLS = [(0, 1, 100.5, 3), (0, 1, 100.75, 1), (1250, -1, 100.25, 2), (2500, 1, 100.5, 5)]
BYBIT = "timestamp,symbol,side,size,price,tickDirection,trdMatchID,grossValue"
DATABENTO = "ts_recv,ts_event,rtype,instrument_id,action,side,price,size"
KRAKEN = "timestamp,price,volume,type,order_type,misc,trade_id"

LAYOUTS = {
    "binance-agg-ms": ("", "{id},{price},{size},{id},{id},{ms},{maker},True"),
    "binance-agg-us": ("", "{id},{price},{size},{id},{id},{ms}000,{maker},True"),
    "binance-futures-agg": ("", "{id},{price},{size},{id},{id},{ms},{maker}"),
    "binance-trades": ("", "{id},{price},{size},77.5,{ms},{maker},True"),
    "binance-futures-trades": ("", "{id},{price},{size},77.5,{ms},{maker}"),
    "binance-agg-header": (
        "agg_trade_id,price,quantity,first_trade_id,last_trade_id,transact_time,is_buyer_maker",
        "{id},{price},{size},{id},{id},{ms},{maker}",
    ),
    "binance-trades-header": (
        "id,price,qty,quote_qty,time,is_buyer_maker",
        "{id},{price},{size},77.5,{ms},{maker}",
    ),
    "bybit": (BYBIT, "{s},XYZUSD,{Side},{size},{price},PlusTick,a-{id},7"),
    "bybit-spot": ("id,timestamp,price,volume,side", "{id},{ms},{price},{size},{side},0"),
    "bitmex": (BYBIT, "{t:%Y-%m-%dD%H:%M:%S.%f}000,XYZUSD,{Side},{size},{price},PlusTick,a,7"),
    "tardis": (
        "exchange,symbol,timestamp,local_timestamp,id,side,price,amount",
        "venue,XYZ,{ms}000,{ms}999,{id},{side},{price},{size}",
    ),
    "databento": (DATABENTO, "x,{t:%Y-%m-%dT%H:%M:%S.%f}000Z,0,38,T,{BA},{price:.9f},{size}"),
    "databento-integers": (DATABENTO, "1,{ms}000000,0,38,T,{BA},{nano},{size}"),
    "ccxt": (
        ",info,timestamp,datetime,symbol,id,order,type,side,takerOrMaker,price,amount,cost,fees",
        "{id},\"{{'a': 1, 'b': 2}}\",{ms},x,XYZ/USD,{id},,,{side},,{price},{size},77.5,[]",
    ),
    "date-and-time": (
        "Date,Time,Last (USD),Shares,B/S",
        "{t:%Y%m%d},{t:%H:%M:%S.%f},{price},{size},{Side[0]}",
    ),
    "side-named-type": ("time,type,price,vol", "{s},{side},{price},{size}"),
    "qualified-names": (
        "timestamp_ms,Execution Price,price_change,size_btc,Initiator",
        "{ms},{price},7,{size},{Side}er",
    ),
    "binance-readme-header": (
        "Aggregate tradeId,Price,Quantity,Timestamp,Was the buyer the maker",
        "{id},{price},{size},{ms},{maker}",
    ),
    "bitmex-api": (
        "grossValue,homeNotional,price,side,size,symbol,tickDirection,timestamp,trdMatchID,trdType",
        "7,0.5,{price},{Side},{size},XYZUSD,PlusTick,{t:%Y-%m-%dT%H:%M:%S.%f}Z,a,Regular",
    ),
    "bybit-api": (
        "execId,symbol,price,size,side,time,isBlockTrade",
        "{id},XYZUSD,{price},{size},{Side},{ms},False",
    ),
    "binance-coin-futures": (
        "trade Id,price,qty,baseQty,time,isBuyerMaker",
        "{id},{price},{size},0.25,{ms},{maker}",
    ),
    "binance-api": ("a,p,q,f,l,T,m,M", "{id},{price},{size},{id},{id},{ms},{maker},True"),
    "binance-stream": ("E,s,t,p,q,T,m", "{ms},XYZ,{id},{price},{size},{ms},{maker}"),
    "coinbase-feed": (
        "maker_order_id,taker_order_id,side,size,price,time",
        "a{id},b{id},{resting},{size},{price},{ms}",
    ),
    "bilingual": ("side/方向,size/数量,price/价格,created_time/时间", "{side},{size},{price},{ms}"),
    "kraken-header": (KRAKEN, "{s},{price},{size},{side[0]},l,,{id}"),
    "kraken-api": ("", "{price},{size},{s},{side[0]},m,,{id}"),
    "kraken-api-without-id": ("", "{price},{size},{s},{side[0]},l,"),
    "kraken-api-saved-by-pandas": ("0,1,2,3,4,5,6", "{price},{size},{s},{side[0]},m,,{id}"),
    "numbered-above-names": ("0,1,2,3\ntime,side,price,size", "{s},{side},{price},{size}"),
    "kraken-with-side": ("", "{s},{price},{size},{side[0]},m,,{id}"),
    "kraken": ("", "{s},{price},{size}"),
}


def render(header, template):
    lines = [header] if header else []
    for i, (delay, sign, price, size) in enumerate(FILLS):
        time = OPEN + pd.Timedelta(milliseconds=delay)
        ms, side = time.value // 10**6, "buy" if sign > 0 else "sell"
        cells = {"t": time, "ms": ms, "s": ms / 1000, "id": 3_000_000_000 + i, "size": size}
        cells |= {"side": side, "Side": side.title(), "maker": sign < 0, "BA": "AB"[sign > 0]}
        cells["resting"] = "sell" if sign > 0 else "buy"
        lines.append(template.format(**cells, price=price, nano=int(price * 1e9)))
    return lines


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_needs_no_options(save, name):
    lines = render(*LAYOUTS[name])
    if name == "bybit":
        lines[1:] = lines[:0:-1]
    tape = read_tape(save("\n".join(lines)), merge=False)
    delay, sign, price, size = map(list, zip(*FILLS, strict=True))
    if name == "kraken":
        sign[0] = -1  # No side is given, and the first move is a rise.
    expected = pd.DataFrame(
        {
            "day": 0,
            "timestamp": (OPEN + pd.to_timedelta(delay, unit="ms")).as_unit("ns"),
            "sign": sign,
            "volume": np.array(size, float),
            "price": np.log([100.5, 100.5, 100.75, 100.25]),
            "trade_price": price,
        }
    )
    pd.testing.assert_frame_equal(tape, expected, check_exact=True)


@pytest.mark.parametrize(
    "name", ["binance-trades-header", "bybit", "databento", "binance-trades", "kraken-api", "ccxt"]
)
def test_a_dataframe_or_parquet_of_the_file_gives_the_same_tape(save, tmp_path, name):
    header, _ = LAYOUTS[name]
    path = save("\n".join(render(*LAYOUTS[name])))
    frame = pd.read_csv(path, header=0 if header else None)
    untouched = frame.copy()
    pd.testing.assert_frame_equal(read_tape(frame), read_tape(path), check_exact=True)
    pd.testing.assert_frame_equal(frame, untouched)
    if header:
        frame.to_parquet(tmp_path / "trades.parquet")
        pd.testing.assert_frame_equal(read_tape(tmp_path / "trades.parquet"), read_tape(path))


def test_times_in_the_index():
    times = pd.DatetimeIndex(["2024-03-04 09:30", "2024-03-05 09:30"], tz="Asia/Tokyo")
    tape = read_tape(pd.DataFrame({"price": [5, 6], "qty": 1, "side": "buy"}, index=times))
    assert tape.timestamp.tolist() == [pd.Timestamp(f"2024-03-0{d} 00:30") for d in (4, 5)]


@pytest.mark.parametrize(
    "columns", [["time", "side", "volume", "price"], {"time": 0, "side": 1, "size": 2, "price": 3}]
)
def test_unknown_layout_is_read_once_named(save, columns):
    path = save("1709544600,1,0.5,100.5,7\n1709544601,2,2.5,100.25,8\n")
    with pytest.raises(ValueError, match="no header.*columns="):
        read_tape(path)
    with pytest.raises(ValueError, match=r"holds \['1', '2'\].*side=\{1: 'buy'"):
        read_tape(path, columns=columns)
    tape = read_tape(path, columns=columns, side={1: "buy", 2: "sell"})
    assert tape[["sign", "volume", "trade_price"]].values.tolist() == [
        [1, 0.5, 100.5],
        [-1, 2.5, 100.25],
    ]


def test_three_bare_columns_in_another_order_are_not_taken_for_kraken(save):
    with pytest.raises(ValueError, match="no header"):
        read_tape(save("1709544600,0.5,100.5\n1709544601,2.5,100.25\n1709544602,0.1,100.5\n"))


def test_an_id_and_a_price_are_not_taken_for_krakens_price_and_volume(save):
    with pytest.raises(ValueError, match="no header"):
        read_tape(save("501,100.5,1709544600,b,XYZ\n502,100.25,1709544601,s,XYZ\n"))


def test_kraken_keeps_its_side_when_the_file_opens_with_a_long_run_of_buys(save):
    sides = ["b"] * 1000 + ["s", "b"]
    rows = [f"{1709544600 + i},100,1,{side},m,,{i}" for i, side in enumerate(sides)]
    tape = read_tape(save("\n".join([KRAKEN, *rows])))
    assert tape.sign.tolist() == [1] * 1000 + [-1, 1]


def test_row_numbers_saved_by_pandas_do_not_turn_one_layout_into_another(save):
    # With an index in front, Binance's trades have the shape of its aggTrades.
    frame = pd.read_csv(save("\n".join(render(*LAYOUTS["binance-trades"]))), header=None)
    with pytest.raises(ValueError, match="no column that is clearly the time"):
        read_tape(save(frame.to_csv()), bad_rows="skip")
    named = read_tape(
        save(frame.to_csv()),
        columns={"time": "4", "price": "1", "volume": "2", "side": "5"},
        side="maker",
    )
    pd.testing.assert_frame_equal(named, read_tape(frame))


def test_a_first_trade_that_looks_like_column_numbers_is_kept(save):
    tape = read_tape(save("0,1,2\n1,1.5,4\n"), columns=["time", "price", "volume"], time_unit="s")
    assert tape.volume.tolist() == [2, 4]


CCXT = pd.DataFrame(
    {
        "timestamp": 1709544600000 + np.arange(4),
        "side": ["buy", "buy", "sell", "sell"],
        "takerOrMaker": ["taker", "maker", "maker", None],
        "price": 100.0,
        "amount": 1.0,
    }
)


@pytest.mark.parametrize("saved", [False, True])
def test_ccxt_rows_that_give_the_makers_side_are_reversed(save, saved):
    with pytest.warns(UserWarning, match="marks rows as the maker's.*side='taker'"):
        tape = read_tape(save(CCXT.to_csv()) if saved else CCXT)
    assert tape.sign.tolist() == [1, -1, 1, -1]
    assert tape.attrs["reading"]["sides reversed: the maker's"] == 2


def test_what_the_user_says_of_the_side_overrides_ccxts_mark():
    assert read_tape(CCXT, side="taker").sign.tolist() == [1, 1, -1, -1]
    assert read_tape(CCXT, side="maker").sign.tolist() == [-1, -1, 1, 1]
    assert read_tape(CCXT.assign(aggressor="buy")).sign.tolist() == [1, 1, 1, 1]


def test_bitmex_index_prints_are_not_a_second_instrument(save):
    lines = render(*LAYOUTS["bitmex"])
    lines.insert(3, "2024-03-04D09:30:01.000000000,.BXYZ,Buy,0,100.4,PlusTick,0,")
    tape = read_tape(save("\n".join(lines)), merge=False)
    assert tape.volume.tolist() == [3, 1, 2, 5]
    assert tape.attrs["reading"]["symbol"] == "XYZUSD"
    assert tape.attrs["reading"]["left out: zero volume"] == 1


@pytest.mark.parametrize("quiet", ["", LAYOUTS["tardis"][0] + "\n"])
def test_a_day_without_trades_among_others_is_left_out_with_a_warning(save, quiet):
    busy = save("\n".join(render(*LAYOUTS["tardis"])), "monday.csv")
    empty = save(gzip.compress(quiet.encode()), "sunday.csv.gz")
    with pytest.warns(UserWarning, match="is empty, so it was left out") as caught:
        tape = read_tape([empty, busy, pd.DataFrame()])
    assert len(caught) == 2
    pd.testing.assert_frame_equal(tape, read_tape(busy))
    assert tape.attrs["reading"]["files left out"] == "sunday.csv.gz (empty); the DataFrame (empty)"
    with pytest.raises(ValueError, match="sunday.csv.gz"):
        read_tape([empty, empty])


@pytest.mark.parametrize("text", ["Not found", "error,code,text\nno,such,day", "no, such, day"])
def test_a_failed_download_among_others_is_not_taken_for_a_quiet_day(save, text):
    busy = save("\n".join(render(*LAYOUTS["tardis"])), "monday.csv")
    with pytest.raises(ValueError, match="tuesday.csv"):
        read_tape([busy, save(text, "tuesday.csv")])


def test_databento_keeps_trades_and_signs_the_unsigned_by_their_quotes(save):
    rows = ["A,B,10,5,10,12", "T,N,11.5,1,10,12", "T,A,10,2,10,", "F,B,10,2,10,12"]
    text = "ts_event,action,side,price,size,bid_px_00,ask_px_00\n" + "\n".join(
        f"170954460{i}000000001,{row}" for i, row in enumerate(rows)
    )
    tape = read_tape(save(text))
    assert tape.sign.tolist() == [1, -1]
    assert np.exp(tape.price).tolist() == pytest.approx([11, 11.5])
    assert tape.timestamp[0].nanosecond == 1
    assert tape.attrs["reading"]["left out: not trades"] == 2


STEM = "XYZ_2024-03-04_34200000_57600000_{}_1.csv"
MESSAGES = """34200.000000001,5,0,7,1005000,-1
34201.5,1,11,50,1002000,1
34202.25,4,11,20,1002000,1
34202.25,5,0,5,1001000,1
34203,7,0,0,-1,-1
34204,4,12,30,1006000,-1
"""
BOOK = """1006000,30,1000000,10
1006000,30,1002000,50
1006000,30,1002000,30
1006000,30,1002000,30
1006000,30,1000000,10
9999999999,0,1000000,10
"""


@pytest.mark.parametrize("given", ["messages", "book", "both", "zip"])
def test_lobster(save, tmp_path, given):
    pair = [save(MESSAGES, STEM.format("message")), save(BOOK, STEM.format("orderbook"))]
    with zipfile.ZipFile(tmp_path / "day.zip", "w") as archive:
        for path in pair:
            archive.write(path, path.name)
        archive.writestr("ReadMe.txt", "Not trades")
    source = {"messages": pair[0], "book": pair[1], "both": pair[::-1], "zip": archive.filename}
    tape = read_tape(source[given])
    assert tape.sign.tolist() == [1, -1, 1]
    assert tape.volume.tolist() == [7, 25, 30]
    assert np.exp(tape.price).tolist() == pytest.approx([100.5, 100.4, 100.3])
    assert tape.timestamp[0] == pd.Timestamp("2024-03-04 09:30:00.000000001")


def test_lobster_with_a_missing_or_short_book(save):
    messages = save(MESSAGES, STEM.format("message"))
    with pytest.warns(UserWarning, match="orderbook_1.csv was not found"):
        assert len(read_tape(messages)) == 3
    save(BOOK.split("\n", 1)[1], STEM.format("orderbook"))
    with pytest.raises(ValueError, match="row for row"):
        read_tape(messages)


def test_lobster_files_of_two_tickers(save):
    names = [f"{ticker}_2012-06-21_34200000_57600000_message_1.csv" for ticker in ("AA", "BB")]
    with pytest.raises(ValueError, match=r"\['AA', 'BB'\], by the files' names"):
        read_tape([save(MESSAGES, name) for name in names])


def test_lobster_with_no_messages_or_the_same_twice(save):
    book = save(BOOK, STEM.format("orderbook"))
    with pytest.raises(ValueError, match="only quotes, and .*message_1.csv was not found"):
        read_tape(book)
    with pytest.raises(ValueError, match="orderbook_1.csv twice"):
        read_tape([book, book])


def test_lobster_messages_that_were_given_a_header(save):
    tape = read_tape(save("Time,Type,Order ID,Size,Price,Direction\n" + MESSAGES))
    assert tape.sign.tolist() == [1, -1, 1]
    assert tape.trade_price[0] == 100.5


def test_quotes_among_the_trades_are_left_out(save):
    rows = ["1709544600,BID,9,50", "1709544601,TRADE,10,2", "1709544602,ASK,11,70"]
    tape = read_tape(save("\n".join(["time,kind,price,size", *rows])))
    assert tape.volume.tolist() == [2]
