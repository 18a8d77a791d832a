"""Signs for the fills that have none, and a check on those that do."""

import numpy as np
import pandas as pd

from metamarket.tapes.reading import Reading

# A true side agrees with most of its own price changes, and an unrelated column with half.
LEAST_AGREEMENT = 0.6
Mids = np.ndarray | None


def complete_signs(
    given: np.ndarray, price: np.ndarray, mid: Mids, opens: np.ndarray, reading: Reading
) -> np.ndarray:
    """The given side, else the quote rule, else the tick rule. `opens` indexes each day's start."""
    tick = np.zeros(len(price), np.int8)
    tick[1:] = (price[1:] > price[:-1]).view(np.int8) - (price[1:] < price[:-1]).view(np.int8)
    tick[opens] = 0
    above = np.zeros_like(tick)
    if mid is not None:  # A mid is computed, so a trade at it may miss it by a rounding error.
        above[:] = np.where(np.abs(price - mid) > 1e-12 * price, np.sign(price - mid), 0)
    _check(given, {"own price change": tick, "quotes": above}, reading)
    # Before a day's first tick, a rise suggests trades at the bid. Such a guess is marked by 2.
    tick[opens] = [-2 * day[np.argmax(day != 0)] or 2 for day in np.split(tick, opens[1:])]
    latest = pd.Series(pd.arrays.IntegerArray(tick, tick == 0)).ffill().to_numpy(np.int8)
    rules = {
        "signs from the side": given,
        "signs from the quote rule": above,
        "signs from the tick rule": latest * (latest & 1),
        "signs guessed before the first tick": np.sign(latest),
    }
    sign = np.zeros_like(tick)
    for name, rule in rules.items():
        sign += (used := rule * (sign == 0))
        reading.count(name, np.count_nonzero(used))
    return sign


def _check(given: np.ndarray, witnesses: dict[str, np.ndarray], reading: Reading) -> None:
    for name, witness in witnesses.items():
        if not (moves := np.count_nonzero(product := given * witness)):
            continue
        agreement = np.count_nonzero(product > 0) / moves
        reading.record[f"side agrees with {name}"] = round(float(agreement), 3)
        if agreement + 1 / np.sqrt(moves) < LEAST_AGREEMENT:  # Two standard errors.
            reading.warn(
                f"the side disagrees with the trade's {name} in {1 - agreement:.0%} of {moves:,} "
                "trades. If it is the resting order's side, pass side='maker' (or reverse your "
                "codes). To ignore it, pass side='infer'"
            )
