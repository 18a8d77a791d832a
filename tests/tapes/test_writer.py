import gzip
import json

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import metamarket as mm

RUN = {"days": 3, "metaorders": 200, "seed": 4}


@pytest.fixture(scope="module")
def tape():
    return mm.simulate(mm.scenario("C-VD-VF"), **RUN)


@pytest.mark.parametrize("suffix", ["parquet", "csv", "csv.gz", "CSV"])
@pytest.mark.parametrize("scenario", ["C-VD-VF", "NC-NVD-NVF"])
def test_streamed_days_read_back_unchanged(tmp_path, suffix, scenario):
    params = mm.scenario(scenario, nu=1e-6, phi=1e-6)  # Each day lasts over 24 hours.
    path = tmp_path / f"market.{suffix}"
    mm.write_tape(mm.simulate_days(params, **RUN), path)
    pd.testing.assert_frame_equal(mm.read_tape(path), mm.simulate(params, **RUN), check_exact=True)
    assert list(tmp_path.iterdir()) == [path]


def test_parquet_holds_enough_to_simulate_again(tmp_path, tape):
    mm.write_tape(tape, tmp_path / "market.parquet")
    attrs = mm.read_tape(tmp_path / "market.parquet").attrs
    assert attrs == tape.attrs
    again = mm.simulate(
        mm.Params(**attrs["params"]), 3, metaorders=attrs["metaorders"], seed=attrs["seed"]
    )
    pd.testing.assert_frame_equal(again, tape, check_exact=True)


@pytest.mark.parametrize("suffix", ["parquet", "csv"])
def test_a_real_tape_is_not_logged_or_merged_twice(tmp_path, suffix):
    fills = pd.DataFrame({"time": 1709544600, "price": [5, 6], "size": 1, "side": "buy"})
    real = mm.read_tape(fills, merge=False).assign(proxy=[7, 8], venue=["x", "y"])
    mm.write_tape(real, path := tmp_path / f"real.{suffix}")
    pd.testing.assert_frame_equal(mm.read_tape(path), real)
    pd.testing.assert_frame_equal(mm.read_tape(path, merge=True), mm.read_tape(fills))


def test_several_stored_tapes_keep_their_days_and_metaorders_apart(tape):
    joined = mm.read_tape([tape, tape])
    assert joined.day.unique().tolist() == list(range(6))
    assert joined.metaorder.nunique() == 2 * tape.metaorder.nunique()
    assert tape.day.max() == 2


def test_a_stored_tape_is_checked(tape):
    with pytest.raises(ValueError, match="row 5: column 'sign' is '0', but must be 1 or -1"):
        mm.read_tape(tape.assign(sign=tape.sign.mask(tape.index == 5, 0)))
    with pytest.raises(ValueError, match="timezone='UTC' does not apply"):
        mm.read_tape(tape, timezone="UTC")


def format_one(path, version=1):
    """Format 1, built without our writer. Never edit it: files like this are on people's disks."""
    times = pa.array([946_891_800_000_000_001, 946_891_800_000_000_001], pa.timestamp("ns"))
    table = pa.table(
        {
            "day": [0, 0],
            "timestamp": times,
            "sign": [1, 1],
            "volume": [2.0, 3.5],
            "price": [0.0, -0.25],
            "metaorder": [0, 1],
            "rank": [1, 1],
            "start": times,
            "beta": [0.25, 0.5],
        }
    )
    attrs = {"params": {"phi": 0.002}, "seed": 1, "metaorders": 2}
    metadata = {"metamarket": json.dumps({"format": version, "attrs": attrs})}
    pq.write_table(table.replace_schema_metadata(metadata), path)
    return table.to_pandas(), attrs


def test_format_one_still_opens(tmp_path):
    expected, attrs = format_one(tmp_path / "old.parquet")
    tape = mm.read_tape(tmp_path / "old.parquet")
    pd.testing.assert_frame_equal(tape, expected, check_exact=True)
    assert tape.attrs == attrs


def test_format_one_csv_still_opens(save, tmp_path):
    """Like `format_one`, never edit it."""
    time = "2000-01-03 09:30:00.000000001"
    path = save(
        '"day","timestamp","sign","volume","price","metaorder","rank","start","beta"\n'
        f"0,{time},1,2,0,0,1,{time},0.25\n0,{time},1,3.5,-0.25,1,1,{time},0.5\n"
    )
    expected, _ = format_one(tmp_path / "old.parquet")
    pd.testing.assert_frame_equal(mm.read_tape(path), expected, check_exact=True)


def test_what_we_write_is_format_one(tmp_path, tape):
    """If this fails, raise FORMAT_VERSION and pin the new format beside the old."""
    _, attrs = format_one(tmp_path / "old.parquet")
    mm.write_tape(tape, tmp_path / "new.parquet")
    old, new = (pq.read_schema(tmp_path / name) for name in ("old.parquet", "new.parquet"))
    record = json.loads(new.metadata[b"metamarket"])
    assert new.equals(old) and record["format"] == 1 and record["attrs"].keys() == attrs.keys()


def test_a_newer_format_is_refused(tmp_path):
    format_one(tmp_path / "new.parquet", version=99)
    with pytest.raises(ValueError, match="format 99.*Upgrade"):
        mm.read_tape(tmp_path / "new.parquet")


@pytest.mark.parametrize("name", ["market.parquet", "market.csv", "market.csv.gz"])
def test_an_interrupt_harms_nothing(save, tmp_path, tape, name):
    def days():
        yield tape
        raise KeyboardInterrupt

    path = save("precious", name)
    with pytest.raises(KeyboardInterrupt):
        mm.write_tape(days(), path)
    assert path.read_text() == "precious"
    assert list(tmp_path.iterdir()) == [path]


def test_replacing_keeps_links_and_permissions(save, tmp_path, tape):
    target = save("old", "target.csv")
    target.chmod(0o600)
    (link := tmp_path / "link.csv").symlink_to(target)
    mm.write_tape(tape, link)
    assert link.is_symlink() and target.stat().st_mode & 0o777 == 0o600
    assert len(mm.read_tape(target)) == len(tape)


def test_refusals(tmp_path, tape):
    for bad, name, message in [
        (tape, "market.pkl", "path must end"),
        ([], "market.csv", "empty"),
        (tape.drop(columns="sign"), "market.csv", "columns"),
        (tape.rename(columns={"beta": 3}), "market.csv", "different name, as text"),
        (tape.rename(columns={"beta": "rank"}), "market.csv", "different name"),
        ([tape, tape], "market.csv", "no less than the day before"),
        ([tape[:5], tape[5:].drop(columns="beta")], "market.parquet", "same columns"),
    ]:
        with pytest.raises(ValueError, match=message):
            mm.write_tape(bad, tmp_path / name)
    assert not list(tmp_path.iterdir())


def zoned(tape):
    return tape.timestamp.dt.tz_localize("America/New_York")


def repeating(values, dtype=None):
    return lambda tape: pd.Series((values * len(tape))[: len(tape)], dtype=dtype)


CHANGES = {
    "dates": {"day": lambda tape: tape.timestamp.dt.date},
    "midnights": {"day": lambda tape: tape.timestamp.dt.normalize()},
    "days as text": {"day": lambda tape: tape.timestamp.dt.strftime("%Y-%m-%d")},
    "zone": {"timestamp": zoned, "start": lambda tape: tape.start.dt.tz_localize("UTC")},
    "seconds": {"timestamp": lambda tape: tape.timestamp.dt.as_unit("s")},
    "text ids": {"metaorder": repeating(["007", "7", None, "1e3"])},
    "long ids": {"metaorder": repeating([2**62 + 1, None], "Int64")},
    "narrow": {"sign": lambda tape: tape.sign.astype("int8"), "volume": 3},
    "no usual type": {
        "day": lambda tape: tape.day.astype("int32"),
        "timestamp": zoned,
        "sign": lambda tape: tape.sign.astype("int8"),
        "volume": 3,
        "price": lambda tape: tape.price.astype("float32"),
    },
    "positive prices": {"price": 100.0},
    "gaps": {"beta": repeating([0.5, None]), "fill_price": repeating([None, 2.0])},
    "groups": {"group": repeating(["slow", "=fast"], pd.CategoricalDtype(["slow", "x", "=fast"]))},
    "own": {"own": repeating([True, False]), "order": repeating([None, "a"], "string")},
    "text": {"note": repeating(["=1+1", "'=1", "'a", "", None, ' a, "b"\nc ', "true", "-", "é"])},
    "odd names": {"=x": 1, "Rank 2": 2.0, "Start time": "soon", "date": "2024-03-04"},
    "late gaps": {"start": lambda tape: tape.start.where(tape.day < 2)},
    "late digits": {"id": lambda tape: tape.day.map({0: "a", 1: "7", 2: None})},
    "nothing": {"note": None},
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", ["parquet", "csv"])
@pytest.mark.parametrize("change", CHANGES)
def test_what_is_accepted_reads_back_equal(tmp_path, tape, change, suffix):
    changed = tape[::20].reset_index(drop=True).assign(**CHANGES[change])
    mm.write_tape((day for _, day in changed.groupby("day")), path := tmp_path / f"t.{suffix}")
    pd.testing.assert_frame_equal(mm.read_tape(path), changed, check_exact=True)


@pytest.mark.parametrize("suffix", ["parquet", "csv"])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"price": float("inf")}, "price of tape must be a finite number"),
        ({"price": repeating([0.0, None])}, "price of tape must be a finite number"),
        ({"volume": 0.0}, "volume of tape"),
        ({"sign": 0}, "sign of tape"),
        ({"sign": "buy"}, "times and numbers"),
        ({"timestamp": 5}, "times and numbers"),
        ({"timestamp": lambda tape: tape.timestamp.to_numpy()[::-1]}, "in time order"),
        ({"note": repeating([1, "a"])}, "'note'.*would not read back"),
        ({"note": repeating([2**62 + 1, 0.5], object)}, "'note'.*would not read back"),
        ({"volume": repeating([2**62 + 1, 0.5], object)}, "times and numbers"),
        ({"note": 1j}, "'note'.*would not read back"),
    ],
)
def test_the_rest_is_refused_before_writing(save, tape, change, message, suffix):
    path = save("precious", f"t.{suffix}")
    with pytest.raises(ValueError, match=message):
        mm.write_tape(tape.assign(**change), path)
    assert path.read_text() == "precious" and list(path.parent.iterdir()) == [path]


def test_times_held_as_text_are_refused_with_advice_that_works(tmp_path, tape):
    mm.write_tape(tape, path := tmp_path / "t.csv")
    text = pd.read_csv(path)
    with pytest.raises(ValueError, match=r"save read_tape\(tape\) instead"):
        mm.write_tape(text, path)
    mm.write_tape(mm.read_tape(text), path)
    pd.testing.assert_frame_equal(mm.read_tape(path), tape)


def test_a_last_row_labelled_total_is_still_a_trade(tmp_path, tape):
    labelled = tape[:3].assign(note=["a", "b", "Total"])[["note", *tape]]
    mm.write_tape(labelled, path := tmp_path / "t.csv")
    pd.testing.assert_frame_equal(mm.read_tape(path), labelled)


def test_attrs_that_json_would_change_are_refused(tmp_path, tape):
    tape = tape.copy()
    tape.attrs["sizes"] = {1: (2, 3)}
    with pytest.raises(ValueError, match="attrs"):
        mm.write_tape(tape, tmp_path / "t.parquet")


def test_types_survive_a_trip_through_pandas(tmp_path, tape):
    changed = tape.assign(timestamp=zoned)
    mm.write_tape(changed, tmp_path / "t.csv")
    back = mm.read_tape(pd.read_csv(tmp_path / "t.csv").assign(extra=1))
    pd.testing.assert_frame_equal(back, changed.assign(extra=1))


@pytest.mark.parametrize(
    ("dtype", "cell", "expected"),
    [("category", "9", 9), ("Int32", "2.5", 2.5), ("Int32", "soon", "soon"), ("uint8", "-1", -1)],
)
def test_an_edit_that_does_not_fit_the_saved_type_is_kept(tmp_path, tape, dtype, cell, expected):
    mm.write_tape(tape[:2].assign(n=pd.Series([7, 8], dtype=dtype)), path := tmp_path / "t.csv")
    path.write_text(path.read_text().removesuffix("8,\n") + f"{cell},\n")
    with pytest.warns(UserWarning, match="t.csv: column 'n' no longer fits") as caught:
        assert mm.read_tape(path).n[1] == expected
    assert len(caught) == 1


@pytest.mark.filterwarnings("ignore:.*no longer fits")
def test_a_bad_edit_to_a_column_of_a_saved_type_is_reported_with_its_row(tmp_path, tape):
    mm.write_tape(tape[:2].assign(volume=[77, 88]), path := tmp_path / "t.csv")
    path.write_text(path.read_text().replace(",88,", ",many,"))
    with pytest.raises(ValueError, match="row 3: column 'volume' is 'many'"):
        mm.read_tape(path)


@pytest.mark.parametrize("respell", [str.upper, " {}".format, "{} ".format])
def test_a_tape_with_saved_types_opens_after_its_names_are_respelled(tmp_path, tape, respell):
    changed = tape.assign(n=pd.Series(1, tape.index, "Int32"))
    mm.write_tape(changed, path := tmp_path / "t.csv")
    frame = pd.read_csv(path)
    frame = frame.rename(columns={name: respell(name) for name in tape})
    frame.to_csv(path, index=False)
    for source in (path, frame):
        pd.testing.assert_frame_equal(mm.read_tape(source), changed)


def test_text_stays_text_in_a_spreadsheet(tmp_path, tape):
    texts = ["=1+1", "+1", "-1", "@A1", "\t=1"]
    mm.write_tape(tape[:5].assign(**{"=name": texts}), tmp_path / "t.csv")
    assert pd.read_csv(tmp_path / "t.csv")["'=name"].tolist() == [f"'{text}" for text in texts]


def test_the_releases_parquet_with_dates_and_text_ids_is_not_logged_again(tmp_path):
    expected, _ = format_one(path := tmp_path / "old.parquet")
    expected = expected.assign(day=expected.timestamp.dt.date, price=4.6, metaorder=["007", "7"])
    table = pa.Table.from_pandas(expected).replace_schema_metadata(pq.read_schema(path).metadata)
    pq.write_table(table, path)
    pd.testing.assert_frame_equal(mm.read_tape(path), expected)


@pytest.mark.parametrize("day", [0, "2024-03-14"])
@pytest.mark.parametrize("scale", [1, 0.1])
def test_a_users_day_column_does_not_decide_in_silence_what_prices_are(save, market, day, scale):
    trades = market[["time", "price", "size", "side"]].set_axis(
        ["timestamp", "price", "volume", "sign"], axis=1
    )
    trades = trades.assign(sign=2 * (trades.sign == "buy") - 1, price=trades.price * scale)
    path, logged = save(trades.assign(day=day)), mm.read_tape(trades)
    with pytest.warns(UserWarning, match="prices='log' or prices='currency'") as caught:
        tape = mm.read_tape(path)
    assert ("and logged" in str(caught[0].message)) == (tape.price.max() < trades.price.min())
    assert "and logged" in str(caught[0].message) or (day, scale) == (0, 0.1)
    pd.testing.assert_frame_equal(mm.read_tape(path, prices="currency"), logged)
    assert mm.read_tape(path, prices="log").price.tolist() == trades.price.tolist()


def test_a_gz_name_gets_the_same_text_packed(tmp_path, tape):
    for name in ("tape.csv", "tape.csv.gz"):
        mm.write_tape(tape, tmp_path / name)
    packed = (tmp_path / "tape.csv.gz").read_bytes()
    assert gzip.decompress(packed) == (tmp_path / "tape.csv").read_bytes()


def test_an_empty_day_is_passed_over(tmp_path, tape):
    mm.write_tape([tape[:0], tape], tmp_path / "tape.parquet")
    pd.testing.assert_frame_equal(mm.read_tape(tmp_path / "tape.parquet"), tape)


@pytest.mark.parametrize("suffix", ["csv", "csv.gz"])
@pytest.mark.parametrize("count", [5_000, 40_000])
def test_thousands_of_categories_read_back(tmp_path, tape, suffix, count):
    ids = pd.CategoricalDtype([f"BTC/USD-{number:026}" for number in range(count)])
    marked = tape.assign(order=pd.Categorical.from_codes(tape.metaorder, dtype=ids))
    mm.write_tape(marked, path := tmp_path / f"market.{suffix}")
    pd.testing.assert_frame_equal(mm.read_tape(path), marked, check_exact=True)


@pytest.mark.parametrize("place", [0, 5])
@pytest.mark.parametrize(
    ("name", "text"),
    [
        pytest.param("a;b;c", "1;2;3", id="semicolons"),
        pytest.param("a|b|c", "1|2|3", id="bars"),
        pytest.param("note", "1\t2\t3\n4\t5\t6", id="a table in each cell"),
        pytest.param("note", "line\n" * 400, id="many lines"),
        pytest.param("note", "y" * 300_000, id="a long cell"),
        pytest.param("note", "\0" * 500, id="null characters"),
        pytest.param("2024", "y", id="a number for a name"),
    ],
)
def test_text_does_not_hide_how_the_file_was_written(tmp_path, tape, place, name, text):
    noted = tape[:4].copy()
    noted.insert(place, name, text)
    mm.write_tape(noted, path := tmp_path / "market.csv")
    pd.testing.assert_frame_equal(mm.read_tape(path), noted, check_exact=True)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", ["parquet", "csv"])
def test_a_column_with_no_categories_comes_back_empty(tmp_path, tape, suffix):
    unmarked = tape.assign(condition=pd.Categorical([None] * len(tape)))
    mm.write_tape(unmarked, path := tmp_path / f"market.{suffix}")
    assert mm.read_tape(path).condition.isna().all()


@pytest.mark.parametrize("suffix", ["parquet", "csv"])
def test_the_description_of_an_earlier_file_is_not_saved_as_a_column(tmp_path, tape, suffix):
    mm.write_tape(tape.astype({"rank": "int32"}), earlier := tmp_path / "earlier.csv")
    frame = pd.read_csv(earlier, parse_dates=["timestamp", "start"]).astype({"rank": "int16"})
    description = frame.columns[-1]
    mm.write_tape(frame, path := tmp_path / f"market.{suffix}")
    pd.testing.assert_frame_equal(mm.read_tape(path), frame.drop(columns=description))
    with pytest.raises(ValueError, match="is reserved.*Rename"):
        mm.write_tape(frame.assign(**{description: 1}), path)


@pytest.mark.parametrize("name", ["'day'", "ｖｏｌｕｍｅ"])
def test_a_name_that_resembles_a_tapes_own_stays_a_column(tmp_path, tape, name):
    marked = tape.assign(price=tape.price - tape.price.max(), **{name: "x"})
    mm.write_tape(marked, path := tmp_path / "market.csv")
    pd.testing.assert_frame_equal(mm.read_tape(path), marked)


@pytest.mark.parametrize("suffix", ["parquet", "csv"])
def test_a_kept_column_of_booleans_with_gaps_can_be_saved(tmp_path, suffix):
    (raw := tmp_path / "trades.csv").write_text(
        "time,price,size,side,hidden\n"
        "2024-03-04 10:00:00,10,1,buy,true\n"
        "2024-03-04 10:00:01,11,1,buy,\n"
        "2024-03-04 10:00:02,10,1,sell,false\n"
    )
    mm.write_tape(mm.read_tape(raw, keep="hidden"), path := tmp_path / f"market.{suffix}")
    hidden = mm.read_tape(path)["hidden"]
    assert pd.api.types.infer_dtype(hidden) == "boolean"
    assert hidden.dropna().to_dict() == {0: True, 2: False} and len(hidden) == 3


@pytest.mark.parametrize("suffix", ["parquet", "csv"])
@pytest.mark.parametrize("gap", [None, float("nan"), pd.NA])
@pytest.mark.parametrize("first", [2**60 + 1, -(2**60) - 1, 2**63 + 1])
def test_long_ids_held_as_objects_with_gaps_are_saved_exactly(tmp_path, tape, first, gap, suffix):
    ids = pd.Series([first, gap, first + 1], dtype=object)
    mm.write_tape(tape[:3].assign(metaorder=ids), path := tmp_path / f"t.{suffix}")
    back = mm.read_tape(path)["metaorder"]
    assert len(back) == 3 and back.dropna().to_dict() == {0: first, 2: first + 1}


@pytest.mark.parametrize(
    ("cells", "suits_parquet"), [([b"\xff", b"a"], True), ([1, "a"], False), ([1j, 2j], False)]
)
def test_parquet_is_advised_only_if_it_would_work(tmp_path, tape, cells, suits_parquet):
    noted = tape[:2].assign(note=cells)
    with pytest.raises(ValueError, match="would not read back") as refusal:
        mm.write_tape(noted, tmp_path / "t.csv")
    assert ("Save as .parquet" in str(refusal.value)) == suits_parquet
    if suits_parquet:
        mm.write_tape(noted, path := tmp_path / "t.parquet")
        assert list(mm.read_tape(path)["note"]) == cells


def test_periods_are_refused_for_csv_with_the_advice_that_works(tape, tmp_path):
    tape = tape.assign(month=tape.timestamp.dt.to_period("M"))
    with pytest.raises(ValueError, match="'month' of tape.*Save as .parquet"):
        mm.write_tape(tape, tmp_path / "tape.csv")
    mm.write_tape(tape, path := tmp_path / "tape.parquet")
    assert mm.read_tape(path).month.equals(tape.month)
