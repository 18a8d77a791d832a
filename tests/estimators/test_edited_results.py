"""Formulas and tables that would give wrong errors are noticed, and sound ones are left alone."""

import numpy as np
import pandas as pd
import pytest

import metamarket as mm

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(scope="module")
def tape():
    return mm.simulate(mm.scenario("C-VD-VF"), days=20, metaorders=500)


@pytest.fixture(scope="module")
def signature(tape):
    return mm.measure(tape, mm.Signature(T=[1, 3, 10, 30]))


@pytest.mark.parametrize(
    "formula",
    [
        lambda x: x / x.max(),
        lambda x: x / x[0],
        lambda x: x / x.sum(),
        lambda x: x - x.mean(axis=0),
        lambda x: np.cumsum(x, axis=0),
    ],
)
def test_a_formula_that_mixes_resamples_gets_a_warning(signature, formula):
    with pytest.warns(UserWarning, match="mix resamples"):
        mm.combine(formula, signature)


def test_the_advised_formulas_are_right_and_bring_no_warning(signature):
    first = mm.combine(lambda x: x / x[:, :1], signature)
    pd.testing.assert_frame_equal(first, mm.combine(np.divide, signature, signature.iloc[0]))
    shares = mm.combine(lambda x: x / x.sum(axis=1, keepdims=True), signature)
    assert shares.value.tolist() == pytest.approx(signature.value / signature.value.sum())


def test_a_formula_may_work_in_place_or_have_no_value(signature):
    doubled = mm.combine(lambda x: np.multiply(x, 2, out=x), signature)
    assert doubled.se.tolist() == pytest.approx(2 * signature.se)
    assert mm.combine(lambda x: np.log(-x), signature).value.isna().all()
    assert mm.combine(lambda x: x / 0, signature).value.isna().all()


def test_a_formula_that_works_only_once_still_works(signature):
    factors = [2]
    doubled = mm.combine(lambda x: factors.pop() * x, signature)
    assert doubled.value.tolist() == pytest.approx(2 * signature.value)


@pytest.mark.parametrize("factor", [1e4, 1e-4, -1])
def test_a_value_changed_without_its_resamples_gets_a_warning(tape, factor):
    table = mm.measure(tape, mm.ImbalanceMoments(a=0, T=[2, 4])).query("n == 1")
    with pytest.warns(UserWarning, match="changed without its 'resamples'"):
        mm.combine(np.square, table.assign(value=factor * table.value))
    scaled = mm.combine(lambda x: factor * x, table)
    assert mm.combine(np.abs, scaled).se.tolist() == pytest.approx(abs(factor) * table.se)


def test_stacked_impact_curves_are_not_pooled_in_silence(tape):
    curves = mm.measure(tape, mm.ImpactCurve(sigma=None), mm.ImpactCurve(children=(2, None)))
    stacked = pd.concat([curve.assign(run=run) for run, curve in enumerate(curves)])
    with pytest.warns(UserWarning, match="several curves"):
        mm.fit_square_root(stacked, (2e-3, 2e-2))
    stacked.insert(0, "run", stacked.pop("run"))
    apart = [mm.fit_square_root(curve[::-1], (2e-3, 2e-2)).value["delta"] for curve in curves]
    assert mm.fit_square_root(stacked, (2e-3, 2e-2)).value["delta"].tolist() == pytest.approx(apart)


def test_a_column_that_splits_a_curve_into_points_is_named(signature):
    assert "['index']" in mm.fit_power_law(signature.reset_index(), "T", (1, 30)).note[0]


def test_sorted_columns_are_refused_by_a_fit(signature):
    with pytest.raises(ValueError, match="keep the columns in the order"):
        mm.find_peak(signature.sort_index(axis=1), "T")
