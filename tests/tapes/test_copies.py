"""Downloads that overlap bring a warning. Fills that are merely equal do not."""

import numpy as np
import pandas as pd
import pytest

from metamarket.tapes import read_tape

pytestmark = pytest.mark.filterwarnings("error")
OPEN = pd.Timestamp("2024-03-14 09:30")


def sweeps(orders, seed=0):
    """Orders that are each filled by one or more equal lots, as in a futures market."""
    rng = np.random.default_rng(seed)
    sign = rng.choice([-1, 1], orders)
    columns = {
        "time": OPEN + pd.to_timedelta(np.cumsum(rng.integers(1, 900, orders)), "ms"),
        "price": 500 + 0.01 * (sign + np.cumsum(rng.choice([-1, 0, 0, 0, 1], orders))),
        "size": 1,
        "side": sign,
    }
    lots = np.repeat(np.arange(orders), rng.geometric(0.4, orders))
    return pd.DataFrame(columns).iloc[lots].reset_index(drop=True)


@pytest.mark.parametrize("merge", [True, False])
@pytest.mark.parametrize("given", ["as files", "stacked", "sorted", "newest first"])
def test_downloads_that_overlap(save, given, merge):
    fills = sweeps(2000)
    first, second = fills[:3000], fills[2500:]
    source = {
        "as files": [save(first, "a.csv"), save(second, "b.csv")],
        "stacked": pd.concat([first, second]),
        "sorted": pd.concat([first, second]).sort_values("time"),
        "newest first": pd.concat([first, second])[::-1],
    }[given]
    with pytest.warns(UserWarning, match="every fill is listed 2 times") as caught:
        tape = read_tape(source, merge=merge)
    named = pd.Timestamp(str(caught[0].message).removeprefix("around ").split(",")[0])
    assert fills.time[2500].floor("min") <= named <= fills.time[3000]
    assert tape.volume.sum() == len(fills) + 500  # Nothing is removed.


def test_a_whole_table_three_times(market):
    with pytest.warns(UserWarning, match="every fill is listed 3 times"):
        read_tape(pd.concat([market] * 3))


@pytest.mark.parametrize("seed", range(5))
def test_an_overlap_of_the_documented_size_is_found_anywhere(seed):
    fills = sweeps(20_000, seed)
    start = np.random.default_rng(seed).integers(len(fills) - 1000)
    with pytest.warns(UserWarning, match="every fill is listed"):
        read_tape(pd.concat([fills[: start + len(fills) // 100], fills[start:]]))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("stamp", ["ms", "s"])
def test_equal_fills_are_ordinary(seed, stamp):
    fills = sweeps(4000, seed)
    assert fills.duplicated().mean() > 0.5
    assert read_tape(fills.assign(time=fills.time.dt.floor(stamp))).volume.sum() == len(fills)


def test_two_different_fills_at_every_instant_are_ordinary(market):
    assert len(read_tape(pd.concat([market, market.assign(size=market["size"] + 1)]))) == 400
