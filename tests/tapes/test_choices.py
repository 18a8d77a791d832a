"""`where` and `symbol` keep what they name, and say so if a misspelling may have lost rows."""

import numpy as np
import pandas as pd
import pytest

from metamarket.tapes import read_tape

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def fills(market):
    kinds = np.resize(["regular", "odd lot", "block", "regular"], 400)
    return market.assign(kind=kinds, symbol=np.repeat(["FB", "META", "BRK.B", "IBM"], 100))


@pytest.mark.parametrize("kind", [str, "category"])
def test_a_misspelt_value_among_others_is_named(fills, kind):
    fills = fills.astype({"kind": kind})
    with pytest.warns(UserWarning, match=r"where\['kind'\] asks for \['oddlot'\]"):
        tape = read_tape(fills, symbol="FB", where={"kind": ["regular", "oddlot"]})
    assert len(tape) == 50
    assert "oddlot" in tape.attrs["reading"]["warnings"]
    assert len(read_tape(fills, symbol="FB", where={"kind": ["regular", "Odd Lot"]})) == 75


def test_a_category_that_no_row_holds_is_absent(fills):
    fills["kind"] = pd.Categorical(fills["kind"]).add_categories("late")
    with pytest.warns(UserWarning, match=r"asks for \['late'\]"):
        read_tape(fills, symbol="FB", where={"kind": ["regular", "late"]})


def test_a_misspelt_symbol_among_others_is_named(fills):
    with pytest.warns(UserWarning, match=r"symbol asks for \['MEAT'\]"):
        assert len(read_tape(fills.drop(columns="kind"), symbol=["FB", "MEAT"])) == 100


def test_no_warning_if_no_row_was_lost(market):
    fills = market.assign(symbol="META", kind="regular")
    assert len(read_tape(fills, symbol=["FB", "META"], where={"kind": ["regular", "odd"]})) == 400


@pytest.mark.parametrize("order", [1, -1])
def test_a_value_need_be_in_only_one_file(save, fills, order):
    first, second = fills[:100], fills[100:].rename(columns=str.upper).query("KIND != 'odd lot'")
    paths = [save(first, "a.csv"), save(second, "b.csv")][::order]
    tape = read_tape(paths, symbol=["FB", "META"], where={"kind": ["regular", "odd lot"]})
    assert len(tape) == 75 + 50


def test_a_value_in_rows_that_another_choice_drops_is_not_misspelt(fills):
    where = {"lot": "whole", "kind": ["regular", "odd lot"]}
    fills["lot"] = np.where(fills["kind"] == "odd lot", "part", "whole")
    assert len(read_tape(fills, symbol="FB", where=where)) == 50


def test_a_file_with_no_chosen_row_adds_nothing(save, fills):
    paths = [save(fills[:50], "a.csv"), save(fills[50:].assign(kind="block"), "b.csv")]
    assert len(read_tape(paths, symbol="FB", where={"kind": "regular"})) == 25
    with pytest.raises(ValueError, match=r"no trades are left.*oddlot"):
        read_tape(paths, symbol="FB", where={"kind": "oddlot"})


def test_two_choices_on_one_column_both_apply(fills):
    where = {"kind": ["regular", "block"], "KIND": ["regular", "odd lot"]}
    assert len(read_tape(fills, symbol="FB", where=where)) == 50


@pytest.mark.parametrize("has_suffix_column", [False, True])
def test_a_list_of_symbols_keeps_what_each_would_alone(fills, has_suffix_column):
    fills = fills.drop(columns="kind")
    if has_suffix_column:
        fills[["symbol", "suffix"]] = fills["symbol"].str.split(".", expand=True)
    alone = pd.concat(read_tape(fills, symbol=symbol) for symbol in ("FB", "BRK"))
    together = read_tape(fills, symbol=["FB", "BRK"])
    assert len(together) == 200
    assert together["timestamp"].tolist() == alone["timestamp"].tolist()


@pytest.mark.parametrize(("suffix", "name"), [(None, "IBM"), ("B", "IBM.B")])
def test_one_class_of_share_for_all_rows_still_tells_the_roots_apart(market, suffix, name):
    fills = market.assign(symbol=np.repeat(["FB", "IBM"], [300, 100]), suffix=suffix)
    tape = read_tape(fills, symbol=name)
    assert tape.attrs["reading"]["symbol"] == name
    pd.testing.assert_frame_equal(tape, read_tape(market[300:]))
