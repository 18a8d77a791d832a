"""What a tape is compared with: itself with one thing shuffled, and a model of its length."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from metamarket.facts.curves import Curves, Days
from metamarket.simulation.days import simulate
from metamarket.simulation.params import Params

# A table makes some twenty-five comparisons, so at 95% chance alone would pass one of them.
CONFIDENCE = 0.995


def _signs(day: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Each sign takes its volume and its step of the price along, so only the order is lost."""
    order = np.append(rng.permutation(len(day) - 1), len(day) - 1)
    sign, volume, price = (day[name].to_numpy() for name in ("sign", "volume", "price"))
    steps = np.diff(price)[order[:-1]]
    return day.assign(sign=sign[order], volume=volume[order], price=np.append(0, steps.cumsum()))


def _signs_not_price(day: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    return _signs(day, rng).assign(price=day["price"])


def _volumes(day: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    return day.assign(volume=rng.permutation(day["volume"].to_numpy()))


_SHUFFLES: dict[str, Callable[[pd.DataFrame, np.random.Generator], pd.DataFrame]] = {
    "signs": _signs,
    "signs, not price": _signs_not_price,
    "volumes": _volumes,
}


def shuffled(curves: Curves) -> dict[str, Curves]:
    """The curves of the same tape under each shuffle, which stays within each day."""
    rng = np.random.default_rng([curves.seed, len(_SHUFFLES)])
    return {
        name: replace(curves, days=[shuffle(day, rng) for day in curves.days])
        for name, shuffle in _SHUFFLES.items()
    }


def differs(estimate: pd.Series, control: pd.Series) -> bool:
    """Whether an estimate can be told from its control, by Student's test."""
    from scipy.special import stdtrit

    critical = stdtrit(2 * (estimate["groups"] - 1), (1 + CONFIDENCE) / 2)
    noise = np.hypot(estimate["se"], control["se"])
    # The floor keeps rounding from passing for a difference where nothing is random.
    return bool(abs(estimate["value"] - control["value"]) > critical * noise + 1e-9)


def model_like(days: Days, params: Params, seed: int) -> Iterator[pd.DataFrame]:
    """Simulated days with exactly as many trades as each of `days`."""
    seeds = np.random.SeedSequence(seed).generate_state(len(days))
    for trades, day_seed in zip(map(len, days), seeds.tolist(), strict=True):
        metaorders = int(1.25 * trades / params.mean_size) + 100
        while len(day := simulate(params, metaorders=metaorders, seed=day_seed)) < trades:
            metaorders *= 2
        yield day[["day", "timestamp", "sign", "volume", "price"]].iloc[:trades].copy()
