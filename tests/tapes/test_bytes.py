"""Codes held as bytes, as `pandas.read_sas` gives them, mean what the same text means."""

import numpy as np
import pandas as pd
import pytest

import metamarket as mm

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(params=["a frame", "Parquet", "CSV"])
def in_bytes(request, tmp_path, save):
    def convert(frame):
        text = [name for name in frame if pd.api.types.is_string_dtype(frame[name])]
        frame = frame.assign(**{name: frame[name].str.encode("utf-8") for name in text})
        if request.param == "Parquet":
            frame.to_parquet(path := tmp_path / "trades.parquet")
            return path
        return save(frame) if request.param == "CSV" else frame  # CSV spells them as b'text'.

    return convert


def repeated(*cells):
    return np.resize(cells, 400)


@pytest.mark.parametrize(
    ("columns", "options", "trades"),
    [
        ({"TR_CORR": repeated("00", "00", "01", "08")}, {}, 300),
        ({"TR_SCOND": repeated("@", "F", "@F I", "", "@O X")}, {}, 320),
        ({"symbol": repeated("A", "B")}, {"symbol": "B"}, 200),
        ({"SYM_ROOT": "BRK", "SYM_SUFFIX": repeated("A", "B", "", "")}, {"symbol": "BRK.B"}, 100),
        ({"SYM_ROOT": "BRK", "SYM_SUFFIX": repeated("A", "B", "", "")}, {"symbol": "BRK"}, 200),
        ({"desk": repeated("x", "y")}, {"where": {"desk": "x"}}, 200),
    ],
    ids=["corrections", "conditions", "symbols", "a class of share", "no class", "where"],
)
def test_the_same_rows_are_chosen(in_bytes, market, columns, options, trades):
    frame = market.assign(**columns)
    tape = mm.read_tape(in_bytes(frame), **options)
    pd.testing.assert_frame_equal(tape, mm.read_tape(frame, **options))
    assert len(tape) == trades


def test_an_empty_side_is_not_a_buy(in_bytes, market):
    sides = market.side.str[0].mask(market.index % 5 == 0, "")
    tape = mm.read_tape(in_bytes(market.assign(side=sides)))
    assert list(tape.sign) == list(np.where(market.side == "buy", 1, -1))


@pytest.mark.parametrize("symbol", [b"A", "B'A"])  # The second is how the release spelled it.
def test_a_symbol_may_be_named_as_bytes(in_bytes, market, symbol):
    assert (
        len(mm.read_tape(in_bytes(market.assign(symbol=repeated("A", "B"))), symbol=symbol)) == 200
    )


def test_kept_bytes_stay_bytes(market):
    assert set(mm.read_tape(market.assign(desk=b"x"), keep="desk")["desk"]) == {b"x"}


@pytest.mark.parametrize("buy", [b"1", "b'1"])  # The second is how the release spelled it.
def test_a_side_may_be_named_as_bytes(in_bytes, market, buy):
    coded = market.assign(side=market.side.map({"buy": "1", "sell": "2"}))
    tape = mm.read_tape(in_bytes(coded), side={buy: "buy", b"2": "sell"})
    assert list(tape.sign) == list(np.where(market.side == "buy", 1, -1))


@pytest.mark.parametrize("lookalike", ["B'Tech", "b'Tech", "B'Tech'"])
def test_text_that_only_begins_like_bytes_is_its_own_value(market, lookalike):
    names = repeated(lookalike, "Tech", "Tech", "Tech")
    for name, trades in ((lookalike, 100), ("Tech", 300)):
        assert len(mm.read_tape(market.assign(desk=names), where={"desk": name})) == trades
        assert len(mm.read_tape(market.assign(symbol=names), symbol=name)) == trades
    with pytest.raises(ValueError, match="2 symbols"):
        mm.read_tape(market.assign(symbol=names))
    with pytest.raises(ValueError, match="other symbols"):
        mm.read_tape(market.assign(symbol="Tech"), symbol=lookalike)


def test_a_column_that_only_begins_like_bytes_is_the_users_own(market, save):
    tape = mm.read_tape(market).assign(**{"b'day": 7})
    pd.testing.assert_frame_equal(mm.read_tape(save(tape)), tape)


def test_a_side_that_only_begins_like_bytes_names_no_other_code(market):
    coded = market.assign(side=market.side.map({"buy": "x", "sell": "y"}))
    with pytest.raises(ValueError, match="must be a buy or a sell"):
        mm.read_tape(coded, side={"B'x": "buy", "y": "sell"})


def test_sides_in_another_script_are_found(in_bytes, market):
    sides = market.side.map({"buy": "买盘", "sell": "卖盘"})
    tape = mm.read_tape(in_bytes(market.drop(columns="side").assign(kind=sides)))
    assert tape.attrs["reading"]["signs from the side"] == 400
    assert list(tape.sign) == list(np.where(market.side == "buy", 1, -1))


# The last is how the release spelled it.
@pytest.mark.parametrize("symbol", ["NESTLÉ", "nestlé".encode(), r"B'NESTL\XC3\XA9"])
def test_a_symbol_with_an_accent_is_chosen(in_bytes, market, symbol):
    source = in_bytes(market.assign(symbol=repeated("Nestlé", "Nestle", "Nestlè", "Nestlè")))
    assert len(mm.read_tape(source, symbol=symbol)) == 100


def test_bytes_in_a_legacy_code_page_stay_apart(market):
    desks = repeated(b"caf\xe9", b"caf\xe8")
    assert len(mm.read_tape(market.assign(desk=desks), where={"desk": b"caf\xe9"})) == 200
