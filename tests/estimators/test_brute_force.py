import math

import numpy as np
import pandas as pd
import pytest

import metamarket as mm

A, T = [0, 0.5, 2], [1, 4, 9, 30]


def windows(tape, a, length):
    pairs = []
    for _, day in tape.groupby("day"):
        flow, price = list(day.sign * day.volume**a), list(day.price)
        for i in range(0, len(day) - length, math.ceil(length / 4)):
            pairs.append((sum(flow[i : i + length]), price[i + length] - price[i]))
    return np.array(pairs).T


def test_a_window_covers_the_same_trades_in_price_and_imbalance():
    # The four trades move the price by +1, -10, +100 and something never seen.
    tape = pd.DataFrame(
        {"day": 0, "sign": [1, -1, 1, 1], "volume": [1, 10, 100, 1000], "price": [5, 6, -4, 96]}
    )
    table = mm.imbalance(tape, a=1, T=2)
    assert table.imbalance.tolist() == pytest.approx([-9, 90])
    assert table.price_change.tolist() == [-9, 90]
    twice = pd.concat([tape, tape.assign(day=1)])
    assert mm.measure(twice, mm.Covariance(1, 2)).value[0] == pytest.approx((81 + 8100) / 2)
    assert mm.measure(twice, mm.Correlation(1, 2)).value[0] == pytest.approx(1)


def test_imbalance(ragged):
    table = mm.imbalance(ragged, a=0.5, T=9)
    assert np.allclose(table[["imbalance", "price_change"]].T, windows(ragged, 0.5, 9))


@pytest.mark.parametrize(
    ("statistic", "formula"),
    [
        (mm.ImbalanceMoments(A, T), lambda flow, change, row: np.mean(flow ** (2 * row.n))),
        (mm.PriceMoments(T), lambda flow, change, row: np.mean(change ** (2 * row.n))),
        (mm.Signature(T), lambda flow, change, row: np.mean(change**2) / row["T"]),
        (mm.Covariance(A, T), lambda flow, change, row: np.mean(flow * change)),
        (
            mm.Correlation(A, T),
            lambda flow, change, row: flow @ change / np.sqrt(flow @ flow * (change @ change)),
        ),
    ],
)
def test_window_statistics(ragged, statistic, formula):
    for _, row in mm.measure(ragged, statistic).iterrows():
        assert row.value == pytest.approx(formula(*windows(ragged, row.get("a", 0), row["T"]), row))


def test_aggregated_impact(ragged):
    table, scaling = mm.measure(ragged, mm.AggregatedImpact(1, 4), mm.ImpactScaling(1, 4))
    flow, change = windows(ragged, 1, 4)
    bins = pd.DataFrame({"flow": flow, "change": change}).groupby(
        np.sign(flow) * (1000 + np.ceil(2 * np.log2(np.abs(flow))))
    )
    assert table.windows.tolist() == bins.size().tolist()
    assert np.allclose(table.imbalance, bins.flow.mean())
    filled = (table.note == "").to_numpy()
    assert filled.sum() > 10
    assert np.allclose(table.value[filled], bins.change.mean()[filled])
    expected = [np.sqrt(np.mean(flow**2)), np.mean(np.abs(flow)), flow @ change / (flow @ flow)]
    assert scaling.value[:3].tolist() == pytest.approx(expected)


@pytest.mark.parametrize("edges", [None, [0.004, 0.012]])
def test_sign_autocorrelation(ragged, edges):
    share = ragged.volume / ragged.groupby("day").volume.transform("sum")
    ragged["bin"] = sum(share >= edge for edge in edges or [])
    for _, row in mm.measure(ragged, mm.SignAutocorrelation([1, 2, 7], edges)).iterrows():
        signs = ragged[ragged.bin == row.get("bin", 0)].groupby("day").sign
        products = (signs.shift(0) * signs.shift(row.lag)).dropna()
        assert (row.value, row.pairs) == (pytest.approx(products.mean()), len(products))


@pytest.mark.parametrize("a", [3, 4])
def test_a_huge_trade_does_not_erase_the_imbalances_after_it(a):
    rng = np.random.default_rng(0)
    volume, sign = rng.integers(1, 5, 400), rng.choice([-1, 1], 400)
    volume[3] = 10**6
    tape = pd.DataFrame({"day": 0, "sign": sign, "volume": 1.0 * volume, "price": sign.cumsum()})
    exact = windows(tape, a, 5)[0]
    assert mm.imbalance(tape, a, T=5).imbalance.tolist() == pytest.approx(exact)
    if a == 3:
        bins = mm.measure([tape, tape[::-1]], mm.AggregatedImpact(a, T=5))
        both = np.append(exact, windows(tape[::-1], a, 5)[0])
        assert bins.windows[bins.imbalance.abs() < 0.5].sum() == np.sum(both == 0)
