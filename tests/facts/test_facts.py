import numpy as np
import pandas as pd
import pytest
from scipy import stats

import metamarket as mm
from metamarket.facts.controls import differs, model_like, shuffled
from metamarket.facts.curves import curves_of
from metamarket.facts.summary import _price
from metamarket.facts.table import WITHHELD

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

OF_ORDER = ["imbalance_n1_a0", "imbalance_n3_a0", "imbalance_n1_a1", "price_n1", "chi", "omega"]
OF_ORDER += ["covariance_a0", "beta"]


def found(facts):
    return facts.attrs["summary"]["What was found"]


def test_coin_tosses_give_their_known_values_and_are_called_coin_tosses(coin_tosses):
    facts = mm.stylised_facts(coin_tosses(*[20_000] * 10))
    known = {"imbalance_n1_a0": 1, "imbalance_n2_a0": 2, "imbalance_n3_a0": 3, "price_n1": 1}
    known |= {"price_n3": 3, "chi": 0.5, "omega": 0, "covariance_a1": 1, "peak": 0.5}
    known |= {"sigma_l": 0.7, "lam": 0.5 / np.log(100), "correlation": 1, "buys": 0.5}
    for key, value in known.items():
        assert abs(facts.value[key] - value) < 4 * facts.se[key] + 0.01, key
        assert facts.se[key] < 0.1, key
    assert "no memory" in facts.note["gamma"] and "does not measure" in facts.note["lam"]
    assert facts.note[OF_ORDER].str.contains("cannot be told from shuffled signs").all()
    assert "cannot be told from coin tosses" in found(facts)
    assert facts.note[["delta", "Y"]].str.contains("shuffled signs").all()
    assert "do not balance" not in facts.attrs["summary"]["What to distrust"]


def test_a_surplus_of_buys_is_not_taken_for_memory_and_can_be_removed(coin_tosses):
    tape = coin_tosses(*[20_000] * 5, buys=0.55)
    facts = mm.stylised_facts(tape)
    T = np.array([10, 15, 20, 30, 50, 70, 100, 150, 200, 300, 500, 700, 1000])
    exact = np.polyfit(np.log(T), np.log(0.99 * T + 0.01 * T**2), 1)[0]
    row = facts.loc["imbalance_n1_a0"]
    assert [row.value, row.signs_shuffled] == pytest.approx([exact] * 2, abs=0.05)
    assert facts.note[OF_ORDER].str.contains("shuffled signs").all()
    assert np.isnan(facts.value["gamma"]) and "coin tosses" in found(facts)
    assert facts.value["buys"] == pytest.approx((tape.sign > 0).mean())
    assert "remove_mean=True" in facts.attrs["summary"]["What to distrust"]

    centred = mm.stylised_facts(tape, remove_mean=True)
    keys = ["imbalance_n1_a0", "imbalance_n1_a1", "price_n1", "covariance_a1"]
    assert centred.value[keys].tolist() == pytest.approx([1] * 4, abs=0.08)
    assert "coin tosses" in found(centred)


def test_days_that_only_lean_one_way_are_coin_tosses_too(coin_tosses):
    days = [coin_tosses(8000, buys=0.5 + 0.05 * (-1) ** seed, seed=seed) for seed in range(6)]
    facts = mm.stylised_facts(days)
    assert facts.value["chi"] > 0.7 and "shuffled signs" in facts.note["chi"]
    assert "coin tosses" in found(facts)


def test_removing_the_mean_gives_the_central_moment_at_every_power(coin_tosses):
    tape = coin_tosses(*[500] * 4)
    tape["volume"] *= np.where(tape.sign > 0, 3, 1)  # The signs balance, but the volumes do not.
    curves = curves_of(tape, 0, 2, True)
    measured = curves["imbalance"].query("n == 1 and T == 1").set_index("a").value
    for a in (0, 1, 2):
        flow = tape.sign * tape.volume**a
        with_a_next_trade = tape.day == tape.day.shift(-1)
        assert measured[a] == pytest.approx(((flow - flow.mean())[with_a_next_trade] ** 2).mean())


def test_a_price_that_ignores_the_trades_gets_no_impact(coin_tosses):
    tape = coin_tosses(*[5000] * 5, buys=0.55)
    facts = mm.stylised_facts(tape.assign(price=coin_tosses(len(tape), buys=0.55, seed=1).price))
    keys = ["omega", "covariance_a1", "peak", "sigma_l", "lam", "delta", "Y", "beta"]
    assert facts.value[keys].isna().all() and facts.note[keys].str.contains("no impact").all()
    assert "no clear link" in found(facts)


def test_the_summary_names_the_price_when_its_growth_is_not_given():
    rows = {"value": [np.nan, 0.8], "signs_shuffled": [1.0, 0.0], "note": ""}
    table = pd.DataFrame(rows, index=["price_n1", "correlation"])
    assert next(_price(table)).startswith("The price moves with the imbalance")
    assert list(_price(table.fillna(1.2)))[1].startswith("It moves with the imbalance")


def test_a_simulated_market_is_told_from_its_shuffle():
    tape = mm.simulate(mm.scenario("C-VD-VF"), days=10, metaorders=8000)
    facts = mm.stylised_facts(tape)
    assert set(facts.note[["gamma", "imbalance_n1_a0", "chi", "covariance_a0"]]) == {""}
    assert (facts.low < facts.value).sum() == (facts.value < facts.high).sum() >= len(facts) - 2
    assert "have memory" in found(facts) and "moves with" in found(facts)
    scaling = mm.measure(tape, mm.ImpactScaling(0, curves_of(tape, 0, 2, False).lengths))
    slopes = mm.fit_power_law(scaling, "T", (10, 1000)).set_index("quantity").value
    assert [facts.value["chi"], -facts.value["omega"]] == pytest.approx(slopes[["width", "slope"]])


@pytest.mark.parametrize("large_trades_forget", [True, False])
def test_the_fall_with_a_is_evidence_only_if_shuffled_volumes_lack_it(large_trades_forget):
    rng, count = np.random.default_rng(0), 60_000
    lasting = rng.permutation([-1, 1] * (count // 200)).repeat(100)
    volume = rng.lognormal(0, 0.85, count)
    sign = np.where((volume > 1.5) & large_trades_forget, rng.choice([-1, 1], count), lasting)
    day = np.arange(count) // 6000
    tape = pd.DataFrame({"day": day, "sign": sign, "volume": volume, "price": 0.0})
    facts = mm.stylised_facts(tape)
    assert facts.low["imbalance_fall"] > 0
    assert ("shuffled volumes" in facts.note["imbalance_fall"]) != large_trades_forget
    assert ("no evidence" in found(facts)) != large_trades_forget


def test_shuffles_keep_what_they_should(coin_tosses):
    curves = curves_of(coin_tosses(50, 60), 0, 2, False)
    controls = shuffled(curves)

    def trades(day):
        return sorted(zip(day.sign, day.volume, np.diff(day.price).round(9), strict=False))

    for i, day in enumerate(curves.days):
        by_sign, price_kept, by_volume = (each.days[i] for each in controls.values())
        assert trades(by_sign) == trades(day) and not by_sign.sign.equals(day.sign)
        assert price_kept.price.equals(day.price) and not price_kept.sign.equals(day.sign)
        assert by_volume.drop(columns="volume").equals(day.drop(columns="volume"))
        assert sorted(by_volume.volume) == sorted(day.volume) != by_volume.volume.tolist()


def test_the_model_has_the_length_of_each_day_even_when_the_close_cuts_most_trades():
    days = [1, 3000, 3000, 700]
    model = list(model_like(days, mm.scenario("NC-NVD-VF", mu_m=0.6, phi=1e-4), seed=0))
    assert list(map(len, model)) == days
    assert not model[1].sign.equals(model[2].sign)


@pytest.mark.parametrize(
    ("days", "span"),
    [
        ((1,), ""),
        ((1999,), ""),
        ((100,) * 50, ""),
        ((2000,), "T 10 to 50"),
        ((9000, 9000), "T 10 to 300"),
        ((50_000, 3), "T 10 to 1,000"),
    ],
)
def test_windows_follow_the_length_of_the_tape(days, span, coin_tosses):
    facts = mm.stylised_facts(coin_tosses(*days))
    assert facts.range["price_n1"] == span
    assert ("too short" in facts.note["price_n1"]) == (not span)
    assert (facts.note[facts.low.isna()] != "").all()
    assert facts.low[list(WITHHELD)].isna().all()
    assert ("Left out: 3 trades" in facts.attrs["scope"]) == (3 in days)


def test_an_interval_that_holds_anything_is_not_printed(coin_tosses):
    tape = coin_tosses(*[1000] * 8)
    # With nearly equal volumes, λ is a small tilt over a smaller variance.
    noisy = tape.price + np.random.default_rng(0).normal(0, 0.5, len(tape)).cumsum()
    facts = mm.stylised_facts(tape.assign(volume=tape.volume**0.1, price=noisy))
    assert np.isnan(facts.value["lam"]) and "too noisy" in facts.note["lam"]


@pytest.mark.parametrize(
    ("constant", "key", "reason"),
    [
        ({"volume": 1.0}, "peak", "volumes hardly vary"),
        ({"price": 0.0}, "price_n1", "not positive"),
        ({"timestamp": pd.Timestamp("2024-01-01")}, "delta", "times do not vary"),
        ({"sign": 1, "price": 0.0}, "delta", "no impact"),
    ],
)
def test_a_degenerate_tape_gets_reasons(constant, key, reason, coin_tosses):
    facts = mm.stylised_facts(coin_tosses(5000).assign(**constant))
    assert reason in facts.note[key] and np.isnan(facts.value[key])


def test_the_scope_warns_of_traded_prices_and_inferred_signs(coin_tosses):
    walk = coin_tosses(300)
    trades = walk[["timestamp", "volume", "sign"]].assign(price=100 + walk.sign.cumsum() / 10)
    quoted = mm.stylised_facts(mm.read_tape(trades.assign(mid=100), side="taker")).attrs["scope"]
    unquoted = mm.stylised_facts(mm.read_tape(trades, side="infer")).attrs["scope"]
    for warning in ("bounce", "tick rule"):
        assert warning in unquoted and warning not in quoted


@pytest.mark.parametrize("days", [(5, 5), (4, 30), (30, 4)])
def test_the_test_against_a_control_counts_the_days_of_both(days):
    # Equal errors are the case in which Student's pooled test has exactly these degrees of freedom.
    critical = stats.t.ppf(0.9975, sum(days) - 2) * np.sqrt(2)
    control = pd.Series({"value": 0, "se": 1, "groups": days[1]})
    for share in (0.99, 1.01):
        estimate = pd.Series({"value": share * critical, "se": 1, "groups": days[0]})
        assert differs(estimate, control) == (share > 1)


def test_bad_input(coin_tosses):
    with pytest.raises(ValueError, match="empty"):
        mm.stylised_facts(coin_tosses(5)[:0])
    with pytest.raises(ValueError, match="expected a tape"):
        mm.stylised_facts("trades.csv")
    with pytest.raises(ValueError, match="active"):
        mm.stylised_facts(coin_tosses(5), active=0)
    with pytest.raises(ValueError, match="remove_mean"):
        mm.stylised_facts(coin_tosses(5), remove_mean="yes")
