"""A file as people save it gives the same tape as a clean one, or an error that says why not."""

import bz2
import datetime
import gzip
import io
import lzma
import pickle
import re
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from metamarket.tapes import read_tape

CLEAN = """time,side,price,size
2024-03-04 09:30:00.125,buy,1234.5,1200
2024-03-04 09:30:01.250,sell,1234.25,0.5
2024-03-14 13:30:02.500,buy,1235.75,3
"""
HEADER, *ROWS = CLEAN.splitlines()
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def dated(spelling):
    return CLEAN.replace("2024-03-04", spelling.format(4)).replace(
        "2024-03-14", spelling.format(14)
    )


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(f"{name}.csv", text)
    return content.getvalue()


SAME = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "code page": ("Opérations\n" + CLEAN).encode("cp1252"),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "capitals": CLEAN.upper(),
    "padding": CLEAN.replace(",", " , "),
    "quotes": "\n".join('"' + row.replace(",", '", "') + '"' for row in CLEAN.splitlines()),
    "decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace(";12", ";1.2"),
    "thousands spaces": EUROPEAN.replace(";12", ";1\xa02"),
    "thousands commas": CLEAN.replace("1234.5,1200", '"$1,234.5","1,200"'),
    "title": "My trades, March 2024\n\nExported,2024-04-01,by,me\n" + CLEAN,
    "units": CLEAN.replace("size\n", "size\n,,USD,shares\n"),
    "wrapped header": CLEAN.replace("price", '"price\n(USD)"'),
    "blank rows": CLEAN.replace("\n", "\n\n"),
    "untidy blank rows": CLEAN.replace("\n", "\n  \n,,,\n"),
    "totals": CLEAN + "Total,,3704.5,1203.5\n",
    "files joined": "\n".join([HEADER, ROWS[0], HEADER, *ROWS[1:]]),
    "trailing separator": "\n".join([HEADER, *(row + "," for row in ROWS)]),
    "day first": dated("{:02}/03/2024"),
    "month first": dated("3/{}/2024").replace("13:30:02.500", "1:30:02.5 PM"),
    "dots": dated("{:02}.03.2024"),
    "year first": dated("2024/03/{:02}"),
    "compact": dated("202403{:02}"),
    "digits only": re.sub("[- :]|(?<=:..)[.]", "", CLEAN),
    "month name": dated("{}-Mar-24"),
    "long date": dated("Monday {}th of March 2024"),
    "year after the clock": re.sub(r"2024-03-(..) (.{12})", r"Mon Mar \1 \2 2024", CLEAN),
    "zone abbreviation": re.sub(r"(:[\d.]+),", r"\1 EST,", CLEAN),
    "dates saved as numbers": "date," + dated("202403{:02}.0,").replace(", ", ","),
    "serial dates": "date," + dated("{}").replace("\n4 ", "\n45355,").replace("\n14 ", "\n45365,"),
    "lined up with spaces": "\n".join(
        "".join(cell.replace(" ", "T").rjust(25) for cell in row.split(","))
        for row in CLEAN.splitlines()
    ),
    "offsets": CLEAN.replace("09:30:00.125", "10:30:00.125+01:00")
    .replace("09:30:01.250", "04:00:01.25 -0530")
    .replace("02.500", "02.500 UTC"),
    "gz": gzip.compress(CLEAN.encode("utf-16")),
    "bz2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zst": pa.compress(CLEAN.encode(), "zstd", asbytes=True),
    "zip with a copy": zipped(one=CLEAN, copy=CLEAN),
    "zip of days": zipped(b=f"{HEADER}\n{ROWS[2]}", a="\n".join([HEADER, *ROWS[:2]])),
}


@pytest.mark.parametrize("name", SAME)
def test_same_tape_as_the_clean_file(save, name):
    tape = read_tape(save(SAME[name]))
    pd.testing.assert_frame_equal(tape, read_tape(io.StringIO(CLEAN)), check_exact=True)
    reading = tape.attrs["reading"]
    left_out = sum(count for topic, count in reading.items() if topic.startswith("left out"))
    assert reading["rows"] == reading["fills"] + left_out


@pytest.mark.parametrize("ending", ["", "Total;;3704,5;1203,5\n"])
def test_joined_files_may_have_their_decimal_mark_given(save, ending):
    header, *rows = EUROPEAN.splitlines(keepends=True)
    tape = read_tape(save("".join([header, rows[0], header, *rows[1:], ending])), decimal=",")
    pd.testing.assert_frame_equal(tape, read_tape(io.StringIO(CLEAN)), check_exact=True)


TWO_SYMBOLS = "time,symbol,price,size\n1709544600,AB,5,1\n1709544601,CD,70,2\n1709544602,ab,6,3"
DATED_CLOCK = "date,time,price,size\n20240304,093005,5,1"
SERIAL_TIME = "time,price,size\n45355.3958333333,5,1"
AMBIGUOUS = [
    ("time,price,size\n03/04/2024 09:30,5,1", "dayfirst", True, "timestamp", "2024-04-03 09:30:00"),
    (
        "time,price,size\n03/04/2024 09:30,5,1",
        "dayfirst",
        False,
        "timestamp",
        "2024-03-04 09:30:00",
    ),
    ("time;price;size\n1709544600;5;1,200", "decimal", ",", "volume", "1.2"),
    ("time;price;size\n1709544600;5;1,200", "decimal", ".", "volume", "1200.0"),
    ("time,price,size\n34200.5,5,1", "time_unit", "s", "timestamp", "1970-01-01 09:30:00.500000"),
    (DATED_CLOCK, "time_unit", "hhmmss", "timestamp", "2024-03-04 09:30:05"),
    (SERIAL_TIME, "time_unit", "spreadsheet", "timestamp", "2024-03-04 09:30:00"),
    (TWO_SYMBOLS, "symbol", "cd", "volume", "2.0"),
    ("time,price,size,side\n1709544600,5,1,bid", "side", "maker", "sign", "-1"),
    ("time,price,size,side\n1709544600,5,1,0", "side", "taker", "sign", "-1"),
    ("time,price,size\n1709544600,5,-2", "side", "signed volume", "sign", "-1"),
    ("time,price,price,size\n1709544600,5,6,1", "columns", {"price": 2}, "trade_price", "6.0"),
    ("Zeit,Kurs,Stück\n1709544600,5,3", "columns", ["time", "price", "volume"], "volume", "3.0"),
    ("time,Kurs,size\n1709544600,5,3", "columns", {"price": "kurs"}, "trade_price", "5.0"),
]


@pytest.mark.parametrize(("text", "option", "value", "column", "expected"), AMBIGUOUS)
def test_ambiguity_names_the_option_that_settles_it(save, text, option, value, column, expected):
    with pytest.raises(ValueError, match=option):
        read_tape(save(text))
    assert str(read_tape(save(text), **{option: value})[column][0]) == expected


@pytest.mark.parametrize(
    ("good", "bad", "message"),
    [
        ("1234.25", "n/a", "column 'price' is 'n/a'"),
        ("1234.25", "", "column 'price' is empty"),
        ("1234.25", "-3", "column 'price' is '-3'"),
        ("0.5", "inf", "column 'size' is 'inf'"),
        ("0.5", "1.2k", "column 'size' is '1.2k'"),
        ("sell", "hold", "column 'side' is 'hold'"),
        ("03-04", "02-30", "column 'time' is '2024-02-30"),
        (",0.5", "", "3 cells where the table has 4"),
    ],
)
def test_a_bad_value_is_reported_with_its_row(save, good, bad, message):
    lines = ["Title", HEADER, *[ROWS[0]] * 10, "", "  ", ROWS[1].replace(good, bad), ROWS[2]]
    path = save("\n".join(lines))
    with pytest.raises(ValueError, match=f"trades.csv, row 15: {message}.*bad_rows='skip'"):
        read_tape(path)
    assert len(read_tape(path, bad_rows="skip", merge=False)) == 11


def test_a_fault_far_below_the_sample_is_found(save):
    rows = [f"{1709544600 + i},5,1" for i in range(100_000)]
    rows[90_000] = "1709634600.5,5,1"
    assert read_tape(save("\n".join(rows))).timestamp[90_000].microsecond == 500_000
    rows[95_000] = "1709639600,5,oops"
    with pytest.raises(ValueError, match="row 95001: column 2"):
        read_tape(save("\n".join(rows)))


def test_a_faulty_first_row_is_not_mistaken_for_a_title(save):
    with pytest.raises(ValueError, match=r"row 1: column 1 \(price\) is empty"):
        read_tape(save("1709544600,,1\n1709544601,5,1\n1709544602,5,1"))


@pytest.mark.parametrize(
    ("names", "spelling"),
    [
        ("time", "%d/%m/%Y %H:%M:%S.%f"),
        ("time", "%d.%m.%Y %H:%M:%S,%f"),
        ("time", "%d-%b-%Y %H:%M:%S.%f"),
        ("time", "{day}/{month}/%Y %H:%M:%S.%f"),
        ("time", "%m/%d/%Y %I:%M:%S.%f %p"),
        ("date;time", "%Y%m%d;%H:%M:%S.%f"),
        ("date;time", "%d/%m/%Y;%H:%M:%S.%f"),
    ],
)
def test_a_year_of_random_times_reads_back(save, names, spelling):
    micros = np.sort(np.random.default_rng(0).integers(0, 366 * 86_400 * 10**6, 2000))
    times = pd.Timestamp("2024-01-01") + pd.to_timedelta(micros, "us")
    cells = [time.strftime(spelling.format(day=time.day, month=time.month)) for time in times]
    text = f"{names};price;size" + "".join(f"\n{cell};5;1" for cell in cells)
    assert read_tape(save(text)).timestamp.tolist() == times.tolist()


@pytest.mark.parametrize(
    ("names", "good", "bad"),
    [
        ("time", "14/03/2024 09:30:00", "14/03/2024 25:30:00"),
        ("time", "14/03/2024 09:30:00", "31/02/2024 09:30:00"),
        ("time", "14/03/2024 09:30:00", "14/03/2024 09"),
        ("time", "14/03/2024 09:30:00", "14/03/202é 09:30:00"),
        ("date,time", "2024-03-14,09:30:00", "2024-03-14,25:30:00"),
        ("date,time", "2024-03-14,09:30:00", "2024-03-14,"),
        ("date,time", "2024-03-14,09:30:00", "2024-02-31,09:30:00"),
        ("date,time", "2024-03-14,09:30:00", ",09:30:00"),
    ],
)
def test_a_bad_time_far_below_the_sample_is_found(save, names, good, bad):
    rows = [f"{cell},5,1" for cell in [good] * 1000 + [bad, good]]
    path = save("\n".join([f"{names},price,size", *rows]))
    with pytest.raises(ValueError, match="row 1002: column '(date|time)'"):
        read_tape(path)
    assert len(read_tape(path, bad_rows="skip", merge=False)) == 1001


def test_numbered_days_with_a_clock(save):
    tape = read_tape(save("day,time,price,size\n1,15:00:00,5,1\n2,09:30:00,6,1\n2,09:30:01,7,1"))
    assert tape.day.tolist() == [0, 1, 1] and tape.trade_price.tolist() == [5, 6, 7]


def test_a_side_under_an_unknown_name_is_not_overlooked_in_silence(save):
    path = save("time,p,q,m\n1709544600,5,1,true\n1709544601,4,1,false")
    with pytest.warns(UserWarning, match=r"columns=\{'side': 'm'\}"):
        assert read_tape(path).attrs["reading"]["columns not used"] == "m"
    assert read_tape(path, columns={"side": "m"}, side="maker").sign.tolist() == [-1, 1]


def test_instruments_under_an_unknown_name_are_not_mixed_in_silence():
    mixed = pd.DataFrame({"time": 1709544600, "price": [5, 600] * 9, "size": 1, "isin": "?"})
    with pytest.warns(UserWarning, match="several instruments"):
        read_tape(mixed)


def test_an_empty_time_does_not_round_the_others(save):
    first, last = 1_709_544_600_000_000_001, 1_709_544_600_000_000_003
    path = save(f"time,price,size\n{first},5,1\n,5,1\n{last},5,1\n")
    for source in (path, pd.read_csv(path, dtype={"time": "Int64"})):
        assert list(read_tape(source, bad_rows="skip").timestamp.astype("int64")) == [first, last]


def test_time_unit_may_change_within_a_file(save):
    tape = read_tape(save("time,price,qty\n1709544600001,5,1\n1709544600002003,5,1"))
    assert tape.timestamp.dt.microsecond.tolist() == [1000, 2003]


@pytest.mark.parametrize("ending", ["", "\n# the end"])
@pytest.mark.parametrize("decimal", [False, True])
@pytest.mark.parametrize("rows", [1, 3])
@pytest.mark.parametrize(("in_times", "in_prices"), [".,", ",."])
def test_times_may_have_another_decimal_mark(save, in_times, in_prices, rows, decimal, ending):
    row = f"\n1709544600{in_times}25;100{in_prices}5;3"
    path = save("time;price;size" + row * rows + ending)
    tape = read_tape(path, decimal=in_prices if decimal else None)
    assert (tape.timestamp[0].microsecond, tape.trade_price[0]) == (250_000, 100.5)


def test_a_number_that_leaves_its_mark_open_takes_it_from_the_other_columns(save):
    assert read_tape(save("time;price;size\n1709544600,25;5;1,200")).volume[0] == 1.2
    tape = read_tape(save("time;price;size\n34,200;5,5;1"), time_unit="s")
    assert tape.timestamp[0] == pd.Timestamp("1970-01-01 00:00:34.2")


@pytest.mark.parametrize(("late", "volume"), [("1,200", 1.2), ("1.200,5", 1200.5), ("1e-3", 0.001)])
def test_decimal_commas_hold_far_below_the_sample(save, late, volume):
    text = "time;price;size" + "\n1709544600,25;5,5;2" * 1000 + f"\n1709544601,5;5,5;{late}"
    tape = read_tape(save(text), merge=False)[-2:]
    assert tape.volume.tolist() == [2, volume] and tape.trade_price.tolist() == [5.5, 5.5]
    assert tape.timestamp.dt.microsecond.tolist() == [250_000, 500_000]
    assert tape.attrs["reading"]["decimal mark"] == "comma"
    with pytest.raises(ValueError, match="row 1003: column 'size' is '0.5'.*decimal commas"):
        read_tape(save(text + "\n1709544602;5,5;0.5"))


def test_a_stored_tape_with_decimal_commas_has_them_in_every_column(save):
    text = "day;timestamp;sign;volume;price;trade_price\n0;2024-03-04 09:30:00;1;0,5;0,25;1,284"
    assert read_tape(save(text)).loc[0, "volume":].tolist() == [0.5, 0.25, 1.284]


def test_a_stored_tapes_own_date_and_time_columns_stay_text(save):
    names = "day,timestamp,sign,volume,price,date,time"
    tape = read_tape(save(f"{names}\n0,2024-03-04 09:30:00,1,1,0,2024-03-04,09:30:00"))
    expected = pd.DataFrame({"date": ["2024-03-04"], "time": ["09:30:00"]})
    pd.testing.assert_frame_equal(tape[["date", "time"]], expected)


def test_a_clock_keeps_its_nanoseconds(save):
    tape = read_tape(save("date,time,price,qty\n20240304,09:30:00.000000007,5,1"))
    assert tape.timestamp[0] == pd.Timestamp("2024-03-04 09:30:00.000000007")


def test_one_slip_does_not_turn_a_column_of_decimals_into_thousands(save):
    text = "time;price;size" + "\n1709544600,25;5;1,200" * 5 + "\n1709544601,25;5;1.5"
    with pytest.raises(ValueError, match="row 2: column 'size' is '1,200'.*decimal=','"):
        read_tape(save(text))


def test_a_slip_with_two_points_does_not_make_points_thousands_marks(save):
    prices = ["1.234", "1.235", "1.236.237", "1.238"]
    path = save("time,price,size" + "".join(f"\n170954460{n},{p},1" for n, p in enumerate(prices)))
    with pytest.raises(ValueError, match=r"row 4: column 'price' is '1\.236\.237'") as error:
        read_tape(path)
    assert "decimal" not in str(error.value)  # The file's mark is not what is wrong.
    assert read_tape(path, bad_rows="skip").trade_price.tolist() == [1.234, 1.235, 1.238]


def test_prices_and_volumes_with_different_marks_are_told_so(save):
    with pytest.raises(ValueError, match=r"row 2: column 'price' is '100,5'.*decimal points"):
        read_tape(save("time;price;size\n1709544600;100,5;0.25"))
    with pytest.raises(ValueError, match=r"row 2: column 'size' is '0.25'.*decimal commas"):
        read_tape(save("time;price;size\n1709544600;100,5;0.25\n1709544601;100,5;1"))


@pytest.mark.parametrize("places", [9, 6, 3], ids=["s", "ms", "us"])
@pytest.mark.parametrize("ending", ["", "\nTotal,,"], ids=["typed", "text"])
def test_decimal_times_keep_their_nanoseconds(save, places, ending):
    times = 1_709_544_600 * 10**9 + np.sort(np.random.default_rng(0).integers(10**12, size=200))
    rows = [f"{str(time)[:-places]}.{str(time)[-places:]},5,1" for time in times]
    tape = read_tape(save("\n".join(["time,price,qty", *rows]) + ending))
    assert tape.timestamp.astype("int64").tolist() == times.tolist()


@pytest.mark.parametrize("early", ["-0.5", "-1.5", "-2.0"])
def test_a_time_before_midnight_is_refused(save, early):
    with pytest.raises(ValueError, match="row 2: column 'time' is"):
        read_tape(save(f"time,price,qty\n{early},5,1\n0.5,5,1"), time_unit="s")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (HEADER, "no rows of trades"),
        (pickle.dumps(pd.DataFrame({"price": [1]})), "pickle"),
        (gzip.compress(pickle.dumps([1])), "pickle"),
        (gzip.compress(CLEAN.encode())[:-12], "damaged"),
        (zipped(a=CLEAN)[:-30], "damaged"),
        (b"PAR1 and then nothing", "damaged"),
        ('[{"price": 1}]', "JSON"),
        ("time,side,price,size\n1709544600,buy,10,5,3", "row 2: 5 cells"),
        (b"ARROW1\0\0", "damaged"),
        ("time,price,size\n15:59:58,5,1\n15:59:59,5,1\n16:00:00,5,1\n09:30:00,5,1", "row 5.*date"),
        ("day,time,price,size\n31,09:30:00,5,1\n1,09:30:00,5,1", "row 3: column 'day'"),
        ("date,time,price,size\n2024-02-29,09:30,5,1\n2024-02-30,09:30,5,1", "3: column 'date'"),
        (bytes(range(256)) * 9, "not a CSV"),
        ("time,open,high,low,close,volume\n1709544600,1,2,1,2,5", "bars"),
        (zipped(a=CLEAN, b=CLEAN.upper()), "cover the same period"),
        (CLEAN.replace(".125", ".125Z"), "row 3.*time zone"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_a_table_of_trades_is_refused(save, content, message):
    with pytest.raises(ValueError, match=message):
        read_tape(save(content))


def test_size_limit_applies_before_and_after_unpacking(save):
    text = HEADER + f"\n{ROWS[0]}" * 10_000
    parquet = pd.read_csv(io.StringIO(text)).to_parquet()
    for content in (text, gzip.compress(text.encode()), zipped(a=text), parquet):
        with pytest.raises(ValueError, match="size limit, max_bytes=100_000"):
            read_tape(save(content), max_bytes=100_000)
        assert len(read_tape(save(content), merge=False)) == 10_000


def test_a_runaway_archive_is_stopped_long_before_the_size_limit(save):
    megabytes = gzip.compress(f"{ROWS[0]}\n".encode() * 250_000)
    with pytest.raises(ValueError, match="over 200 times its size"):
        read_tape(save(gzip.compress(f"{HEADER}\n".encode()) + megabytes * 1000))


@pytest.mark.parametrize(
    ("option", "value"),
    [
        ("tolerance", 5),
        ("tolerance", "-1ms"),
        ("tolerance", datetime.timedelta(milliseconds=-1)),
        ("timezone", "Mars/Olympus"),
        ("side", "left"),
        ("side", {"buy": "up"}),
        ("merge", "no"),
        ("columns", "price"),
        ("columns", {"colour": 0}),
        ("columns", {"price": 9}),
        ("time_unit", "minutes"),
        ("encoding", "morse"),
        ("max_bytes", -1),
        ("symbol", "ABC"),
        ("day_start", 17),
        ("day_start", "25:00"),
        ("hours", "09:30"),
        ("hours", ("20:00", "21:00")),
        ("where", "size"),
        ("where", {"colour": "red"}),
        ("keep", ["price"]),
        ("keep", 5),
        ("quotes", 5),
        ("quote_columns", "bid"),
        ("prices", "euros"),
        ("prices", "log"),
    ],
)
def test_bad_options_are_named(save, option, value):
    with pytest.raises(ValueError, match=option):
        read_tape(save(CLEAN), **{option: value})


def test_a_column_of_lists_is_refused():
    with pytest.raises(ValueError, match="column 'price' must not hold lists"):
        read_tape(pd.DataFrame({"time": 1709544600, "price": [[5], [6]], "size": 1}))


@pytest.mark.parametrize("source", [None, [], 5, {"price": [1]}])
def test_bad_sources_are_named(source):
    with pytest.raises(ValueError, match="source"):
        read_tape(source)


def test_nanoseconds_after_a_decimal_comma_are_exact(save):
    tape = read_tape(save("time;price;size\n1700000000,123456789;10,5;1\n"))
    assert tape.timestamp[0].value == 1_700_000_000_123_456_789


def test_a_typed_decimal_beside_text_with_decimal_commas():
    price = pa.array(["10.250"]).cast(pa.decimal128(5, 3))
    tape = read_tape(pa.table({"time": [1_700_000_000], "price": price, "size": ["1,5"]}))
    assert (tape.trade_price[0], tape.volume[0]) == (10.25, 1.5)


def test_utf_16_that_is_mostly_not_latin(save):
    tape = read_tape(save(("成交明细" * 100 + "\n" + CLEAN).encode("utf-16")))
    pd.testing.assert_frame_equal(tape, read_tape(save(CLEAN)))
