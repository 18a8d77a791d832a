"""Input that cannot be read safely gets an error that names the cause."""

import io
import zipfile

import pyarrow.parquet as pq
import pytest

from metamarket.tapes import read_tape, write_tape

pytestmark = pytest.mark.filterwarnings("error")
TRADES = "time,price,size\n2024-03-14 09:30:01,10,1\n2024-03-14 09:30:02,11,2\n"
TAPE = (
    "day,timestamp,sign,volume,price\n0,2024-03-14 09:30:01,1,5,0\n0,2024-03-14 09:30:02,-1,2,0.5\n"
)


def archive(name, **recorded):
    """A zip of the trades, whose directory may record a password or another compression."""
    with zipfile.ZipFile(content := io.BytesIO(), "w") as file:
        file.writestr(name, TRADES)
        for field, value in recorded.items():
            setattr(file.getinfo(name), field, value)
    return content.getvalue()


@pytest.mark.parametrize(
    ("name", "recorded", "message"),
    [
        ("[Content_Types].xml", {}, "looks like a spreadsheet: save it as CSV"),
        ("trades.pdf", {}, "holds no .csv"),
        ("trades.csv", {"flag_bits": 1}, "needs a password"),
        ("trades.csv", {"compress_type": 9}, "unusual compression"),
    ],
)
def test_archives(save, name, recorded, message):
    with pytest.raises(ValueError, match=message):
        read_tape(save(archive(name, **recorded), "trades.zip"))


def test_an_address_is_not_opened(save):
    with pytest.raises(ValueError, match="must be a local file"):
        read_tape(save(TRADES).as_uri())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": ["time", "price", "volume", "side"]}, "4 names, but trades.csv has 3"),
        ({"merge": False, "tolerance": "5ms"}, "tolerance must be None when merge=False"),
        ({"where": {"size": 7}}, "no trades are left.*not chosen by where"),
    ],
)
def test_options_that_do_not_fit(save, options, message):
    with pytest.raises(ValueError, match=message):
        read_tape(save(TRADES), **options)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (TAPE, r"mixes stored tapes with raw trades \(trades.csv\)"),
        ("time,price,size\n2024-03-15T09:30:01Z,10,1\n", "only one of .* gives its time zone"),
    ],
)
def test_files_that_cannot_be_joined(save, other, message):
    with pytest.raises(ValueError, match=message):
        read_tape([save(TRADES), save(other, "other.csv")])


def test_a_short_year_could_be_first_or_last(save):
    with pytest.raises(ValueError, match="row 2.*dayfirst"):
        read_tape(save(TRADES.replace("2024-", "24-")))


def test_a_faulty_first_trade_is_not_taken_for_a_header(save):
    rows = "2024-03-14 09:30:00,?,?\n" + TRADES.partition("\n")[2]
    with pytest.raises(ValueError, match=r"row 1: column 1 \(price\) is '\?'"):
        read_tape(save(rows), columns=["time", "price", "volume"])


def test_a_name_with_no_cells_below_it(save):
    with pytest.raises(ValueError, match="row 2: 3 cells where the table has 4"):
        read_tape(save(TRADES.replace("time,", "time,id,")))


def test_a_quote_with_a_bad_time(save):
    quotes = save("time,bid,ask\n2024-03-14 09:30:00,9,11\nlater,1,2\n", "quotes.csv")
    with pytest.raises(ValueError, match="quotes.csv, row 3.*a date and time"):
        read_tape(save(TRADES), quotes=quotes)
    assert read_tape(save(TRADES), quotes=quotes, bad_rows="skip").price.nunique() == 1


def test_lobster_messages_with_too_few_columns(save):
    with pytest.raises(ValueError, match="six columns"):
        read_tape(save("34200.1,4,7,100\n", "ABC_2024-03-14_34200000_57600000_message_1.csv"))


def test_a_stored_tape_with_a_bad_cell(save):
    with pytest.raises(ValueError, match="row 3: column 'sign' is 'sell', but must be a whole"):
        read_tape(save(TAPE.replace(",-1,", ",sell,")))


@pytest.mark.parametrize("metadata", ['{"format": 1', "[]", "{}"])
def test_a_stored_tape_with_damaged_metadata(save, tmp_path, metadata):
    write_tape(read_tape(save(TAPE)), path := tmp_path / "tape.parquet")
    pq.write_table(pq.read_table(path).replace_schema_metadata({"metamarket": metadata}), path)
    with pytest.raises(ValueError, match="tape.parquet has damaged metamarket metadata"):
        read_tape(path)


def test_a_stored_sign_is_not_rounded(save):
    with pytest.raises(ValueError, match="row 3: column 'sign' is '-1.4', but must be a whole"):
        read_tape(save(TAPE.replace(",-1,", ",-1.4,")))


def test_a_date_among_times_of_day_is_not_ignored(save):
    rows = "time,price,size\n09:30:00,10,1\n09:30:01,11,1\n2024-03-05 09:30:02,10,1\n"
    with pytest.raises(ValueError, match="row 4: column 'time'"):
        read_tape(save(rows))


def test_a_size_limit_is_a_number(save):
    with pytest.raises(ValueError, match="max_bytes must be a positive number, not '1GB'"):
        read_tape(save(TRADES), max_bytes="1GB")


def test_a_file_of_only_empty_trades(save):
    with pytest.raises(ValueError, match="no trades are left.*'left out: zero volume': 1"):
        read_tape(save("time,price,size\n09:30:00,10,0\n"))
