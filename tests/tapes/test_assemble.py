"""Signs, prices, days and merging, by hand and against a plain loop."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from metamarket.tapes import read_tape
from metamarket.tapes.trades import assemble

START = 1_709_544_600_000  # 09:30 UTC, in milliseconds.
HOUR = 3_600_000


def trades(price, time=None, **columns):
    time = START + np.array(range(len(price)) if time is None else time)
    return pd.DataFrame({"time": time, "price": price, "size": 1, **columns})


def test_side_then_quote_rule_then_last_tick():
    tape = read_tape(
        trades(
            [0.2, 0.16, 0.15, 0.15, 0.14],
            side=["buy", None, None, None, None],
            bid=0.1,
            ask=0.2,
        )
    )
    assert tape.sign.tolist() == [1, 1, -1, -1, -1]
    reading = tape.attrs["reading"]
    counts = [reading[f"signs from the {rule}"] for rule in ("side", "quote rule", "tick rule")]
    assert counts == [1, 2, 2]
    assert tape.price.tolist() == pytest.approx([np.log(0.15)] * 5)


@pytest.mark.parametrize("seed", range(5))
def test_the_tick_rule_against_a_loop(seed):
    rng = np.random.default_rng(seed)
    days = 100 + np.cumsum(rng.choice([-1, 0, 0, 0, 1], (4, 200)), axis=1)
    expected = []
    for prices in days:
        ticks = np.sign(np.diff(prices, prepend=prices[0]))
        sign = -ticks[ticks != 0][0]
        for tick in ticks:
            expected.append(sign := tick or sign)
    time = 24 * HOUR * np.arange(4)[:, None] + np.arange(200)
    assert read_tape(trades(days.ravel(), time.ravel())).sign.tolist() == expected


def test_nothing_carries_over_night():
    tape = read_tape(trades([10, 11, 20, 21], time=[0, 1, 72 * HOUR, 72 * HOUR + 1]))
    assert tape.day.tolist() == [0, 0, 1, 1]
    assert tape.sign.tolist() == [-1, 1, -1, 1]
    assert np.exp(tape.price).tolist() == pytest.approx([10, 10, 20, 20])


def test_timezone_splits_the_days_and_leaves_the_timestamps():
    frame = trades([5, 5, 5], time=[0, 15 * HOUR, 20 * HOUR], side="buy")
    utc, new_york = read_tape(frame), read_tape(frame, timezone="America/New_York")
    assert (utc.day.tolist(), new_york.day.tolist()) == ([0, 1, 1], [0, 0, 1])
    assert utc.timestamp.equals(new_york.timestamp)
    with pytest.warns(UserWarning, match="no zone"):
        read_tape(frame.assign(time=utc.timestamp), timezone="Asia/Tokyo")


def test_the_makers_side_is_noticed():
    sign = np.random.default_rng(0).choice([-1, 1], 200)
    frame = trades(100 + sign / 2, side=-sign)
    with pytest.warns(UserWarning, match="disagrees.*100%.*side='maker'"):
        read_tape(frame)
    tape = read_tape(frame, side="maker")
    assert tape.sign.tolist() == sign.tolist()
    assert "warnings" not in tape.attrs["reading"]


def test_identical_rows_are_real_fills():
    frame = trades([5] * 4, time=[0] * 4, side="buy")
    assert len(read_tape(frame, merge=False)) == 4
    assert read_tape(frame).volume.tolist() == [4]


@pytest.mark.parametrize(
    "tolerance", ["5ms", "5 ms.", "5000 µs", pd.Timedelta("5ms"), timedelta(0, 0.005)]
)
def test_spellings_of_the_tolerance(tolerance):
    frame = trades([5] * 3, time=[0, 5, 11], side="buy")
    assert read_tape(frame, tolerance=tolerance).volume.tolist() == [2, 1]


def test_rounded_times_are_noticed():
    with pytest.warns(UserWarning, match="100 fills share 1 timestamps"):
        read_tape(trades([5] * 100, time=[0] * 100, side="buy"))


def test_stray_rows_are_sorted_and_counted():
    tape = read_tape(trades([1, 3, 2, 4, 5], time=[0, 2, 1, 2, 3]), merge=False)
    assert tape.trade_price.tolist() == [1, 2, 3, 4, 5]
    assert tape.attrs["reading"]["rows out of order, sorted"] == 1


def test_files_without_dates_are_one_day_each(save):
    text = "time,price,size\n09:30:00,5,1\n16:00:00,6,1"
    assert read_tape([save(text, "a.csv"), save(text, "b.csv")]).day.tolist() == [0, 0, 1, 1]


def test_the_tape_can_be_edited_without_touching_its_source():
    frame = trades([5.0, 6.0], side="buy")
    tape = read_tape(frame, merge=False)
    tape.loc[0, ["volume", "trade_price"]] = 9.0
    assert frame.price.tolist() == [5, 6]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("tolerance", [0, 2])
@pytest.mark.parametrize("block", [1, 7, assemble.RUNS_AT_ONCE])
@pytest.mark.filterwarnings("ignore:the side disagrees", "ignore:days were split")
def test_merging_against_a_loop(seed, tolerance, block, monkeypatch):
    monkeypatch.setattr(assemble, "RUNS_AT_ONCE", block)
    rng = np.random.default_rng(seed)
    midnight = 14.5 * HOUR
    time = int(midnight) - 150 + np.cumsum(rng.choice([0, 0, 1, 3], 300))
    frame = trades(rng.uniform(9, 11, 300), time, side=rng.choice([-1, 1], 300, p=[0.2, 0.8]))
    frame["size"] = rng.uniform(1, 5, 300)
    orders, last = [], None
    for fill in frame.itertuples():
        same_day = last and (last.time - START >= midnight) == (fill.time - START >= midnight)
        if not (same_day and fill.side == last.side and fill.time - last.time <= tolerance):
            orders.append([fill.side, 0, np.log((last if same_day else fill).price), 0])
        orders[-1][1] += fill.size
        orders[-1][3] += fill.size * fill.price
        last = fill
    tape = read_tape(frame, tolerance=f"{tolerance}ms")
    tape["value"] = tape.volume * tape.trade_price
    np.testing.assert_allclose(tape[["sign", "volume", "price", "value"]], orders, rtol=1e-12)
