"""How far a report can be trusted. Run `python benchmarks/report.py` (six minutes on one core).

`report_coverage.csv`: how often the interval from one, two or five simulated days holds the
long-run value, which is the same statistic of 300 other days. `plain` is for the errors as
resampled, and `widened` for those that the table shows, unless they are `withheld`.

`report_coins.csv`: how often each number of a tape of coin tosses gets no warning in its note.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

import metamarket as mm
from metamarket.display.measured import MEASUREMENTS
from metamarket.facts.controls import model_like
from metamarket.facts.curves import WINDOWS_IN_TAPE, Curves, curves_of
from metamarket.facts.estimates import FACTS, estimate
from metamarket.facts.table import WIDENING, WITHHELD

TRADES_A_DAY = {"C-VD-VF": 20_000, "C-NVD-VF": 20_000, "NC-NVD-VF": 8_000}
LONG_RUN_DAYS = 300
RUNS_BY_DAYS = {1: 150, 2: 40, 5: 40}
COIN_RUNS, COIN_TRADES = 25, 40_000


def _curves(market: str, days: int, seed: int) -> Curves:
    """Over the windows that one day allows, so that every length estimates the same thing."""
    trades = TRADES_A_DAY[market]
    tape = model_like([trades] * days, mm.scenario(market), seed)
    return curves_of(tape, seed, 2.0, False, trades // WINDOWS_IN_TAPE)


def _long_run(market: str) -> dict[str, float]:
    curves = _curves(market, LONG_RUN_DAYS, seed=0)
    return {key: estimate(fact, curves, curves)[0]["value"] for key, fact in FACTS.items()}


def _intervals(market: str) -> Iterator[dict[str, Any]]:
    long_run = _long_run(market)
    runs = [days for days, count in RUNS_BY_DAYS.items() for _ in range(count)]
    for seed, days in enumerate(tqdm(runs, desc=market, disable=None), start=1):
        curves = _curves(market, days, seed)
        factor = WIDENING if curves.has_few_days else 1.0
        for key, fact in FACTS.items():
            row = estimate(fact, curves, curves)[0]
            margin, miss = (row["high"] - row["low"]) / 2, abs(row["value"] - long_run[key])
            if factor * margin <= fact.useless_margin:
                yield {
                    "key": key,
                    "market": market,
                    "days": days,
                    "withheld": curves.has_few_days and key in WITHHELD,
                    "long_run": long_run[key],
                    "value": row["value"],
                    "plain": miss <= margin,
                    "widened": miss <= factor * margin,
                }


def coverage() -> pd.DataFrame:
    rows = pd.DataFrame([row for market in TRADES_A_DAY for row in _intervals(market)])
    return rows.groupby(["key", "market", "days", "withheld"], sort=False, as_index=False).agg(
        long_run=("long_run", "first"),
        typical=("value", "median"),
        runs=("value", "size"),
        plain=("plain", "sum"),
        widened=("widened", "sum"),
    )


def _coin_facts(days: int, buys: float, seed: int) -> pd.DataFrame:
    rng = np.random.default_rng([seed, days, round(100 * buys)])
    sign = np.where(rng.random(COIN_TRADES) < buys, 1, -1)
    volume = rng.lognormal(0, 1, COIN_TRADES)
    step = sign * np.sqrt(volume)
    columns = {
        "day": np.arange(COIN_TRADES) * days // COIN_TRADES,
        "timestamp": pd.date_range("2024-01-01", periods=COIN_TRADES, freq="s"),
    }
    tape = pd.DataFrame(columns).assign(sign=sign, volume=volume, price=step.cumsum() - step)
    facts = mm.stylised_facts(tape, seed=seed)
    unwarned = facts["value"].notna() & ~facts["note"].str.contains("shuffled signs")
    unwarned["summary"] = "coin tosses" not in facts.attrs["summary"]["What was found"]
    # The share of buys is what it is, and these tosses do move the price.
    unwarned = unwarned.drop(["buys", "correlation"])
    return unwarned.rename_axis("key").reset_index(name="unwarned").assign(days=days, buys=buys)


def coins() -> pd.DataFrame:
    cases = [(d, b, seed) for d in (1, 5) for b in (0.5, 0.55) for seed in range(COIN_RUNS)]
    rows = pd.concat(_coin_facts(*case) for case in tqdm(cases, desc="coins", disable=None))
    by_case = rows.groupby(["key", "days", "buys"], sort=False, as_index=False)
    return by_case.agg(runs=("unwarned", "size"), unwarned=("unwarned", "sum"))


if __name__ == "__main__":
    coins().to_csv(MEASUREMENTS / "report_coins.csv", index=False)
    coverage().round(4).to_csv(MEASUREMENTS / "report_coverage.csv", index=False)
