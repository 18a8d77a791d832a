import os
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import metamarket as mm

OPEN = pd.Timestamp("2000-01-03 09:30")
# One trade a millisecond, so tau0 = 1.
SIMPLE = mm.scenario("NC-NVD-NVF", nu=1, phi=1, n0=1, s_max=1)


def at(*milliseconds):
    return OPEN + pd.to_timedelta(milliseconds, unit="ms")


def by_hand(**conventions):
    """The market buys 81 at time 0 and sells 1 at 95. We buy 16 at 15 and at 80."""
    time = at(0, 95)
    market = {"day": 0, "timestamp": time, "sign": [1, -1], "volume": [81.0, 1.0], "start": time}
    tape = pd.DataFrame(market).assign(price=[0, 9 * 96**-0.25], beta=0.25)
    orders = {"timestamp": at(15, 80), "sign": 1, "volume": 16, "order": "mine"}
    return mm.execute(tape, orders, SIMPLE, **conventions)


def random_orders(tape, seed, count=60):
    rng = np.random.default_rng(seed)
    slots = mm.schedule(tape, 1, children=500).timestamp
    order = rng.integers(4, size=count)
    volume = rng.lognormal(3, 1.5, count)
    time = rng.choice(slots, count)
    return pd.DataFrame(
        {"timestamp": time, "sign": (-1) ** order, "volume": volume, "order": order}
    )


def test_a_case_worked_by_hand():
    traded = by_hand(kick_share=0.5, half_spread=0.1)
    first, second = 4, 4 * 2**-0.25
    assert traded.own.tolist() == [False, True, True, False]
    assert traded.price_without.tolist() == pytest.approx([0, 9 / 2, 9 / 3, 9 * 96**-0.25])
    impact = [0, 0, first * 66**-0.25, first / 3 + second / 2]
    assert (traded.price - traded.price_without).tolist() == pytest.approx(impact)
    fills = [4.5 + first / 2 + 0.1, 3 + impact[2] + second / 2 + 0.1]
    assert traded.fill_price.dropna().tolist() == pytest.approx(fills)
    (cost,) = mm.shortfall(traded).itertuples()
    assert (cost.order, cost.volume, cost.children) == ("mine", 32, 2)
    assert cost.shortfall == pytest.approx(np.mean(fills) - 4.5)
    assert (cost.drift, cost.spread) == pytest.approx((-0.75, 0.1))
    assert cost.impact == pytest.approx((first / 2 + impact[2] + second / 2) / 2)


@pytest.mark.parametrize(("rate", "age"), [("own", 1), ("market", 65), (3 / 13, 15), (0, 0)])
def test_the_rate_sets_the_age_and_a_trade_pays_its_whole_kick(rate, age):
    last = by_hand(rate=rate).iloc[2]
    assert last.fill_price - last.price == pytest.approx(4 * (age + 1) ** -0.25)


@pytest.mark.parametrize("seed", range(3))
def test_the_merged_tape_is_the_direct_sum(seed):
    params = mm.scenario("C-VD-VF", beta_min=-0.3)
    tape = mm.simulate(params, days=2, metaorders=150, seed=seed)
    traded = mm.execute(tape, random_orders(tape, seed), rate="market")
    assert traded[traded.own].beta.min() < 0
    for _, day in traded.groupby("day"):
        for column, volume in (("price", day.volume), ("price_without", day.volume * ~day.own)):
            trades = day.timestamp, day.sign, volume, day.start, day.beta
            direct = mm.price(*trades, phi=params.phi, tau0=params.tau0, method="direct")
            np.testing.assert_allclose(day[column], direct, atol=1e-4)


def test_the_market_is_left_as_it_was(simulate):
    tape = simulate(days=2, metaorders=200)
    before = tape.copy()
    traded = mm.execute(tape, random_orders(tape, 0))
    pd.testing.assert_frame_equal(tape, before)
    market = traded[~traded.own].assign(price=traded.price_without).reset_index(drop=True)
    pd.testing.assert_frame_equal(market[tape.columns], tape, check_exact=True)
    assert traded.timestamp.is_monotonic_increasing and traded.attrs == tape.attrs
    assert traded.groupby("metaorder").own.nunique().max() == 1


IDS = {
    "hashed": lambda ids: pd.util.hash_array(ids.to_numpy()),
    "hashed and small": lambda ids: ids.astype("uint64").mask(ids == 1, np.uint64(2**64 - 1)),
    "hashed with gaps": lambda ids: IDS["hashed and small"](ids).astype("UInt64").mask(ids == 2),
    "all above int64": lambda ids: ids.astype("uint64") + np.uint64(2**63),
    "unsigned": lambda ids: ids.astype("uint64"),
    "at the top of int64": lambda ids: ids - ids.max() + (2**63 - 1),
    "the whole of int8": lambda ids: ids.astype("int8"),
    "all missing": lambda ids: pd.Series(pd.NA, ids.index, "Int64"),
}


@pytest.mark.parametrize("kind", IDS)
def test_own_orders_get_ids_that_the_market_does_not_use(tape, kind):
    tape = tape.assign(metaorder=IDS[kind](tape.metaorder))
    traded = mm.execute(tape, mm.schedule(tape, 100))
    mine = traded.metaorder[traded.own]
    assert traded.metaorder.dtype.kind in "iu"
    assert traded.metaorder[~traded.own].tolist() == tape.metaorder.tolist()
    assert mine.nunique() == 3 and not set(mine) & set(tape.metaorder.dropna())


def test_an_order_keeps_a_hashed_name(tape):
    traded = mm.execute(tape, mm.schedule(tape, 100, order=2**64 - 1))
    assert mm.shortfall(traded)["order"].tolist() == [2**64 - 1] * 3


def test_a_nanosecond_before_a_trade_we_meet_its_price(simulate):
    tape = simulate(metaorders=200)
    later = tape.iloc[10::10]
    orders = {"timestamp": later.timestamp - pd.Timedelta(1), "sign": 1, "volume": 1}
    met = mm.execute(tape, orders).query("own").price_without
    np.testing.assert_allclose(met, later.price, atol=1e-4)


def test_groups_kick_with_their_own_parameters_and_share_tau0():
    groups = {"fast": mm.Params(phi=2e-2, n0=1, theta=2), "slow": mm.Params(nu=5e-4)}
    tape = mm.simulate(groups, metaorders=200)
    tau0 = 1 / sum(1 / params.tau0 for params in groups.values())
    traded = mm.execute(tape, random_orders(tape, 0), "slow", rate="market")
    assert set(traded[traded.own].group) == {"slow"}
    direct = 0
    for name, p in groups.items():
        volume = traded.volume * (traded.group == name)
        trades = traded.timestamp, traded.sign, volume, traded.start, traded.beta
        direct += mm.price(*trades, phi=p.phi, tau0=tau0, n0=p.n0, theta=p.theta, method="direct")
    np.testing.assert_allclose(traded.price, direct, atol=1e-4)


@pytest.mark.parametrize("q", [20, 200])
def test_the_mean_impact_is_the_theorys(q):
    params, days, children = mm.scenario("C-VD-VF", beta_min=-0.3), 200, 20
    tape = mm.simulate(params, days, metaorders=60)
    gaps = np.random.default_rng(0).exponential(1 / params.phi, (days, children))
    opens = mm.schedule(tape, 1, children=1).timestamp.to_numpy()[:, None]
    time = opens + (1e6 * gaps.cumsum(axis=1)).astype("m8[ns]")
    traded = mm.execute(tape, {"timestamp": time.ravel(), "sign": 1, "volume": q}, rate="market")
    last = traded[traded.own].groupby("day").last()
    peak = last.fill_price - last.price_without
    expected = mm.theory.expected_impact(params, children, q, wait=0)
    assert abs(peak.mean() - expected) < 3.5 * peak.sem() < 0.04 * expected


def test_a_round_trip_can_earn_money(tape):
    """Buy fast in small pieces and sell in one: the flaw of which the docstring warns."""
    params = mm.scenario("NC-NVD-VF")
    buys = mm.schedule(tape[tape.day == 0], 2000, duration="100ms")
    sale = buys.tail(1).assign(sign=-1, volume=2000.0, order=1)
    mine = mm.execute(tape, pd.concat([buys, sale]), params).query("own")
    assert -(mine.sign * mine.volume * (mine.fill_price - mine.price_without)).sum() > 0


def test_a_real_tape(real):
    params = replace(mm.Params(), theta=1e-5)
    traded = mm.execute(real, mm.schedule(real, 500, duration="1h"), params, half_spread=1e-4)
    mine = traded[traded.own]
    following = np.searchsorted(real.timestamp, mine.timestamp, side="right")
    assert mine.price_without.tolist() == real.price[following].tolist()
    np.testing.assert_allclose(np.log(mine.trade_price), mine.fill_price)
    costs = mm.shortfall(traded)
    assert costs.spread_bp.tolist() == pytest.approx([1, 1, 1])
    assert costs.impact_bp.tolist() == pytest.approx(1e4 * costs.impact) and costs.impact.min() > 0
    with pytest.raises(ValueError, match="calibrate"):
        mm.execute(real, mm.schedule(real, 500))


def test_a_fit_brings_its_unit_of_volume(real):
    coins, params = real.assign(volume=real.volume / 1000), mm.Params(theta=1e-5)
    fit = SimpleNamespace(params=params, volume_unit=1e-3)
    in_coins = mm.execute(coins, mm.schedule(coins, 0.5), fit)
    in_shares = mm.execute(real, mm.schedule(real, 500), params)
    np.testing.assert_allclose(in_coins.price, in_shares.price, rtol=1e-12)
    with pytest.raises(ValueError, match="units differ"):
        mm.execute(coins, mm.schedule(coins, 0.5), params)


def test_a_real_exchange_with_its_calibration():
    if not (folder := os.environ.get("METAMARKET_TAPES")):
        pytest.skip("set METAMARKET_TAPES to a folder of exchange files")
    real = mm.read_tape(next(Path(folder, "lobster").glob("*.zip")))
    shape = {"mu_m": 1.5, "lam": 0, "lam_prime": 0, "sign_amplitude": 0, "gamma_cross": 0.5}
    fit = mm.calibrate(real, fixed=shape | {"crowding": 1, "beta_m": 0.25})
    orders = mm.schedule(real, 0.01 * real.volume.sum(), duration="1h")
    (cost,) = mm.shortfall(mm.execute(real, orders, fit)).impact_bp
    # The square-root law gives about a twentieth of a day's range for 1% of its volume.
    assert 0.005 < cost / (1e4 * np.ptp(real.price)) < 0.5


@pytest.mark.parametrize("name", ["traded.parquet", "traded.csv"])
def test_the_result_can_be_stored(tape, tmp_path, name):
    traded = mm.execute(tape, random_orders(tape, 0), half_spread=0.5)
    mm.write_tape(traded, tmp_path / name)
    again = mm.read_tape(tmp_path / name)
    assert again.own.equals(traded.own)
    pd.testing.assert_frame_equal(mm.shortfall(again), mm.shortfall(traded), check_dtype=False)


def test_without_names_each_run_of_one_sign_is_an_order(tape):
    orders = {"timestamp": at(3, 1, 2, 4), "sign": [-1, 1, 1, 1], "volume": 5}
    assert mm.shortfall(mm.execute(tape, orders)).children.tolist() == [2, 1, 1]


def test_one_child_given_as_text(tape):
    order = {"timestamp": "2000-01-04 09:31", "sign": -1, "volume": 9}
    (cost,) = mm.shortfall(mm.execute(tape, order, "NC-NVD-VF")).itertuples()
    assert (cost.day, cost.shortfall) == (1, pytest.approx(3 * 3**-0.25))


def test_a_tape_indexed_by_time(tape):
    indexed = tape.set_index("timestamp")
    traded = mm.execute(indexed, mm.schedule(indexed, 100))
    assert traded.price.equals(mm.execute(tape, mm.schedule(tape, 100)).price)
    assert mm.to_currency(indexed).equals(mm.to_currency(tape))


def test_no_orders_change_nothing(tape):
    traded = mm.execute(tape, mm.schedule(tape, 1).iloc[:0])
    assert traded.price.equals(tape.price) and mm.shortfall(traded).empty


def test_schedules(tape):
    def half_done(shape):
        orders = mm.schedule(tape, 1001, children=1001, start="10s", duration=1e5, shape=shape)
        assert len(orders) == 3 * 1001 and set(orders.volume) == {1}
        assert orders.timestamp[[0, 1000]].tolist() == at(1e4, 11e4).tolist()
        return (orders.timestamp < at(6e4)[0]).sum() / 1001

    shares = [half_done(shape) for shape in ("front-loaded", "even", "back-loaded")]
    assert shares == pytest.approx([3 / 4, 1 / 2, 1 / 4], abs=0.002)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"timestamp": at(-1)}, "within a day.*2000-01-03 09:30:00 to 2000-01-03 09:34"),
        ({"timestamp": at(3e5)}, "within a day"),
        ({"timestamp": [5]}, "date and time"),
        ({"timestamp": ["soon"]}, "date and time; got soon"),
        ({"volume": 0}, "volume.*above 0; got 0 at row 0"),
        ({"volume": np.nan}, "volume"),
        ({"sign": "buy"}, "sign"),
        ({"order": [None]}, "order"),
        ({"timestamp": at(1, 2), "sign": [1, -1]}, "order 7 both buys and sells"),
    ],
)
def test_bad_orders(tape, change, message):
    with pytest.raises(ValueError, match=message):
        mm.execute(tape, {"timestamp": at(1), "sign": 1, "volume": 1, "order": 7} | change)


@pytest.mark.parametrize(
    "bad",
    [{"kick_share": 2}, {"half_spread": -1}, {"rate": "fast"}, {"params": "x"}, {"every": "1s"}],
)
def test_bad_conventions(tape, bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        mm.execute(tape, mm.schedule(tape, 1), **bad)


@pytest.mark.parametrize(
    "bad", [{"duration": "1h"}, {"start": "5"}, {"start": -1}, {"shape": "U"}, {"sign": 0}]
)
def test_bad_schedules(tape, bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        mm.schedule(tape, 1, **bad)


def test_bad_tapes(tape):
    orders = mm.schedule(tape, 1)
    bad = {
        "already has": mm.execute(tape, orders),
        "empty": tape.iloc[:0],
        "time order": tape.iloc[::-1],
        "follow one another": mm.join_tapes([tape, tape]),
        "finite": tape.assign(price=np.nan),
        "no column 'sign'": tape.drop(columns="sign"),
    }
    for message, each in bad.items():
        with pytest.raises(ValueError, match=message):
            mm.execute(each, orders)
