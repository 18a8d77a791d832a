import dataclasses

import numpy as np
import pandas as pd
import pytest

import metamarket as mm

FAST = mm.scenario("NC-NVD-VF", nu=3e-3, phi=0.02, m=1, mu_m=2.5, beta_m=0.4, theta=2, n0=1)
SLOW = mm.scenario("C-VD-VF", nu=1e-3, phi=2e-4, m=4, beta_min=-0.2)
GROUPS = {"fast": FAST, "slow": SLOW}
MS = pd.Timedelta(milliseconds=1)


@pytest.mark.parametrize("warm_up", [0, 50])
def test_one_group_gives_the_usual_tape(warm_up):
    params = mm.Params(news=1, noise=1)
    run = {"days": 2, "metaorders": 300, "seed": 5, "warm_up": warm_up}
    tape = mm.simulate({"all": params}, **run)
    assert (tape.pop("group") == "all").all()
    assert tape.equals(mm.simulate(params, **run))


def test_two_identical_groups_of_independent_signs_make_the_usual_market():
    whole = mm.scenario("NC-VD-VF", s_max=100, news=1)
    half = dataclasses.replace(whole, nu=whole.nu / 2)
    statistics = mm.SignAutocorrelation([1, 10]), mm.Signature([1, 30]), mm.Correlation(1, [1, 30])
    one, two = (
        pd.concat(mm.study(traders, *statistics, days=40, metaorders=4000, seed=seed))
        for seed, traders in enumerate([whole, {"a": half, "b": half}])
    )
    error = np.hypot(one.se, two.se)
    assert (error < 0.04 * one.value).all()
    assert (abs(one.value - two.value) < 3.5 * error).all()


def test_each_group_keeps_its_own_laws():
    tape = mm.simulate(GROUPS, days=2, metaorders=8000)
    first = tape[tape["rank"] == 1]
    assert first.metaorder.tolist() == list(range(16_000))
    assert first.group.value_counts().to_dict() == {"fast": 12_000, "slow": 4000}
    for name, params in GROUPS.items():
        second = tape[(tape.group == name) & (tape["rank"] == 2)]
        assert ((second.timestamp - second.start) / MS).mean() == pytest.approx(1 / params.phi, 0.1)
        assert np.allclose(second.beta, params.beta(np.log(second.volume)))
    assert np.log(first.volume[first.group == "slow"]).mean() == pytest.approx(4, abs=0.06)


@pytest.mark.parametrize("method", ["fast", "direct"])
def test_the_price_is_the_sum_of_the_groups_impacts_on_the_whole_markets_tau0(method):
    tape = mm.simulate(GROUPS, metaorders=200, method=method)
    tau0 = 1 / (1 / FAST.tau0 + 1 / SLOW.tau0)
    total = sum(
        mm.price(
            tape.timestamp, tape.sign, tape.volume * (tape.group == name), tape.start, tape.beta,
            phi=params.phi, tau0=tau0, n0=params.n0, theta=params.theta, method="direct",
        )
        for name, params in GROUPS.items()
    )  # fmt: skip
    assert tape.attrs["tau0"] == pytest.approx(tau0)
    assert np.abs(tape.price - total).max() < 1e-6 * total.std()


def test_groups_stream_and_store(tmp_path):
    run = {"days": 3, "metaorders": 100, "warm_up": 20}
    tape = mm.simulate(GROUPS, **run, workers=2)
    assert tape.equals(pd.concat(mm.simulate_days(GROUPS, **run), ignore_index=True))
    studied = mm.study(GROUPS, mm.Signature(5), **run)
    assert studied.value.equals(mm.measure(tape, mm.Signature(5)).value)
    mm.write_tape(mm.simulate_days(GROUPS, **run), tmp_path / "groups.parquet")
    stored = mm.read_tape(tmp_path / "groups.parquet")
    pd.testing.assert_frame_equal(stored, tape)
    assert {name: mm.Params(**each) for name, each in stored.attrs["groups"].items()} == GROUPS


def test_a_scenario_can_be_named():
    assert mm.simulate("NC-VD-VF", 1, metaorders=50).equals(
        mm.simulate(mm.scenario("NC-VD-VF"), metaorders=50)
    )


def test_a_warm_day_opens_as_busy_as_it_stays():
    params = mm.scenario("NC-NVD-NVF", phi=1.5e-5, s_max=10)

    def trades_a_day(warm_up):
        tape = mm.simulate(params, days=100, metaorders=100, warm_up=warm_up)
        assert (tape.timestamp.dt.time >= pd.Timestamp("09:30").time()).all()
        assert (tape.groupby("day").price.first() == 0).all()
        assert (tape["rank"] == 1).sum() == 100 * 100
        assert (tape.groupby("metaorder").day.nunique() == 1).all()
        return len(tape) / 100

    assert trades_a_day(2000) == pytest.approx(100 * params.mean_size, rel=0.02)
    assert trades_a_day(0) < 0.75 * 100 * params.mean_size


def test_trades_before_the_open_still_move_the_price():
    params = mm.scenario("NC-NVD-VF")
    tape = mm.simulate(params, metaorders=50, warm_up=500)
    columns = tape.timestamp, tape.sign, tape.volume, tape.start, tape.beta
    inherited = tape.price - mm.price(*columns, phi=params.phi, tau0=params.tau0)
    assert inherited.abs().max() > 1


def test_trades_follow_given_volumes_though_sizes_depend_on_volume():
    params = mm.Params(m=2, mu_m=2, lam=0.4, s_max=50)
    tape = mm.simulate(params, metaorders=50_000, volumes=[1, 1, 1, 100])
    assert (tape.volume == 100).mean() == pytest.approx(0.25, abs=0.01)
    assert set(tape.volume) == {1, 100}
    assert tape.timestamp.diff().mean() / MS == pytest.approx(tape.attrs["tau0"], rel=0.03)
