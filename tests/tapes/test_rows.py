"""Rows that are not ordinary trades are left out and counted, or else warned of by column."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from metamarket.tapes import read_tape
from metamarket.tapes.files.sheet import FIRST_LOOK, distinct
from metamarket.tapes.layouts import unused

pytestmark = pytest.mark.filterwarnings("error")
same = pd.testing.assert_frame_equal


def with_rows(market, every, **changes):
    """A changed copy after every so many rows."""
    extra = market[::every].assign(**changes)
    return pd.concat([market, extra]).sort_index(kind="stable").reset_index(drop=True)


@pytest.mark.parametrize(
    "names",
    [("TR_SCOND", "TR_CORR"), ("COND", "CORR"), ("Sale Condition", "Trade Correction Indicator")],
)
@pytest.mark.parametrize(
    ("condition", "correction", "reason"),
    [
        ("6", "00", "auctions"),
        ("@O X", "00", "auctions"),
        ("M", "00", "repeats of the official open or close"),
        ("@  Q", "00", "repeats of the official open or close"),
        ("4 B", "00", "priced away from the market, or reported late"),
        ("@FTI", "00", "out of hours"),
        ("@", "08", "cancellations and corrections"),
        ("@", "12", "cancellations and corrections"),
    ],
)
def test_the_consolidated_tapes_codes(save, market, names, condition, correction, reason):
    marked = market.assign(
        c=np.resize(["@", "F I", None, "@F"], 400), x=np.resize(["00", "01"], 400)
    )
    marked = with_rows(marked, 100, c=condition, x=correction, size=90_000)
    tape = read_tape(save(marked.rename(columns=dict(zip("cx", names, strict=True)))))
    same(tape, read_tape(market))
    assert tape.attrs["reading"][f"left out: {reason}"] == 4


def test_a_row_with_several_marks_is_counted_once(market):
    marked = with_rows(market.assign(COND="@", CORR="00"), 100, COND="O T")
    marked = with_rows(marked, 202, COND="O T", CORR="08")
    record = read_tape(marked).attrs["reading"]
    assert {reason: rows for reason, rows in record.items() if reason.startswith("left out")} == {
        "left out: cancellations and corrections": 2,
        "left out: auctions": 4,
    }


def test_the_user_may_ask_for_marked_rows(market):
    marked = market.assign(TR_SCOND=np.resize(["@", "T", "6", "@"], 400))
    assert len(read_tape(marked)) == 200
    assert len(read_tape(marked, hours="04:00-20:00")) == 300
    assert len(read_tape(marked, where={"TR_SCOND": ["@", 6]})) == 300
    assert len(read_tape(marked, columns={"condition": None}, keep=["TR_SCOND"])) == 400


def test_another_vendors_conditions_are_not_read_as_the_consolidated_tapes(market):
    with pytest.warns(UserWarning, match="column 'cond' was not used"):
        assert len(read_tape(market.assign(cond=np.resize(["N", "N", "R"], 400)))) == 400
    with pytest.warns(UserWarning, match="'Sale Condition' is 'Closing'.*were kept"):
        assert len(read_tape(market.assign(**{"Sale Condition": "Closing"}))) == 400


@pytest.mark.parametrize(
    ("name", "changes", "reason"),
    [
        ("Qualifiers", {}, "not ordinary trades"),
        ("SYM_SUFFIX", {}, "one instrument"),
        ("is_cancelled", {}, "not ordinary trades"),
        ("k", {"k": "Closing Auction"}, "not ordinary trades"),
        ("k", {"size": 50_000}, "much larger trades"),
        ("k", {}, "repeat the one before"),
        ("k", {"price": 46.0, "bid": 45.99, "ask": 46.01}, "several instruments"),
    ],
)
def test_a_column_that_splits_the_rows_into_unlike_kinds_is_named(market, name, changes, reason):
    mixed = with_rows(market.assign(k="x"), 20, **{"k": "y"} | changes).rename(columns={"k": name})
    with pytest.warns(UserWarning, match=f"column '{name}' was not used.*{reason}.*where="):
        read_tape(mixed)
    same(read_tape(mixed, where={name: "x"}), read_tape(market))


@pytest.mark.parametrize("seed", range(1, 11))
def test_a_column_that_splits_them_at_random_is_not(market, seed):
    rng = np.random.default_rng(seed)
    labels = {f"k{n}": rng.integers(0, n, 400) for n in (2, 3, 8, 20)}
    assert len(read_tape(market.drop(columns="side").assign(**labels))) == 400


def test_an_event_column_leaves_out_auctions_and_cancellations(market):
    events = market.assign(kind="Trade")
    same(read_tape(with_rows(events, 50, kind="Auction")), read_tape(market))
    with pytest.warns(UserWarning, match="'kind' marks .'trade cancelled'.*still on the tape"):
        same(read_tape(with_rows(events, 50, kind="TRADE CANCELLED")), read_tape(market))


def test_an_unknown_kind_of_trade_is_not_dropped_with_the_auctions(market):
    kinds = np.resize(["Regular trade", "Odd lot", "Auction"], 400)
    with pytest.warns(UserWarning, match="column 'k' was not used"):
        assert len(read_tape(market.assign(k=kinds))) == 400


def test_bars_are_named(market):
    with pytest.warns(UserWarning, match="bars"):
        read_tape(market.assign(High=51, Low=49))
    with pytest.warns(UserWarning, match="bars"):
        read_tape(market.assign(time=pd.date_range("2024-03-14 09:30", periods=400, freq="min")))


def test_a_running_total_or_a_sequence_number_is_not_taken_for_the_volume(market):
    days = [market.assign(time=market.time + pd.Timedelta(days=day)) for day in range(3)]
    with pytest.warns(UserWarning, match="'size' hardly ever falls.*cumulative.*sequence"):
        read_tape(pd.concat(day.assign(size=day["size"].cumsum()) for day in days))
    stream = {"x": 4, "p": market.price, "s": market["size"], "t": market.time, "q": range(400)}
    assert read_tape(pd.DataFrame(stream)).volume.tolist() == market["size"].tolist()


@pytest.mark.parametrize("dropped", [[], ["side"]])
def test_a_match_listed_for_both_parties(market, dropped):
    other = market.side.map({"buy": "sell", "sell": "buy"})
    both = with_rows(market.assign(k=True), 1, side=other, k=False).drop(columns=dropped)
    with pytest.warns(UserWarning) as caught:
        read_tape(both)
    assert any("twice" in str(warning.message) for warning in caught)
    same(read_tape(both, where={"k": True}), read_tape(market))


def test_two_classes_of_share_are_two_symbols(save, market):
    both = with_rows(market.assign(SYM_ROOT="AB", SYM_SUFFIX=None), 4, SYM_SUFFIX="PRA")
    with pytest.raises(ValueError, match="'AB.PRA'.*SYM_SUFFIX"):
        read_tape(save(both))
    assert [len(read_tape(both, symbol=name)) for name in ("AB", "ab.pra")] == [400, 100]
    assert len(read_tape(both.dropna(), symbol="AB")) == 100


@pytest.mark.parametrize("root", ["AB", "C", "DEF"])
@pytest.mark.parametrize("suffix", ["", "A", "B", "PRA"])
def test_each_root_and_class_chooses_its_own_rows(save, market, root, suffix):
    rng, market = np.random.default_rng(0), market.drop(columns="side")
    roots, suffixes = rng.choice(["AB", "C", "DEF"], 400), rng.choice(["", "A", "B", "PRA"], 400)
    mixed = save(market.assign(SYM_ROOT=roots, SYM_SUFFIX=suffixes))
    chosen = read_tape(mixed, symbol=f"{root}.{suffix}".rstrip("."))
    same(chosen, read_tape(market[(roots == root) & (suffixes == suffix)]))
    one_class = save(market.assign(SYM_ROOT=roots, SYM_SUFFIX=suffix)[suffixes == suffix])
    same(read_tape(one_class, symbol=root), chosen)


@pytest.mark.parametrize(
    ("name", "buy", "sell"),
    [
        ("taker_side_sell", False, True),
        ("is_sell", 0, 1),
        ("isBuy", "Y", "N"),
        ("seller_is_maker", True, False),
        ("passive_side", "S", "B"),
        ("aggressor_is_seller", "no", "yes"),
    ],
)
def test_a_sides_name_says_what_its_codes_mean(market, name, buy, sell):
    coded = market.drop(columns="side").assign(**{name: np.where(market.side == "buy", buy, sell)})
    same(read_tape(coded, columns={"side": name}), read_tape(market))


@pytest.mark.parametrize(("buy", "sell"), [(1, 2), (0, 1), ("+", "-"), ("osto", "myynti")])
def test_a_side_under_any_name_and_code_is_noticed(market, buy, sell):
    coded = market.drop(columns="side").assign(k=np.where(market.side == "buy", buy, sell))
    with pytest.warns(UserWarning, match="column 'k' may give the side"):
        read_tape(coded)


@pytest.mark.parametrize("rows", [4_000, 4_001, 5_000, 6_000])
def test_a_side_is_noticed_in_a_sample_of_a_long_file(monkeypatch, rows):
    monkeypatch.setattr(unused, "ENOUGH_ROWS", 1_000)
    rng, is_buy = np.random.default_rng(0), np.arange(rows) % 2
    time = pd.Timestamp("2024-03-14 09:30") + pd.to_timedelta(
        rng.integers(1, 99, rows).cumsum(), "ms"
    )
    trades = pd.DataFrame({"time": time, "price": 50 + is_buy / 100, "size": 1 + rng.random(rows)})
    with pytest.warns(UserWarning, match="column 'k' may give the side"):
        read_tape(trades.assign(k=np.where(is_buy, "osto", "myynti")))
    read_tape(trades.assign(k=rng.choice(["osto", "myynti"], rows)))  # Unrelated, so no warning.


def test_sides_in_other_languages(market):
    for words in (("买盘", "卖盘"), ("Kauf", "Verkauf")):
        plain = market[["time", "price", "size"]].assign(k=np.where(market.side == "buy", *words))
        assert read_tape(plain).sign.equals(read_tape(market).sign)


def test_a_side_that_contradicts_the_quotes_is_noticed(market):
    with pytest.warns(UserWarning, match="side disagrees") as caught:
        read_tape(market[:8], side="maker")
    assert any("quotes in 100%" in str(warning.message) for warning in caught)


@pytest.mark.parametrize(("year", "signs"), [(2021, [1, 1, 1, -1]), (2013, [1, -1, -1, -1])])
def test_lobsters_hidden_fills_have_no_side_since_2014(save, recwarn, year, signs):
    rows = ["1,4,7,3,500300,-1", "1,5,0,2,500000,1", "2,5,0,4,500200,1", "3,5,0,5,500000,1"]
    save("500300,9,499900,9\n" * 4, f"AB_{year}-03-15_orderbook_1.csv")
    path = save("".join(f"3420{row}\n" for row in rows), f"AB_{year}-03-15_message_1.csv")
    tape = read_tape(path, merge=False)
    assert tape.sign.tolist() == signs
    said = any("hidden" in str(warning.message) for warning in recwarn)
    assert (
        said == ("hidden fills, whose side was inferred" in tape.attrs["reading"]) == (year > 2014)
    )
    assert len(read_tape(path, where={1: 4})) == 1


def test_unknown_and_unmarked_events_are_not_trades(save):
    kinds = ["trade", "quote", "status", "", "trade"]
    rows = [f"09:30:0{at},10,{at + 1},{kind}" for at, kind in enumerate(kinds)]
    with pytest.warns(UserWarning, match=r"marks \['status'\] were left out"):
        tape = read_tape(save("\n".join(["time,price,size,type", *rows])))
    assert tape.volume.tolist() == [1, 5]


@pytest.fixture(params=["csv", "frame", "categories"])
def given_as(request, save):
    """Text columns are coded in a CSV file and as categories, and plain in a frame."""

    def categories(frame):
        coded = frame.columns.drop(["time", "price", "size"])
        return frame.astype(dict.fromkeys(coded, "category"))

    return {"csv": save, "frame": pd.DataFrame, "categories": categories}[request.param]


@pytest.mark.parametrize(
    ("name", "usual", "other", "options"),
    [
        ("kind", ["trade"] * 399 + ["quote"], "cancel", {}),
        ("symbol", "BRK.B", "BRK", {"symbol": "BRK"}),
    ],
)
def test_rows_not_chosen_have_no_say_in_the_rest(market, given_as, name, usual, other, options):
    ours = market[market.columns.drop(["bid", "ask"])].assign(**{name: usual}, desk="ours")
    mixed = with_rows(ours, 50, **{name: other}, desk="theirs")
    tape = read_tape(given_as(mixed), where={"desk": "ours"}, **options)
    same(tape, read_tape(ours, **options))


def test_another_symbols_sales_show_that_zero_means_no_side(save, market):
    thin = market.assign(side=(market.side == "buy").astype(int), symbol="A")
    tape = read_tape(save(with_rows(thin, 50, side=-1, symbol="B")), symbol="A")
    assert tape.attrs["reading"]["signs from the quote rule"] == (thin.side == 0).sum()


def test_unused_categories_do_not_hide_a_side(market):
    trades = market[["time", "price", "size"]]
    coded = pd.Categorical(market.side, [*map(str, range(100)), "buy", "sell"])
    same(read_tape(trades.assign(way=coded)), read_tape(trades.assign(side=market.side)))


@pytest.mark.parametrize(
    ("vendor", "column"),
    [
        ({"ts_event": lambda rows: rows.time, "action": "T"}, "depth"),
        ({"ts_event": lambda rows: rows.time, "action": "T"}, "ts_in_delta"),
        ({"tickDirection": "PlusTick"}, "trdMatchID"),
    ],
)
def test_a_vendors_own_details_are_no_cause_for_a_warning(save, market, vendor, column):
    trades = market.assign(**vendor, **{column: 0})
    blocks = with_rows(trades, 20, size=50_000, **{column: 1})
    assert read_tape(save(blocks), merge=False).volume.sum() == blocks["size"].sum()
    assert read_tape(save(blocks), where={column: 0}).volume.sum() == market["size"].sum()
    with pytest.warns(UserWarning, match="'other' was not used.*much larger trades"):
        read_tape(save(blocks.assign(other=blocks[column])))


def test_where_taq_reported_a_trade_is_no_cause_for_a_warning(save, market):
    taq = market.assign(TR_SCOND="@", TR_SOURCE="C", TR_RF="Q")
    blocks = with_rows(taq, 20, TR_RF="N", size=50_000)
    assert read_tape(save(blocks), merge=False).volume.sum() == blocks["size"].sum()
    same(read_tape(save(blocks), where={"TR_RF": "Q"}), read_tape(market))
    with pytest.warns(UserWarning, match="'other' was not used.*much larger trades"):
        read_tape(save(blocks.rename(columns={"TR_RF": "other"})))


def test_a_code_that_first_appears_in_the_last_row_is_noticed(save, market):
    long = market.sample(FIRST_LOOK + 1, replace=True, random_state=0, ignore_index=True)
    long = long.sort_values("time").assign(price=50.0).drop(columns=["side", "bid", "ask"])
    long["side"], is_last = "buy", np.arange(len(long)) == FIRST_LOOK
    with pytest.raises(ValueError, match="in 2 symbols"):
        read_tape(save(long.assign(symbol=np.where(is_last, "B", "A"))), merge=False)
    with pytest.warns(UserWarning, match="'phase' was not used.*'halt', 'normal'"):
        read_tape(save(long.assign(phase=np.where(is_last, "halt", "normal"))), merge=False)


@pytest.mark.parametrize("seed", range(20))
def test_the_distinct_values_are_those_that_a_plain_list_holds(seed):
    rng = np.random.default_rng(seed)
    early = rng.choice(4, rng.integers(1, 5), replace=False)
    codes = np.append(rng.choice(early, FIRST_LOOK), rng.choice(4, 2))
    # Code 3 is a gap, and some of the other three may be in no row.
    coded = pa.DictionaryArray.from_arrays(pa.array(codes, mask=codes == 3), ["a", "b", "c"])
    values, index = distinct(pa.chunked_array([coded[:7], coded[7:]]))
    assert [values[at] for at in index] == coded.to_pylist()
    assert len(values) == len(set(codes))
