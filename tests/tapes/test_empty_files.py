"""A holiday's empty file is left out with a warning, wherever several files are read."""

import zipfile

import pandas as pd
import pytest

from metamarket.tapes import read_tape

pytestmark = pytest.mark.filterwarnings("error")
same = pd.testing.assert_frame_equal
HEADER, ROW = "time,price,size\n", "2024-03-15 10:00,50,1\n"
STEM = "XYZ_2024-03-{:02}_34200000_57600000_{}_1.csv"
LOBSTER = {"orderbook": "1006000,30,1002000,50\n" * 2, "message": "34201,4,11,20,1002000,1\n" * 2}


def quotes_of(market):
    return market[["time", "bid", "ask"]].assign(time=market.time - pd.Timedelta("5ms"))


@pytest.mark.parametrize("quiet", ["", "time,bid,ask\n", "Quotes of XYZ\n\ntime,bid,ask\n\n", None])
def test_among_quotes(save, market, quiet):
    empty = pd.DataFrame() if quiet is None else save(quiet, "holiday.csv")
    trades = market[["time", "price", "size"]]
    for quotes in ([empty, quotes_of(market)], [quotes_of(market), empty]):
        with pytest.warns(UserWarning, match="is empty, so it was left out of quotes"):
            same(read_tape(trades, quotes=quotes), read_tape(market))
    with pytest.raises(ValueError, match="is empty|has no rows"):
        read_tape(trades, quotes=[empty, empty])


def test_quotes_without_dates_stay_with_their_own_day(save, market):
    days = [market.assign(**market[["price", "bid", "ask"]] + shift) for shift in (0, 5, 10)]
    days[1] = days[1][:0]

    def undated(frames):
        return [frame.assign(time=frame.time.dt.time) for frame in frames]

    trades = undated(day[["time", "price", "size"]] for day in days)
    with pytest.warns(UserWarning, match="is empty"):
        same(read_tape(trades, quotes=undated(map(quotes_of, days))), read_tape(undated(days)))


@pytest.mark.parametrize("packed", [False, True])
def test_among_lobsters_pairs(save, tmp_path, packed):
    files = {
        day: [save(text * (day == 4), STEM.format(day, kind)) for kind, text in LOBSTER.items()]
        for day in (3, 4, 5)
    }
    source = sum(files.values(), [])
    if packed:  # Empty files are alike, but are not copies of one another.
        with zipfile.ZipFile(tmp_path / "days.zip", "w") as archive:
            for path in source:
                archive.write(path, path.name)
        source = archive.filename
    with pytest.warns(UserWarning, match="message_1.csv is empty, so it was left out") as caught:
        same(read_tape(source), read_tape(files[4]))
    assert len(caught) == 2
    with pytest.raises(ValueError, match="03_.*message_1.csv is empty"):
        read_tape(files[3] + files[5])


def test_an_empty_book_beside_messages_is_an_error(save):
    save("", STEM.format(4, "orderbook"))
    with pytest.raises(ValueError, match="orderbook_1.csv is empty"):
        read_tape(save(LOBSTER["message"], STEM.format(4, "message")))


@pytest.mark.parametrize("title", ["", "Umsätze vom 15. März\n"])
def test_a_header_whose_names_the_user_explains(save, market, title):
    names = {"time": "Zeit", "price": "Kurs", "size": "Stück"}
    trades = market[list(names)]
    files = [save(trades.rename(columns=names)), save(f"{title}Zeit,Kurs,Stück\n", "holiday.csv")]
    with pytest.warns(UserWarning, match="holiday.csv is empty"):
        same(read_tape(files, columns=names), read_tape(trades))


@pytest.mark.parametrize(
    "text", [HEADER + "no,such,day\n", HEADER + "\n" * 400 + ROW, ROW + HEADER]
)
def test_a_header_beside_other_rows_is_not_empty(save, market, text):
    with pytest.raises(ValueError, match="broken.csv has no rows of trades"):
        read_tape([save(market), save(text, "broken.csv")])
