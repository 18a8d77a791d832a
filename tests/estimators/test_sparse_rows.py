"""A row that few days have data for gets the interval of that many days."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import metamarket as mm


def moves_on_few_days(moves, days):
    """A day with one step of the price for each move, among days of one trade and no step."""
    trades = np.where(np.arange(days) < len(moves), 2, 1)
    price = np.zeros(trades.sum())
    price[1 : 2 * len(moves) : 2] = moves
    return pd.DataFrame({"day": np.repeat(np.arange(days), trades), "price": price})


def margin_over_se(table):
    return ((table.high - table.value) / table.se).to_numpy()


@pytest.fixture(scope="module")
def uneven():
    """Thirty days, of which every fifth is long."""
    tape = mm.simulate("C-VD-VF", days=30, metaorders=300, seed=3)
    position = tape.groupby("day").cumcount()
    return tape[position < np.where(tape.day % 5 == 0, 1000, 200)]


@pytest.mark.parametrize("days", [5, 40, 500])
def test_five_days_with_data_give_students_interval_for_five(days):
    table = mm.measure(moves_on_few_days([1, 2, 3, 4, 5], days), mm.Signature(1))
    assert (table.value[0], table.groups[0]) == (11, 5)
    assert margin_over_se(table) == pytest.approx(2.776, abs=1e-3)


def test_the_interval_of_five_days_in_forty_holds_the_truth():
    squares = np.random.default_rng(0).normal(10, 1, size=(1000, 5))
    tables = pd.concat(mm.measure(moves_on_few_days(s**0.5, 40), mm.Signature(1)) for s in squares)
    # Counting all forty days as evidence gives 88%.
    assert 0.93 < ((tables.low < 10) & (tables.high > 10)).mean() < 0.98


@pytest.mark.parametrize(
    "kind",
    [
        mm.Signature,
        mm.PriceMoments,
        mm.ImbalanceMoments,
        mm.Covariance,
        mm.Correlation,
        mm.ImpactScaling,
    ],
)
def test_a_window_counts_only_the_days_that_are_long_enough(uneven, kind):
    table = mm.measure(uneven, kind(T=[10, 500, 5000]))
    # A gap has no interval, and keeps the number of all days.
    assert table.groups.tolist() == table["T"].map({10: 30, 500: 6, 5000: 30}).tolist()


@pytest.mark.filterwarnings("ignore:invalid value")  # The test describes days with empty bins.
@pytest.mark.parametrize(
    ("statistic", "count"),
    [
        (mm.ImpactCurve(), "count"),
        (mm.ImpactCurve(sigma="range"), "count"),
        (mm.ImpactPath(children=(25, None)), "count"),
        (mm.SignAutocorrelation([1, 20, 300], edges=[3e-3]), "pairs"),
        (mm.AggregatedImpact(a=1, T=16), "windows"),
    ],
)
def test_a_bin_counts_only_the_days_that_fall_in_it(uneven, statistic, count):
    table = mm.measure(uneven, statistic).dropna(subset="value")
    alone = (statistic.describe(statistic.reduce(mm.Day(day))) for _, day in uneven.groupby("day"))
    filled = sum(np.ravel(each[count]) > 0 for each in alone)
    filled = filled[statistic.labels().bin.isin(table.bin) if count == "windows" else table.index]
    assert table.groups.tolist() == filled.tolist()
    assert filled.min() < 20
    varies = table.se > 0
    expected = stats.t.ppf(0.975, filled[varies] - 1)
    assert margin_over_se(table[varies]) == pytest.approx(expected)


def test_a_formula_has_the_days_of_its_sparsest_term_row_by_row(uneven):
    table = mm.measure(uneven, mm.Signature([10, 500]))
    pd.testing.assert_frame_equal(mm.combine(lambda same: same, table), table)
    assert mm.combine(np.add, table, table.iloc[0]).groups.tolist() == [30, 6]
    assert mm.combine(np.add, table, table.iloc[1]).groups.tolist() == [6, 6]


@pytest.mark.parametrize(("span", "days"), [((10, 20), 30), ((20, 400), 10), ((400, 500), 6)])
def test_a_fit_has_the_days_of_the_points_that_it_uses(uneven, span, days):
    fit = mm.fit_power_law(mm.measure(uneven, mm.Signature([10, 20, 400, 500])), "T", span)
    assert fit.groups[0] == days
    assert margin_over_se(fit) == pytest.approx(stats.t.ppf(0.975, days - 1))


def test_a_users_formula_is_never_given_one_day_alone(uneven):
    class VarianceOfLength(mm.Signature):
        def reduce(self, day):
            return len(day) ** np.arange(3)

        def estimate(self, sums):
            days, total, squares = sums.T
            assert (days == 30).all()
            return (squares - total**2 / days) / (days - 1)

    row = mm.measure(uneven, VarianceOfLength(1)).iloc[0]
    assert (row.value, row.groups) == (pytest.approx(uneven.day.value_counts().var()), 30)
