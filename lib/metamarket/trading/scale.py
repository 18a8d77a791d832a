"""How much log price one unit of a tape's price stands for."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
import pandas as pd

from metamarket._checks import number
from metamarket.simulation.market import Market
from metamarket.simulation.metaorders import TICKS_PER_MS
from metamarket.simulation.params import Params
from metamarket.trading.pricing import market_kicks
from metamarket.trading.sessions import described_groups, open_before, sessions_of, times_of

PILOT_METAORDERS, MOST_PILOT_DAYS = 400_000, 400
FEWEST_CHANGES = 30


def log_price_per_unit(tape: pd.DataFrame, daily_volatility: float | None) -> float:
    """The factor that gives the tape's days this volatility. None keeps a real tape's own."""
    if daily_volatility is None:
        return 1.0
    daily_volatility = number("daily_volatility", daily_volatility, above=0, most=1)
    groups = tuple((name, Params(**each)) for name, each in described_groups(tape).items())
    if groups and "metaorders" in tape.attrs and "volumes" not in tape.attrs:
        variance = model_variance(groups, tape.attrs["metaorders"], tape.attrs.get("warm_up", 0))
    else:
        variance = _measured_variance(tape)
    if not 0 < variance < math.inf:
        raise ValueError(
            f"no scale gives daily_volatility={daily_volatility:g} to a price whose daily "
            f"variance is {variance:g}"
        )
    return daily_volatility / math.sqrt(variance)


@lru_cache
def model_variance(groups: tuple[tuple[str, Params], ...], metaorders: int, warm_up: int) -> float:
    """The variance of a day's price change, from a few days simulated for the purpose.

    A day's change is the sum over metaorders of sign times effect. The signs' correlation is
    known, so we average over them exactly, and one day is then worth hundreds.
    """
    named, total = dict(groups), metaorders + warm_up
    days = min(math.ceil(PILOT_METAORDERS / total), MOST_PILOT_DAYS)
    pilot = Market(named.get("", named), days, total, seed=0)
    tau0, length = pilot.tau0 * TICKS_PER_MS, metaorders / pilot.nu * TICKS_PER_MS
    variance = 0.0
    for day in map(pilot.day, range(days)):
        day.attrs = {}  # pandas would copy them for every column read.
        time = times_of(day)
        until_close = total / pilot.nu * TICKS_PER_MS - (time - open_before(time[0]))
        lags, beta = np.array([until_close, until_close - length]), day["beta"].to_numpy()
        at_close, at_open = np.where(lags > 0, (1 + np.abs(lags) / tau0) ** -beta, 0)
        effect = np.abs(market_kicks(day, named)) * (at_close - at_open)
        for name, params in groups:
            rows = (day["group"] == name).to_numpy() if name else slice(None)
            parent = pd.factorize(day["metaorder"].to_numpy()[rows])[0]
            variance += _over_signs(np.bincount(parent, effect[rows]), params) / days
    return variance + pilot.news**2 * length / tau0 + 2 * pilot.noise**2


def _over_signs(effect: np.ndarray, params: Params) -> float:
    """The mean square of the sum of sign times effect, with signs correlated as in Eq. 1."""
    count, variance = len(effect), float(effect @ effect)
    if params.sign_amplitude == 0 or params.gamma_cross is None:
        return variance
    size = 1 << (2 * count).bit_length()
    pairs = np.fft.irfft(np.abs(np.fft.rfft(effect, size)) ** 2, size)[1:count]
    correlation = params.sign_amplitude * np.arange(1.0, count) ** -params.gamma_cross
    return variance + 2 * float(correlation @ pairs)


def _measured_variance(tape: pd.DataFrame) -> float:
    """From whole days if there are enough, and else from equal parts of each, added up."""
    if "price_without" in tape and tape.get("own", pd.Series(False)).all():
        raise ValueError(
            "daily_volatility needs the market's trades to set its scale, but this tape holds "
            "only your own. Pass the whole result of execute"
        )
    edges = sessions_of(tape).edges
    price = tape["price_without" if "price_without" in tape else "price"].to_numpy(float)
    days = len(edges) - 1
    cuts = np.linspace(edges[:-1], edges[1:] - 1, 1 + math.ceil(FEWEST_CHANGES / days), dtype=int)
    return float((np.diff(price[cuts], axis=0) ** 2).sum()) / days
