"""Quotes in the trade's row, in rows of their own, or in another file give the same mids."""

import numpy as np
import pandas as pd
import pytest

from metamarket.tapes import read_tape

pytestmark = pytest.mark.filterwarnings("error")
same = pd.testing.assert_frame_equal
OPEN = pd.Timestamp("2024-03-14 09:30")


def apart(market):
    quotes = market[["time", "bid", "ask"]].assign(time=market.time - pd.Timedelta("5ms"))
    return market[["time", "price", "size"]], quotes


def seconds(*times):
    return OPEN + pd.to_timedelta(times, "s")


@pytest.mark.parametrize(
    "names", ["BID OFR", "NBB NBO", "Best_Bid Best_Offer", "bid_price_1 ask_price_1", "bp ap"]
)
def test_usual_names(market, names):
    renamed = market.rename(columns=dict(zip(["bid", "ask"], names.split(), strict=True)))
    same(read_tape(renamed.drop(columns="side")), read_tape(market))


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize("form", ["blank cells", "marked", "one side a row"])
def test_quote_rows_between_trades(save, market, form, backwards):
    trades, quotes = apart(market)
    if form == "marked":
        trades, quotes = trades.assign(Type="Trade"), quotes.assign(Type="Quote")
    elif form == "one side a row":
        trades = trades.assign(Type="TRADE")
        quotes = quotes.melt("time", var_name="Type", value_name="price").assign(size=9)
    rows = pd.concat([trades, quotes]).sort_values("time", ascending=not backwards)
    tape = read_tape(save(rows))
    same(tape, read_tape(market))
    assert tape.attrs["reading"]["left out: not trades"] == len(quotes)


def test_a_separate_file(save, market):
    trades, quotes = apart(market)
    same(read_tape(trades, quotes=save(quotes, "quotes.csv")), read_tape(market))
    unnamed = save(quotes.to_csv(header=False, index=False), "quotes.csv")
    with pytest.raises(ValueError, match="quote_columns="):
        read_tape(trades, quotes=unnamed)
    same(read_tape(trades, quotes=unnamed, quote_columns=list(quotes)), read_tape(market))


def test_only_the_symbol_traded_counts(market):
    trades, quotes = apart(market)
    both = pd.concat([quotes.assign(sym="AB"), quotes.assign(sym="CD", bid=7, ask=8)])
    same(read_tape(trades.assign(sym="AB"), quotes=both), read_tape(market))
    with pytest.raises(ValueError, match="quotes are in .*AB.*CD"):
        read_tape(trades, quotes=both)
    with pytest.raises(ValueError, match="quotes holds none"):
        read_tape(trades.assign(sym="EF"), quotes=both)


def test_quotes_on_another_clock(market):
    trades, quotes = apart(market)
    zoned = trades.assign(time=trades.time.dt.tz_localize("Asia/Tokyo"))
    with pytest.raises(ValueError, match="pass timezone"):
        read_tape(zoned, quotes=quotes)
    assert read_tape(zoned, quotes=quotes, timezone="Asia/Tokyo").price.equals(
        read_tape(market).price
    )
    with pytest.warns(UserWarning, match="only 0% of the trades have a quote"):
        read_tape(trades, quotes=quotes.assign(time=quotes.time + pd.Timedelta("5h")))
    with pytest.warns(UserWarning, match="from their mid"):
        read_tape(trades, quotes=quotes.assign(bid=quotes.bid * 2, ask=quotes.ask * 2))


def test_best_quotes_by_hand():
    quotes = pd.DataFrame(
        [
            ("N", 10, 16),
            ("P", 12, 18),  # The best are 12 and 16.
            ("P", 0, None),  # P withdraws its bid, and keeps its ask.
            ("P", 17, 19),  # N's ask is crossed, so it is stale.
        ],
        columns=["EX", "BID", "OFR"],
    ).assign(time=seconds(0, 1, 2, 3))
    trades = pd.DataFrame({"time": seconds(1, 2, 3, 4, 86_400), "price": 15, "size": 1})
    tape = read_tape(trades, quotes=quotes)
    assert np.exp(tape.price).tolist() == pytest.approx([13, 14, 13, 18, 15])
    assert tape.attrs["reading"]["prices from the previous trade"] == 1  # Not yesterday's quote.


@pytest.mark.parametrize("seed", range(5))
def test_best_quotes_against_a_loop(recwarn, seed):
    rng = np.random.default_rng(seed)
    bid = rng.integers(95, 102, 300)
    quotes = pd.DataFrame({"venue": rng.integers(0, 4, 300), "bid": bid, "ask": bid + 4})
    quotes.loc[rng.random(300) < 0.1, "bid"] = 0
    bids, asks, expected = {}, {}, []
    for venue, bid, ask in quotes.to_numpy():
        bids = {at: price for at, price in (bids | {venue: bid}).items() if 0 < price <= ask}
        asks = {at: price for at, price in (asks | {venue: ask}).items() if price >= bid}
        expected.append((max(bids.values()) + min(asks.values())) / 2 if bids else 100)
    trades = pd.DataFrame({"time": seconds(*range(1, 301)), "price": 100, "size": 1})
    tape = read_tape(trades, quotes=quotes.assign(time=seconds(*range(300))))
    assert np.exp(tape.price).tolist() == pytest.approx(expected)


def test_an_unreadable_quote_is_named(save, market):
    bids = market.bid.astype(str).mask(market.index == 3, "about 50")
    with pytest.warns(UserWarning, match="row 5: column 'bid' is 'about 50'.*ignored"):
        read_tape(save(market.assign(bid=bids)))


def test_quotes_that_reach_no_trade_are_not_listed_as_used(market):
    for idle in (market.assign(bid=0), market.rename(columns={"bid": "my_bid", "ask": "my_ask"})):
        with pytest.warns(UserWarning, match="no trade has a usable quote"):
            reading = read_tape(idle).attrs["reading"]
        assert "bid" not in reading["columns"] and "bid" in reading["columns not used"]


@pytest.mark.parametrize("empty", [9_999_999_999, 2**63 - 1, np.inf])
def test_the_mark_of_an_empty_book_is_no_quote(empty):
    trades = {"time": seconds(1, 2), "price": [10, 10.25], "size": 1, "bid": 9.5}
    tape = read_tape(pd.DataFrame(trades | {"ask": [empty, 11]}))
    assert np.exp(tape.price).tolist() == pytest.approx([10, 10.25])


def test_a_source_of_quotes_may_give_mids_beside_other_prices():
    trades = pd.DataFrame({"time": seconds(1, 3), "price": [10.2, 10], "size": 1})
    quotes = pd.DataFrame({"time": seconds(0, 2), "mid": [10.1, 10.15], "last": 3, "size": 5})
    tape = read_tape(trades, quotes=quotes)
    assert np.exp(tape.price).tolist() == pytest.approx([10.1, 10.15])


def test_a_bid_and_an_ask_serve_wherever_the_mid_is_empty(market):
    mid, expected = (market.bid + market.ask) / 2, read_tape(market)
    same(read_tape(market.assign(mid=mid.where(market.index % 2 == 0))), expected)
    trades, quotes = apart(market)
    halves = [quotes[:200], quotes.assign(mid=mid)[["time", "mid"]][200:]]
    same(read_tape(trades, quotes=halves), expected)
