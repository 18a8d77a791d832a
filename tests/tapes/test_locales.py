"""Dates, clocks and numbers as other countries write them are read right, or refused."""

from decimal import Decimal

import pandas as pd
import pytest

import metamarket as mm

pytestmark = pytest.mark.filterwarnings("error")


def read(time, size=1.0, **options):
    fills = pd.DataFrame({"time": time, "price": 10.0, "size": size})
    return mm.read_tape(fills, merge=False, day_start="00:00", **options)


@pytest.mark.parametrize(
    ("form", "am", "pm"),
    [
        ("2024-03-14 {clock} {half}", "a.m.", "p.m."),
        ("14/03/2024 {clock}\u202f{half}", "a.\u202fm.", "p.\u202fm."),
        ("14 Mar 2024 {half} {clock}", "AM", "PM"),
        ("2024/3/14 {half} {clock}", "上午", "下午"),
        ("2024年3月14日{half}{clock}", "午前", "午後"),
        ("2024. 3. 14. {half} {clock}", "오전", "오후"),
    ],
)
def test_the_half_of_the_day_may_stand_before_or_after_the_clock(form, am, pm):
    times = pd.date_range("2024-03-14 00:15:07", periods=24, freq="h")
    spelled = [form.format(clock=f"{t:%I:%M:%S}", half=pm if t.hour >= 12 else am) for t in times]
    assert list(read(spelled).timestamp) == list(times)


def test_a_clock_that_contradicts_its_half_of_the_day_is_refused():
    assert read(["2024-03-14 15:45 PM"]).timestamp[0] == pd.Timestamp("2024-03-14 15:45")
    with pytest.raises(ValueError, match="row 0: column 'time'"):
        read(["2024-03-14 15:45 AM"])


@pytest.mark.parametrize(
    ("spelled", "meant"),
    [
        ("14.3.2024 9.45.07", "09:45:07"),
        ("2024-03-14-15.45.07.123456", "15:45:07.123456"),
        ("14-MAR-24 03.45.07.123456789 PM", "15:45:07.123456789"),
        ("2024-03-14 15:45:07 MSK", "15:45:07"),
        ("2024-03-14 12:45:07 AMST", "12:45:07"),
        ("2024-03-14 09:45:07 PMST", "09:45:07"),
        ("14 Mar 2024 Amsterdam 12:45:07", "12:45:07"),
    ],
)
def test_other_clocks(spelled, meant):
    assert read([spelled]).timestamp[0] == pd.Timestamp(f"2024-03-14 {meant}")


@pytest.mark.parametrize(
    "date",
    [
        "martes, 16 de enero de 2024",
        "mardi 20 février 2024",
        "mar dic 17 2024",
        "mar., 16 août 2022",
        "mar 17 dicembre 2024",
        "mar, 9 de enero de 2024",
        "14. marraskuuta 2024",
    ],
)
def test_a_tuesday_or_a_finnish_november_is_not_march(date):
    with pytest.raises(ValueError, match="row 0: column 'time'"):
        read([f"{date} 15:45:07"])


@pytest.mark.parametrize(
    ("date", "meant"),
    [
        ("jeudi 14 mars 2024", "2024-03-14"),
        ("marzo 14 del 2024", "2024-03-14"),
        ("March the 14th, 2024, Thursday", "2024-03-14"),
        ("martes, 14 de mayo de 2024", "2024-05-14"),
        ("2024. gada 14. marts", "2024-03-14"),
        ("mar nov 19 2024", "2024-11-19"),
        ("mar 5 mar 2024", "2024-03-05"),
    ],
)
def test_a_month_that_begins_as_in_english_is_read(date, meant):
    assert read([f"{date} 15:45:07"]).timestamp[0] == pd.Timestamp(f"{meant} 15:45:07")


@pytest.mark.parametrize("form", ["%b %d, %A, %Y", "%b %d (%a) %Y", "%b the %d %Y"])
def test_an_english_march_is_read_on_every_day_of_the_week(form):
    times = pd.date_range("2024-03-14 15:45", periods=7)
    assert list(read(times.strftime(f"{form} %H:%M")).timestamp) == list(times)


@pytest.mark.parametrize("zone", ["EST", "PDT", "CEST", "CET", "GMT", "UTC"])
def test_a_zone_between_march_and_its_year_is_not_taken_for_a_month(zone):
    assert read([f"Mar 4 {zone} 2024 15:45"]).timestamp[0] == pd.Timestamp("2024-03-04 15:45")


@pytest.mark.parametrize("word", ["anno", "Eastern", "HKT", "settlement", "Chicago", "ghj"])
def test_an_unknown_word_after_mar_keeps_the_released_reading_with_a_warning(word):
    with pytest.warns(UserWarning, match=f"'Mar 4 {word} 2024' were read as March"):
        assert read([f"Mar 4 {word} 2024 15:45"]).timestamp[0] == pd.Timestamp("2024-03-04 15:45")


def test_a_short_year_that_may_come_first_brings_a_warning():
    with pytest.warns(UserWarning, match="such as '24/03/14' may begin with the year"):
        read(["24/03/14 15:45", "24/03/15 15:45"])
    assert read(["24/03/14 15:45", "24/03/15 15:45"], dayfirst=True).timestamp[1].year == 2015
    for days in (("14/03/24", "15/03/24"), ("31/12/23", "02/01/24"), ("03/14/23", "03/15/24")):
        assert read([f"{day} 15:45" for day in days]).timestamp[1].year == 2024


@pytest.mark.parametrize("size", ["12,34,567", "12,34,567.00", "1’234’567", "1’234’567,0"])
def test_indian_and_swiss_thousands(size):
    assert read(["2024-03-14 15:45"], size).volume[0] == 1_234_567


@pytest.mark.parametrize("size", ["12,34,56", "1,2,345", "1,234,56,789", "14.03.024"])
def test_other_groups_of_digits_are_refused(size):
    with pytest.raises(ValueError, match="row 0: column 'size'"):
        read(["2024-03-14 15:45"], size)


def spelled_days(days, form, daily):
    fills = pd.DataFrame({"time": days.strftime(f"{form} 15:45"), "price": 10.0, "size": 1.0})
    return (
        [fills[at : at + 1].reset_index(drop=True) for at in range(len(days))] if daily else fills
    )


@pytest.mark.parametrize("daily", [False, True])
@pytest.mark.parametrize(
    ("form", "example", "first"),
    [
        ("%y/%m/%d", "24/03/04", "year"),
        ("%y-%b-%d", "24-Mar-04", "year"),
        ("%y%b%d", "24Mar04", "year"),
        ("%m.%d.%Y", "03.04.2024", "month"),
    ],
)
def test_dates_that_may_not_begin_with_the_day_bring_one_warning(form, example, first, daily):
    source = spelled_days(pd.date_range("2024-03-04", periods=3), form, daily)
    with pytest.warns(UserWarning, match=f"'{example}' may begin with the {first}") as caught:
        mm.read_tape(source)
    assert len(caught) == 1
    mm.read_tape(source, dayfirst=True)


@pytest.mark.parametrize("daily", [False, True])
@pytest.mark.parametrize(
    ("form", "days"),
    [
        ("%d/%m/%y", ["2023-12-28", "2023-12-29", "2024-01-15"]),
        ("%m/%d/%y", ["2023-12-28", "2024-12-29", "2025-12-15"]),
        ("%d-%b-%y", ["2023-12-29", "2024-01-02"]),
        ("%d %b %Y", ["2023-01-01", "2024-02-01"]),
        ("%d.%m.%Y", ["2024-03-04", "2024-03-05", "2024-04-04"]),
        ("%d.%m.%Y", ["2023-03-15", "2024-04-15"]),
        ("%Y%m%d", ["2024-01-01", "2024-02-01"]),
    ],
)
def test_other_dates_are_read_without_a_warning(form, days, daily):
    tape = mm.read_tape(spelled_days(pd.to_datetime(days), form, daily))
    assert list(tape.timestamp.dt.strftime("%Y-%m-%d")) == days


@pytest.mark.parametrize("form", ["%d.%m.%Y", "%d-%b-%y"])
def test_daily_files_whose_names_begin_with_the_day_bring_no_warning(tmp_path, form):
    days = pd.date_range("2023-12-01", "2024-01-31")
    for day, fills in zip(days, spelled_days(days, form, daily=True), strict=True):
        fills.to_csv(tmp_path / f"{day:{form}}.csv", index=False)
    assert list(mm.read_tape(tmp_path).timestamp.dt.normalize()) == list(days)


@pytest.mark.parametrize("order", [1, -1])
def test_a_file_with_the_month_first_casts_doubt_on_the_others(order):
    days = pd.date_range("2024-03-12", periods=2)
    source = spelled_days(days, "%m.%d.%Y", daily=True)[::order]
    with pytest.warns(UserWarning, match="such as '03.12.2024' may begin with the month"):
        mm.read_tape(source)
    assert list(mm.read_tape(source, dayfirst=False).timestamp.dt.normalize()) == list(days)


@pytest.mark.parametrize("other", ["03/03/2024", "3 Apr 2024", "14.03.2024"])
def test_a_file_with_the_month_first_casts_no_doubt_on_a_date_with_one_reading(other):
    source = [
        pd.DataFrame({"time": [f"{date} 15:45"], "price": 10.0, "size": 1.0})
        for date in (other, "04/15/2024")
    ]
    days = mm.read_tape(source).timestamp.dt.normalize()
    assert list(days) == [pd.to_datetime(other, dayfirst=True), pd.Timestamp("2024-04-15")]


def test_the_dates_of_separate_quotes_are_checked_too():
    days = pd.date_range("2024-03-04", periods=3)
    quotes = pd.DataFrame({"time": days.strftime("%m.%d.%Y 09:30"), "bid": 9.9, "ask": 10.1})
    with pytest.warns(UserWarning) as caught:
        mm.read_tape(spelled_days(days, "%Y-%m-%d", daily=False), quotes=quotes)
    assert "may begin with the month" in str(caught[0].message)


@pytest.fixture(params=["tidy file", "untidy file", "frame"])
def source_of(request, tmp_path):
    def source(**cells):
        times = pd.date_range("2024-03-14 15:45", periods=3, freq="7s")
        frame = pd.DataFrame({"time": times, "price": "9.250", "size": "5"} | cells)
        if request.param == "frame":
            return frame
        encoding = "utf-8" if request.param == "tidy file" else "utf-16"
        frame.to_csv(tmp_path / "trades.csv", sep=";", index=False, encoding=encoding)
        return tmp_path / "trades.csv"

    return source


@pytest.mark.parametrize(("column", "role"), [("size", "volume"), ("price", "trade_price")])
def test_points_that_may_mark_thousands_bring_a_warning(source_of, column, role):
    source = source_of(**{column: ["999", "1.001", "1.020"]})
    with pytest.warns(UserWarning, match=f"column '{column}' holds both '1.020' and '999'"):
        assert list(mm.read_tape(source)[role]) == [999, 1.001, 1.02]
    assert list(mm.read_tape(source, decimal=",")[role]) == [999, 1001, 1020]
    assert list(mm.read_tape(source, decimal=".")[role]) == [999, 1.001, 1.02]


@pytest.mark.parametrize(
    "sizes",
    [
        ["300.000", "1.200", "15.000"],
        ["300", "1.205", "15"],
        ["300", "1.200", "0.500"],
        ["300", "1.200", "1.25"],
        ["3000", "1.200", "15"],
    ],
)
def test_points_that_are_plainly_decimal_bring_no_warning(source_of, sizes):
    assert list(mm.read_tape(source_of(size=sizes)).volume) == list(map(float, sizes))


def test_exact_decimals_are_numbers_already_and_bring_no_warning():
    sizes = [Decimal("300"), Decimal("1.200")]
    assert list(read(["2024-03-14 15:45", "2024-03-14 15:46"], sizes).volume) == [300, 1.2]


@pytest.mark.parametrize("separator", [";", "\t"])
@pytest.mark.parametrize("spelled", [("999", "1.020"), ("1.020", "999")])
@pytest.mark.parametrize(("column", "role"), [("size", "volume"), ("price", "trade_price")])
def test_thousands_that_first_show_late_bring_a_warning(tmp_path, separator, spelled, column, role):
    times = pd.date_range("2024-03-14 15:45", periods=1001, freq="700ms")
    cells = {"time": times, "price": "25", "size": "5", column: [spelled[0]] * 1000 + [spelled[1]]}
    pd.DataFrame(cells).to_csv(path := tmp_path / "trades.csv", sep=separator, index=False)
    with pytest.warns(UserWarning) as caught:
        mm.read_tape(path)
    first, *others = (str(warning.message) for warning in caught)
    assert f"column '{column}' holds both '1.020' and '999'" in first
    assert ["misprint" in text for text in others] == [True] * (column == "price")
    assert set(mm.read_tape(path, decimal=",")[role]) == {999, 1020}


def test_a_late_fraction_shows_that_the_points_are_decimal():
    times = pd.date_range("2024-03-14 15:45", periods=1001, freq="700ms").astype(str)
    assert read(times, ["300", "1.200"] * 500 + ["0.25"]).volume.iloc[-1] == 0.25


@pytest.mark.parametrize(
    "form",
    [
        "%d%b%Y:%H:%M:%S",  # SAS
        "%d%b%y:%H:%M:%S",
        "%d%b%Y:%H:%M:%S.%f",
        "%d/%b/%Y:%H:%M:%S +0000",  # Web servers' logs
        "%d/%m/%Y:%H:%M:%S",
        "%a, %b %d, %Y:%H:%M:%S",
    ],
)
@pytest.mark.parametrize("start", ["1999-03-20", "2013-03-20", "2024-03-20"])
def test_a_year_before_a_colon_is_not_taken_for_the_hour(form, start):
    times = pd.date_range(f"{start} 09:15:07", periods=3, freq="3723s")
    assert list(read(times.strftime(form).str.upper()).timestamp) == list(times)


@pytest.mark.parametrize("spelled", ["2024-W11-4 15:45", "2024-Q1-4 15:45", "14MAR2013:09"])
def test_a_week_a_quarter_or_a_lone_hour_is_refused(spelled):
    with pytest.raises(ValueError, match="row 0: column 'time'"):
        read([spelled])


def test_a_repeated_header_is_left_out_where_points_could_mark_thousands(tmp_path):
    header, row = "time;side;price;size\n", "14.03.2024 15:45:0{};buy;25;{}\n"
    path = tmp_path / "trades.csv"
    path.write_text(header + row.format(1, 5) + header + row.format(2, 7))
    assert list(mm.read_tape(path).volume) == [5, 7]
