import warnings

import backtrader as bt
import numpy as np
import pandas as pd
import pytest

import metamarket as mm


def test_it_looks_like_an_exchange(tape):
    options = {"first_date": "2024-07-03", "holidays": ["2024-07-04"], "session": "08:00-16:30"}
    trades = mm.to_currency(tape, 50.0, 0.02, 0.05, spread=2, lot=10, **options)
    assert list(trades) == ["timestamp", "side", "price", "size", "bid", "ask"]
    assert trades.timestamp.dt.day.unique().tolist() == [3, 5, 8]
    hour = (trades.timestamp - trades.timestamp.dt.normalize()) / pd.Timedelta("1h")
    assert 8 <= hour.min() < 8.1 and 16.4 < hour.max() < 16.5
    assert (trades.timestamp.diff().dropna() >= pd.Timedelta("1us")).all()
    assert (trades.bid[0], trades.ask[0]) == (49.95, 50.05)
    assert np.allclose(trades.ask - trades.bid, 0.1)
    assert trades.price.equals(trades.ask.where(tape.sign > 0, trades.bid))
    assert {f"{price:.2f}"[-1] for price in trades.price} == {"0", "5"}
    assert trades.price.equals(trades.price.round(2))
    assert trades["size"].dtype == np.int64 and set(trades["size"] % 10) == {0}
    assert (abs(trades["size"] - tape.volume.clip(lower=10)) <= 5).all()


def test_days_are_chained_and_keep_their_shape(tape):
    log_bid = np.log(mm.to_currency(tape, tick=1e-8).bid)
    moves, opening = log_bid.diff()[1:], tape.day.diff()[1:] > 0
    assert (moves[opening] == 0).all()
    assert np.corrcoef(moves[~opening], tape.price.diff()[1:][~opening])[0, 1] > 1 - 1e-9


def test_the_daily_volatility_is_the_chosen_one(simulate):
    closes = mm.to_currency(simulate(days=300, metaorders=200, seed=5), 1e4, 0.01, bars="1D").close
    # The standard error of a volatility from 300 days is about 5%.
    assert np.log(closes).diff().std() == pytest.approx(0.01, rel=0.15)


def test_without_parameters_the_volatility_is_measured():
    tape = mm.simulate(mm.scenario("NC-NVD-VF"), days=40, metaorders=100)
    tape.attrs = {}
    closes = mm.to_currency(tape, 100, 0.03, 1e-6, bars="1D").close
    assert np.sqrt(np.mean(np.diff(np.log([100, *closes])) ** 2)) == pytest.approx(0.03, rel=1e-3)


def test_a_real_tape_keeps_its_own_volatility(real):
    day = real[real.day == 0]
    again = mm.to_currency(day, np.exp(day.price[0]), tick=1e-7)
    np.testing.assert_allclose(np.log(again.bid), day.price, atol=1e-8)


def test_a_stream_gives_the_same_days_one_at_a_time(tape):
    days = mm.to_currency(mm.simulate_days(mm.scenario("C-VD-VF"), 50_000, metaorders=400, seed=1))
    streamed = pd.concat([next(days) for _ in range(3)], ignore_index=True)
    pd.testing.assert_frame_equal(streamed, mm.to_currency(tape), check_exact=True)


@pytest.mark.parametrize("kind", ["frame", "csv", "parquet"])
def test_it_reads_back_with_the_same_signs(tape, tmp_path, kind):
    at_once = mm.schedule(tape, 100, children=5, duration=0)
    traded = mm.execute(tape, at_once)
    source = trades = mm.to_currency(traded)
    if kind != "frame":
        getattr(trades, f"to_{kind}")(source := tmp_path / f"trades.{kind}", index=False)
    with warnings.catch_warnings(action="error"):
        again = mm.read_tape(source)
    assert again.sign.equals(traded.sign) and again.day.equals(traded.day)
    np.testing.assert_allclose(np.exp(again.price), (trades.bid + trades.ask) / 2)


def test_joined_runs_get_dates_of_their_own(tape):
    assert mm.to_currency(mm.join_tapes([tape, tape]), bars="1D").timestamp.nunique() == 6


def test_bars_are_those_of_pandas(tape):
    trades = mm.to_currency(tape).set_index("timestamp")
    groups = trades.resample("1h", offset="30min")
    expected = groups.price.ohlc().assign(volume=groups["size"].sum()).dropna().reset_index()
    pd.testing.assert_frame_equal(mm.to_currency(tape, bars="1h"), expected)


def test_backtrader_trades_on_it(tape):
    class Momentum(bt.Strategy):
        def next(self):
            self.order_target_size(target=10 if self.data.close[0] > self.data.open[0] else -10)

    bars = mm.to_currency(tape, bars="15min")
    engine = bt.Cerebro(stdstats=False)
    engine.adddata(bt.feeds.PandasData(dataname=bars, datetime="timestamp"))
    engine.addstrategy(Momentum)
    engine.broker.setcash(10_000)
    engine.run()
    # It fills each order at the next bar's open, and values what is left at the last close.
    held = np.where(bars.close > bars.open, 10, -10)[:-1]
    profit = held @ np.diff([*bars.open[1:], bars.close.iloc[-1]])
    assert len(engine.broker.orders) > 10 and abs(profit) > 0.05
    assert engine.broker.getvalue() == pytest.approx(10_000 + profit, abs=1e-6)


def test_the_price_stays_positive(tape):
    falling = tape.assign(price=-1e3 * np.arange(len(tape)))
    with pytest.warns(UserWarning, match="one tick"):
        assert mm.to_currency(falling).bid.min() == 0.01


@pytest.mark.parametrize(
    "bad",
    [
        {"open_price": 0.001},
        {"daily_volatility": 20},
        {"tick": 0},
        {"tick": 1e-20},
        {"spread": 0.5},
        {"lot": -1},
        {"session": "16:00-09:30"},
        {"first_date": "tomorrow"},
        {"first_date": 20240102},
        {"holidays": "2024-01-01"},
        {"bars": "5"},
        {"bars": 0},
        {"bars": "2D"},
    ],
)
def test_bad_options(tape, bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        mm.to_currency(tape, **bad)


@pytest.mark.parametrize("use", [mm.to_currency, lambda tape: mm.schedule(tape, 100)])
def test_a_tape_that_measure_refuses_is_not_traded_or_printed(use):
    runs = [mm.simulate("C-VD-VF", days=2, metaorders=500, seed=seed) for seed in (1, 2)]
    tape = runs[0]
    bad = {
        "shuffled together": pd.concat(runs).sort_values(["day", "timestamp"]),
        "'sign' must be": tape.assign(sign=np.where(tape.sign > 0, 1, 2)),
        "'volume' must be": tape.assign(volume=tape.sign * tape.volume),
    }
    for message, each in bad.items():
        with pytest.raises(ValueError, match=message):
            use(each)
    assert len(use(pd.concat(runs))) == len(use(mm.join_tapes(runs)))
