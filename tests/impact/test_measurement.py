import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest

import metamarket as mm
from metamarket.estimators.resampling import RESAMPLES, tidy

PARAMS = mm.scenario("C-NVD-VF")
PROXY = partial(mm.proxy_metaorders, phi=PARAMS.phi)
EDGES = [1e-4, 1e-3, 1e-2]


@pytest.fixture(scope="module")
def tape():
    return mm.simulate(PARAMS, days=6, metaorders=1500)


def without_noise(values, **labels):
    return tidy(pd.DataFrame(labels), np.tile(values, (1 + RESAMPLES, 1)), groups=10)


def test_table_equals_a_pandas_groupby(tape):
    ids = PROXY(tape)
    groups = tape.assign(after=tape.groupby("day").price.shift(-1)).groupby(ids)
    table = mm.metaorder_table(tape, ids)
    impact = groups.sign.first() * (groups.after.last(skipna=False) - groups.price.first())
    span = groups.timestamp.last() - groups.timestamp.first()
    daily = groups.day.first().map(tape.groupby("day").volume.sum())
    np.testing.assert_allclose(table.impact, impact)
    np.testing.assert_allclose(table.duration, span / pd.Timedelta("1ms"))
    np.testing.assert_allclose(table.fraction, groups.volume.sum() / daily)
    np.testing.assert_array_equal(table.children, groups.size())
    assert table.impact.isna().sum() == 6
    pd.testing.assert_frame_equal(table, mm.metaorder_table(tape, PROXY))


def test_trades_without_an_id_count_only_in_the_daily_volume(tape):
    mine = tape.metaorder.map(lambda i: f"order {i}").where(tape.metaorder % 10 == 0)
    table, full = mm.metaorder_table(tape.assign(mine=mine), "mine"), mm.metaorder_table(tape)
    np.testing.assert_array_equal(table.fraction, full.fraction[full.metaorder % 10 == 0])


@pytest.mark.parametrize("sigma", ["std", "range", None])
def test_curve_is_the_tables_binned_mean(tape, sigma):
    table = mm.metaorder_table(tape).dropna().query("2 <= children <= 30")
    prices = tape.groupby("day").price
    unit = {
        "std": np.sqrt(((prices.last() - prices.first()) ** 2).mean()),
        "range": table.day.map(prices.max() - prices.min()),
        None: 1,
    }[sigma]
    bins = pd.cut(table.fraction, EDGES, right=False)
    curve = mm.measure(tape, mm.ImpactCurve(edges=EDGES, sigma=sigma, children=(2, 30)))
    each = pd.DataFrame({"impact": table.impact / unit, "root": np.sqrt(table.fraction)})
    means = each.groupby(bins, observed=False).mean()
    np.testing.assert_allclose(curve.value, means.impact)
    np.testing.assert_allclose(curve.fraction, means.root**2)
    np.testing.assert_array_equal(curve["count"], bins.value_counts(sort=False))


@pytest.mark.filterwarnings("ignore:a day seems to repeat")
def test_one_day_keeps_metaorders_whole_and_gets_errors(tape):
    day = tape[tape.day == 0]
    for statistic in (mm.ImpactCurve(PROXY, edges=EDGES, sigma="range"), mm.ImpactPath(PROXY)):
        once, twice = mm.measure(day, statistic), mm.measure([day, day], statistic)
        np.testing.assert_allclose(once.value, twice.value)
        assert once.se.iloc[0] > 0


def test_one_days_std_sums_its_blocks(tape):
    ramp = tape.iloc[:1000].assign(price=np.arange(1000.0))
    scaled, raw = mm.measure(ramp, *(mm.ImpactCurve(edges=EDGES, sigma=s) for s in ("std", None)))
    np.testing.assert_allclose(raw.value / scaled.value, np.sqrt(9 * 100**2 + 99**2))


def test_study_runs_pickled_statistics_and_agrees_with_measure(tape):
    statistics = pickle.loads(pickle.dumps([mm.ImpactCurve(PROXY), mm.ImpactPath(PROXY)]))
    studied = mm.study(PARAMS, *statistics, days=6, metaorders=1500)
    for one, other in zip(studied, mm.measure(tape, *statistics), strict=True):
        np.testing.assert_array_equal(one.value, other.value)


def test_path_by_hand():
    # Order 1 sells at 0 s and 2 s. Order 2 would need the price after the close, so is left out.
    day = pd.DataFrame(
        {
            "day": 0,
            "timestamp": pd.to_datetime([0, 1, 2, 2, 3, 5, 6], unit="s"),
            "sign": [-1, 1, -1, 1, 1, 1, 1],
            "volume": 1,
            "price": [10, 9, 8, 6, 7, 9, 9],
            "metaorder": [1, 2, 1, 3, 4, 2, 5],
        }
    )
    path = mm.measure([day, day], mm.ImpactPath(z=[0.25, 0.5, 1, 1.25, 2], children=(2, None)))
    assert path.value.tolist() == [1 / 4, 2 / 4, 1, 3 / 4, 1 / 4]
    assert path["count"][0] == 2


def test_fits_recover_known_curves():
    fraction, z = np.geomspace(1e-4, 1e-1, 7), np.linspace(0.5, 3, 11)
    steep = mm.fit_square_root(without_noise(3 * fraction**0.7, fraction=fraction), (0, 1))
    assert steep.value["delta"] == pytest.approx(0.7)
    root = mm.fit_square_root(without_noise(3 * fraction**0.5, fraction=fraction), (0, 1))
    assert root.value["Y"] == pytest.approx(3)
    for exact in (True, False):
        path = without_noise(mm.theory.impact_path(z, 0.31, exact=exact), z=z)
        assert mm.fit_decay(path, exact=exact).value[0] == pytest.approx(0.31)


def test_ratio_allows_for_where_each_curve_sits_in_its_bin():
    curve, reference = without_noise([3.0], fraction=[0.04]), without_noise([6.0], fraction=[0.01])
    assert mm.impact_ratio(curve, reference).value[0] == pytest.approx(0.25)


def test_what_cannot_be_fitted_says_why(tape):
    flat = mm.measure(tape.assign(price=0.0), mm.ImpactCurve(edges=EDGES, sigma="range"))
    assert mm.fit_square_root(flat, (0, 1)).note["delta"].startswith("no value")
    assert mm.fit_decay(without_noise([5.0, 9.0], z=[2, 3])).note[0].startswith("no beta")


def test_bad_labellings_and_options_are_refused(tape):
    for call, words in [
        (lambda: mm.metaorder_table(tape, "day"), "buys and sells"),
        (lambda: mm.metaorder_table(tape, "trader"), "by must be a column"),
        (lambda: mm.metaorder_table(tape, [1, 2]), "an id for each"),
        (lambda: mm.ImpactCurve(tape.metaorder), "tape.assign"),
        (lambda: mm.ImpactCurve(sigma="variance"), "sigma"),
        (lambda: mm.ImpactCurve(edges=[0, 1]), "edges"),
        (lambda: mm.ImpactCurve(children=2), "children"),
        (lambda: mm.ImpactPath(children=(5, 2)), "children"),
        (lambda: mm.ImpactPath(z=[2, 1]), "z must"),
    ]:
        with pytest.raises(ValueError, match=words):
            call()


@pytest.mark.filterwarnings("error")
def test_ratio_warns_when_only_one_curve_was_sorted_or_filtered():
    curve = without_noise([1.0, 2.0, 4.0], fraction=[0.01, 0.04, 0.16])
    reference = without_noise([1.8, 3.6, 7.2], fraction=[0.0081, 0.0324, 0.1296])
    for ours, theirs in ((curve[::-1], reference), (curve[:2], reference[1:])):
        with pytest.warns(UserWarning, match="different bins"):
            mm.impact_ratio(ours, theirs)
    both, renumbered = pd.concat([curve, reference]), reference[::-1].reset_index(drop=True)
    for ours, theirs in ((curve[::-1], renumbered), (curve[1:], reference[1:])):
        assert mm.impact_ratio(ours, theirs).value.tolist() == pytest.approx([0.5] * len(ours))
    assert mm.impact_ratio(both, both).value.tolist() == pytest.approx([1] * 6)


def test_ratio_refuses_as_many_bins_in_other_places():
    curves = [mm.ImpactCurve(edges=np.geomspace(low, 100 * low, 5)) for low in (1e-5, 1e-3)]
    with pytest.raises(ValueError, match="different edges"):
        mm.impact_ratio(*mm.study(mm.Params(), *curves, days=3, metaorders=100))
