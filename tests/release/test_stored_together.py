"""Stored tapes that are read together are numbered as the release numbered them."""

import pandas as pd
import pytest

import metamarket as mm


def stored(days, ids, seed=0, **columns):
    times = pd.Timestamp("2024-03-04") + pd.to_timedelta(range(len(days)), "s")
    usual = {"day": days, "timestamp": times, "sign": 1, "volume": 1.0, "price": 0.0}
    tape = pd.DataFrame(usual | {"metaorder": ids} | columns)
    tape.attrs = {"seed": seed}
    return tape


@pytest.mark.parametrize(
    ("first", "second", "together"),
    [
        ([0, 1], [0, 1], [0, 1, 2, 3]),
        ([0, 1], [2, 3], [0, 1, 2, 3]),
        ([0, 1], [7, 9], [0, 1, 7, 9]),
        ([5, 8], [0, 2], [5, 8, 9, 11]),
    ],
)
def test_days_and_metaorders_are_shifted_only_as_far_as_needed(tmp_path, first, second, together):
    paths = [tmp_path / "first.parquet", tmp_path / "second.csv"]
    mm.write_tape(stored(first, [3, 4]), paths[0])
    mm.write_tape(stored(second, [0, 4]), paths[1])
    tape = mm.read_tape(paths)
    assert tape["day"].tolist() == together
    assert tape["metaorder"].tolist() == [3, 4, 5, 9]


def test_tapes_whose_attrs_differ_get_a_record_of_the_reading():
    tapes = [stored([0, 1], [0, 1], seed) for seed in (1, 2)]
    for tape in tapes:
        tape.attrs["metaorders"] = 1
    assert mm.read_tape(tapes).attrs["reading"]["rows"] == 4
    assert mm.read_tape([tapes[0], tapes[0]]).attrs == tapes[0].attrs


def test_parts_of_one_real_tape_keep_their_order_ids():
    """The release shifted these too, which split an order that lasts several days."""
    parts = [stored(days, [70, 71], trade_price=1.0) for days in ([0, 1], [2, 3])]
    assert mm.read_tape(parts)["metaorder"].tolist() == [70, 71, 70, 71]


def test_days_that_are_dates_are_kept_if_they_follow_on_and_else_numbered():
    dates = pd.date_range("2024-03-04", periods=4).date.tolist()
    first, second, numbered = (stored(days, [0, 1]) for days in (dates[:2], dates[2:], [0, 1]))
    assert mm.read_tape([first, second])["day"].tolist() == dates
    assert mm.read_tape([second, first])["day"].tolist() == [0, 1, 2, 3]
    assert mm.read_tape([first, numbered])["day"].tolist() == [0, 1, 2, 3]


def test_days_of_a_narrow_type_do_not_overflow(tmp_path):
    mm.write_tape(stored([0, 100], [0, 1]).astype({"day": "int8"}), path := tmp_path / "a.parquet")
    assert mm.read_tape([path, path])["day"].tolist() == [0, 100, 101, 201]
