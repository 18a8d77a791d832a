"""`attrs["reading"]` says what was detected and left out. Each count is worked by hand."""

import pytest

from metamarket.tapes import read_tape

pytestmark = pytest.mark.filterwarnings("error")
LOBSTER = "AB_2012-03-15_{}_1.csv"


def test_the_whole_record_of_an_untidy_file(save):
    text = (
        "Fills of the desk\n"
        "date;time;price;size;side;sym;id\n"
        "14.03.2024;09:30:03;10,5;1;1;A;x\n"
        "14.03.2024;09:30:02;oops;1;1;A;x\n"
        "14.03.2024;09:30:01;9,5;1;2;A;y\n"
        "14.03.2024;09:30:01;9,5;2;2;A;z\n"
        "14.03.2024;09:30:01;9,5;4;2;A;z\n"
        "14.03.2024;09:30:00;11,5;1;2;B;y\n"
    )
    options = {"side": {1: "buy", 2: "sell"}, "symbol": "A", "keep": {"metaorder": "id"}}
    assert read_tape(save(text), bad_rows="skip", **options).attrs["reading"] == {
        "files": 1,
        "text": "utf-8, separated by ';'",
        "lines above the table": 1,
        "rows": 6,
        "layout": "named columns",
        "left out: other symbols": 1,
        "decimal mark": "comma",
        "times": "text",
        "dates": "from column 'date'; day first",
        "side": "by the codes given",
        "left out: bad price": 1,
        "order": "newest first, so reversed",
        "symbol": "A",
        "columns": "time = time, date = date, price = price, volume = size, side = side, "
        "symbol = sym",
        "days split at midnight": "as written",
        "fills": 4,
        "side agrees with own price change": 1.0,
        "signs from the side": 4,
        "prices from the previous trade": 4,
        "fills kept apart by metaorder": 1,
        "fills merged into an earlier one": 1,
        "trades": 3,
        "days": 1,
    }


def test_a_lobster_pair(save):
    save("500300,9,499900,9\n" * 2, LOBSTER.format("orderbook"))
    path = save("34201,4,7,3,500300,-1\n34202,4,8,2,499900,1\n", LOBSTER.format("message"))
    expected = {
        "files": 2,
        "symbol": "AB",
        "times": "unit: s",
        "dates": "from the file's name",
        "side": "the maker's, so reversed",
        "prices": "divided by 10,000",
    }
    assert read_tape(path).attrs["reading"].items() >= expected.items()


@pytest.mark.parametrize(
    ("time", "topic", "said"),
    [
        ("1700000000123", "times", "ms since 1970"),
        ("2024-03-14 09:30:00", "times", "timestamps"),
        ("09:30:00", "dates", "none given, so one day for each file from 1970-01-01"),
    ],
)
def test_how_times_were_read(save, time, topic, said):
    assert read_tape(save(f"time,price,size\n{time},10,1\n")).attrs["reading"][topic] == said


def test_a_file_of_quotes_and_its_warnings(save):
    trades = save("time,price,size\n1700000002,10.2,1\n")
    quotes = save("time,bid,ask,ex\n1700000000,10,10.2,N\n1700000001,10.1,1.0.2,P\n", "quotes.csv")
    with pytest.warns(UserWarning, match="quotes.csv, row 3: column 'ask'") as said:
        record = read_tape(trades, quotes=quotes).attrs["reading"]
    expected = {
        "columns of quotes": "time = time, bid = bid, ask = ask, venue = ex",
        "quotes read": 2,
        "quotes": "the best of 2 venues",
        "warnings": str(said[0].message),
    }
    assert record.items() >= expected.items()


def test_a_symbol_that_is_absent_lists_the_others(save):
    with pytest.raises(ValueError, match=r"'other symbols': \"\['A'\]\""):
        read_tape(save("time,price,size,sym\n09:30:00,10,1,A\n"), symbol="B")
