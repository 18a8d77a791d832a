"""What a tape is compared with: itself with one thing shuffled, and a model of its length."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from metamarket.facts.curves import Curves, Days
from metamarket.simulation.days import simulate
from metamarket.simulation.params import Params

# A table makes some twenty-five comparisons, so at 95% chance alone would pass one of them.
CONFIDENCE = 0.995
# Among some twenty lags of coin tosses, one tape in a thousand strays by this many errors.
STRAY_ERRORS = 4


def stray_lag(curves: Curves) -> pd.Series | None:
    """The lag at which signs are most unlike tosses of a coin with each day's bias, if any is."""
    memory = curves["signs"]
    errors = ((memory["value"] - memory["shuffled"]) * np.sqrt(memory["pairs"])).abs()
    return memory.loc[errors.idxmax()] if (errors > STRAY_ERRORS).any() else None


def _reordered(days: Days, rng: np.random.Generator) -> Days:
    """Each sign takes its volume and its step of the price along, so only the order is lost.

    A day's last trade has no step, and stays.
    """
    trades = np.hstack(
        [[day["sign"][:-1], day["volume"][:-1], np.diff(day["price"])] for day in days]
    )
    cuts = np.cumsum([len(day) - 1 for day in days])[:-1]
    parts = np.split(trades[:, rng.permutation(trades.shape[1])], cuts, axis=1)
    return [
        day.assign(
            sign=np.append(sign, day["sign"].iloc[-1]),
            volume=np.append(volume, day["volume"].iloc[-1]),
            price=np.append(0, steps.cumsum()),
        )
        for day, (sign, volume, steps) in zip(days, parts, strict=True)
    ]


def shuffled(curves: Curves) -> dict[str, Curves]:
    """The curves of the same tape under each shuffle."""
    rng, days = np.random.default_rng([curves.seed, 1]), curves.days
    # Long memory makes days lean one way, so signs are mixed across days. But if leaning is all
    # that they do, it must not pass for memory, and they stay within their day.
    pools = [[day] for day in days] if stray_lag(curves) is None else [days]
    reordered = [day for pool in pools for day in _reordered(pool, rng)]
    shuffles = {
        "signs": reordered,
        "signs, not price": [
            new.assign(price=old["price"]) for new, old in zip(reordered, days, strict=True)
        ],
        "volumes": [day.assign(volume=rng.permutation(day["volume"].to_numpy())) for day in days],
    }
    return {name: replace(curves, days=each) for name, each in shuffles.items()}


def differs(estimate: pd.Series, control: pd.Series) -> bool:
    """Whether an estimate can be told from its control, by Student's test."""
    from scipy.special import stdtrit

    critical = stdtrit(estimate["groups"] + control["groups"] - 2, (1 + CONFIDENCE) / 2)
    noise = np.hypot(estimate["se"], control["se"])
    # The floor keeps rounding from passing for a difference where nothing is random.
    return bool(abs(estimate["value"] - control["value"]) > critical * noise + 1e-9)


def model_like(lengths: Sequence[int], params: Params, seed: int) -> Iterator[pd.DataFrame]:
    """Simulated days with exactly these numbers of trades."""
    seeds = np.random.SeedSequence(seed).generate_state(len(lengths))
    for trades, day_seed in zip(lengths, seeds.tolist(), strict=True):
        metaorders = int(1.25 * trades / params.mean_size) + 100
        while len(day := simulate(params, metaorders=metaorders, seed=day_seed)) < trades:
            metaorders *= 2
        yield day[["day", "timestamp", "sign", "volume", "price"]].iloc[:trades].copy()
