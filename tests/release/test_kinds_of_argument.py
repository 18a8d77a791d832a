"""Signatures do not show every kind of value that the release took. These must work too."""

from collections import UserList, deque
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import metamarket as mm

pytestmark = pytest.mark.filterwarnings("error")
same = pd.testing.assert_frame_equal
FILLS = pd.DataFrame(
    {"time": [1709544600, 1709544607, 1709544609], "price": [5.1, 5.2, 5.1], "size": [3, 1, 2]}
)


@pytest.fixture(scope="module")
def tape():
    return mm.simulate(mm.scenario("C-VD-VF"), days=2, metaorders=100, seed=4)


@pytest.mark.parametrize("spell", [str, Path])
@pytest.mark.parametrize("collect", [pd.Series, pd.Index, np.array, deque, set, iter])
def test_paths_in_any_collection(tmp_path, collect, spell):
    paths = [spell(tmp_path / f"{day}.csv") for day in range(2)]
    for day, path in enumerate(paths):
        FILLS.assign(time=FILLS.time + 86_400 * day).to_csv(path, index=False)
    assert mm.read_tape(collect(paths)).day.tolist() == [0, 0, 0, 1, 1, 1]


def test_a_series_of_tapes(tape):
    days = pd.Series({day: trades for day, trades in tape.groupby("day")})
    same(mm.read_tape(days), tape)


@pytest.mark.parametrize("collect", [tuple, deque, UserList])
def test_column_names_in_any_sequence(collect):
    named = mm.read_tape(FILLS.set_axis([*"xyz"], axis=1), columns=collect([*FILLS]))
    same(named, mm.read_tape(FILLS))


@pytest.mark.parametrize(
    ("symbol", "volumes"),
    [
        (pa.array([7, 9]), [3, 2]),
        (pa.chunked_array([[7], [8]]), [3, 1]),
        (pd.Series([8, 9]), [1, 2]),
        (np.array(8), [1]),
    ],
)
def test_symbols_in_any_array(symbol, volumes):
    assert mm.read_tape(FILLS.assign(symbol=[7, 8, 9]), symbol=symbol).volume.tolist() == volumes


@pytest.mark.parametrize("name", ["price", "size", "unused"])
def test_a_sparse_column(name):
    fills = FILLS.assign(unused=0.0)
    same(mm.read_tape(fills.astype({name: "Sparse[float]"})), mm.read_tape(fills))


@pytest.mark.parametrize("suffix", ["parquet", "csv"])
@pytest.mark.parametrize("types", [object, "category", {"sign": "category"}])
def test_numbers_and_times_held_as_objects_are_saved(tmp_path, tape, types, suffix):
    mm.write_tape(boxed := tape.astype(types), path := tmp_path / f"tape.{suffix}")
    same(boxed, tape.astype(types))
    back = mm.read_tape(path)
    same(back.astype(object), tape.astype(object), check_exact=True)
    same(mm.measure(back, mm.Signature([1, 5])), mm.measure(tape, mm.Signature([1, 5])))
    same(mm.metaorder_table(back).astype(object), mm.metaorder_table(tape).astype(object))


@pytest.mark.parametrize("kind", ["Int64", "Float64", "int64[pyarrow]"])
def test_volumes_in_a_table_with_gaps(kind):
    permanent = mm.Params(beta_m=0, lam_prime=0, sign_amplitude=0)  # The impact is 2 sqrt(Q).
    volumes = pd.DataFrame({"a": pd.Series([25, None], dtype=kind), "b": [1.0, 9.0]})
    impact = mm.theory.peak_impact(permanent, volumes)
    same(impact.astype(float), pd.DataFrame({"a": [10, np.nan], "b": [2.0, 6.0]}))
    with pytest.raises(ValueError, match="Q must be at least 0; got -25"):
        mm.theory.peak_impact(permanent, -volumes)


@pytest.fixture(params=[mm.stylised_facts, lambda tape: mm.measure(tape, mm.Signature([1, 2]))])
def result(request, tape):
    return request.param(tape)[["value", "note"]]


def test_a_result_compares_with_a_plain_table(result):
    stored = pd.DataFrame(result).copy()
    same(stored, result)
    same(result, stored)
    stored.loc[stored.index[0], "note"] = "edited"
    assert result.compare(stored)["note", "other"].tolist() == ["edited"]
    assert result.compare(result).empty
    with pytest.raises(AssertionError, match="edited"):
        same(stored, result)


def test_comparing_results_keeps_the_attrs_that_they_share(result):
    stored = pd.DataFrame(result).copy()
    stored.attrs = result.attrs = {"source": "March"}
    assert result.compare(stored).attrs == result.compare(result).attrs == {"source": "March"}
