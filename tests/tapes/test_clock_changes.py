"""A clock that is put back brings a warning, and other rows out of order are sorted in silence."""

import numpy as np
import pandas as pd
import pytest

from metamarket.tapes import read_tape

pytestmark = pytest.mark.filterwarnings("error")
same = pd.testing.assert_frame_equal
ENDS_OF_SUMMER = {
    "America/New_York": "2024-11-03",
    "Europe/London": "2024-10-27",
    "Europe/Athens": "2024-10-27",
    "Australia/Lord_Howe": "2024-04-07",  # By half an hour.
    "America/Santiago": "2024-04-07",  # From midnight to 23:00.
    "America/Havana": "2024-11-03",
}


def trading(start, hours, zone=None):
    """A trade about every twenty seconds."""
    rng, count = np.random.default_rng(0), int(180 * hours)
    delays = pd.to_timedelta(np.sort(rng.uniform(0, hours, count)), "h").round("us")
    price = 50 + 0.01 * np.cumsum(rng.choice([-1, 0, 1], count))
    time = pd.Timestamp(start, tz=zone) + delays
    return pd.DataFrame({"time": time, "price": price, "size": rng.integers(1, 500, count)})


def around(date, zone):
    return trading(pd.Timestamp(date) - pd.Timedelta("24h"), 48, zone)


def local(trades):
    return trades.assign(time=trades.time.dt.tz_localize(None))


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(("zone", "date"), ENDS_OF_SUMMER.items())
def test_the_end_of_summer_time(save, zone, date, step):
    trades = around(date, zone)
    with pytest.warns(UserWarning, match="steps back from 2024.*summer time ends"):
        shuffled = read_tape(save(local(trades)[::step]))
    assert shuffled.volume.tolist() != trades["size"].tolist()
    # The advice works: with their offsets, the same times are read in their true order.
    assert read_tape(save(trades[::step])).volume.tolist() == trades["size"].tolist()


def test_the_start_of_summer_time_keeps_the_order():
    trades = local(around("2024-03-10", "America/New_York"))
    assert read_tape(trades, day_start="00:00").volume.tolist() == trades["size"].tolist()


@pytest.mark.parametrize(("start", "hours"), [("2024-03-14 09:30", 6.5), ("2024-03-14", 48)])
def test_a_clock_without_am_and_pm(save, start, hours):
    trades = trading(start, hours)

    def written(spelling):
        return save(trades.assign(time=trades.time.dt.strftime(spelling)))

    with pytest.warns(UserWarning, match=r"from 2024-03-14 12:59:\d\d to 01:00:\d\d.*AM and PM"):
        read_tape(written("%Y-%m-%d %I:%M:%S.%f"))
    same(read_tape(written("%Y-%m-%d %I:%M:%S.%f %p")), read_tape(trades))


@pytest.mark.parametrize("grouping", ["venue", "size", "days backwards", "jitter", "late reports"])
def test_other_disorder_on_the_same_night_is_just_sorted(grouping):
    trades, rng = trading("2024-11-02", 48), np.random.default_rng(1)
    seconds = (trades.time - trades.time[0]).dt.total_seconds()
    key = {
        "venue": rng.integers(3, size=len(trades)),
        "size": trades["size"],
        "days backwards": -trades.time.dt.day,
        "jitter": seconds + rng.uniform(0, 50, len(trades)),
        "late reports": seconds + 600 * (rng.random(len(trades)) < 0.01),
    }[grouping]
    tape = read_tape(trades.iloc[np.argsort(key, kind="stable")])
    assert tape.attrs["reading"]["rows out of order, sorted"]
    same(tape, read_tape(trades))


@pytest.mark.parametrize("date", ["2024-11-03", "2024-03-10"])
def test_local_quotes_in_an_hour_that_is_repeated_or_skipped(save, date):
    quotes = trading(date, 24).eval("bid = price - 0.01\nask = price + 0.01")
    path = save(quotes[["time", "bid", "ask"]], "quotes.csv")
    with pytest.raises(ValueError, match="quotes.csv has a quote in an hour that America/New_York"):
        read_tape(trading(date, 24, "UTC"), quotes=path, timezone="America/New_York")
