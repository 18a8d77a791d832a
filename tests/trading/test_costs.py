import numpy as np
import pandas as pd
import pytest

import metamarket as mm


def test_impact_is_the_same_every_day_and_drift_follows_the_side(tape):
    buy, sell = (mm.shortfall(mm.execute(tape, mm.schedule(tape, 900, sign=s))) for s in (1, -1))
    assert [*buy.impact, *sell.impact] == pytest.approx([buy.impact[0]] * 6)
    assert buy.drift.tolist() == pytest.approx((-sell.drift).tolist()) and buy.drift.std() > 1
    assert "impact_bp" not in buy


def test_basis_points_agree_with_the_price_in_a_currency(tape):
    traded = mm.execute(tape, mm.schedule(tape, 900), kick_share=0)
    printed = mm.to_currency(traded, daily_volatility=0.03, tick=1e-7)
    log_price = np.log(printed.bid[printed.own]).groupby(traded.day)
    expected = 1e4 * (log_price.mean() - log_price.first())
    costs = mm.shortfall(traded, daily_volatility=0.03)
    np.testing.assert_allclose(costs.shortfall_bp, expected, atol=1e-3)


def test_the_distribution_of_normal_costs():
    drift = np.random.default_rng(0).normal(0, 10, 900)
    costs = pd.DataFrame({"day": range(900), "impact": 3.0, "spread": 0.0, "drift": drift})
    costs["shortfall"] = 3 + drift
    table = mm.cost_distribution(costs).set_index(["part", "statistic"]).loc["shortfall"]
    assert (abs(table.value - [3, 10, 3 - 16.45, 3, 3 + 16.45]) < 3 * table.se).all()
    assert table.se["mean"] == pytest.approx(10 / 30, rel=0.15)
    # Orders of one day are not independent, so copies of them add nothing.
    copies = mm.cost_distribution(pd.concat([costs] * 3))
    assert copies.se[0] == pytest.approx(table.se["mean"])


def test_the_wrong_table(tape):
    with pytest.raises(ValueError, match="result of execute"):
        mm.shortfall(tape)
    with pytest.raises(ValueError, match="result of shortfall"):
        mm.cost_distribution(tape)
