"""Each input law, recovered from the tape."""

import numpy as np
import pytest
from scipy import stats

import metamarket as mm
from metamarket.simulation.laws import draw_sizes

MS = np.timedelta64(1, "ms")
LEVEL = 1e-3


def metaorders_of(tape):
    return tape.groupby("metaorder").agg(
        day=("day", "first"),
        start=("start", "first"),
        sign=("sign", "first"),
        volume=("volume", "first"),
        beta=("beta", "first"),
        size=("rank", "max"),
    )


@pytest.fixture(scope="module")
def market():
    # Fast children, so that the close cuts off almost none.
    params = mm.scenario("C-VD-VF", m=1, lam=0.3, lam_prime=0.25, phi=1.0, s_max=50)
    tape = mm.simulate(params, metaorders=200_000)
    return params, tape, metaorders_of(tape)


def test_starts_are_poisson_and_unique(market):
    params, _, orders = market
    gaps = np.diff(orders.start) / MS
    assert gaps.min() > 0
    assert stats.kstest(gaps, "expon", (0, 1 / params.nu)).pvalue > LEVEL


def test_children_are_poisson_from_the_start(market):
    params, tape, _ = market
    gaps = tape.groupby("metaorder").timestamp.diff().dropna() / MS
    assert stats.kstest(gaps, "expon", (0, 1 / params.phi)).pvalue > LEVEL
    assert ((tape.timestamp == tape.start) == (tape["rank"] == 1)).all()
    assert (tape["rank"] == tape.groupby("metaorder").cumcount() + 1).all()
    assert (tape.groupby("metaorder")[["sign", "volume", "beta"]].nunique() == 1).all(axis=None)


def test_volumes_are_lognormal_truncated_at_one(market):
    law = stats.truncnorm(-1, np.inf, loc=1)
    assert stats.kstest(np.log(market[2].volume), law.cdf).pvalue > LEVEL


def test_beta_follows_volume(market):
    orders = market[2]
    expected = (0.25 - 0.25 * (np.log(orders.volume) - 1)).clip(lower=0)
    assert np.allclose(orders.beta, expected)


@pytest.mark.parametrize("k", [2, 5, 20, 50])
def test_sizes_follow_the_truncated_power_law_of_their_volume(market, k):
    orders = market[2]
    assert orders["size"].max() <= 50
    for _, part in orders.groupby(orders.volume > np.exp(1.5)):
        mu = 1.5 + 0.3 * (np.log(part.volume) - 1)
        expected = ((k**-mu - 51**-mu) / (1 - 51**-mu)).sum()
        assert abs((part["size"] >= k).sum() - expected) < 4 * np.sqrt(expected)


@pytest.mark.parametrize("s_max", [1, 2, 300])
@pytest.mark.parametrize("lowest, highest", [(1.5, 1.5), (1.01, 4), (0.3, 0.4), (9, 20)])
def test_each_size_is_the_quantile_of_its_own_draw(lowest, highest, s_max):
    mu = np.linspace(lowest, highest, 20_000)
    at_least = np.arange(1.0, s_max + 2) ** -mu[:, None]
    at_most = (1 - at_least[:, 1:]) / (1 - at_least[:, -1:])
    uniform = np.random.default_rng(0).random(len(mu))
    expected = 1 + (at_most < uniform[:, None]).sum(axis=1)
    np.testing.assert_array_equal(draw_sizes(np.random.default_rng(0), mu, s_max), expected)


def test_tau0_is_the_mean_time_between_trades(market):
    params, tape, _ = market
    assert (np.diff(tape.timestamp) / MS).mean() == pytest.approx(params.tau0, rel=0.015)


@pytest.mark.parametrize("mu", [0.5, 1, 1.5, 4])
def test_mean_size_against_brute_force(mu):
    k = np.arange(1.0, 50_001)
    weight = k**-mu - (k + 1) ** -mu
    params = mm.scenario("NC-NVD-VF", mu_m=mu, s_max=50_000)
    assert params.mean_size == pytest.approx(k @ weight / weight.sum(), rel=1e-6)


@pytest.mark.parametrize(("amplitude", "gamma"), [(0.1, 0.5), (0.4, 0.8), (0.3, 0.2), (0, 0.5)])
def test_metaorder_signs_have_the_stated_correlation(amplitude, gamma):
    params = mm.scenario("C-NVD-VF", sign_amplitude=amplitude, gamma_cross=gamma, s_max=1)
    signs = mm.simulate(params, days=300, metaorders=2000).sign.to_numpy().reshape(300, -1)
    for lag in [1, 2, 10, 100, 1500]:
        daily = (signs[:, lag:] * signs[:, :-lag]).mean(axis=1)
        assert abs(daily.mean() - amplitude * lag**-gamma) < 4 * stats.sem(daily)


def test_no_volume_fluctuations_means_unit_volume():
    assert (mm.simulate(mm.scenario("NC-NVD-NVF"), metaorders=100).volume == 1).all()
