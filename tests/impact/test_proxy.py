import math

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import metamarket as mm
from metamarket.impact.proxy import link_children

PARAMS = mm.scenario("C-VD-VF")
GROUPINGS = {
    "proxy": lambda tape, seed=0: mm.proxy_metaorders(tape, phi=PARAMS.phi, seed=seed),
    "binned": lambda tape, seed=0: mm.proxy_metaorders(
        tape, phi=PARAMS.phi, mu=[1.3, 1.7], volume_edges=[20], seed=seed
    ),
    "traders": lambda tape, seed=0: mm.trader_metaorders(tape, traders=4, seed=seed),
    "shuffled": lambda tape, seed=0: mm.shuffled_metaorders(tape, seed=seed),
}


@pytest.fixture(scope="module")
def tape():
    return mm.simulate(PARAMS, days=3, metaorders=800)


def buys(milliseconds, **columns):
    times = pd.Timestamp("2024-01-02") + pd.to_timedelta(milliseconds, unit="ms")
    return pd.DataFrame({"day": 0, "timestamp": times, "sign": 1} | columns)


def link_by_scanning(time, sizes, waits, patience):
    head, free, waits = [None] * len(time), list(range(len(time))), iter(waits)
    while free:
        first = child = free.pop(0)
        head[first] = first
        for _ in range(sizes[first] - 1):
            target = time[child] + next(waits)
            later = [trade for trade in free if time[trade] >= target]
            if not later or time[later[0]] - target > patience:
                break
            child = later[0]
            free.remove(child)
            head[child] = first
    return head


def test_linking_by_hand():
    # 0 jumps over 1 to reach 2. Then 1 finds 2 taken, and gets 3. 4 is too late for either.
    time, sizes = np.array([0, 1, 5, 6, 50]), np.full(5, 3)
    assert link_children(time, sizes, np.full(5, 3.0), 10.0).tolist() == [0, 1, 0, 1, 4]


def test_the_threshold_counts_from_the_target_and_includes_its_end():
    time, sizes, waits = np.array([0, 10]), np.full(2, 2), np.full(2, 3.0)
    assert link_children(time, sizes, waits, 7.0).tolist() == [0, 0]
    assert link_children(time, sizes, waits, 6.9).tolist() == [0, 1]


@pytest.mark.parametrize("seed", range(40))
def test_linking_equals_brute_force_with_ties_and_crowds(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(1, 200)
    time = np.sort(rng.integers(0, rng.choice([3, 50, 5000]), count))
    sizes, waits = rng.integers(1, 12, count), rng.exponential(rng.choice([0.5, 10, 200]), count)
    patience = rng.choice([0.0, 2.0, 40.0, math.inf])
    expected = link_by_scanning(time, sizes, waits, patience)
    assert link_children(time, sizes, waits, patience).tolist() == expected


@pytest.mark.parametrize("name", GROUPINGS)
def test_groups_have_one_sign_and_one_day_and_count_from_zero(tape, name):
    ids = GROUPINGS[name](tape)
    assert pd.unique(ids).tolist() == list(range(ids.max() + 1))
    assert ids.max() + 1 < len(tape)
    assert (tape.groupby(ids)[["day", "sign"]].nunique() == 1).all(axis=None)


@pytest.mark.parametrize("name", GROUPINGS)
def test_a_day_is_grouped_alike_alone_or_in_a_tape(tape, name):
    within = GROUPINGS[name](tape)[tape.day == 2]
    alone = GROUPINGS[name](tape[tape.day == 2].assign(day=0))
    np.testing.assert_array_equal(within - within[0], alone)


@pytest.mark.parametrize("name", GROUPINGS)
def test_the_seed_matters(tape, name):
    assert not np.array_equal(GROUPINGS[name](tape, 0), GROUPINGS[name](tape, 1))


def test_only_the_clock_and_signs_are_read_in_any_unit_or_zone(tape):
    anonymous = tape[["day", "timestamp", "sign"]].assign(timestamp=tape.timestamp.dt.floor("ms"))
    zoned = anonymous.assign(
        timestamp=anonymous.timestamp.dt.as_unit("ms").dt.tz_localize("Asia/Tokyo")
    )
    np.testing.assert_array_equal(GROUPINGS["proxy"](anonymous), GROUPINGS["proxy"](zoned))


def test_sizes_and_gaps_follow_their_laws_when_trades_are_plentiful():
    dense = buys(np.arange(200_000))
    ids = mm.proxy_metaorders(dense, phi=1 / 200, mu=2, threshold=math.inf, s_max=50)
    sizes = np.bincount(ids)
    assert sizes.max() <= 50
    for k in (2, 5):
        assert (sizes >= k).mean() == pytest.approx(k**-2.0, rel=0.06)
    assert dense.timestamp.groupby(ids).diff().mean().total_seconds() == pytest.approx(0.2, 0.03)


def test_each_volume_bin_has_its_own_exponent():
    volume = np.tile([1, 5], 50_000)
    dense = buys(np.arange(len(volume)), volume=volume)
    ids = mm.proxy_metaorders(dense, phi=1 / 100, mu=[1.5, 3], volume_edges=[5])
    groups = dense.groupby(ids).volume.agg(["min", "max", "size"])
    assert (groups["min"] == groups["max"]).all()
    longer = (groups["size"] >= 2).groupby(groups["min"]).mean()
    np.testing.assert_allclose(longer, [2**-1.5, 2**-3], rtol=0.06)


def test_equal_timestamps_are_never_siblings():
    assert mm.proxy_metaorders(buys([0] * 50), phi=1.0, mu=0.1).tolist() == list(range(50))


def test_empty_tape(tape):
    assert mm.proxy_metaorders(tape.iloc[:0], phi=1.0).shape == (0,)


def test_runs_of_fair_signs_have_two_trades_on_average():
    signs = np.random.default_rng(0).choice([-1, 1], 50_000)
    ids = mm.trader_metaorders(buys(np.arange(len(signs)), sign=signs), traders=7)
    assert np.bincount(ids).mean() == pytest.approx(2, rel=0.02)


def test_traders_share_the_trades_evenly():
    ids = mm.trader_metaorders(buys(np.arange(30_000)), traders=3)
    np.testing.assert_allclose(np.bincount(ids), 10_000, rtol=0.03)


def test_shuffling_keeps_each_owners_number_of_trades():
    owners = np.repeat(["a", "b", "c"], [5, 20, 75])
    ids = mm.shuffled_metaorders(buys(np.arange(100), firm=owners), by="firm")
    assert sorted(np.bincount(ids)) == [5, 20, 75]
    assert (np.diff(ids) < 0).any()


def test_choose_phi_recovers_the_rate_from_the_true_crowding():
    params = mm.scenario("NC-NVD-VF", mu_m=3)
    phi = mm.choose_phi(mm.simulate_days(params, 2), active=1 / (params.phi * params.tau0))
    assert phi == pytest.approx(params.phi, rel=0.03)
    assert mm.choose_phi(buys([0, 0, 0, 10, 10, 20]), active=1) == 0.1
    with pytest.raises(ValueError, match="two different timestamps"):
        mm.choose_phi(buys([0, 0]))


@pytest.mark.parametrize(
    "bad",
    [
        {"phi": 0},
        {"phi": math.nan},
        {"mu": -1},
        {"mu": "1.5"},
        {"mu": [1.5, 2]},
        {"seed": -1},
        {"threshold": -1},
        {"s_max": 0},
        {"volume_edges": [3, 2]},
    ],
)
def test_bad_arguments_are_named(tape, bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        mm.proxy_metaorders(tape, **{"phi": 1.0} | bad)


def test_bad_tapes_are_refused(tape):
    for bad, words in [
        (tape.iloc[::-1], "time order"),
        (tape.drop(columns="timestamp"), "timestamp"),
        (tape.assign(timestamp=np.arange(len(tape))), "datetimes"),
        (tape.assign(sign=0), "sign"),
        ([tape], "DataFrame"),
    ]:
        with pytest.raises(ValueError, match=words):
            mm.proxy_metaorders(bad, phi=1.0)


def test_a_tape_may_be_an_arrow_table_or_indexed_by_its_time(tape):
    ids = mm.proxy_metaorders(tape, phi=2e-3)
    impact = mm.metaorder_table(tape, ids).impact
    for other in (pa.Table.from_pandas(tape), tape.set_index("timestamp")):
        assert np.array_equal(mm.proxy_metaorders(other, phi=2e-3), ids)
        assert mm.metaorder_table(other, ids).impact.equals(impact)


def test_edges_that_are_fractions_of_a_day_get_a_warning(tape, recwarn):
    GROUPINGS["binned"](tape)
    assert not recwarn.list
    with pytest.warns(UserWarning, match="all the trades in one bin"):
        mm.proxy_metaorders(tape, phi=PARAMS.phi, volume_edges=mm.volume_edges(tape))
