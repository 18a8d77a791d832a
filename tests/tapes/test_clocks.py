"""Clocks and their zones give the same trades, whichever way the reader parses them."""

import datetime
import zoneinfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import metamarket as mm
from metamarket.tapes.cells import dates

pytestmark = pytest.mark.filterwarnings("error")


def trades(clocks):
    return pd.DataFrame({"date": "2024-03-14", "time": clocks, "price": 10.0, "size": 1.0})


def times_of_day(source, **options):
    tape = mm.read_tape(source, merge=False, day_start="00:00", **options)
    return list(tape.timestamp - pd.Timestamp("2024-03-14"))


@pytest.mark.parametrize("hour_digits", [1, 2])
def test_plain_clocks_need_no_general_parser(save, monkeypatch, hour_digits):
    monkeypatch.delattr(dates, "parse_clock_text")
    random, clocks, expected = np.random.default_rng(0), [], []
    for second in np.sort(random.choice(86_400, 500, replace=False)):
        fraction = "".join(random.choice([*"0123456789"], random.integers(10)))
        clock = f"{second // 3600:0{hour_digits}}:{second // 60 % 60:02}:{second % 60:02}"
        clocks.append(f"{clock}.{fraction}".rstrip("."))
        expected.append(pd.Timedelta(int(second) * 10**9 + int(fraction.ljust(9, "0"))))
    assert times_of_day(save(trades(clocks))) == expected


@pytest.mark.parametrize(
    ("clock", "meant"),
    [("1:15:00 PM", "13:15:00"), ("9:45:00:125", "09:45:00.125"), ("9:45", "09:45:00")],
)
def test_another_spelling_may_follow_plain_clocks(clock, meant):
    assert times_of_day(trades(["9:30:00", clock])) == list(pd.to_timedelta(["09:30:00", meant]))


@pytest.mark.parametrize(
    "clock", ["10", ":45:00", "109:45:00", "24:45:00", "9:61:00", "2024-03-15 09:45:00", "", None]
)
def test_a_damaged_clock_is_not_guessed(clock):
    source = trades(["9:30:00", clock, "10:30:07"])
    with pytest.raises(ValueError, match="row 1: column 'time'"):
        times_of_day(source)
    assert times_of_day(source, bad_rows="skip") == list(pd.to_timedelta(["9:30:00", "10:30:07"]))


def in_pieces(frame):
    """An Arrow table in chunks of three rows, as the parser gives a long file."""
    return pa.Table.from_batches(pa.Table.from_pandas(frame).to_batches(max_chunksize=3))


def test_clocks_in_many_pieces_keep_their_order(monkeypatch):
    monkeypatch.delattr(dates, "parse_clock_text")
    clocks = [f"{9 + minute // 60}:{minute % 60:02}:0{minute % 7}" for minute in range(200)]
    assert times_of_day(in_pieces(trades(clocks))) == list(pd.to_timedelta(clocks))


def test_twelve_hour_clocks_in_many_pieces_keep_their_order_and_their_row_numbers():
    times = pd.Timestamp("2024-03-14") + pd.to_timedelta(2 * np.arange(200) ** 2, "s")
    clocks = list(times.strftime("%I:%M:%S %p"))
    assert times_of_day(in_pieces(trades(clocks))) == list(times - times[0])
    with pytest.raises(ValueError, match="row 200: column 'time'"):
        times_of_day(in_pieces(trades([*clocks, "11:61:00 PM"])))


@pytest.mark.parametrize("clock", ["10", "109:45:00", "9:61:00", None])
def test_a_damaged_clock_in_a_late_piece_is_named(clock):
    clocks = [f"9:{minute:02}:07" for minute in range(50)]
    with pytest.raises(ValueError, match="row 50: column 'time'"):
        times_of_day(in_pieces(trades([*clocks, clock])))


@pytest.mark.parametrize("coded", [False, True])
@pytest.mark.parametrize(
    "date",
    ["14/03/2024", 20240314, 20240314.0, pd.Timestamp("2024-03-14"), pd.Period("2024-03-14")],
)
def test_a_date_column_of_any_type(date, coded):
    source = trades(["9:30:07"]).assign(date=pd.Categorical([date]) if coded else [date])
    assert times_of_day(source) == [pd.Timedelta("9:30:07")]


def test_a_month_is_not_a_date():
    """Arrow stores March 2024 as 650, which must not pass for a count of days."""
    with pytest.raises(ValueError, match="column 'date' is '2024-03', but must be a date"):
        times_of_day(trades(["9:30:07"]).assign(date=pd.Period("2024-03")))


def test_rows_left_out_do_not_settle_whether_the_day_comes_first(save):
    source = trades(["9:30:07", "9:31:07"]).assign(date=["03/04/2024", "14/03/2024"], k=["a", "b"])
    with pytest.raises(ValueError, match="row 2: column 'date'.*unambiguous"):
        times_of_day(save(source), where={"k": "a"})


def in_utc(spelled):
    fills = pd.DataFrame({"time": spelled, "price": 10.0, "size": 1.0})
    return list(mm.read_tape(fills, merge=False, day_start="00:00").timestamp)


@pytest.mark.parametrize("form", ["12:30:00 {}", "12:30 PM {}", "12:30:00[{}]", "12:30 ({})"])
def test_every_named_zone_is_understood(form):
    """America begins like AM, and Australia like an abbreviation such as AEST."""
    zones = [zone for zone in sorted(zoneinfo.available_timezones()) if "/" in zone]
    noon = datetime.datetime(2024, 3, 14, 12, 30)
    expected = sorted(noon - zoneinfo.ZoneInfo(zone).utcoffset(noon) for zone in zones)
    assert len(zones) > 400
    assert in_utc([f"2024-03-14 {form.format(zone)}" for zone in zones]) == expected


@pytest.mark.parametrize(
    ("ending", "meant"),
    [
        (" ET", "09:30"),
        (" PM ET", "21:30"),
        ("PMEST", "21:30"),
        (" (UTC)", "09:30"),
        ("Z[UTC]", "09:30"),
        (" +0000 UTC", "09:30"),
        (" -0400 EDT", "13:30"),
        (" GMT-0400 (EDT)", "13:30"),
        ("-04:00[America/New_York]", "13:30"),
        (" +14:00", "-04:30"),
    ],
)
def test_an_offset_is_used_and_an_abbreviation_is_not(ending, meant):
    expected = pd.Timestamp("2024-03-14") + pd.Timedelta(f"{meant}:00")
    assert in_utc([f"2024-03-14 09:30:00{ending}"]) == [expected]


@pytest.mark.parametrize("ending", [" +99", " +01:75", " America/Atlantis", " soon"])
def test_an_impossible_zone_is_refused(ending):
    with pytest.raises(ValueError, match="row 0: column 'time'"):
        in_utc([f"2024-03-14 09:30:00{ending}"])


def test_timestamps_held_as_objects_keep_their_nanoseconds():
    times = [pd.Timestamp(f"2024-03-14 09:30:00.00000000{digit}") for digit in (1, 7)]
    assert in_utc(pd.Series(times, dtype=object)) == times


@pytest.mark.parametrize("dtype", ["str", "category"])
@pytest.mark.parametrize("later", ["2024-12-04D", " 2024-12-04D", "2024.12.04D", "2024-12-04 "])
def test_bitmex_times_keep_their_nanoseconds_beside_other_spellings(monkeypatch, later, dtype):
    if "." not in later:
        monkeypatch.delattr(dates, "parse_clock_text")  # This slow second try would hide a fault.
    times = pd.Series(["2024-12-04D09:30:00.000000001", f"{later}09:30:01.000000002"], dtype=dtype)
    tape = mm.read_tape(pd.DataFrame({"date": times, "price": 10.0, "size": 1}))
    since_open = tape.timestamp - pd.Timestamp("2024-12-04 09:30")
    assert [each.value for each in since_open] == [1, 10**9 + 2]
