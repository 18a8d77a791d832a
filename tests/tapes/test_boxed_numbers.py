"""Numbers and times held as categories or bytes mean what the plain values mean."""

import numpy as np
import pandas as pd
import pytest

import metamarket as mm

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(params=["categories", "bytes", "categories of bytes"])
def holder(request):
    return request.param


@pytest.fixture(params=["in memory", "in Parquet"])
def boxed(request, holder, tmp_path):
    def convert(frame):
        if "bytes" in holder:
            text = [name for name in frame if pd.api.types.is_string_dtype(frame[name])]
            frame = frame.assign(**{name: frame[name].str.encode("ascii") for name in text})
        frame = frame.astype("category") if "categories" in holder else frame
        if request.param == "in memory":
            return frame
        frame.to_parquet(path := tmp_path / "trades.parquet")
        return path

    return convert


def with_commas(column):
    return column.map("{:.3f}".format).str.replace(".", ",")


def nanoseconds(time):
    return time.astype("datetime64[ns]").astype("int64")


def test_a_decimal_comma_is_found(boxed, market):
    market["size"] /= 100
    text = {name: with_commas(market[name]) for name in ("price", "size", "bid", "ask")}
    pd.testing.assert_frame_equal(mm.read_tape(boxed(market.assign(**text))), mm.read_tape(market))


def test_floats_keep_their_value_beside_decimal_commas(boxed, market):
    market[["price", "bid", "ask"]] = (market[["price", "bid", "ask"]] + 0.125).round(3)
    found = mm.read_tape(boxed(market.assign(size=with_commas(market["size"]))), decimal=",")
    pd.testing.assert_frame_equal(found, mm.read_tape(market))


def test_a_comma_that_could_be_either_mark_brings_a_warning(boxed, market):
    source = boxed(market.assign(size="1,250"))
    with pytest.warns(UserWarning, match="decimal=','.*read as a mark of thousands"):
        assert set(mm.read_tape(source)["volume"]) == {1250}
    assert set(mm.read_tape(source, decimal=".")["volume"]) == {1250}
    assert set(mm.read_tape(source, decimal=",")["volume"]) == {1.25}


def test_a_stored_tape_is_checked_too(boxed, market):
    tape = mm.read_tape(market).assign(volume=0.25)
    text = tape.assign(volume="0,25", trade_price=with_commas(tape["trade_price"]))
    found = mm.read_tape(boxed(text))
    pd.testing.assert_frame_equal(found[["volume", "trade_price"]], tape[["volume", "trade_price"]])


@pytest.mark.parametrize(
    ("columns", "warning"),
    [
        ({"size": np.resize(["1.200", "300", "25"], 400)}, "If they mark thousands"),
        ({"bid": np.resize(["49.5", "49.5x"], 400), "ask": "50.5"}, "so it was ignored"),
        ({"price": "110'165", "bid": np.nan, "ask": np.nan}, "32nds"),
        ({"id": "1.23457E+11"}, "looks rounded"),
    ],
)
def test_doubtful_numbers_bring_the_warnings_that_text_brings(boxed, market, columns, warning):
    frame = market.assign(**{"id": "A"} | columns).dropna(axis=1)
    with pytest.warns(UserWarning, match=warning):
        mm.read_tape(boxed(frame), keep={"metaorder": "id"})


@pytest.mark.parametrize(
    "spell",
    [
        nanoseconds,
        lambda time: nanoseconds(time).astype(str),
        lambda time: time.dt.strftime("%Y-%m-%d %H:%M:%S.%f"),
        lambda time: time.dt.strftime("%m/%d/%Y %I:%M:%S.%f %p"),
        lambda time: time.dt.strftime("%Y%m%d%H%M%S%f"),
    ],
    ids=["since 1970", "since 1970, as text", "ISO", "AM and PM", "run together"],
)
def test_times_are_read(boxed, market, spell):
    found = mm.read_tape(boxed(market.assign(time=spell(market["time"]))))
    assert list(found["timestamp"]) == list(market["time"])


def test_seconds_since_midnight_are_not_taken_for_serial_dates(boxed, market):
    source = boxed(market.assign(time=(34_200 + np.arange(400)).astype(str), date="2024-03-14"))
    expected = pd.date_range("2024-03-14 09:30", periods=400, freq="s")
    assert list(mm.read_tape(source, time_unit="s")["timestamp"]) == list(expected)
    with pytest.raises(ValueError, match="Pass time_unit"):
        mm.read_tape(source)


@pytest.mark.parametrize(("name", "date"), [("date", 45_365), ("time", 20240314)])
def test_categories_of_whole_dates_need_no_unit(market, name, date):
    frame = market.drop(columns="time").assign(**{name: pd.Categorical([date] * 400)})
    assert set(mm.read_tape(frame, merge=False)["timestamp"]) == {pd.Timestamp("2024-03-14")}


@pytest.mark.parametrize(("name", "good"), [("price", b"50.0"), ("time", b"2024-03-14 09:30:00")])
def test_bytes_that_are_not_text_are_reported_with_their_row(market, name, good):
    with pytest.raises(ValueError, match=f"row 399: column '{name}'"):
        mm.read_tape(market.assign(**{name: [good] * 399 + [b"\xff"]}))
