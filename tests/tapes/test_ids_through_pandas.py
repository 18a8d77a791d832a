"""Ids that pandas or a spreadsheet has handled stay one to an order, or bring a warning."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import metamarket as mm

pytestmark = pytest.mark.filterwarnings("error")
LONG, UNSIGNED = 2**60 + 1, 2**63 + 1
# What a chunk of two rows may hold, such that pandas reads that chunk without loss.
CHUNKS = {
    "empty": [None, None],
    "short": [7, 8],
    "short with a gap": [7, None],
    "negative": [-1, 7],
    "long": [LONG, LONG + 1],
    "unsigned": [UNSIGNED, UNSIGNED + 1],
    "text": ["A7", 7],
}


def buys(ids):
    time = pd.date_range("2024-03-04 10:00", periods=len(ids), freq="1500ms")
    return pd.DataFrame({"time": time, "price": 10.0, "size": 1, "side": "buy", "metaorder": ids})


def boxed(ids):
    return pd.Series(ids, dtype=object)


def ids_of(source):
    return mm.read_tape(source, keep=["metaorder"])["metaorder"]


def spelled(ids):
    return [None if pd.isna(each) else str(each).removesuffix(".0") for each in ids.tolist()]


@pytest.mark.parametrize(("first", "second"), list(product(CHUNKS, repeat=2)))
def test_chunks_give_the_ids_of_the_file(save, first, second):
    ids = boxed(CHUNKS[first] + CHUNKS[second])
    with pd.read_csv(save(buys(ids)), chunksize=2) as chunks:
        found = ids_of(chunks)
    assert spelled(found) == spelled(ids) and found.nunique() == ids.nunique()


def test_an_empty_first_chunk_leaves_booleans_alone(save):
    with pd.read_csv(save(buys([None, None, True, False])), chunksize=2) as chunks:
        assert spelled(ids_of(chunks)) == [None, None, "True", "False"]


def test_chunks_keep_a_named_index_and_columns_of_one_name():
    frame = buys([1, 2, 3, 4]).rename_axis("row").assign(a=0, b=0).rename(columns={"b": "a"})
    tape = mm.read_tape([frame[:2], frame[2:].astype({"a": float})], keep=["row", "metaorder"])
    assert tape[["row", "metaorder"]].to_numpy().tolist() == [[0, 1], [1, 2], [2, 3], [3, 4]]


def test_a_whole_number_is_one_id_whatever_its_type():
    assert list(ids_of(buys(boxed([7, 7.0, "7", "7.0", 7.5])))) == ["7", "7", "7", "7.0", "7.5"]


def test_a_float_among_text_still_shows_the_decimal_mark():
    tape = mm.read_tape(buys([1, 2]).assign(size=boxed([10.0, "1,200"])))
    assert list(tape.volume) == [10, 1200]


ROUTES = {
    "pandas": lambda path, save: pd.read_csv(path),
    "chunks": lambda path, save: list(pd.read_csv(path, chunksize=2)),
    "saved again": lambda path, save: save(pd.read_csv(path), "again.csv"),
}


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("stored", [False, True], ids=["trades", "a stored tape"])
@pytest.mark.parametrize("first", [2**53, LONG, -LONG])
def test_ids_that_pandas_rounded_bring_a_warning(save, route, stored, first):
    path = save(buys(pd.array([first, first + 1, first + 3, None], "Int64")))
    if stored:
        mm.write_tape(mm.read_tape(path, keep=["metaorder"]), path)
    assert ids_of(path).nunique() == 3
    with pytest.warns(UserWarning) as caught:
        ids_of(ROUTES[route](path, save))
    assert any("looks rounded" in str(warning.message) for warning in caught)


@pytest.mark.parametrize("route", ROUTES)
def test_ids_that_a_float_holds_exactly_bring_none(save, route):
    ids = boxed([10**15, 10**15 + 1, 10**15 + 2, None])
    assert spelled(ids_of(ROUTES[route](save(buys(ids)), save))) == spelled(ids)


@pytest.mark.parametrize("cell", ["1.23457E+11", "1,23457E+11", "1E+12"])
def test_ids_that_a_spreadsheet_shortened_are_named_with_their_row(save, cell):
    with pytest.warns(UserWarning, match="row 3: column 'metaorder'.*looks rounded"):
        tape = mm.read_tape(save(buys(["5", cell])), columns={"metaorder": 4})
    assert "looks rounded" in tape.attrs["reading"]["warnings"]


@pytest.mark.parametrize("route", ["memory", "parquet", "feather"])
@pytest.mark.parametrize(("exact", "rounded"), [(1e15, 1e18), ("123457", "1.23457E+11")])
def test_ids_held_as_categories_are_checked_too(tmp_path, route, exact, rounded):
    def source(first):
        # A category that no row holds is no id of this tape.
        frame = buys(pd.Categorical([None, first], [exact, rounded]))
        if route == "memory":
            return frame
        getattr(frame, f"to_{route}")(path := tmp_path / f"trades.{route}")
        return path

    assert ids_of(source(exact))[1] == exact
    with pytest.warns(UserWarning, match="column 'metaorder'.*looks rounded"):
        assert ids_of(source(rounded))[1] == rounded


@pytest.mark.parametrize("ids", [[None, None], [LONG, LONG + 1], list(pd.interval_range(0, 2))])
def test_other_categories_bring_no_warning(ids):
    assert spelled(ids_of(buys(pd.Categorical(ids)))) == spelled(boxed(ids))


def test_a_narrow_float_rounds_shorter_ids():
    assert ids_of(buys(np.float32([2**24 - 2, 2**24 - 1]))).nunique() == 2
    with pytest.warns(UserWarning, match="looks rounded"):
        assert ids_of(buys(np.float32([2**24, 2**24 + 1]))).nunique() == 1


@pytest.mark.parametrize("cell", ["1e+05", "1.2e+07", "12E45", "9e16", str(10**30 + 1)])
def test_exact_ids_that_resemble_rounded_ones_bring_no_warning(save, cell):
    assert list(ids_of(save(buys(["x", cell])))) == ["x", cell]


def test_a_large_number_in_another_kept_column_brings_no_warning():
    assert list(mm.read_tape(buys([1e18, 2e18]), keep={"wei": "metaorder"})["wei"]) == [1e18, 2e18]
