"""Kept cells that differ in the file differ on the tape, or the reader says that they may not."""

import subprocess
import sys
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import metamarket as mm

pytestmark = pytest.mark.filterwarnings("error")
PAST_THE_SAMPLE = 20_000  # Rows enough to fill the part that the encoding is guessed from.


def trades(ids, after=0):
    cells = enumerate(["x"] * after + ids)
    rows = (
        f"{1_700_000_000 + (3 * at + at % 2) / 10},10.0{at % 7},{1 + at % 5},{cell}\n"
        for at, cell in cells
    )
    return "time,price,size,id\n" + "".join(rows)


def kept(path, **options):
    return mm.read_tape(path, keep="id", merge=False, day_start="00:00", **options)["id"]


@pytest.mark.parametrize(
    "ids",
    [
        ["9300000000000000001", "9400000000000000001"],
        ["-93000000000000000001", "5"],
        ["+930000000000000001", "5"],
        ["9007199254740993", "NaN"],  # The first whole number that a float cannot hold.
        ["12345678901234567890.1", "5"],
        ["12.1", "12.10", "12.2"],
        ["12e4567", "13e4568"],
        ["-007", "7"],
    ],
    ids=str,
)
def test_ids_that_a_number_would_change_stay_text(save, ids):
    assert list(kept(save(trades(ids)))) == ids


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["9007199254740993", "-2"], [9007199254740993, -2]),
        (["0", "0.0", "-0.25", "0.30000000000000004"], [0.0, 0.0, -0.25, 0.1 + 0.2]),
        (["1.50", "1.50", "1.2345678901234568e+17"], [1.5, 1.5, 1.2345678901234568e17]),
    ],
)
def test_numbers_are_numbers(save, cells, values):
    assert list(kept(save(trades(cells)))) == values


@pytest.mark.parametrize("after", [0, PAST_THE_SAMPLE])
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_accents_are_read_wherever_they_first_appear(save, encoding, after):
    names = ["René", "Renè", "€"]
    assert list(kept(save(trades(names, after).encode(encoding)))[after:]) == names


def test_a_late_change_of_encoding_is_recorded(save):
    path = save(trades(["René"], PAST_THE_SAMPLE).encode("cp1252"))
    tape = mm.read_tape(path, keep="id", day_start="00:00")
    assert "cp1252" in tape.attrs["reading"]["text"]


def test_one_damaged_byte_spoils_one_cell_and_is_warned_of(save):
    path = save(trades(["René", "a?b"], PAST_THE_SAMPLE).encode().replace(b"?", b"\xff"))
    with pytest.warns(UserWarning, match="not valid utf-8"):
        assert list(kept(path)[-2:]) == ["René", "a\ufffdb"]
    assert len(mm.read_tape(path, day_start="00:00")) == PAST_THE_SAMPLE + 2  # Nothing is kept.


def test_the_encoding_given_is_used_and_a_wrong_one_is_warned_of(save):
    with pytest.warns(UserWarning, match="not valid utf-8"):
        assert list(kept(save(trades(["é"]).encode("cp1252")), encoding="utf-8")) == ["\ufffd"]


def frames(*ids):
    """A table of trades for each day's ids."""
    for day, each in enumerate(ids):
        time = 1_700_000_000 + 86_400 * day + np.arange(len(each))
        yield pd.DataFrame({"time": time, "price": 10.0, "size": 1.0, "id": each})


def saved(save, *ids):
    return [save(frame, f"{day}.csv") for day, frame in enumerate(frames(*ids))]


@pytest.mark.parametrize(
    "ids",
    [
        (["12", "13"], ["12", "A7"]),
        (["9007199254740993", "9007199254740992"], ["1.5", "2"]),
        (["12.1", "3"], ["12.10", "4"]),
        (["7", "8"], ["007", "8"]),
        (["true", "false"], ["1", "2"]),
    ],
    ids=str,
)
def test_an_id_is_the_same_in_every_file(save, ids):
    assert list(kept(saved(save, *ids))) == [*ids[0], *ids[1]]


@pytest.mark.parametrize("seed", range(20))
def test_files_in_any_order_give_the_ids_of_one_file(save, seed):
    random = np.random.default_rng(seed)
    spellings = random.choice(["1", "2", "02", "2.5", "2.50", "x", "", str(2**53 + 1)], 3)
    (whole,) = frames(random.choice(spellings, 9))
    cuts = pairwise([0, *np.sort(random.choice(np.arange(1, 9), 2, replace=False)), 9])
    parts = [save(whole[start:end][::-1], f"{start}.csv") for start, end in cuts]
    shuffled = [parts[at] for at in random.permutation(3)]
    pd.testing.assert_series_equal(kept(shuffled), kept(save(whole)))


def test_a_day_without_ids_does_not_round_the_ids_of_another():
    ids = kept(list(frames([2**53 + 1, 2**53], [np.nan, np.nan])))
    assert list(ids[:2]) == [2**53 + 1, 2**53] and ids[2:].isna().all()


def test_an_id_is_the_same_in_a_file_and_in_a_frame(save):
    ids = ["12", "13"], ["12", "A7"]
    assert list(kept([saved(save, *ids)[0], list(frames(*ids))[1]])) == ["12", "13", "12", "A7"]


@pytest.mark.parametrize(
    "ids",
    [
        ([1, 2], [2.5, 3]),
        (["1", "2"], ["2", "3"]),
        (pd.to_datetime(["2024-03-04"] * 2).as_unit("s"), pd.to_datetime([1, 2], unit="ns")),
    ],
    ids=["numbers", "text", "times"],
)
def test_types_that_fit_together_are_kept(ids):
    days = list(frames(*ids))
    pd.testing.assert_series_equal(kept(days), pd.concat(days, ignore_index=True)["id"])


def test_types_that_cannot_be_joined_are_named():
    with pytest.raises(ValueError, match=r"kept column 'id'.*list<.*int64"):
        kept(list(frames([[1], [2]], [1, 2])))


def test_a_row_that_is_left_out_has_no_say_in_the_type(save):
    path = save(trades(["1", "2"]) + "1700000009,none,1,void\n")
    assert list(kept(path, bad_rows="skip")) == [1, 2]


def test_unsigned_ids_with_gaps_are_exact():
    ids = pd.array([2**63 + 1, None, 2**63 + 2], "UInt64")
    pd.testing.assert_extension_array_equal(kept(list(frames(ids))).array, ids)


@pytest.mark.parametrize(
    "groups",
    [pd.cut([1, 5, 2], 2), pd.Categorical(pd.period_range("2024-03", periods=3, freq="M"))],
    ids=["intervals", "months"],
)
def test_groups_made_by_pandas_keep_their_labels(groups):
    # Older versions of PyArrow cannot hold categories of months, which then become text.
    assert list(map(str, kept(list(frames(groups))))) == list(map(str, groups))


@pytest.mark.parametrize("nothing", [np.nan, None])
@pytest.mark.parametrize(
    "ids", [["1", "2"], pd.date_range("2024-03-04", periods=2)], ids=["text", "times"]
)
def test_a_day_without_ids_has_no_say_in_the_type(ids, nothing):
    found = kept(list(frames([nothing] * 3, ids)))
    assert found[:3].isna().all() and list(found[3:]) == list(ids)


def test_intervals_stay_intervals():
    groups = pd.cut([1, 5, 2], 2)
    assert list(kept(list(frames(groups)))) == list(groups)


MONTHS = pd.period_range("2024-03", periods=3, freq="M")
GROUPS = {"cut": pd.cut([1, 2, 3], range(4)), "intervals": pd.interval_range(0, 3), "month": MONTHS}


@pytest.mark.parametrize("groups", GROUPS.values(), ids=GROUPS)
def test_groups_keep_their_labels_beside_gaps(groups):
    with_gap = pd.Series(groups).shift(-1)
    found = kept(list(frames(with_gap, [np.nan] * 2)))
    assert list(found[:2]) == list(groups[1:]) and found[2:].isna().all() and len(found) == 5


@pytest.mark.parametrize("spell", [lambda group: group, str], ids=["itself", "its label"])
@pytest.mark.parametrize(
    "groups", [*GROUPS.values(), pd.Categorical(MONTHS)], ids=[*GROUPS, "coded"]
)
def test_where_chooses_a_group(groups, spell):
    (frame,) = frames(pd.Series(groups).shift(-1))
    tape = mm.read_tape(frame.assign(size=[1, 2, 3]), where={"id": spell(frame["id"][1])})
    assert list(tape.volume) == [2]


def test_where_refuses_a_column_of_lists():
    with pytest.raises(ValueError, match="column 'id' must not hold lists"):
        mm.read_tape(list(frames([[1], [2]])), where={"id": 1})


@pytest.mark.parametrize("is_stored", [False, True], ids=["trades", "a tape with no types noted"])
def test_months_in_parquet_are_months_in_a_new_process(tmp_path, is_stored):
    (frame,) = frames(MONTHS)
    frame = mm.read_tape(frame, keep="id") if is_stored else frame
    frame.to_parquet(path := tmp_path / "trades.parquet")
    code = "import sys, metamarket as mm; print(*mm.read_tape(sys.argv[1], keep='id')['id'])"
    printed = subprocess.check_output([sys.executable, "-c", code, path], text=True)
    assert printed.split() == ["2024-03", "2024-04", "2024-05"]


@pytest.mark.parametrize("groups", GROUPS.values(), ids=GROUPS)
def test_a_group_is_the_same_in_a_file_and_in_a_frame(save, groups):
    sources = [saved(save, groups)[0], list(frames(groups, groups))[1]]
    assert list(kept(sources)) == 2 * list(map(str, groups))


def test_unused_groups_of_sizes_deserve_no_warning(market):
    market.loc[::40, "size"] = 10**5
    grouped = market.assign(group=pd.cut(market["size"], [0, 1000, 10**6]))
    pd.testing.assert_frame_equal(mm.read_tape(grouped), mm.read_tape(market))
