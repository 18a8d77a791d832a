"""Where the order of the files sets the days, day2 comes before day10 or there is a warning."""

import zipfile

import pandas as pd
import pytest

import metamarket as mm

pytestmark = pytest.mark.filterwarnings("error")
same = pd.testing.assert_frame_equal


@pytest.fixture
def days(market):
    return [
        market[30 * day : 30 * day + 30].assign(time=market.time + pd.Timedelta(days=day))
        for day in range(12)
    ]


@pytest.fixture(params=["stored", "undated"])
def files(request, save, tmp_path, days):
    """Twelve files whose order matters, listed in their true order."""
    paths = [tmp_path / f"day{day}.csv" for day in range(12)]
    for path, trades, (_, tape) in zip(paths, days, mm.read_tape(days).groupby("day"), strict=True):
        if request.param == "stored":
            mm.write_tape(tape, path)
        else:
            save(trades.assign(time=trades.time.dt.time), path.name)
    return paths


@pytest.mark.parametrize("pattern", ["", "day*.csv"])
def test_a_folder_or_a_pattern_counts(tmp_path, files, days, pattern):
    tape = mm.read_tape(tmp_path / pattern)
    same(tape.drop(columns="timestamp"), mm.read_tape(days).drop(columns="timestamp"))


def test_numbered_folders_count_too(tmp_path, files):
    expected = mm.read_tape(files)
    for path in files:
        path.with_suffix("").mkdir()
        path.rename(path.with_suffix("") / "trades.csv")
    same(mm.read_tape(tmp_path / "*" / "trades.csv"), expected)


@pytest.mark.parametrize("packed", [False, True])
def test_the_order_of_the_alphabet_is_kept_with_a_warning(tmp_path, files, days, packed):
    source = sorted(files)
    if packed:
        with zipfile.ZipFile(tmp_path / "days.zip", "w") as archive:
            for path in source:
                archive.write(path, path.name)
        source = archive.filename
    with pytest.warns(UserWarning, match="day11.csv comes before day2.csv"):
        tape = mm.read_tape(source)
    assert tape.volume[60:90].tolist() == days[10]["size"].tolist()


def test_any_other_order_is_the_users_choice(files, days):
    assert mm.read_tape(files[::-1]).volume[:30].tolist() == days[11]["size"].tolist()


def test_dates_overrule_the_order_of_the_files(save, days):
    files = [save(trades, f"day{day}.csv") for day, trades in enumerate(days)]
    same(mm.read_tape(sorted(files)), mm.read_tape(days))


def test_quotes_without_dates_are_checked_too(save, days):
    def saved(name, columns, lead):
        clocks = (day[columns].assign(time=(day.time - lead).dt.time) for day in days)
        return [save(frame, f"{name}{day}.csv") for day, frame in enumerate(clocks)]

    trades = saved("trades", ["price", "size"], pd.Timedelta(0))
    quotes = saved("quotes", ["bid", "ask"], pd.Timedelta("5ms"))
    assert mm.read_tape(trades, quotes=quotes).price.equals(mm.read_tape(days).price)
    with pytest.warns(UserWarning) as caught:
        mm.read_tape(trades, quotes=sorted(quotes))
    assert "quotes11.csv comes before quotes2.csv" in str(caught[0].message)
