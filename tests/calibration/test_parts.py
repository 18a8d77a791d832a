import numpy as np
import pandas as pd
import pytest

import metamarket as mm
from metamarket.calibration import moments
from metamarket.calibration.matching import matched_market
from metamarket.calibration.surface import Surface
from metamarket.calibration.target import measure_target

LAGS = np.array([1, 2, 8, 64])


def curves_of(tape, blocks=1):
    sums = [
        moments.day_sums(*day[["sign", "volume", "price"]].to_numpy().T, LAGS, blocks)
        for _, day in tape.groupby("day")
    ]
    return moments.curves(np.concatenate(sums).sum(axis=0), LAGS)


@pytest.mark.filterwarnings("ignore:a day seems to repeat")
@pytest.mark.parametrize("blocks", [1, 7, 5000])
def test_curves_are_the_librarys_statistics_however_a_day_is_cut(blocks):
    day = mm.simulate(mm.scenario("C-VD-VF"), metaorders=200)
    edge = np.exp(np.log(day.volume).mean()) / day.volume.sum()
    tape = pd.concat([day.assign(day=index) for index in range(20)])  # `measure` cuts fewer days.
    signs, by_volume, signature, correlation, powers = (
        mm.measure(tape, statistic).value.to_numpy().reshape(-1, len(LAGS))
        for statistic in (
            mm.SignAutocorrelation(LAGS),
            mm.SignAutocorrelation(LAGS, edges=[edge]),
            mm.Signature(LAGS),
            mm.Correlation([0, 0.5, 1], LAGS),
            mm.PriceMoments(LAGS),
        )
    )
    kurtosis = powers[1] / powers[0] ** 2
    expected = np.vstack([signs, by_volume, np.log(signature), correlation, np.log(kurtosis)])
    assert curves_of(day, blocks) == pytest.approx(expected)


def test_news_and_noise_by_formula_agree_with_the_simulator():
    pure = mm.scenario("NC-NVD-VF", mu_m=2.5, sigma_l=0.5)
    noisy = mm.scenario("NC-NVD-VF", mu_m=2.5, sigma_l=0.5, theta=2, news=5, noise=6)
    without, with_both = (curves_of(mm.simulate(p, metaorders=100_000)) for p in (pure, noisy))
    predicted = moments.observed(without[None], LAGS, *np.array([[2.0], [5.0], [6.0]]))[0]
    assert predicted == pytest.approx(with_both, abs=0.06)
    assert np.abs(without - with_both)[moments.CORRELATIONS].min() > 0.15


@pytest.mark.parametrize(("crowding", "lam"), [(0.1, 0.0), (1, 0.2), (40, -0.15)])
def test_a_matched_market_has_the_rate_the_volumes_and_the_day_that_were_asked(crowding, lam):
    values = {"crowding": crowding, "mu_m": 1.6, "lam": lam, "s_max": 500, "gamma_cross": 0.6}
    params, metaorders = matched_market(values, 5000, gap_ms=30, log_volume=(3.0, 1.4))
    tape = mm.simulate(params, days=40, metaorders=metaorders)
    target = measure_target(tape)
    assert params.nu / params.phi == pytest.approx(crowding)
    assert (len(tape) / 40, target.gap_ms) == pytest.approx((5000, 30), rel=0.05)
    assert target.log_volume == pytest.approx((3.0, 1.4), abs=0.06)


def test_fractions_of_a_coin_are_counted_in_a_smaller_unit():
    tape = mm.simulate(mm.scenario("NC-NVD-VF", m=4.5), metaorders=2000)
    whole, coins = measure_target(tape), measure_target(tape.assign(volume=tape.volume / 1e6))
    assert whole.volume_unit == 1 and coins.volume_unit == pytest.approx(1e-6)
    assert coins.log_volume == pytest.approx(whole.log_volume)
    assert coins.curves == pytest.approx(whole.curves)


def test_the_jackknife_gives_the_error_of_coin_tosses():
    rng = np.random.default_rng(0)
    sign = rng.choice([-1.0, 1.0], 40_000)
    sums = moments.day_sums(sign, rng.uniform(1, 2, len(sign)), np.cumsum(sign), LAGS, 200)
    error = np.sqrt(np.diag(moments.jackknife(sums, LAGS, 200)[1])[: len(LAGS)])
    assert error == pytest.approx(1 / 200, rel=0.15)


def test_a_surface_keeps_true_slopes_and_drops_those_made_of_noise():
    rng = np.random.default_rng(0)
    points, weights = rng.random((300, 2)), rng.normal(size=30)
    surface = Surface(points, points[:, :1] ** 2 * weights + rng.normal(0, 0.1, (300, 30)))
    base, along, across = surface(np.array([[0.2, 0.5], [0.8, 0.5], [0.2, 0.9]]))
    assert along - base == pytest.approx(0.6 * weights, abs=0.06)
    plain_regression = 0.4 * 0.1 / np.sqrt(300 / 12)
    assert np.sqrt(np.mean((across - base) ** 2)) < plain_regression


def test_a_stray_short_day_does_not_shorten_the_fitted_day():
    tape = mm.simulate(mm.scenario("NC-NVD-VF"), days=2, metaorders=2000)
    first, second = (day for _, day in tape.groupby("day"))
    target = measure_target(pd.concat([first, second.head(3)]))
    assert target.day_trades == pytest.approx(len(first), rel=0.01)
