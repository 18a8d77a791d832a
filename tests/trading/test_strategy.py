import numpy as np
import pandas as pd
import pytest

import metamarket as mm

SHOWN = ["timestamp", "sign", "volume", "price", "own"]


class Contrarian:
    """Trades against the last move of the price, its own impact included."""

    def __init__(self):
        self.seen = []

    def __call__(self, past, now, position):
        self.seen.append((now, past.copy(), position))
        if len(past) < 10:
            return None
        return -np.sign(past.price.iloc[-1] - past.price.iloc[-10]) * (5 + 40 * (now.second % 7))


def check_replay(tape, every, **options):
    traded = mm.execute(tape, strategy := Contrarian(), every=every, **options)
    orders = traded.loc[traded.own, ["timestamp", "sign", "volume", "order"]]
    assert len(orders) > 20
    pd.testing.assert_frame_equal(mm.execute(tape, orders, **options), traded, check_exact=True)
    for now, past, position in strategy.seen[3::7]:
        today = traded[traded.timestamp.dt.date == now.date()]
        printed = today.loc[: today[~today.own & (today.timestamp <= now)].index.max(), SHOWN]
        pd.testing.assert_frame_equal(past, printed.reset_index(drop=True), atol=1e-4, rtol=0)
        mine = today[today.own & (today.timestamp < now)]
        assert position == (mine.sign * mine.volume).sum()


@pytest.mark.parametrize("rate", ["own", "market"])
def test_it_saw_the_prices_that_a_replay_gives(simulate, rate):
    check_replay(simulate(days=2, metaorders=150), "3s", rate=rate)


def test_a_replay_on_a_real_tape(real):
    check_replay(real, "20min", params=mm.Params(theta=1e-3))


@pytest.mark.parametrize("kind", ["simulated", "real"])
def test_it_cannot_see_ahead(tape, real, kind):
    day, every = (tape, "200ms") if kind == "simulated" else (real, "20s")
    day = day[day.day == 0].iloc[:120]
    day.attrs = {}
    other = day.copy()
    other.loc[60:, "price"] += 50
    other.loc[60:, "sign"] *= -1
    views = []
    for each in (day, other):
        mm.execute(each, strategy := Contrarian(), mm.Params(), every=every)
        views.append(strategy.seen)
    changed = day.timestamp[60]
    for (now, past, position), (_, other_past, other_position) in zip(*views, strict=True):
        assert past.equals(other_past) == (now < changed)
        assert now >= changed or position == other_position


def test_the_memory_behind_the_past_holds_no_future(tape):
    def peek(past, now, position):
        assert list(past) == SHOWN and not past.attrs
        behind = past["volume"].to_numpy()
        while behind.base is not None:
            behind = behind.base
        calls.append(np.count_nonzero(behind) - len(past))

    calls = []
    assert not mm.execute(tape, peek, every="20s").own.any()
    assert len(calls) == 3 * 13 and not any(calls)


def test_it_cannot_rewrite_the_past(tape):
    def scribble(past, now, position):
        assert past.volume.min() > 0
        past["volume"] = 0.0

    mm.execute(tape, scribble)


def test_it_may_name_its_orders(tape):
    traded = mm.execute(tape, lambda past, now, position: (5, f"minute {now.minute}"), every="20s")
    assert mm.shortfall(traded).query("day == 0").children.tolist() == [2, 3, 3, 3, 2]


@pytest.mark.parametrize("reply", ["buy", np.nan, True, (1, []), [1, 2]])
def test_bad_replies(tape, reply):
    with pytest.raises(ValueError, match="a strategy must return.*09:31"):
        mm.execute(tape, lambda past, now, position: reply)


@pytest.mark.parametrize("every", [0, "1ns", "1D", "often"])
def test_bad_clocks(tape, every):
    with pytest.raises(ValueError, match="every"):
        mm.execute(tape, lambda past, now, position: 0, every=every)
