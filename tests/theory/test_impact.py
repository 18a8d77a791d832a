"""The theory of impact against metaorders that trade alone, priced by the kernel itself."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

import metamarket as mm
from metamarket import theory

PARAMS = mm.scenario("NC-NVD-VF", theta=1.5)


def lone_price(params, times, q, readings):
    """The price at `readings`, as trades of no volume see it."""
    time = np.concatenate([times, readings])
    order = np.argsort(time, kind="stable")
    volume = np.where(order < len(times), q, 0)
    kernel = {name: getattr(params, name) for name in ("phi", "tau0", "n0", "theta")}
    price = mm.price(time[order], 1, volume, 0, params.beta(np.log(q)), **kernel)
    return price[order >= len(times)]


@pytest.mark.parametrize(
    "children, q, wait", [(1, 20, 300), (2, 20, 0), (7, 2, 300), (40, 20, 900), (5, 500, 300)]
)
def test_expected_impact_of_short_metaorders(children, q, wait):
    params, rng = mm.scenario("NC-VD-VF", theta=1.5), np.random.default_rng(children)
    peaks = []
    for _ in range(1000):
        times = np.append(0, rng.exponential(1 / params.phi, children - 1).cumsum())
        peaks.append(lone_price(params, times, q, [times[-1] + rng.exponential(wait)])[0])
    error = np.std(peaks) / np.sqrt(len(peaks))
    expected = theory.expected_impact(params, children, q, wait=wait)
    assert abs(np.mean(peaks) - expected) < 4 * error


def test_short_metaorders_rise_towards_the_square_root_law():
    children = np.array([1, 10, 100, 1000, 10_000])
    ratio = theory.expected_impact(PARAMS, children, 9) / theory.peak_impact(PARAMS, 9 * children)
    assert (np.diff(ratio) > 0).all()
    assert 0.99 < ratio[-1] < 1


@pytest.mark.parametrize("beta", [0, 0.25, 0.4])
def test_peak_profile_and_decay_of_a_long_metaorder(beta):
    params = mm.scenario("NC-NVD-VF", theta=1.5, beta_m=beta)
    times, z = np.arange(200_000) / params.phi, np.array([0.25, 0.5, 1, 1.5, 3])
    expected = theory.peak_impact(params, 4 * len(times)) * theory.impact_path(z, beta)
    np.testing.assert_allclose(lone_price(params, times, 4, z * times[-1]), expected, rtol=0.01)


def test_the_estimators_recover_the_theory_from_a_lone_metaorder():
    count = 50_000
    times = np.arange(count) / PARAMS.phi
    readings = (np.arange(count, 4 * count) - 0.5) / PARAMS.phi
    day = pd.DataFrame(
        {
            "day": 0,
            "timestamp": pd.to_datetime(np.append(times, readings), unit="ms"),
            "sign": 1,
            "volume": 1,
            "price": lone_price(PARAMS, times, 1, np.append(np.maximum(times - 1, 0), readings)),
            "metaorder": np.repeat([0, np.nan], [count, 3 * count]),
        }
    )
    day.loc[0, "price"] = 0
    with pytest.warns(UserWarning, match="repeat an earlier day"):
        curve, path = mm.measure([day, day], mm.ImpactCurve(edges=[0.1, 1]), mm.ImpactPath())
    Y = theory.impact_prefactor(PARAMS, 4 * count, day.price.iloc[-1])
    assert curve.value[0] == pytest.approx(Y * np.sqrt(1 / 4), rel=0.005)
    assert mm.fit_decay(path).value[0] == pytest.approx(0.25, abs=0.003)


def test_decay_is_the_kernels_integral_and_lies_above_the_approximation():
    def integral(z):
        return quad(lambda u: u**-0.2 * (z - u) ** -0.3, 0, 1)[0]

    assert theory.impact_path(2, 0.3) == pytest.approx(integral(2) / integral(1))
    assert theory.impact_path(2, 0.3, exact=False) == pytest.approx(2**0.7 - 1)
    assert theory.impact_path(2, 0.3) > 2**0.7 - 1


def test_bad_arguments_are_named():
    for call, name in [
        (lambda: theory.expected_impact(PARAMS, 0), "children"),
        (lambda: theory.expected_impact(PARAMS, 2.5), "children"),
        (lambda: theory.impact_path(-1, 0.25), "z"),
        (lambda: theory.impact_path(2, 1), "beta"),
        (lambda: theory.impact_prefactor(PARAMS, 1, 0), "sigma"),
    ]:
        with pytest.raises(ValueError, match=f"{name} must"):
            call()


@pytest.mark.parametrize("kind", [np.uint8, np.int16])
def test_small_integer_types_lose_no_digits(kind):
    assert theory.peak_impact(PARAMS, np.array([2], kind)) == theory.peak_impact(PARAMS, [2.0])
    assert theory.expected_impact(PARAMS, 5, kind(2)) == theory.expected_impact(PARAMS, 5, 2.0)
