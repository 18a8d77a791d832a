"""Joining tapes keeps each column's values and type, and each trade in its metaorder."""

import numpy as np
import pandas as pd
import pytest

import metamarket as mm


def tape(day, **columns):
    times = pd.Timestamp("2024-03-04") + pd.Timedelta(days=day) + pd.to_timedelta([1, 2, 3], "s")
    usual = {"day": day, "timestamp": times, "sign": 1, "volume": 1.0, "price": [0.0, 0.1, 0.2]}
    return pd.DataFrame(usual | columns)


@pytest.mark.parametrize("join", [mm.join_tapes, mm.read_tape])
@pytest.mark.parametrize("second_day", [0, 1])
@pytest.mark.parametrize("name", ["metaorder", "order"])
@pytest.mark.parametrize("dtype", ["int64", "uint64", "Int64"])
def test_a_tape_without_ids_does_not_round_those_of_another(join, second_day, name, dtype):
    ids = [2**53, 2**53 + 1, 2**53 + 1]
    tapes = [tape(0, **{name: pd.array(ids, dtype)}), tape(second_day, **{name: np.nan})]
    joined = join(tapes)[name]
    assert joined[:3].tolist() == ids and joined[3:].isna().all()


@pytest.mark.parametrize(
    "ids",
    [
        np.array([2**63 + 5, 7, 2**63 + 5], "uint64"),
        np.array([2**63 - 5, 7, 2**63 - 5]),
        np.array([2**63 - 1, 7, 2**63 - 1]),
        pd.array([2**63 - 5, None, 7], "Int64"),
        np.array([2**63 - 5, -1, 7]),
    ],
    ids=str,
)
def test_ids_too_large_to_shift_stay_apart_and_in_their_metaorders(ids):
    one, before = tape(0, metaorder=ids), pd.Series(ids)
    joined = mm.join_tapes([one, one, one])["metaorder"]
    known = (before >= 0).fillna(False).tolist()
    assert (joined >= 0).fillna(False).tolist() == known * 3
    assert joined[known * 3].nunique() == 3 * before[known].nunique()
    assert pd.factorize(joined[6:])[0].tolist() == pd.factorize(before)[0].tolist()


def test_long_ids_that_do_not_collide_are_unchanged():
    ids = 2**62 + np.arange(30)
    tapes = [tape(0, metaorder=each) for each in np.split(ids, 10)]
    assert mm.join_tapes(tapes)["metaorder"].tolist() == ids.tolist()


def test_trading_in_a_tape_does_not_round_its_ids():
    market = mm.simulate("C-VD-VF", metaorders=200, seed=1)
    market["reference"] = 2**60 + np.arange(len(market))
    traded = mm.execute(market, mm.schedule(market, 20, children=3, duration="1min"))
    assert traded["reference"][~traded["own"]].tolist() == market["reference"].tolist()
    assert traded["reference"][traded["own"]].isna().all()


OWN_COLUMNS = {
    "flags": [True, False, True],
    "flags with a gap": pd.array([True, None, False]),
    "long ids": np.array([2**60 + 1, 2**60 + 2, -(2**60) - 1]),
    "unsigned ids": np.array([2**63 + 1, 2**63 + 2, 7], "uint64"),
    "ids with a gap": pd.array([2**60 + 1, None, 7]),
    "short floats": np.array([0.5, 1.5, 2.5], "float32"),
    "times": pd.to_datetime(["2024-03-01"] * 3),
    "zoned times": pd.to_datetime(["2024-03-01"] * 3).tz_localize("Asia/Tokyo"),
    "text": ["007", "=A1", "b"],
    "categories": pd.Categorical(["low", "high", "low"], ["low", "high"], ordered=True),
}
each_column = pytest.mark.parametrize("values", OWN_COLUMNS.values(), ids=OWN_COLUMNS)


def assert_kept(column, original):
    assert pd.api.types.infer_dtype(column) == pd.api.types.infer_dtype(original)
    assert column.isna().tolist() == original.isna().tolist()
    assert list(map(repr, column.dropna().tolist())) == list(map(repr, original.dropna().tolist()))


def assert_saves(saved, folder):
    for name in ("tape.csv", "tape.parquet"):
        mm.write_tape(saved, folder / name)
        assert_kept(mm.read_tape(folder / name)["mine"], saved["mine"])


@each_column
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("join", [mm.join_tapes, mm.read_tape])
@pytest.mark.parametrize("blank", [np.nan, None, pd.NaT], ids=str)
@pytest.mark.parametrize("filled_day", [0, 1])
def test_an_empty_column_takes_the_type_of_the_other_tape(
    values, join, blank, filled_day, tmp_path
):
    tapes = [tape(day, mine=values if day == filled_day else blank, last=1) for day in (0, 1)]
    joined = join(tapes)
    is_filled = joined["day"] == filled_day
    assert list(joined) == list(tapes[0])
    assert_kept(joined["mine"][is_filled], tapes[filled_day]["mine"])
    assert joined["mine"][~is_filled].isna().all()
    assert_saves(joined, tmp_path)


@each_column
def test_a_tape_that_was_traded_in_keeps_its_own_columns_and_can_be_saved(values, tmp_path):
    market = mm.simulate("C-VD-VF", metaorders=200, seed=1)
    market["mine"] = pd.Series(values).take(np.arange(len(market)) % 3).array
    traded = mm.execute(market, mm.schedule(market, 20, children=3, duration="1min"))
    assert_kept(traded["mine"][~traded["own"]], market["mine"])
    assert_saves(traded, tmp_path)


@pytest.mark.parametrize("other", [[0.5, 1.5, 2.5], np.array([2**63 + 1, 2, 3], "uint64")], ids=str)
def test_long_ids_beside_numbers_of_another_type_are_not_rounded(other):
    ids = [2**60 + 1, 2**60 + 2, -1]
    joined = mm.join_tapes([tape(0, mine=ids), tape(1, mine=np.nan), tape(2, mine=other)])
    assert joined["mine"].dropna().tolist() == ids + np.array(other).tolist()


@pytest.mark.filterwarnings("error")
def test_a_column_that_is_empty_in_every_tape_is_kept():
    joined = mm.join_tapes([tape(0, mine=np.nan), tape(1, mine=None)])
    assert joined["mine"].isna().tolist() == [True] * 6


def test_flags_beside_ones_and_zeros_can_be_saved(tmp_path):
    joined = mm.join_tapes([tape(0, mine=[True, False, True]), tape(1, mine=[0, 0, 1])])
    assert joined["mine"].tolist() == [1, 0, 1, 0, 0, 1]
    assert_saves(joined, tmp_path)
