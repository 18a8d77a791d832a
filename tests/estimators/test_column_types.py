"""A tape gives the same answers, and meets the same checks, however pandas holds its columns."""

import numpy as np
import pandas as pd
import pytest

import metamarket as mm
from metamarket.calibration.target import measure_target

SIGNATURE = mm.Signature([1, 10])


@pytest.fixture(scope="module")
def tape():
    return mm.simulate("C-VD-VF", days=2, metaorders=100, seed=1)


def as_met(times):
    """Arrow and Polars list categories in the order in which they meet them."""
    return pd.Categorical(times, categories=times.unique())


def as_falling(times):
    return pd.Categorical(times, categories=times.drop_duplicates().sort_values(ascending=False))


def indexed(tape, index):
    return tape.drop(columns="timestamp").set_axis(index.rename(None))


HOLDINGS = {
    "categories": lambda t: t.assign(timestamp=as_met(t.timestamp)),
    "falling categories": lambda t: t.assign(timestamp=as_falling(t.timestamp)),
    "zoned categories": lambda t: t.assign(timestamp=as_met(t.timestamp.dt.tz_localize("UTC"))),
    "categories of counts": lambda t: t.assign(timestamp=as_met(t.timestamp.astype("int64"))),
    "named index": lambda t: t.assign(timestamp=as_met(t.timestamp)).set_index("timestamp"),
    "index of categories": lambda t: indexed(t, pd.Index(as_met(t.timestamp))),
    "index of objects": lambda t: indexed(t, pd.Index(t.timestamp, dtype=object)),
    "index of durations": lambda t: indexed(t, pd.Index(t.timestamp - t.start.min(), dtype=object)),
    "index of periods": lambda t: indexed(t, pd.PeriodIndex(t.timestamp, freq="ms")),
}


@pytest.mark.parametrize("holding", HOLDINGS)
def test_time_order_is_judged_by_the_times_themselves(tape, holding):
    hold = HOLDINGS[holding]
    assert mm.measure(hold(tape), SIGNATURE).value.equals(mm.measure(tape, SIGNATURE).value)
    with pytest.raises(ValueError, match="not in time order"):
        mm.measure(hold(tape.sort_values(["day", "volume"])), SIGNATURE)


@pytest.mark.parametrize("holding", ["categories", "zoned categories", "index of categories"])
def test_times_held_as_categories_run_a_clock_to_the_nanosecond(tape, holding):
    held = HOLDINGS[holding](tape)
    before = held.copy()
    assert mm.metaorder_table(held).duration.equals(mm.metaorder_table(tape).duration)
    pd.testing.assert_frame_equal(held, before)


@pytest.mark.parametrize("holding", ["categories", "zoned categories", "categories of counts"])
def test_a_gap_among_categories_is_named(tape, holding):
    held = HOLDINGS[holding](tape)
    held.loc[5, "timestamp"] = np.nan
    with pytest.raises(ValueError, match="'timestamp' is missing at row 5"):
        mm.measure(held, SIGNATURE)


def test_categories_of_text_keep_the_order_of_their_list():
    times = pd.Series([f"{hour}:{minute:02}" for hour in (9, 10) for minute in range(60)])
    tape = pd.DataFrame({"day": 0, "timestamp": as_met(times), "price": 2.0 * times.index})
    assert mm.measure(tape, mm.Signature(1)).value[0] == 4


def test_an_index_of_labels_is_no_clock(tape):
    labelled = indexed(tape, pd.Index(as_falling(tape.metaorder)))
    assert mm.measure(labelled, SIGNATURE).value.equals(mm.measure(tape, SIGNATURE).value)


@pytest.mark.parametrize("backend", ["numpy_nullable", "pyarrow"])
def test_ids_of_any_backend_are_kept_apart(backend):
    ids = pd.array([0, None, -1, 1], "Int64")
    tape = pd.DataFrame({"day": 0, "metaorder": ids}).convert_dtypes(dtype_backend=backend)
    joined = mm.join_tapes([tape, tape])
    assert joined.metaorder.tolist() == [0, pd.NA, -1, 1, 2, pd.NA, -1, 3]


@pytest.mark.parametrize("backend", ["numpy_nullable", "pyarrow"])
def test_ids_of_any_backend_are_numbered_afresh_when_too_large(backend):
    ids = pd.array([2**63 - 1, None, -1, 0], "Int64")
    tape = pd.DataFrame({"day": 0, "metaorder": ids}).convert_dtypes(dtype_backend=backend)
    joined = mm.join_tapes([tape, tape]).metaorder
    assert joined[[0, 3, 4, 7]].nunique() == 4
    assert joined[[1, 2, 5, 6]].tolist() == [pd.NA, -1, pd.NA, -1]


@pytest.mark.parametrize("backend", ["numpy_nullable", "pyarrow"])
def test_costs_are_floats_for_any_backend(tape, backend):
    orders = mm.schedule(tape, 50, children=5, duration="5s")
    costs, plain = (
        mm.shortfall(mm.execute(each, orders), daily_volatility=0.02).loc[:, "shortfall":]
        for each in (tape.convert_dtypes(dtype_backend=backend), tape)
    )
    pd.testing.assert_frame_equal(costs, plain)


@pytest.fixture(scope="module")
def long_tapes():
    plain = mm.simulate("C-VD-VF", days=6, metaorders=3000, seed=1)
    return plain.astype({"timestamp": "timestamp[ns][pyarrow]"}), plain


def test_the_facts_use_times_backed_by_arrow(long_tapes):
    backed, plain = (mm.stylised_facts(tape) for tape in long_tapes)
    pd.testing.assert_frame_equal(backed, plain)


def test_a_calibration_uses_times_backed_by_arrow(long_tapes):
    backed, plain = map(measure_target, long_tapes)
    assert backed.gap_ms == plain.gap_ms
