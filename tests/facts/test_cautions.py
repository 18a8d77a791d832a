"""What the reader guessed must reach the report, however real tapes are combined."""

import ast
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import metamarket as mm
from metamarket.cli import main

BOUNCE, NO_RECORD, FILLS = "bid-ask bounce, which inflates", "no record of how", 600


def trades(date, sided=True, fills=FILLS):
    rng = np.random.default_rng(date)
    buy = rng.random(fills) < 0.5
    table = pd.DataFrame(
        {
            "time": pd.date_range(f"2024-03-{date:02} 10:00", periods=fills, freq="s"),
            "side": np.where(buy, "buy", "sell"),
            "price": 100 + np.cumsum(np.where(buy, 0.01, -0.01)),
            "size": rng.integers(1, 50, fills),
        }
    )
    return table if sided else table.drop(columns="side")


def distrust(tape):
    return mm.stylised_facts(tape).attrs["summary"].get("What to distrust", "")


def stored(tapes, folder, ending="parquet"):
    paths = [folder / f"{at}.{ending}" for at in range(len(tapes))]
    for tape, path in zip(tapes, paths, strict=True):
        mm.write_tape(tape, path)
    return paths


COMBINE = {
    "list": lambda tapes, folder: tapes,
    "iterator": lambda tapes, folder: iter(tapes),
    "joined": lambda tapes, folder: mm.join_tapes(tapes),
    "joined twice": lambda tapes, folder: mm.join_tapes([mm.join_tapes(tapes[:2]), tapes[2]]),
    "stored apart": lambda tapes, folder: mm.read_tape(stored(tapes, folder)),
    "stored joined": lambda tapes, folder: mm.read_tape(stored([mm.join_tapes(tapes)], folder)),
    "merged again": lambda tapes, folder: mm.read_tape(stored(tapes, folder), tolerance="1s"),
}


@pytest.mark.parametrize("unsigned", [4, 6])
@pytest.mark.parametrize("how", COMBINE)
def test_the_cautions_cover_every_tape(how, unsigned, tmp_path):
    tapes = [mm.read_tape(trades(date, sided=date != unsigned)) for date in (4, 5, 6)]
    text = distrust(COMBINE[how](tapes, tmp_path))
    assert "Signs were inferred for 33% of the fills" in text  # One of three equal days.
    assert BOUNCE in text
    assert NO_RECORD not in text


@pytest.mark.parametrize("how", COMBINE)
def test_a_later_tape_keeps_its_warning(how, tmp_path):
    with pytest.warns(UserWarning, match="quote_columns was ignored"):
        last = mm.read_tape(trades(6), quote_columns=["time", "bid", "ask"])
    tapes = [mm.read_tape(trades(4)), mm.read_tape(trades(5)), last]
    text = distrust(COMBINE[how](tapes, tmp_path))
    assert text.count("quote_columns was ignored") == 1
    assert "Signs were inferred" not in text


def read_with_warnings(source, **options):
    with pytest.warns(UserWarning) as caught:
        return mm.read_tape(source, **options), [str(each.message) for each in caught]


@pytest.mark.parametrize("how", COMBINE)
def test_a_shared_warning_is_listed_once_and_each_days_own_is_whole(how, tmp_path):
    days = [trades(date, fills=100 * date) for date in (4, 5, 6)]
    read = [read_with_warnings(day, side="maker", quote_columns=["time"]) for day in days]
    said = {warning for _, warned in read for warning in warned}
    assert len(said) == 4  # One for all days, and one that counts each day's reversed sides.
    text = distrust(COMBINE[how]([tape for tape, _ in read], tmp_path))
    assert [text.count(warning) for warning in said] == [1] * 4


@pytest.mark.parametrize("start", ["late; ", "it's late; ", 'the "late"; ', "'late' \"x\"; "])
def test_a_semicolon_in_the_users_text_does_not_cut_a_warning(start):
    codes = [np.resize([start + str(date), "regular"], FILLS) for date in (4, 5)]
    days = [trades(4).assign(status=codes[0]), trades(5).assign(status=codes[1])]
    (first, [one]), (second, [other]) = map(read_with_warnings, days)
    assert one != other
    assert mm.join_tapes([first, second]).attrs["reading"]["warnings"] == f"{one}; {other}"


def test_the_readers_own_words_never_hold_the_separator_of_a_record():
    files = list((Path(mm.__file__).parent / "tapes").rglob("*.py"))
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_bytes()))]
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    texts = [str(n.value) for n in nodes if isinstance(n, ast.Constant) and n not in docstrings]
    assert texts
    assert [text for text in texts if "; " in text] == []


def test_a_semicolon_in_a_files_name_is_kept(tmp_path):
    trades(4).to_csv(tmp_path / "trades.csv", index=False)
    for name in ("notes; one.pdf", "notes; two.pdf"):
        (tmp_path / name).touch()
    left_out = mm.read_tape(tmp_path).attrs["reading"]["files left out"]
    assert left_out == "notes; one.pdf; notes; two.pdf"


def test_a_warning_that_merging_repeats_is_listed_once(tmp_path):
    table = trades(4).assign(desk=np.arange(FILLS), time=lambda t: t["time"].dt.floor("2s"))
    tape, said = read_with_warnings(table, keep="desk", quote_columns=["time"])
    again, repeated = read_with_warnings(stored([tape], tmp_path), keep="desk", merge=True)
    assert set(repeated) < set(said)
    assert sorted(again.attrs["reading"]["warnings"].split("; ")) == sorted(said)


@pytest.mark.parametrize("dates", [[4], [4, 5]])
def test_a_stored_warning_stands_beside_a_new_one(dates, tmp_path):
    with pytest.warns(UserWarning, match="quote_columns was ignored"):
        tapes = [mm.read_tape(trades(day, day == 4), quote_columns=["time"]) for day in dates]
    (holiday := tmp_path / "holiday.csv").touch()
    with pytest.warns(UserWarning, match="holiday.csv is empty"):
        text = distrust(mm.read_tape([*stored(tapes, tmp_path), holiday]))
    assert text.count("quote_columns was ignored") == text.count("holiday.csv is empty") == 1


def test_a_new_warning_leaves_the_rest_of_a_stored_record_alone(tmp_path):
    tape = mm.read_tape(trades(4))
    (holiday := tmp_path / "holiday.csv").touch()
    again, said = read_with_warnings([*stored([tape], tmp_path), holiday])
    assert again.attrs["reading"] == tape.attrs["reading"] | {"warnings": said[0]}


def test_the_joined_record_is_that_of_reading_the_files_together(tmp_path):
    paths = [tmp_path / f"{date}.csv" for date in (4, 5, 6)]
    for path, date in zip(paths, (4, 5, 6), strict=True):
        trades(date, sided=date != 5, fills=100 * date).to_csv(path, index=False)
    tapes = [mm.read_tape(path) for path in paths]
    before = [dict(tape.attrs["reading"]) for tape in tapes]
    joined, together = (
        {topic: entry for topic, entry in tape.attrs["reading"].items() if type(entry) is not float}
        for tape in (mm.join_tapes(tapes), mm.read_tape(paths))
    )
    assert joined == together
    assert (joined["files"], joined["fills"], joined["signs from the side"]) == (3, 1500, 1000)
    assert [tape.attrs["reading"] for tape in tapes] == before


def test_a_share_is_the_lowest_of_the_tapes():
    noisy = trades(5)
    noisy.loc[::10, "side"] = "buy"
    tapes, topic = (
        [mm.read_tape(trades(4)), mm.read_tape(noisy)],
        "side agrees with own price change",
    )
    best, worst = (tape.attrs["reading"][topic] for tape in tapes)
    assert best > worst == mm.join_tapes(tapes).attrs["reading"][topic]


def test_the_days_of_one_tape_count_its_record_once():
    tape = mm.read_tape(pd.concat([trades(4), trades(5)]))
    days = [tape[tape["day"] == day] for day in (0, 1)]
    assert mm.join_tapes(days).attrs == tape.attrs


def week(change):
    """Five days, read together, of which the last is changed."""
    days = [trades(day).assign(mid=lambda table: table["price"]) for day in range(4, 9)]
    return mm.read_tape([*days[:4], change(days[4])])


def test_a_selection_is_warned_of_inferred_signs_that_are_few_in_the_whole():
    tape = week(lambda day: day.drop(columns="side"))
    assert "Signs were inferred" not in distrust(tape)  # A fifth of them.
    text = distrust(tape[tape["day"] == 4])
    # The day's first sign is a guess, which no rule gives.
    assert f"Signs were inferred for {FILLS - 1} of the {5 * FILLS:,} fills that were read" in text
    assert "its share may differ" in text


def test_a_selection_is_warned_of_missing_quotes_that_are_few_in_the_whole():
    tape = week(lambda day: day.drop(columns="mid"))
    assert BOUNCE not in distrust(tape)
    text = distrust(tape[tape["day"] == 4])
    assert "some trades had no quotes" in text
    assert BOUNCE in text


def test_a_selection_from_days_that_are_alike_gets_the_cautions_of_the_whole():
    clean = week(lambda day: day)
    assert not re.search("Signs were inferred|quotes", distrust(clean[clean["day"] == 4]))
    bare = mm.read_tape([trades(date, sided=False) for date in (4, 5)])
    text = distrust(bare[bare["day"] == 1])
    assert "Signs were inferred for 100% of the fills" in text
    assert BOUNCE in text
    assert not re.search("may differ|longer one", text)


def test_merging_a_stored_tape_again_counts_the_trades_that_are_left(tmp_path):
    tape = mm.read_tape(stored([mm.read_tape(trades(4))], tmp_path), tolerance="1s")
    assert len(tape) == tape.attrs["reading"]["trades"] < FILLS


def test_a_real_tape_that_lost_its_record_says_so(tmp_path):
    first, second = (mm.read_tape(trades(date, sided=False, fills=600 * date)) for date in (4, 5))
    assert NO_RECORD in distrust(mm.read_tape(stored([first], tmp_path, "csv")))
    assert NO_RECORD in distrust(pd.concat([first, second.assign(day=1)]))


@pytest.mark.parametrize("lost", [0, 2])
@pytest.mark.parametrize("how", COMBINE)
def test_a_record_that_covers_only_some_tapes_says_so(how, lost, tmp_path):
    tapes = [mm.read_tape(trades(date, sided=date != 5)) for date in (4, 5, 6)]
    tapes[lost] = mm.read_tape(stored([tapes[lost]], tmp_path, "csv"))
    text = distrust(COMBINE[how](tapes, tmp_path))
    assert f"Part of the tape has {NO_RECORD}" in text
    assert "Signs were inferred for 50% of the recorded fills" in text


def test_trades_with_no_record_are_not_taken_for_copies_of_the_others():
    known, lost = mm.read_tape(trades(4)), mm.read_tape(trades(5, fills=3 * FILLS))
    lost.attrs = {}
    once = mm.join_tapes([known, lost])
    assert once.attrs["reading"]["fills"] == FILLS
    assert once.attrs["reading"]["trades with no record"] == 3 * FILLS
    assert mm.join_tapes([once[once["day"] == day] for day in (0, 1)]).attrs == once.attrs


def test_a_simulated_tape_needs_no_record(tmp_path):
    runs = [mm.simulate("C-VD-VF", metaorders=1000, seed=seed) for seed in (1, 2)]
    assert "reading" not in mm.join_tapes(runs).attrs
    text = distrust(mm.read_tape(stored(runs, tmp_path, "csv")))
    assert text == distrust(runs) != ""


def test_the_tape_beside_has_its_own_cautions():
    own, other = mm.read_tape(trades(4, fills=3000)), mm.read_tape(trades(5, False, 3000))
    text = mm.report(own, beside=other).table.attrs["summary"]["What to distrust"]
    mine, its = text.split(" Other tape: ")
    assert mine == distrust(own)
    assert "Signs were inferred for 100%" in its
    assert mm.report(own, "C-VD-VF").table.attrs["summary"]["What to distrust"] == mine


def test_the_command_cautions_about_stored_days(tmp_path, capsys):
    paths = stored([mm.read_tape(trades(date, sided=False)) for date in (4, 5)], tmp_path)
    assert main(["report", *map(str, paths)]) == 0
    assert "Signs were inferred for 100%" in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize(("trend", "warned_days"), [(30, 0), (0, 2)])
def test_only_whole_days_are_checked_for_two_paths(trend, warned_days, coin_tosses):
    """A block of a day moves less than the day does, so a wide bounce can span its range."""
    tape = coin_tosses(5000, 5000)
    tape["price"] = tape["sign"] / 2 + tape["price"] / 1000 + trend * tape.index / 5000
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        mm.stylised_facts(tape)
    assert sum("hops between" in str(each.message) for each in caught) == warned_days
