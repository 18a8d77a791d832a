"""No column of a stored tape takes the place of another that has a like name."""

import pandas as pd
import pytest

import metamarket as mm

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def tape():
    return mm.simulate("C-VD-VF", days=2, metaorders=20, seed=4)


@pytest.fixture(params=["a frame", "CSV"])
def read_back(request, save):
    return lambda frame: mm.read_tape(save(frame) if request.param == "CSV" else frame)


@pytest.mark.parametrize("is_first", [True, False])
@pytest.mark.parametrize("name", ["Price", "Day", "SIGN", "Volume", "Beta", "Metaorder"])
def test_a_name_in_other_letters_is_the_users_own(read_back, tape, name, is_first):
    both = tape.copy()
    both.insert(0 if is_first else tape.shape[1], name, 1)
    pd.testing.assert_frame_equal(read_back(both), both)


def test_prices_in_currency_beside_the_log_prices_do_not_get_them_logged_again(save, market):
    tape = mm.read_tape(market)
    both = tape.assign(Price=tape["trade_price"])
    pd.testing.assert_frame_equal(mm.read_tape(save(both)), both)


def test_of_two_other_spellings_the_first_is_the_tapes(read_back, tape):
    both = tape.assign(RANK=0)
    pd.testing.assert_frame_equal(read_back(both.rename(columns={"rank": "Rank"})), both)


@pytest.mark.parametrize("name", ["price", "day", "metaorder", "note"])
def test_a_repeated_name_is_numbered_with_a_warning(read_back, tape, name):
    expected = tape.assign(note=0, **{f"{name}.1": 10**8})
    with pytest.warns(UserWarning, match=f"repeats the column '{name}'.* as '{name}.1'"):
        found = read_back(expected.rename(columns={f"{name}.1": name}))
    pd.testing.assert_frame_equal(found, expected)


def test_a_numbered_name_is_one_that_no_column_has(read_back, tape):
    expected = tape.assign(**{"a": 1, "a.1.1": 2, "a.1": 3})
    with pytest.warns(UserWarning, match="repeats the column 'a'"):
        found = read_back(expected.rename(columns={"a.1.1": "a"}))
    pd.testing.assert_frame_equal(found, expected)


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@pytest.mark.parametrize("value", [5.0, 5, "x", pd.Timestamp("2024-03-04 12:00").as_unit("ns")])
@pytest.mark.parametrize("name", ["Price", " day", "Start", "Trade_Price"])
def test_a_like_name_is_saved_and_read_back(tmp_path, tape, name, value, suffix):
    both = tape.assign(**{name: value})
    mm.write_tape(both, path := tmp_path / f"tape.{suffix}")
    pd.testing.assert_frame_equal(mm.read_tape(path), both)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@pytest.mark.parametrize("kind", [str, "category"])
@pytest.mark.parametrize("cells", [["1,250", "1,250"], ["1.200", "300"]])
@pytest.mark.parametrize("name", ["beta", "trade_price"])
def test_text_under_a_name_for_numbers_reads_back(tmp_path, tape, name, cells, kind, suffix):
    saved = tape[:2].assign(**{name: pd.Series(cells, dtype=kind)})
    mm.write_tape(saved, path := tmp_path / f"tape.{suffix}")
    pd.testing.assert_frame_equal(mm.read_tape(path), saved)
