"""Vendors' own files, which may not be redistributed. $METAMARKET_TAPES names their folder."""

import os
from pathlib import Path

import pandas as pd
import pytest

import metamarket as mm
from metamarket.display import report

FOLDER = os.environ.get("METAMARKET_TAPES")
pytestmark = [
    pytest.mark.skipif(not FOLDER, reason="set METAMARKET_TAPES to the folder of real tapes"),
    pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning"),
]

HUOBI = {"columns": ["time", "side", "volume", "price"], "side": {1: "buy", 2: "sell"}}
# Fills, buys, volume and merged trades, counted without this library. None: the file does not say.
COUNTS = {
    "lobster/*.csv": (11_419, 5_904, 810_755, 8_183),
    "lobster/*.zip": (11_419, 5_904, 810_755, 8_183),
    "binance/BTCUSDT-aggTrades*": (5_000, 2_997, 79.74436, 3_150),
    "binance/FXSUSDT*": (5, 1, 18.5, 5),
    "binance/*.parquet": (2_001, 1_087, 87.071596, 1_463),
    "bybit/*": (93_598, 47_487, 933_178_345, 66_710),
    "tardis/*": (9_999, 5_267, 4_024.301, 5_663),
    "databento/*": (286, None, 15_959, None),
    "kraken/*": (486, None, 1_035.24613227, None),
    "huobi/*": (262_499, 132_075, 101_579.5264, 126_319),
}


def files(pattern):
    return sorted(Path(FOLDER).glob(pattern))


@pytest.mark.parametrize("pattern", COUNTS)
def test_counts_and_report(pattern):
    options = HUOBI if "huobi" in pattern else {}
    count, buys, volume, merged = COUNTS[pattern]
    fills = mm.read_tape(files(pattern), merge=False, **options)
    tape = mm.read_tape(files(pattern), **options)
    assert len(fills) == count
    assert buys in (None, (fills.sign > 0).sum()) and merged in (None, len(tape))
    assert [fills.volume.sum(), tape.volume.sum()] == pytest.approx([volume] * 2, rel=1e-12)
    result = report(tape)
    assert "<img" in result._repr_html_()
    assert (result.table.note[result.table.value.isna()] != "").all()
    assert result.table.value.notna().sum() > 3 or len(tape) < 2000


def test_taq_with_its_quotes_and_conditions():
    (trades,), (quotes,) = files("taq/trades*"), files("taq/quotes*")
    options = {"timezone": "America/New_York", "hours": ("09:30", "16:00"), "merge": False}
    tape = mm.read_tape(trades, quotes=quotes, **options)
    rows = pd.read_csv(trades).fillna("")
    ordinary = rows.COND.str.fullmatch("[FI T]*") & (rows.CORR == 0)
    ordinary &= rows.DT.str[11:16].between("09:30", "15:59")
    assert tape.volume.tolist() == rows.SIZE[ordinary].tolist()
    assert tape.attrs["reading"]["prices from the mid"] == len(tape)
    assert mm.stylised_facts(tape).value.notna().sum() > 3
    # The listing exchange updates its quotes most often, so its own mid is a check on the best.
    listing = mm.read_tape(trades, quotes=pd.read_csv(quotes).query("EX == 'N'"), **options)
    assert (tape.price - listing.price).abs().median() < 1e-4


def test_taq_with_its_codes_held_as_bytes():
    rows = pd.read_csv(*files("taq/trades*"))
    in_bytes = {name: rows[name].str.encode("ascii") for name in ("EX", "SYMBOL", "COND")}
    pd.testing.assert_frame_equal(mm.read_tape(rows.assign(**in_bytes)), mm.read_tape(rows))


def test_lobsters_hidden_fills_are_not_all_sales():
    with pytest.warns(UserWarning, match="hidden fills|was not found"):
        tape = mm.read_tape(files("lobster_2021/*"), merge=False)
    hidden = pd.read_csv(*files("lobster_2021/*"), header=None)[1]
    hidden = (hidden[hidden.isin([4, 5])] == 5).to_numpy()
    assert (len(tape), hidden.sum(), (tape.sign[~hidden] > 0).sum()) == (9_021, 3_632, 3_281)
    assert mm.stylised_facts(tape).value.notna().sum() > 3
    assert 0.4 < (tape.sign[hidden] > 0).mean() < 0.7


@pytest.mark.parametrize(
    ("kinds", "recovered"), [(["message"], 81), (["message", "orderbook"], 89)]
)
def test_inferred_hidden_sides_against_the_true_ones_of_2012(tmp_path, kinds, recovered):
    for kind in kinds:
        rows = pd.read_csv(*files(f"lobster/*{kind}*"), header=None, dtype=str)
        if kind == "message":
            hidden = (rows[1][rows[1].isin(["4", "5"])] == "5").to_numpy()
            rows.loc[rows[1] == "5", 5] = "1"
        rows.to_csv(tmp_path / f"AB_2015-06-22_{kind}_1.csv", header=False, index=False)
    with pytest.warns(UserWarning, match="hidden fills|was not found"):
        inferred = mm.read_tape(tmp_path, merge=False).sign
    true = mm.read_tape(files("lobster/*.csv"), merge=False).sign
    assert round(100 * (inferred == true)[hidden].mean()) == recovered


def test_databento_keeps_the_sides_it_gives():
    (path,) = files("databento/*")
    side = pd.read_csv(path).query("action == 'T'").side.to_numpy()
    tape = mm.read_tape(path, merge=False)
    assert tape.sign[side == "B"].tolist() == [1] * 90
    assert tape.sign[side == "A"].tolist() == [-1] * 81
    assert tape.attrs["reading"]["signs from the side"] == 286 - 115


def test_databentos_book_sizes_bring_no_warning_from_a_frame():
    (path,) = files("databento/*")
    tape = mm.read_tape(pd.read_csv(path))
    assert "warnings" not in tape.attrs["reading"]
    pd.testing.assert_frame_equal(tape, mm.read_tape(path))
