"""An option means the same however its value is typed, and none is dropped in silence."""

import warnings

import numpy as np
import pandas as pd
import pytest

import metamarket as mm

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def fills(market):
    """Each trade comes as two fills."""
    return market.loc[market.index.repeat(2)].assign(size=np.arange(800) % 7 + 1, desk="A")


@pytest.mark.parametrize("no", [False, np.False_, 0])
def test_any_spelling_of_no_keeps_every_fill(fills, no):
    assert len(mm.read_tape(fills, merge=no)) == 800
    with pytest.raises(ValueError, match="tolerance must be None when merge=False"):
        mm.read_tape(fills, merge=no, tolerance="5ms")


@pytest.mark.parametrize("yes", [None, True, np.True_, 1])
def test_any_spelling_of_yes_merges(fills, yes):
    assert len(mm.read_tape(fills, merge=yes)) == 400


@pytest.mark.parametrize("kind", [tuple, np.array, pd.Index])
@pytest.mark.parametrize(
    ("option", "value"),
    [
        ("keep", ["desk", "bid"]),
        ("columns", ["time", "price", "size", "side", "metaorder"]),
        ("hours", ["09:35", "09:45"]),
    ],
)
def test_arrays_mean_what_lists_mean(fills, kind, option, value):
    expected = mm.read_tape(fills, **{option: value})
    assert not expected.equals(mm.read_tape(fills))
    pd.testing.assert_frame_equal(mm.read_tape(fills, **{option: kind(value)}), expected)


def test_the_size_limit_may_be_a_numpy_number(market, save):
    assert len(mm.read_tape(save(market), max_bytes=np.int64(10**6))) == 400
    with pytest.raises(ValueError, match="more than the size limit, max_bytes=100"):
        mm.read_tape(save(market), max_bytes=np.int64(100))


def test_a_set_of_symbols_keeps_them_all(market):
    market["symbol"] = np.resize(["A", "B", "C", "D"], 400)
    assert len(mm.read_tape(market, symbol={"A", "B"})) == 200


def test_a_lone_position_to_keep_is_refused_even_if_it_is_zero(market):
    with pytest.raises(ValueError, match="keep must be a list"):
        mm.read_tape(market, keep=0)


def test_none_ignores_the_metaorder_as_it_does_any_role(market):
    tape = mm.read_tape(market.assign(metaorder=1), columns={"metaorder": None})
    assert len(tape) == 400 and "metaorder" not in tape


def test_a_missing_metaorder_column_is_blamed_on_the_option_given(fills):
    with pytest.raises(ValueError, match="columns asks for 'order_id'"):
        mm.read_tape(fills, columns={"metaorder": "order_id"}, keep="desk")


def test_codes_in_a_series_are_refused_by_name(market):
    with pytest.raises(ValueError, match="side must be one of"):
        mm.read_tape(market, side=pd.Series({"buy": "buy", "sell": "sell"}))


def test_names_of_quotes_without_a_source_of_quotes_get_a_warning(market):
    market = market.rename(columns={"bid": "low side", "ask": "high side"})
    with pytest.warns(UserWarning, match="quote_columns was ignored.*columns="):
        mm.read_tape(market, quote_columns={"bid": "low side", "ask": "high side"})


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@pytest.mark.parametrize(
    ("keep", "name"), [("Desk", "Desk"), ([6], "6"), ({"metaorder": "desk"}, "metaorder")]
)
def test_keep_means_the_same_for_a_stored_tape(fills, tmp_path, keep, name, suffix):
    fills = fills.assign(desk=["A", "B"] * 400)
    unmerged = mm.read_tape(fills, keep="desk", merge=False)
    mm.write_tape(unmerged, path := tmp_path / f"tape.{suffix}")
    assert mm.read_tape(path, keep=keep)[name].tolist() == fills.desk.tolist()
    with warnings.catch_warnings(action="ignore"):  # That the kept column held fills apart.
        assert mm.read_tape(path, keep=keep, merge=True)[name].tolist() == fills.desk.tolist()


@pytest.mark.parametrize(("option", "value"), [("keep", {5: "desk"}), ("encoding", "hex")])
def test_an_option_that_cannot_work_is_refused_by_name(fills, save, option, value):
    with pytest.raises(ValueError, match=f"{option} must be"):
        mm.read_tape(save(fills), **{option: value})
