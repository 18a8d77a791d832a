"""Joining tapes neither makes two ids one nor takes a trade out of its metaorder."""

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
