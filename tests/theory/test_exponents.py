from inspect import signature
from types import SimpleNamespace

import numpy as np
import pytest

import metamarket as mm
from metamarket import theory

PARAMS = mm.scenario("C-VD-VF", sigma_l=0.8, lam=0.2, lam_prime=0.1)


@pytest.mark.parametrize("n", [1, 2, 3])
def test_equation_4_reaches_one_at_the_critical_a(n):
    edge = theory.critical_a(PARAMS, n)
    exponents = theory.imbalance_exponent(PARAMS, [0, edge / 2, edge, 2 * edge], n)
    assert exponents == pytest.approx([2 * n - 0.5, n + 0.25, 1, 1])


def test_equation_5_is_lowest_at_the_critical_a():
    a = np.linspace(0, 4, 4001)
    lowest = a[theory.covariance_exponent(PARAMS, a).argmin()]
    assert lowest == pytest.approx(theory.critical_a_prime(PARAMS), abs=1e-3)
    assert theory.covariance_exponent(PARAMS, 10) == pytest.approx(1 - 0.25 + 10.5 * 0.064)
    assert theory.covariance_exponent(PARAMS, 10, clip_beta=True) == 1


def test_no_volume_dependence_means_no_critical_a():
    params = mm.scenario("NC-NVD-VF")
    assert theory.critical_a(params) == theory.critical_a_prime(params) == np.inf
    assert np.isnan(theory.cross_covariance_exponent(params))


def test_the_default_gamma_cross_makes_the_cross_term_diffusive():
    assert theory.cross_variance_exponent(PARAMS) == pytest.approx(1)


def test_terms_between_metaorders_against_a_market_that_has_only_those():
    # One child each leaves no memory within metaorders, and a large amplitude drowns the rest.
    params = mm.scenario("C-NVD-VF", s_max=1, sign_amplitude=0.5, gamma_cross=0.3, beta_m=0.15)
    # The predictions are for a steady state, so the day is far longer than any window.
    T, run = [50, 100, 200, 400], {"days": 8, "metaorders": 200_000}
    tables = mm.study(
        params, mm.ImbalanceMoments(0, T), mm.Covariance(0, T), mm.PriceMoments(T), **run
    )
    measured = [mm.fit_power_law(table, "T", (50, 400)).value[0] for table in tables]
    predicted = [
        theory.cross_imbalance_exponent(params),
        theory.cross_covariance_exponent(params),
        theory.cross_variance_exponent(params),
    ]
    assert measured == pytest.approx(predicted, abs=0.07)


def test_arguments_with_no_meaning_are_refused():
    with pytest.raises(ValueError, match="n must be a whole number"):
        theory.critical_a(PARAMS, n=0)
    with pytest.raises(ValueError, match="n must be a whole number"):
        theory.imbalance_exponent(PARAMS, 1, n=-1)
    with pytest.raises(ValueError, match="Q must be at least 0; got -4"):
        theory.peak_impact(PARAMS, [1, -4])


@pytest.mark.parametrize(("mu", "beta"), [(1.2, 0.4), (1.9, 0.1), (1.5, -0.1), (2.6, 0.8)])
def test_both_branches_of_the_variance_are_limits_of_the_exact_one(mu, beta):
    params = mm.scenario("NC-NVD-VF", mu_m=mu, beta_m=beta, beta_min=-0.45, s_max=10**9)
    variance = theory.second_moments(params, T=[1e6, 1e7]).price
    slope = np.log10(variance[1] / variance[0])
    assert slope == pytest.approx(theory.variance_exponent(params), abs=0.02)


def test_the_floor_of_beta_caps_the_rising_branch():
    params = mm.scenario("NC-VD-VF", beta_min=-0.2)
    assert theory.covariance_exponent(params, 10, clip_beta=True) == pytest.approx(1.2)
    far = theory.second_moments(params, T=[1e9, 1e10], a=10).covariance
    assert np.log10(far[1] / far[0]) == pytest.approx(1.2, abs=0.001)


def arguments(name):
    return signature(getattr(theory, name)).parameters.values()


@pytest.mark.parametrize(
    "name", [name for name in theory.__all__ if next(iter(arguments(name))).name == "params"]
)
def test_every_formula_takes_a_scenario_by_name(name):
    formula = getattr(theory, name)
    others = [2 for each in arguments(name) if each.default is each.empty][1:]
    for scenario in ("NC-NVD-NVF", "C-VD-VF"):
        by_name, expected = (formula(each, *others) for each in (scenario, mm.scenario(scenario)))
        np.testing.assert_equal(np.asarray(by_name), np.asarray(expected))
    with pytest.raises(ValueError, match="scenario must be one of.*'C-VD'"):
        formula("C-VD", *others)
    with pytest.raises(ValueError, match="params must be a Params or a scenario's name"):
        formula({"mu_m": 1.5}, *others)


def test_a_formula_takes_any_object_with_the_parameters_that_it_reads():
    assert theory.critical_a(SimpleNamespace(mu_m=1, lam=0.25, sigma_l=1)) == 2
