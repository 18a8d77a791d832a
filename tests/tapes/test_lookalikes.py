"""Cells that parse as one thing and may mean another are never read in silence."""

import time

import numpy as np
import pandas as pd
import pytest

import metamarket as mm

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(params=["file", "frame"])
def read(request, save):
    def read_columns(columns, **options):
        frame = pd.DataFrame({"time": "2024-03-14 09:30", "price": 10.0, "size": 1} | columns)
        return mm.read_tape(save(frame) if request.param == "file" else frame, **options)

    return read_columns


@pytest.fixture
def today(monkeypatch):
    now = pd.Timestamp("2025-06-30 12:00")
    monkeypatch.setattr(time, "time_ns", lambda: now.value)
    return now


@pytest.mark.parametrize(
    "digits",
    [
        2024031409,  # To the hour.
        2403140931,  # To the minute, with a short year.
        2024031409310712,  # To the hundredth of a second.
        2024031409310712345,
    ],
)
def test_a_date_run_together_and_taken_for_a_count_brings_a_warning(read, today, digits):
    with pytest.warns(UserWarning, match=r"'time'.*since 1970.*20(34|46)-.*in the future"):
        read({"time": [digits, digits + 1]})


@pytest.mark.parametrize(
    ("day", "form"),
    [
        ("2024-03-14", "%d%m%y%H%M"),
        ("2024-03-04", "%d%m%y%H%M"),  # As a number it loses its first zero.
        ("2024-03-14", "%m%d%y%H%M"),
        ("2024-11-14", "%m%d%y%H%M"),
        ("2013-03-14", "%y%m%d%H%M"),
        ("1999-03-15", "%y%m%d%H%M%S"),
        ("2024-01-31", "%d%m%Y%H%M"),
        ("2024-03-01", "%d%m%Y%H%M%S"),
        ("2024-01-31", "%d%m%y%H%M%S%f"),
    ],
)
def test_dates_run_together_bring_a_warning_in_the_past_too(read, today, day, form):
    seconds = np.sort(np.random.default_rng(0).uniform(9.5 * 3600, 16 * 3600, 500))
    digits = (pd.Timestamp(day) + pd.to_timedelta(seconds, "s")).strftime(form).astype("int64")
    with pytest.warns(UserWarning, match=r"'time'.*since 1970.*-\d\d\. If its digits spell"):
        read({"time": digits}, day_start="00:00")


def test_a_skipped_row_does_not_hide_dates_that_run_together(read, today):
    digits = ["1403240931", "soon", "1403241045", "1403241502"]
    with pytest.warns(UserWarning, match="digits spell a date"):
        read({"time": digits}, bad_rows="skip")
    assert len(read({"time": digits}, bad_rows="skip", time_unit="s")) == 3


@pytest.mark.parametrize("span", [20, 60, 300, 1000, 5000])
def test_true_seconds_that_begin_like_a_date_bring_no_warning(read, today, span):
    seconds = 1403240931 + np.sort(np.random.default_rng(span).integers(0, span, 30))
    assert read({"time": seconds}).timestamp[0] == pd.Timestamp(seconds[0], unit="s")


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_a_count_from_a_clock_ahead_of_utc_brings_no_warning(read, today, unit):
    moment = today + pd.Timedelta(hours=14)
    assert read({"time": [moment.value // pd.Timedelta(1, unit).value]}).timestamp[0] == moment


def test_a_given_unit_accepts_a_count_in_the_future(read, today):
    tape = read({"time": [2024031409]}, time_unit="s")
    assert tape.timestamp[0] == pd.Timestamp(2024031409, unit="s")


@pytest.mark.parametrize("spelled", ["14 Mar 9:5:07", "Mar 14 10:5:07", "14-Mar 23:0:59.125"])
def test_an_hour_is_not_taken_for_a_missing_year(read, spelled):
    with pytest.raises(ValueError, match="must be a date and time"):
        read({"time": [spelled]})


@pytest.mark.parametrize("spelled", ["14 Mar 13:9:31:00", "14Mar13:9:31", "14 Mar 2013:9:31"])
def test_a_year_that_cannot_be_the_hour_is_still_read(read, spelled):
    assert read({"time": [spelled]}).timestamp[0] == pd.Timestamp("2013-03-14 09:31")


@pytest.mark.parametrize("mark", "'’")
def test_prices_that_may_be_in_32nds_bring_a_warning(read, mark):
    halves = 110 * 64 + np.cumsum(np.random.default_rng(0).choice([-3, 0, 3], 200))
    prices = [f"{each // 64}{mark}{each % 64 // 2:02}{each % 2 * 5}" for each in halves]
    with pytest.warns(UserWarning, match="'price'.*32nds"):
        read({"price": prices}, merge=False)


def test_a_row_of_quotes_does_not_hide_32nds(read):
    quotes = {"bid": ["110'160", None], "ask": ["110'165", None]}
    with pytest.warns(UserWarning, match="32nds"):
        read({"price": [None, "110'165"], "size": [None, 2], **quotes})


@pytest.mark.parametrize(
    ("prices", "options", "meant"),
    [
        (["110'165", "110'320"], {}, [110_165, 110_320]),
        (["110'165.00", "110'170.50"], {}, [110_165, 110_170.5]),
        (["110'165", "110'170"], {"decimal": "."}, [110_165, 110_170]),
    ],
)
def test_swiss_thousands_bring_no_warning(read, prices, options, meant):
    assert list(read({"price": prices}, merge=False, **options).trade_price) == meant


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize("at", [0, 123, 399])
@pytest.mark.parametrize("factor", [0.01, 0.6, 1.6, 10])
def test_a_misprinted_price_is_named_by_its_row(save, market, factor, at, backwards):
    market = market[:: -1 if backwards else 1].reset_index(drop=True)
    market.loc[at, "price"] *= factor
    with pytest.warns(UserWarning, match=f"row {at + 2}: the price is {market.price[at]:g}, but"):
        assert len(mm.read_tape(save(market))) == 400


@pytest.mark.parametrize("path", ["a split", "a crash and a recovery", "pennies"])
def test_large_moves_that_are_not_misprints(market, path):
    row = np.arange(400)
    price = {
        "a split": market.price / np.where(row < 200, 1, 10),
        "a crash and a recovery": market.price * np.interp(row, [150, 200, 250], [1, 0.3, 1]),
        "pennies": np.where(row % 100 < 30, 0.01, 0.02),
    }[path]
    assert len(mm.read_tape(market[["time", "size"]].assign(price=price))) == 400
