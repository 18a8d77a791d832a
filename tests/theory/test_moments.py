from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

import metamarket as mm
from metamarket.theory import moments, second_moments, spectra

T = np.array([0.1, 1, 30, 1000])
MOMENTS = ["imbalance", "covariance", "price"]
SINGLES = mm.scenario("NC-NVD-NVF", s_max=1)


def close(expected):
    return pytest.approx(np.asarray(expected), rel=0.002)


@pytest.mark.parametrize("beta", [-0.45, -0.2, 0, 0.25, 0.5, 0.9])
def test_metaorders_of_one_child_are_shot_noise(beta):
    def squared_response(window):
        def older(log_age):  # a trade made before the window opened
            age = np.exp(log_age)
            return age ** (1 - 2 * beta) * np.expm1(-beta * np.log1p(window / age)) ** 2

        inside = integrate.quad(lambda t: (1 + t) ** (-2 * beta), 0, window)[0]
        return inside + integrate.quad(older, 0, 200, limit=200)[0]

    exact = second_moments(replace(SINGLES, beta_m=beta, beta_min=-0.45, theta=2), T)
    kick = 2 * 3 ** (beta - 0.5)
    assert exact.imbalance.to_numpy() == close(T)
    assert exact.covariance.to_numpy() == close(kick * ((1 + T) ** (1 - beta) - 1) / (1 - beta))
    assert exact.price.to_numpy() == close([kick**2 * squared_response(each) for each in T])


@pytest.mark.parametrize(("m", "sigma", "a"), [(3, 1, 0), (3, 1, 4), (0, 2.5, 3), (6, 0.5, -2)])
def test_volumes_enter_through_the_moments_of_a_truncated_lognormal(m, sigma, a):
    def mean(power):
        kept = stats.norm.cdf(m / sigma + power * sigma) / stats.norm.cdf(m / sigma)
        return np.exp(power * m + (power * sigma) ** 2 / 2) * kept

    exact = second_moments(replace(SINGLES, m=m, sigma_l=sigma, beta_m=0), 10, a).iloc[0]
    expected = [10 * mean(2 * a), 10 * mean(a + 0.5) / 3**0.5, 10 * mean(1) / 3]
    assert exact[MOMENTS].tolist() == close(expected)


@pytest.mark.parametrize(("mu", "s_max"), [(1.5, 2), (0.3, 40), (1.5, 10_000), (0.8, 10_000)])
def test_permanent_impact_adds_whole_metaorders_on_long_windows(mu, s_max):
    params = mm.scenario("NC-NVD-NVF", beta_m=0, mu_m=mu, s_max=s_max)
    size = np.arange(1.0, s_max + 1)
    chance = size**-mu - (size + 1) ** -mu
    per_trade = chance / (chance @ size)
    # The k-th child is a sum of k - 1 exponential gaps old.
    ages = stats.gamma.ppf((np.arange(200)[:, None] + 0.5) / 200, size[:300])
    kicks = np.concatenate([[3**-0.5], ((ages + 3) ** -0.5).mean(axis=0), (size[300:] + 3) ** -0.5])
    exact = second_moments(params, 1e11).iloc[0]
    assert exact.imbalance / 1e11 == close(per_trade @ size**2)
    assert exact.covariance / 1e11 == close(per_trade @ (size * kicks[:s_max].cumsum()))


def test_permanent_impact_of_one_or_two_children_on_any_window():
    two = (2**-1.5 - 3**-1.5) / (1 - 3**-1.5)  # the chance of a second child

    def variance(window):  # times are in units of 1 / phi
        squares = 1 / 3 + two * integrate.quad(lambda x: np.exp(-x) / (x + 3), 0, np.inf)[0]
        pair = integrate.quad(lambda x: np.exp(-x) * (window - x) / (3 * x + 9) ** 0.5, 0, window)
        return 0.75 * (window * squares + 2 * two * pair[0])

    exact = second_moments(replace(SINGLES, beta_m=0, s_max=2), T)
    assert exact.price.to_numpy() == close([variance(each / 0.75 / (1 + two)) for each in T])


def test_sign_memory_against_a_sum_over_the_metaorders_in_a_window():
    params = replace(SINGLES, beta_m=0, sign_amplitude=0.2, gamma_cross=0.3)
    count = np.arange(1.0, 2000)
    pairs = np.array([2 * 0.2 * (n - count[: int(n)]) @ count[: int(n)] ** -0.3 for n in count])
    between = np.array([stats.poisson.pmf(count, window) @ pairs for window in T])
    exact = second_moments(params, T)
    assert exact.imbalance_between.to_numpy() == close(between)
    assert exact.covariance_between.to_numpy() == close(between / 3**0.5)
    assert exact.price.to_numpy() == close((T + between) / 3)


def measured_on_a_clock(params, windows, days=48):
    """Each day's moments at a = 0 and 1, with trades of no volume to read the price."""
    results = []
    for tape in mm.simulate_days(params, days=days, metaorders=12_000, seed=1):
        time, start = (
            (tape[c] - tape.timestamp[0]).to_numpy(float) for c in ("timestamp", "start")
        )
        tau0 = params.tau0 * 1e6
        ticks = np.arange(time[-1] / 4, time[-1], tau0)  # the first quarter is a warm-up
        before = np.searchsorted(time, ticks)
        columns = (time, ticks), (tape.sign, 1), (tape.volume, 0), (start, ticks), (tape.beta, 0)
        merged = [np.insert(np.asarray(trades), before, probes) for trades, probes in columns]
        price = mm.price(*merged, phi=params.phi / 1e6, tau0=tau0)[before + np.arange(len(ticks))]
        for a in (0, 1):
            total = np.append(0, np.cumsum(tape.sign * tape.volume**a))[before]
            for n in windows:
                flow, change = total[n:] - total[:-n], price[n:] - price[:-n]
                results.append([np.mean(flow**2), np.mean(flow * change), np.mean(change**2)])
    return np.reshape(results, (days, -1, 3))


@pytest.mark.parametrize(
    "params",
    [
        *(mm.scenario(name, s_max=300) for name in mm.SCENARIOS),
        mm.scenario("C-VD-VF", s_max=30, phi=5e-5),
        mm.scenario("C-VD-VF", s_max=300, lam_prime=0.125, beta_min=-0.2),
        mm.scenario("NC-NVD-VF", s_max=300, beta_m=-0.1, beta_min=-0.1),
    ],
    ids=[*mm.SCENARIOS, "crowded", "negative floor", "negative everywhere"],
)
def test_against_a_simulation(params):
    daily = measured_on_a_clock(params, [1, 10, 100])
    error = daily.std(axis=0, ddof=1) / np.sqrt(len(daily))
    exact = second_moments(params, [1, 10, 100], [0, 1])[MOMENTS].to_numpy()
    assert (np.abs(daily.mean(axis=0) - exact) < 4 * error).all()
    assert np.median(error / exact) < 0.015


def test_against_the_estimators_on_a_clock_with_news_and_noise():
    params = mm.scenario("C-NVD-VF", s_max=300, news=3, noise=20)
    statistic = mm.PriceMoments([30, 100], clock=params.tau0)
    table = mm.study(params, statistic, days=30, metaorders=10_000, warm_up=2000).query("n == 1")
    exact = second_moments(params, [30, 100])
    assert (np.abs(table.value.to_numpy() - exact.price) < 4 * table.se.to_numpy()).all()
    outside = exact.price - exact.price_within - exact.price_between
    assert outside.to_numpy() == close([9 * 30 + 800, 9 * 100 + 800])


@pytest.mark.parametrize("seed", range(12))
def test_finer_grids_change_nothing(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    choices = {
        "phi": [1e-6, 1e-4, 2e-3, 0.3],
        "m": [0, 3],
        "sigma_l": [0.3, 1, 2.5],
        "mu_m": [0.3, 1, 1.5, 3],
        "beta_m": [0, 0.25, 0.6],
        "lam": [-0.2, 0, 0.125, 0.5],
        "lam_prime": [-0.1, 0, 0.25],
        "gamma_cross": [0.1, 0.5, 1, 3],
        "n0": [0.01, 3, 100],
        "s_max": [2, 300, 10**4, 10**7],
        "beta_min": [-0.45, -0.1, 0],
    }
    params = mm.Params(**{name: rng.choice(values) for name, values in choices.items()})
    windows = np.geomspace(0.01, 1e8, 21)
    usual = second_moments(params, windows, [0, 1, 3])
    monkeypatch.setattr(spectra, "AGE_STEP", 0.04)
    monkeypatch.setattr(spectra, "RATE_STEP", 0.25)
    monkeypatch.setattr(spectra, "VOLUME_NODES", 7)
    monkeypatch.setattr(moments, "FREQUENCY_STEP", 0.057)
    finer = second_moments(params, windows, [0, 1, 3])
    assert usual[MOMENTS].to_numpy() == close(finer[MOMENTS])
    assert not (usual.correlation.abs() > 1).any()


def test_a_row_does_not_depend_on_the_others_even_close_to_divergence():
    params = mm.scenario("C-VD-VF", beta_min=-0.37)
    alone = second_moments(params, 100, 1)
    among = second_moments(params, [1e-3, 100, 1e12], [1, 5])
    assert among[MOMENTS].iloc[1].tolist() == close(alone[MOMENTS].iloc[0])


@pytest.mark.parametrize(
    ("changes", "diverging"),
    [
        ({"beta_min": -0.19}, []),
        ({"beta_min": -0.2}, ["price"]),
        ({"beta_min": -0.45}, ["covariance", "price"]),
        ({"beta_min": -0.45, "lam_prime": 0}, []),
        ({"beta_min": -0.45, "lam_prime": -0.2}, ["price"]),
        ({"beta_min": -0.45, "sign_amplitude": 0}, []),
    ],
)
def test_a_moment_that_diverges_is_infinite_and_says_why(changes, diverging):
    row = second_moments(mm.Params(gamma_cross=0.4, **changes), 10).iloc[0]
    assert [name for name in MOMENTS if np.isinf(row[name])] == diverging
    assert [name for name in MOMENTS if name in row.note] == diverging
    assert np.isnan(row.correlation) == bool(diverging)
    assert np.isfinite(row.price_within)


def test_a_price_that_never_moves_has_no_correlation():
    row = second_moments(mm.Params(theta=0), 10).iloc[0]
    assert row.price == row.covariance == 0
    assert np.isnan(row.correlation)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"T": [10, 0]}, "T must be a finite number, at least 1e-06.*got 0"),
        ({"T": []}, "T must be a number or a flat list"),
        ({"T": "10"}, "T must be a finite number"),
        ({"a": [[0, 1]]}, "a must be a number or a flat list"),
        ({"a": np.nan}, "a must be a finite number"),
        ({"a": 40}, "a must be small enough.*got 40"),
        ({"params": {"fast": mm.Params()}}, "params must be a Params"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        second_moments(**{"params": mm.Params(), **arguments})
