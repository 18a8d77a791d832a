import numpy as np
import pandas as pd
import pytest

import metamarket as mm
from metamarket import exponentials

METHODS = ["fast", "direct"]


@pytest.mark.parametrize("method", METHODS)
def test_three_trades_by_hand(method):
    # A buy of 4 at t = 0 (beta 1/2), a sell of 9 at t = 3, 13 after its start (beta 1/4).
    # Their kicks are 2 * 2 * 3**0 = 4 and -2 * 3 * (13 + 3)**-0.25 = -3.
    price = mm.price(
        [0, 3, 18],
        [1, -1, 1],
        [4, 9, 1],
        [0, -10, 18],
        [0.5, 0.25, 0.1],
        phi=1,
        tau0=1,
        theta=2,
        method=method,
    )
    assert price == pytest.approx([0, 4 / 2, 4 / 19**0.5 - 3 / 2], abs=1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_trades_at_one_time_act_in_row_order(method):
    price = mm.price([5, 5, 5], [1, 1, -1], 4, 5, 0.5, phi=1, tau0=1, method=method)
    assert price == pytest.approx([0, 2, 4], abs=1e-7)


def random_trades(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 900))
    gaps = np.exp(rng.normal(rng.uniform(-8, 8), rng.uniform(0, 4), count))
    time = np.cumsum(gaps * (rng.random(count) > rng.choice([0, 0.5])))
    beta = rng.choice([0, 1e-9, 0.99, rng.uniform(0, 0.99)])
    return {
        "time": time,
        "sign": np.where(rng.random(count) < rng.choice([0.5, 1]), 1, -1),
        "volume": rng.lognormal(0, rng.uniform(0, 3), count),
        "start": time - rng.exponential(10, count),
        "beta": beta if seed % 2 else rng.uniform(-0.2, 1.2, count).clip(0, 0.99),
    }


@pytest.mark.parametrize("seed", range(40))
def test_fast_agrees_with_direct(seed):
    trades = random_trades(seed)
    fast, direct = (mm.price(**trades, phi=0.3, tau0=2, method=method) for method in METHODS)
    assert np.abs(fast - direct).max() <= 1e-6 * direct.std()


@pytest.mark.parametrize("seed", range(20))
def test_fast_agrees_with_direct_when_impact_grows(seed):
    trades = random_trades(seed)
    mixed = np.random.default_rng(seed).uniform(-0.6, 0.6, len(trades["time"])).clip(-0.45)
    trades["beta"] = [-0.45, -1e-9, mixed][seed % 3]
    fast, direct = (mm.price(**trades, phi=0.3, tau0=2, method=method) for method in METHODS)
    assert np.abs(fast - direct).max() <= 1e-6 * direct.std()


@pytest.mark.parametrize(
    "changes",
    [
        {"lam_prime": 0.5, "gamma_cross": 0.5},
        {"phi": 2e-6, "beta_m": 0.99, "lam_prime": 0, "gamma_cross": 0.5},
        {"phi": 1.0, "beta_m": 0.1, "lam_prime": 0},
        {"lam_prime": 0.5, "gamma_cross": 0.5, "beta_min": -0.45},
    ],
    ids=["every beta", "crowded", "sparse", "growing"],
)
def test_a_million_trades_agree_with_the_equation(changes):
    params = mm.scenario("C-VD-VF", **changes)
    tape = mm.simulate(params, metaorders=440_000)
    assert len(tape) > 1e6
    time = (tape.timestamp - tape.timestamp[0]).to_numpy() / np.timedelta64(1, "ms")
    age = (tape.timestamp - tape.start).to_numpy() / np.timedelta64(1, "ms")
    beta = tape.beta.to_numpy()
    kick = (tape.sign * tape.volume**0.5).to_numpy() * (params.phi * age + 3) ** (beta - 0.5)
    for k in [*np.linspace(1, len(tape) - 1, 8).astype(int), tape.price.abs().argmax()]:
        exact = kick[:k] @ (1 + (time[k] - time[:k]) / params.tau0) ** -beta[:k]
        assert abs(tape.price[k] - exact) <= 1e-6 * tape.price.std()


@pytest.mark.parametrize("longest", [0, 1, 1e4, 1e12])
def test_exponentials_match_the_power_law(longest):
    x = np.append(0, np.geomspace(1e-9, 1, 400)) * longest
    for beta in [-0.45, -0.2, -1e-6, 0, 1e-6, 0.01, 0.1, 0.25, 0.5, 0.75, 0.99]:
        rates, weights = exponentials(beta, longest)
        assert np.exp(-np.outer(x, rates)) @ weights == pytest.approx((1 + x) ** -beta, rel=1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_a_price_ignores_its_own_trade_and_later_ones(method):
    trades = random_trades(2)
    k = len(trades["time"]) // 2
    before = mm.price(**trades, phi=1, tau0=1, method=method)
    trades["volume"][k:] *= 100
    after = mm.price(**trades, phi=1, tau0=1, method=method)
    assert np.array_equal(before[: k + 1], after[: k + 1])
    assert before[k + 1] != after[k + 1]


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_a_tape_can_be_priced_again_from_its_columns(zone):
    params = mm.scenario("C-VD-VF")
    tape = mm.simulate(params, metaorders=300, method="direct")
    time, start = tape.timestamp.dt.tz_localize(zone), tape.start.dt.tz_localize(zone)
    price = mm.price(
        time, tape.sign, tape.volume, start, tape.beta, phi=params.phi, tau0=params.tau0
    )
    assert price == pytest.approx(tape.price.to_numpy(), abs=1e-6 * tape.price.std())


def test_no_trades_and_one_trade():
    assert mm.price([], [], [], [], [], phi=1, tau0=1).shape == (0,)
    assert mm.price([7], 1, 1, 7, 0.3, phi=1, tau0=1).tolist() == [0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"time": [2, 1]}, "time must be in increasing order; got 1 at row 1"),
        ({"time": [1, np.nan]}, "time must be finite"),
        ({"time": pd.to_datetime(["2020-01-01"] * 2)}, "start must hold datetimes"),
        ({"sign": [1, 0]}, "sign must be"),
        ({"volume": [1, 2, 3]}, "volume must hold 1 or 2 values"),
        ({"volume": -1}, "volume must be at least 0"),
        ({"start": 1.5}, "start must be no later"),
        ({"beta": 1.0}, "beta must be from -0.45 to 0.99"),
        ({"tau0": 0}, "tau0"),
        ({"theta": 1e308, "volume": 100}, "overflows at theta=1e"),
        ({"method": "slow"}, "method"),
        ({"tau0": 1e-320}, "time must span at most"),
    ],
)
def test_bad_arrays_are_named(change, message):
    good = {"time": [1, 2], "sign": 1, "volume": 1, "start": 0, "beta": 0.2, "phi": 1, "tau0": 1}
    with pytest.raises(ValueError, match=message):
        mm.price(**good | change)


@pytest.mark.parametrize("method", METHODS)
def test_integer_nanoseconds_since_1970_keep_their_lags(method):
    epoch = 17 * 10**17
    price = mm.price(np.array([0, 3, 8]) + epoch, 1, 1, epoch, 0.5, phi=1, tau0=1, method=method)
    assert price == pytest.approx([0, 4**-0.5, 9**-0.5 + 6**-0.5], abs=1e-7)


@pytest.mark.parametrize(
    "spell",
    [
        lambda times: times,
        list,
        lambda times: list(times.dt.tz_localize("Asia/Tokyo")),
        lambda times: times.dt.tz_localize("Asia/Tokyo").convert_dtypes(dtype_backend="pyarrow"),
    ],
    ids=["Series", "list", "zoned list", "zoned Arrow"],
)
def test_datetimes_in_any_spelling_with_one_timestamp_as_start(spell):
    time = spell(pd.Series(pd.Timestamp("2024-01-02") + pd.to_timedelta([0, 3, 8], "ms")))
    price = mm.price(time, 1, 1, time[0], 0, phi=1, tau0=1, n0=1)
    assert price == pytest.approx([0, 1, 1 + 4**-0.5])


NAIVE = pd.Series(pd.Timestamp("2024-01-02 09:30") + pd.to_timedelta([0, 3, 8], "ms"))
NEW_YORK, TOKYO = NAIVE.dt.tz_localize("America/New_York"), NAIVE.dt.tz_localize("Asia/Tokyo")


@pytest.mark.parametrize(
    ("time", "start", "zone"),
    [
        (NEW_YORK, NAIVE, "New_York"),
        (NEW_YORK, NAIVE[0], "New_York"),
        (NEW_YORK.convert_dtypes(dtype_backend="pyarrow"), NAIVE.to_numpy(), "New_York"),
        (list(NEW_YORK), [NAIVE[0], NEW_YORK[0], NEW_YORK[0]], "New_York"),
        (NAIVE, TOKYO, "Tokyo"),
        (NAIVE, TOKYO[0], "Tokyo"),
    ],
)
def test_local_times_beside_times_without_a_zone_are_warned_of(time, start, zone):
    """Each metaorder would seem hours older than it is, and its impact much smaller."""
    with pytest.warns(UserWarning, match=f"{zone} with times that have no zone") as caught:
        mm.price(time, 1, 1, start, 0, phi=1, tau0=1, n0=1)
    assert [each.filename for each in caught] == [__file__]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("time", "start"),
    [(NAIVE.dt.tz_localize("UTC"), NAIVE[0]), (NEW_YORK, NEW_YORK[0].tz_convert("Asia/Tokyo"))],
)
def test_zones_that_leave_no_doubt_need_no_warning(time, start):
    price = mm.price(time, 1, 1, start, 0, phi=1, tau0=1, n0=1)
    assert price == pytest.approx([0, 1, 1 + 4**-0.5])


TRADES = pd.DataFrame({"time": [8, 0, 3], "sign": [1, -1, 1], "volume": [1, 4, 9], "start": 0})


@pytest.mark.parametrize(
    ("sign", "other"), [(TRADES.sign, "sign"), (TRADES.sign.set_axis(["a", "b", "c"]), "volume")]
)
def test_a_series_sorted_apart_from_the_others_is_warned_of(sign, other):
    """Sorting only the times, as the error about their order invites, pairs the wrong rows."""
    with pytest.warns(UserWarning, match=f"time and {other} .* different order") as caught:
        mm.price(TRADES.time.sort_values(), sign, TRADES.volume, 0, 0, phi=1, tau0=1)
    assert [each.filename for each in caught] == [__file__]


@pytest.mark.filterwarnings("error")
def test_series_in_one_order_or_with_unrelated_labels_need_no_warning():
    trades = TRADES.sort_values("time")
    volume = trades.volume.set_axis(["a", "b", "c"])
    price = mm.price(trades.time, trades.sign, volume, trades.start, 0, phi=1, tau0=1, n0=1)
    assert price == pytest.approx([0, -2, -2 + 3 / 2])


def test_masked_values_are_warned_of():
    volume = np.ma.masked_greater([1, 9999, 4], 100)
    with pytest.warns(UserWarning, match="volume has masked values"):
        mm.price([0, 1, 2], 1, volume, 0, 0, phi=1, tau0=1)


@pytest.mark.parametrize(
    ("time", "start", "name"), [(NAIVE[::-1], NAIVE[0], "time"), (NAIVE, NAIVE[1], "start")]
)
def test_a_refused_datetime_is_shown_as_one(time, start, name):
    with pytest.raises(ValueError, match=f"{name} must .* got 2024-01-02T09:30:00.003"):
        mm.price(time, 1, 1, start, 0, phi=1, tau0=1)
