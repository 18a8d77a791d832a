"""Trading days, hours and clocks."""

import datetime

import numpy as np
import pandas as pd
import pytest

from metamarket.tapes import read_tape

pytestmark = pytest.mark.filterwarnings("error")


def sessions(first, hours, zone, days=5, trades=300):
    """The days take in a change to summer time in America."""
    rng = np.random.default_rng(0)
    offsets = 24 * np.arange(days)[:, None] + np.sort(rng.uniform(0, hours, (days, trades)))
    time = (pd.Timestamp(f"2024-03-08 {first}") + pd.to_timedelta(offsets.ravel(), "h")).round("ms")
    time = time.tz_localize(zone, nonexistent="NaT")
    frame = pd.DataFrame({"time": time, "price": 5, "size": 1, "session": offsets.ravel() // 24})
    return frame.dropna().rename(columns={"session": "truth"})


@pytest.mark.parametrize(
    ("first", "hours", "zone", "day_start"),
    [
        ("17:00", 23, "America/Chicago", "17:00"),
        ("10:00", 6, "Australia/Sydney", None),
        ("04:00", 16, "America/New_York", None),
        ("21:00", 18, None, datetime.time(20)),
    ],
)
def test_a_session_cut_by_midnight_is_noticed_and_can_be_mended(first, hours, zone, day_start):
    frame = sessions(first, hours, zone)
    with pytest.warns(UserWarning, match="timezone.*day_start"):
        read_tape(frame if hours < 23 else frame[frame.truth > 1])
    tape = read_tape(frame, timezone=zone, day_start=day_start, merge=False)
    assert tape.day.tolist() == frame.truth.tolist()


@pytest.mark.parametrize("trades", [5, 30, 300, 3000])
def test_a_market_that_never_shuts_gives_no_warning(trades):
    assert read_tape(sessions("00:00", 24, "UTC", trades=trades)).day.max() == 4


def test_a_pause_that_moves_with_summer_time_is_noticed():
    frame = sessions("17:00", 23, None, days=30)
    time = (frame.time - pd.Timedelta(days=14)).dt.tz_localize("America/Chicago", nonexistent="NaT")
    with pytest.warns(UserWarning, match="cuts through a session"):
        read_tape(frame.assign(time=time).dropna())


def test_a_lunch_break_gives_no_warning():
    frame = sessions("09:00", 6, None)
    assert read_tape(frame[frame.time.dt.hour != 12]).day.max() == 4


def test_a_day_with_an_overnight_gap():
    frame = sessions("00:00", 24, "UTC")
    with pytest.warns(UserWarning, match="1 of 5 days hold an overnight gap"):
        read_tape(frame[(frame.truth != 2) | ~frame.time.dt.hour.between(5, 15)])


@pytest.mark.parametrize("seed", range(5))
def test_overnight_gaps_against_every_difference(seed):
    rng = np.random.default_rng(seed)
    minutes = (np.arange(0, 1440, 10)[:, None] + [0, 1, 4]).ravel()
    # Gaps of about 8 hours, which begin on the hour and may reach either end of the day.
    starts, lengths = 60 * rng.integers(-1, 17, 60), rng.choice([470, 480, 481], 60)
    gaps = zip(starts, starts + lengths, strict=True)
    days = [minutes[(minutes <= start) | (minutes >= end)] for start, end in gaps]
    days += [minutes]  # So that no hour is quiet on every day.
    nights = sum(np.diff(day).max() > 480 for day in days)
    time = np.concatenate([1440 * at + day for at, day in enumerate(days[::-1])])
    frame = pd.DataFrame({"time": 1_709_510_400 + 60 * time, "price": 5, "size": 1})
    with pytest.warns(UserWarning, match=f"but {nights} of 61 days hold an overnight gap"):
        read_tape(frame)


@pytest.mark.parametrize("hours", [("09:30", "16:00"), ("22:00", "03:00:30")])
def test_hours(hours):
    frame = sessions("00:00", 24, "America/New_York")
    wanted = frame.set_index("time").between_time(*hours, inclusive="left")
    tape = read_tape(frame, timezone="America/New_York", hours=hours, day_start="20:00")
    assert tape.timestamp.tolist() == wanted.index.tz_convert(None).tolist()
    assert tape.attrs["reading"]["left out: outside the hours given"] == len(frame) - len(wanted)
    with pytest.warns(UserWarning, match="hours were taken to be in UTC"):
        read_tape(frame, hours="-".join(hours), day_start="20:00")


@pytest.mark.parametrize(
    ("cell", "unit", "expected"),
    [
        ("093000125000007", "hhmmss", "09:30:00.125000007"),
        ("143000125007", "hhmmss", "14:30:00.125007"),
        ("93000125", "hhmmss", "09:30:00.125"),
        ("000001125", "hhmmss", "00:00:01.125"),
        ("93000.125", "hhmmss", "09:30:00.125"),
        ("20240314 093000 1250000", None, "09:30:00.125"),
        ("20240314-093000.125", None, "09:30:00.125"),
        ("20240314093000125007", None, "09:30:00.125007"),
        ("0D09:30:00.125000000", None, "09:30:00.125"),
        ("0 days 09:30:00.125", None, "09:30:00.125"),
        ("2024.03.14D09:30:00.125", None, "09:30:00.125"),
        ("20240314 09:30:00 US/Eastern", None, "13:30"),
        ("2024-03-14 09:30:00.125 Asia/Tokyo", None, "00:30:00.125"),
        ("2024-03-14T09:30:00-04:00[America/New_York]", None, "13:30"),
    ],
)
def test_clocks(save, cell, unit, expected):
    path = save(f"Date and Time,price,size\n{cell},5,1", "trades_20240314.csv")
    assert read_tape(path, time_unit=unit).timestamp[0] == pd.Timestamp(f"2024-03-14 {expected}")


def test_a_clock_is_not_taken_for_a_count_in_silence(save):
    with pytest.warns(UserWarning, match="hhmmss"):
        read_tape(save("time,price,size\n093000125000000,5,1"), time_unit="ns")
    with pytest.raises(ValueError, match="row 2.*known zone"):
        read_tape(save("time,price,size\n2024-03-14 09:30:00 Mars/Olympus,5,1"))


def test_fills_are_not_merged_across_days():
    time = pd.to_datetime(["2024-03-05 23:59:59.999", "2024-03-06 00:00:00.001"])
    fills = pd.DataFrame({"time": time, "price": 10, "size": [1, 2], "side": "buy"})
    tape = read_tape(fills, tolerance="5ms", day_start="00:00")
    assert (tape.day.tolist(), tape.volume.tolist()) == ([0, 1], [1, 2])


def test_a_number_in_a_name_that_is_no_date_is_ignored(save, market):
    path = save(market.assign(time=market.time.dt.time), "batch_20240231.csv")
    with pytest.warns(UserWarning, match="20240231 in the name batch_20240231.csv is no date"):
        assert len(read_tape(path)) == len(market)
