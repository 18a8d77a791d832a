import numpy as np
import pandas as pd
import pytest

import metamarket as mm

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def coin_tosses(*day_lengths):
    """Independent signs, each of which moves the price for good by the root of its volume."""
    rng, count = np.random.default_rng(0), sum(day_lengths)
    sign, volume = rng.choice([-1, 1], count), rng.lognormal(0, 0.7, count)
    step = sign * np.sqrt(volume)
    return pd.DataFrame(
        {
            "day": np.repeat(np.arange(len(day_lengths)), day_lengths),
            "timestamp": pd.date_range("2024-01-01", periods=count, freq="s"),
            "sign": sign,
            "volume": volume,
            "price": np.cumsum(step) - step,
        }
    )


def test_a_random_walk_gives_its_known_values():
    facts = mm.stylised_facts(coin_tosses(*[20_000] * 10))
    known = {"imbalance_n1_a0": 1, "imbalance_n2_a0": 2, "imbalance_n3_a0": 3, "price_n1": 1}
    known |= {"price_n3": 3, "chi": 0.5, "omega": 0, "covariance_a1": 1, "peak": 0.5}
    known |= {"sigma_l": 0.7, "lam": 0.5 / np.log(100), "correlation": 1}
    for key, value in known.items():
        assert abs(facts.value[key] - value) < 4 * facts.se[key] + 0.01, key
        assert facts.se[key] < 0.1, key
    assert "no memory" in facts.note["gamma"]


def test_a_simulated_market_has_every_statistic():
    facts = mm.stylised_facts(mm.simulate_days(mm.scenario("C-VD-VF"), days=12))
    assert facts.note.tolist() == [""] * len(facts)
    assert (facts.low < facts.value).all() and (facts.value < facts.high).all()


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
def test_windows_follow_the_length_of_the_tape(days, span):
    facts = mm.stylised_facts(coin_tosses(*days))
    assert facts.range["price_n1"] == span
    assert ("too short" in facts.note["price_n1"]) == (not span)
    assert (facts.value.isna() == (facts.note != "")).all()
    assert ("Left out: 3 trades" in facts.attrs["scope"]) == (3 in days)


@pytest.mark.parametrize(
    ("constant", "key", "reason"),
    [
        ({"volume": 1.0}, "peak", "volumes hardly vary"),
        ({"price": 0.0}, "price_n1", "not positive"),
        ({"timestamp": pd.Timestamp("2024-01-01")}, "delta", "times do not vary"),
        ({"sign": 1, "price": 0.0}, "delta", "too short"),
    ],
)
def test_a_degenerate_tape_gets_reasons(constant, key, reason):
    facts = mm.stylised_facts(coin_tosses(5000).assign(**constant))
    assert reason in facts.note[key] and np.isnan(facts.value[key])


def test_the_scope_warns_of_traded_prices_and_inferred_signs():
    walk = coin_tosses(300)
    trades = walk[["timestamp", "volume", "sign"]].assign(price=100 + walk.sign.cumsum() / 10)
    quoted = mm.stylised_facts(mm.read_tape(trades.assign(mid=100), side="taker")).attrs["scope"]
    bare = mm.stylised_facts(mm.read_tape(trades, side="infer")).attrs["scope"]
    for warning in ("bounce", "tick rule"):
        assert warning in bare and warning not in quoted


def test_bad_input():
    with pytest.raises(ValueError, match="empty"):
        mm.stylised_facts(coin_tosses(5)[:0])
    with pytest.raises(ValueError, match="expected a tape"):
        mm.stylised_facts("trades.csv")
    with pytest.raises(ValueError, match="active"):
        mm.stylised_facts(coin_tosses(5), active=0)
