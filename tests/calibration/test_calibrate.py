import json
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import metamarket as mm
from metamarket.calibration.stored import read_market
from metamarket.cli import main

SECRET = mm.scenario(
    "NC-NVD-VF", nu=0.02, phi=0.01, mu_m=1.8, beta_m=0.35, theta=2, noise=4, s_max=300
)
KNOWN = {"sign_amplitude": 0, "lam": 0, "lam_prime": 0, "s_max": 300}
FLOW = KNOWN | {"crowding": 2, "mu_m": 1.8}
QUICK = {"effort": 0.1, "progress": False}


@pytest.fixture(scope="module")
def tape():
    days = mm.simulate(SECRET, days=4, metaorders=6000, seed=1)
    return pd.DataFrame({name: days[name].to_numpy() for name in days.columns[:5]})


@pytest.fixture(scope="module")
def fit(tape):
    return mm.calibrate(tape, fixed=KNOWN, effort=0.3)


def test_a_secret_market_is_recovered_from_its_anonymous_tape(fit):
    found = fit.params
    assert found.nu / found.phi == pytest.approx(2, rel=0.3)
    assert (found.mu_m, found.beta_m) == pytest.approx((1.8, 0.35), rel=0.1)
    assert (found.theta, found.noise, found.nu, fit.metaorders) == pytest.approx(
        (2, 4, 0.02, 6000), rel=0.15
    )
    assert fit.fits and fit.verdict.startswith("The model fits")
    assert (fit.table.low <= fit.table.value).all() and (fit.table.value <= fit.table.high).all()
    assert fit.table.status["lam"] == "fixed" and found.lam == 0 and found.s_max == 300
    assert fit.undetermined == ["gamma_cross"]
    assert fit.misfit.fitted.tolist() == [True] * 6 + [False] * 2


def test_a_fit_is_saved_and_loaded_whole(fit, tmp_path):
    fit.save(path := tmp_path / "market.json")
    again = mm.Calibration.load(path)
    pd.testing.assert_frame_equal(again.table, fit.table)
    pd.testing.assert_frame_equal(again.curves, fit.curves)
    assert repr(again) == repr(fit) and read_market(path) == (fit.params, fit.metaorders)
    assert list(tmp_path.iterdir()) == [path]


def test_the_figure_draws_the_fit_of_every_statistic(fit):
    axes = fit.plot().axes
    assert len(axes) == 8 and "signature" in axes[3].get_title()
    signature = fit.curves.query("statistic == 'signature'")
    assert axes[3].lines[-1].get_ydata() == pytest.approx(signature.fit)


def test_without_matplotlib_the_figure_names_the_extra(fit, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ModuleNotFoundError, match=r"metamarket\[plot\]"):
        fit.plot()


def test_a_fit_stands_beside_its_tape_in_a_report(tape, fit):
    found, expected = (mm.report(tape, beside=each).table for each in (fit, fit.params))
    pd.testing.assert_frame_equal(found, expected)


@pytest.mark.parametrize("use", [mm.simulate, mm.theory.second_moments, mm.theory.critical_a])
def test_a_fit_given_for_its_params_says_so(fit, use):
    with pytest.raises(ValueError, match="got a Calibration. For a fit, give fit.params$"):
        use(fit)


def test_the_seed_decides_and_workers_do_not(tape):
    one, two, other = (
        mm.calibrate(tape, fixed=FLOW, **QUICK, **options)
        for options in ({}, {"workers": 2}, {"seed": 1})
    )
    assert one.params == two.params != other.params
    pd.testing.assert_frame_equal(one.table, two.table)


def test_signs_alone_do_not_determine_the_price(tape):
    fit = mm.calibrate(tape, fixed=KNOWN | {"mu_m": 1.8}, statistics="signs", **QUICK)
    assert {"beta_m", "theta", "news", "noise"} <= set(fit.undetermined)
    assert fit.table.status["crowding"] == "determined"


def test_a_wrong_model_is_said_not_to_fit_and_ends_on_a_bound(tape):
    fit = mm.calibrate(tape, fixed=KNOWN | {"crowding": 50, "beta_m": 0.35, "s_max": 3}, **QUICK)
    assert not fit.fits and "does not fit" in fit.verdict and "sign memory" in fit.verdict
    assert fit.misfit.misfit["signs"] > 5 and "mu_m" in fit.on_bound + fit.undetermined


def test_with_everything_fixed_it_only_judges(tape):
    fixed = FLOW | {"beta_m": 0.35, "theta": 2, "news": 0, "noise": 4, "gamma_cross": 0.5}
    fit = mm.calibrate(tape, fixed=fixed | {"phi": 0.5}, **QUICK)
    assert fit.fits and set(fit.table.status) == {"fixed"} and fit.params.nu == 1


@pytest.mark.parametrize("sigma_l", [0, 1e-7])
def test_equal_volumes_leave_the_slopes_undetermined(sigma_l):
    """Volumes that differ only by rounding, as in single precision, count as equal."""
    days = mm.simulate_days(replace(SECRET, sigma_l=sigma_l), days=2, metaorders=3000)
    fit = mm.calibrate(days, fixed={"sign_amplitude": 0, "mu_m": 1.8, "crowding": 2}, **QUICK)
    assert {"lam", "lam_prime"} <= set(fit.undetermined) and fit.params.sigma_l == 0
    assert "signs_large" not in fit.misfit.index


@pytest.mark.parametrize("sigma_l", [0, 1e-12])
def test_a_market_of_equal_volumes_can_be_fitted_to_a_tape_of_unequal_ones(tape, sigma_l):
    fit = mm.calibrate(tape, fixed=KNOWN | {"sigma_l": sigma_l}, effort=0.3)
    assert fit.params.sigma_l == sigma_l and "signs_large" not in fit.misfit.index
    # The secret market's signs owe nothing to its volumes, so their memory can still be matched.
    assert fit.misfit.misfit["signs"] < fit.misfit.misfit["correlation_0"]
    assert not fit.fits and "correlation R at a = 0" in fit.verdict


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.head(1500), "too short.*1,500 trades"),
        (lambda t: t.head(0), "too short"),
        (lambda t: t.assign(day=np.arange(len(t)) // 100), "too short.*100 in a"),
        (lambda t: t.assign(sign=np.random.default_rng(0).permutation(t.sign)), "no memory"),
        (lambda t: t.assign(sign=1), "no memory"),
        (lambda t: t.assign(price=4.6), "price does not move"),
        (lambda t: t.assign(price=t.price.where(t.index < 50, 0.0)), "only one short stretch"),
        (lambda t: t.drop(columns="timestamp"), "timestamp"),
    ],
)
def test_a_tape_that_cannot_be_fitted_gets_a_reason(tape, change, message):
    with pytest.raises(ValueError, match=message):
        mm.calibrate(change(tape))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fixed": {"mu": 1.5}}, "'mu' in fixed is not a parameter.*mu_m"),
        ({"fixed": {"beta_m": 2}}, "beta_m must"),
        ({"fixed": {"crowding": 0}}, "crowding must"),
        ({"fixed": {"crowding": 1, "nu": 1, "phi": 1}}, "two of"),
        ({"fixed": {"sign_amplitude": 0.8}}, "sign_amplitude=0.8 is too large for gamma_cross=1:"),
        ({"fixed": {"sigma_l": 0}, "statistics": "signs_large"}, "with sigma_l fixed at 0"),
        ({"fixed": {"phi": 1000}}, "phi=1000 in fixed is too far .* per millisecond"),
        ({"fixed": {"nu": 1000}}, "nu=1000 in fixed is too far"),
        ({"fixed": {"phi": 1e-12}}, "phi=1e-12 in fixed is too far"),
        ({"fixed": ["mu_m"]}, "fixed must be a dict"),
        ({"statistics": ["R"]}, "statistics must.*signature"),
        ({"statistics": []}, "statistics must"),
        ({"seed": -1}, "seed must"),
        ({"workers": 0}, "workers must"),
        ({"effort": 0}, "effort must"),
    ],
)
def test_bad_arguments_are_named(tape, options, message):
    with pytest.raises(ValueError, match=message):
        mm.calibrate(tape, **options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "not JSON"),
        ("[1]", "JSON object"),
        ('{"format": 2}', "format 2"),
        ('{"mu": 1}', "'mu'.*not a parameter"),
        ('{"params": {"mu_m": "big"}}', "mu_m must"),
        ('{"mu_m": 1.3}', "not a saved calibration"),
    ],
)
def test_a_file_that_is_not_a_fit_is_refused(tmp_path, text, message):
    (path := tmp_path / "market.json").write_text(text)
    with pytest.raises(ValueError, match=message):
        mm.Calibration.load(path)


def test_the_command_goes_from_trades_to_a_market_and_back_to_trades(tape, tmp_path, capsys):
    trades, market, again = (str(tmp_path / name) for name in ("a.parquet", "m.json", "b.parquet"))
    mm.write_tape(tape, trades)
    flags = [f"--fix={name}={value}" for name, value in FLOW.items()]
    flags += ["--effort=0.1", "--statistics=signature,correlation_half", "--progress"]
    assert main(["calibrate", trades, "--out", market, f"--figure={tmp_path}/m.svg", *flags]) == 0
    printed = capsys.readouterr()
    assert "The model fits" in printed.out and "100%" in printed.err
    assert json.loads((tmp_path / "m.json").read_text())["params"]["mu_m"] == 1.8
    assert (tmp_path / "m.svg").stat().st_size > 0
    assert main(["simulate", "--params", market, "--out", again]) == 0
    assert len(mm.read_tape(again)) == pytest.approx(len(tape) / 4, rel=0.1)


def test_the_command_refuses_before_it_fits(tape, tmp_path, capsys):
    mm.write_tape(tape.head(100), trades := tmp_path / "a.parquet")
    for out, message in (("m.csv", ".json"), ("no/m.json", "folder"), ("m.json", "too short")):
        assert main(["calibrate", str(trades), "--out", str(tmp_path / out)]) == 2
        assert message in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [trades]
