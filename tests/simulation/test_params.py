import dataclasses
import pickle
import re

import numpy as np
import pytest

import metamarket as mm


def test_table_2():
    switches = {
        name: (p.sign_amplitude, p.lam, p.lam_prime, p.sigma_l)
        for name in mm.SCENARIOS
        for p in [mm.scenario(name)]
    }
    assert switches == {
        "NC-NVD-NVF": (0, 0, 0, 0),
        "NC-NVD-VF": (0, 0, 0, 1),
        "NC-VD-VF": (0, 1 / 8, 1 / 4, 1),
        "C-NVD-VF": (0.1, 0, 0, 1),
        "C-VD-VF": (0.1, 1 / 8, 1 / 4, 1),
    }


def test_params_are_frozen():
    with pytest.raises(dataclasses.FrozenInstanceError):
        mm.Params().phi = 1


@pytest.mark.parametrize("name", [field.name for field in dataclasses.fields(mm.Params)])
@pytest.mark.parametrize("value", [np.nan, np.inf, "1", True])
def test_every_parameter_must_be_a_finite_number(name, value):
    with pytest.raises(ValueError, match=f"^{name} must be"):
        mm.scenario("C-VD-VF", **{name: value})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"nu": -1}, "nu must be.*above 0.*got -1"),
        ({"phi": 0}, "phi"),
        ({"phi": 10**400}, "phi must be a finite number"),
        ({"beta_m": 1}, "beta_m"),
        ({"s_max": 0}, "s_max"),
        ({"sign_amplitude": 0.95}, "sign_amplitude=0.95 is too large"),
        ({"lam": 0.5}, "gamma_cross needs an explicit value"),
        ({"mu": 1.5}, "'mu' is not a parameter.*mu_m"),
    ],
)
def test_impossible_parameters(changes, message):
    with pytest.raises(ValueError, match=message):
        mm.scenario("C-VD-VF", **changes)


def test_unknown_scenario_lists_the_five():
    with pytest.raises(ValueError, match="NC-NVD-NVF.*C-VD-VF; got 'C-ND-V'"):
        mm.scenario("C-ND-V")


def test_independent_signs_need_no_gamma_cross():
    assert len(mm.simulate(mm.scenario("NC-VD-VF", lam=0.5), metaorders=10)) >= 10


@pytest.mark.parametrize("gamma", [1e-3, 0.1, 1, 3, 50])
@pytest.mark.parametrize("metaorders", [1, 3, 1000])
def test_the_amplitude_that_the_error_recommends_works(gamma, metaorders):
    params = mm.Params(sign_amplitude=0.3, gamma_cross=gamma)
    assert mm.simulate(params, metaorders=metaorders).metaorder.nunique() == metaorders


def test_numpy_scalars_become_plain_numbers():
    params = mm.Params(phi=np.float32(0.5), m=np.int8(2), s_max=np.float32(100))
    assert repr(params) == repr(mm.Params(phi=0.5, m=2.0, s_max=100))


def test_params_survive_pickling_and_replace():
    params = mm.Params()
    assert pickle.loads(pickle.dumps(params)).tau0 == params.tau0
    assert dataclasses.replace(params, s_max=1).tau0 == pytest.approx(1 / params.nu)
    assert dataclasses.replace(params, beta_m=0.375).gamma_cross == 0.75
    assert dataclasses.replace(params, beta_m=0.375, gamma_cross=None).gamma_cross == 0.5
    with pytest.raises(ValueError, match="nu must be"):
        dataclasses.replace(params, nu=0)


@pytest.mark.parametrize(
    "changes", [{"sigma_l": 2}, {"lam": 0.3}, {"beta_m": 0.1}, {"beta_m": -0.1, "gamma_cross": 0.5}]
)
def test_a_refusal_suggests_a_value_that_works(changes):
    with pytest.raises(ValueError) as refusal:
        mm.scenario("C-VD-VF", **changes)
    name, value = re.search(r"(?:add|Give) (\w+)=(-?[\d.]+)", str(refusal.value)).groups()
    assert len(mm.simulate(mm.scenario("C-VD-VF", **changes, **{name: float(value)}), metaorders=9))


@pytest.mark.parametrize("seed", range(4))
def test_extreme_parameters_are_refused_or_give_finite_prices(seed):
    rng = np.random.default_rng(seed)
    names = [field.name for field in dataclasses.fields(mm.Params)]
    extremes = [1e308, -1e308, 1e100, -1e100, 1e-100, 5e-324, 0, 0.99, 10, 50]
    ran = 0
    for _ in range(300):
        changes = {
            str(name): rng.choice(extremes) for name in rng.choice(names, rng.integers(1, 4))
        }
        try:
            tape = mm.simulate(
                mm.Params(**{"s_max": 30, "gamma_cross": 0.5} | changes), metaorders=20
            )
        except ValueError as refusal:
            assert any(name in str(refusal) for name in changes), changes
            continue
        ran += 1
        assert np.isfinite(tape[["price", "volume", "beta"]]).all(axis=None), changes
    assert ran > 30
