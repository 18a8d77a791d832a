import numpy as np
import pandas as pd
import pytest

import metamarket as mm


@pytest.fixture
def tape():
    """Whole seconds, so that trades share timestamps and fall on the edges of windows."""
    rng = np.random.default_rng(0)
    days = [
        pd.DataFrame(
            {
                "day": day,
                "timestamp": pd.to_datetime(np.sort(rng.integers(0, 200, 150)), unit="s"),
                "sign": rng.choice([-1, 1], 150),
                "volume": rng.lognormal(size=150),
                "price": rng.normal(size=150).cumsum(),
            }
        )
        for day in range(6)
    ]
    return pd.concat(days, ignore_index=True)


def by_hand(tape, seconds):
    for _, day in tape.groupby("day"):
        time = (day.timestamp - day.timestamp.iloc[0]).dt.total_seconds().to_numpy()
        price, flow = day.price.to_numpy(), (day.sign * day.volume**0.5).to_numpy()
        for begin in np.arange(0, time[-1] - seconds + 1e-9, seconds / 4):
            end = begin + seconds
            inside = (time >= begin) & (time < end)
            yield flow[inside].sum(), price[time >= end][0] - price[time >= begin][0]


@pytest.mark.parametrize("T", [1, 7])
def test_every_window_statistic_agrees_with_a_count_by_hand(tape, T):
    flow, change = np.array(list(by_hand(tape, 2 * T))).T
    windows = mm.imbalance(tape, 0.5, T, clock="2s")
    assert np.allclose(windows[["imbalance", "price_change"]].T, [flow, change])
    expected = {
        mm.ImbalanceMoments(0.5, T, clock="2s"): np.mean(flow**2),
        mm.Covariance(0.5, T, clock=2000): np.mean(flow * change),
        mm.Correlation(0.5, T, clock=2000): flow
        @ change
        / np.sqrt((flow @ flow) * (change @ change)),
        mm.Signature(T, clock=pd.Timedelta(seconds=2)): np.mean(change**2) / T,
        mm.PriceMoments(T, clock=np.timedelta64(2, "s")): np.mean(change**2),
        mm.ImpactScaling(0.5, T, clock="2s"): np.sqrt(np.mean(flow**2)),
    }
    assert [table.value[0] for table in mm.measure(tape, *expected)] == pytest.approx(
        list(expected.values())
    )


def test_news_alone_has_a_flat_signature_at_its_variance():
    params = mm.scenario("C-VD-VF", theta=0, news=3)
    table = mm.study(params, mm.Signature([1, 20], clock=params.tau0), days=8, metaorders=5000)
    assert table.value.tolist() == pytest.approx([9, 9], rel=0.06)


def test_zones_and_resolutions_do_not_matter(tape):
    statistic = mm.Signature([3, 10**15], clock="1s")
    plain = mm.measure(tape, statistic)
    assert plain.note.tolist() == ["", "too little data"]
    zoned = tape.assign(timestamp=tape.timestamp.dt.as_unit("ms").dt.tz_localize("Asia/Tokyo"))
    for other in (
        zoned,
        zoned.set_index("timestamp"),
        zoned.convert_dtypes(dtype_backend="pyarrow"),
    ):
        assert mm.measure(other, statistic).value[0] == pytest.approx(plain.value[0])


@pytest.mark.parametrize("clock", [0, -1, True, "5", "soon", "", "NaT", "-1s", np.nan, [1]])
def test_bad_clocks(clock):
    with pytest.raises(ValueError, match="clock must be"):
        mm.Signature(clock=clock)


def test_a_clock_needs_datetimes_and_a_sane_number_of_windows(tape):
    with pytest.raises(ValueError, match="to hold datetimes"):
        mm.measure(tape.assign(timestamp=tape.index), mm.Signature(clock=1))
    with pytest.raises(ValueError, match="choose a longer clock"):
        mm.measure(tape, mm.Signature(clock="1ns"))


@pytest.mark.parametrize("T", [1, 7])
def test_one_day_keeps_every_window_however_its_trades_bunch(tape, T):
    day = tape[tape.day == 0].assign(timestamp=pd.to_datetime(np.arange(150) ** 2 // 100, unit="s"))
    flow, change = np.array(list(by_hand(day, 2 * T))).T
    statistics = [
        mm.Signature(T, clock="2s"),
        mm.Covariance(0.5, T, clock="2s"),
        mm.ImpactScaling(0.5, T, clock="2s"),
    ]
    found = pd.concat(table[:1] for table in mm.measure(day, *statistics))
    expected = [np.mean(change**2) / T, np.mean(flow * change), np.sqrt(np.mean(flow**2))]
    assert found.value.tolist() == pytest.approx(expected)
    assert (found.se > 0).all() and (found.groups == 10).all()


def test_one_day_is_too_little_for_windows_longer_than_a_tenth_of_it(tape):
    table = mm.measure(tape[tape.day == 0], mm.Signature([15, 25], clock="1s"))
    assert table.note.tolist() == ["", "too little data"]


def test_a_users_own_sums_get_parts_of_the_day_even_on_a_clock(tape):
    class Trades(mm.Signature):
        def reduce(self, day):
            return np.array([len(day)])

        def estimate(self, sums):
            return sums

    assert mm.measure(tape[tape.day == 0], Trades(1, clock="1s")).value[0] == 150
