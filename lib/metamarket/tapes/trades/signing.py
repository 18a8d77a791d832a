"""Signs for the fills that have none, and a check on those that do."""

import numpy as np

from metamarket.tapes.record import Record

# A true side agrees with most of its own price changes, and an unrelated column with half.
LEAST_AGREEMENT = 0.6


def complete_signs(
    given: np.ndarray, price: np.ndarray, mid: np.ndarray | None, opens: np.ndarray, record: Record
) -> np.ndarray:
    """The given side, else the quote rule, else the tick rule. `opens` indexes each day's start."""
    tick = np.zeros(len(price), np.int8)
    tick[1:] = (price[1:] > price[:-1]).view(np.int8) - (price[1:] < price[:-1]).view(np.int8)
    tick[opens] = 0
    above = np.zeros_like(tick)
    if mid is not None:  # A mid is computed, so a trade at it may miss it by a rounding error.
        above[:] = np.where(np.abs(price - mid) > 1e-12 * price, np.sign(price - mid), 0)
    _check(given, {"own price change": tick, "quotes": above}, record)
    rules = {
        "signs from the side": lambda: given,
        "signs from the quote rule": lambda: above,
        "signs from the tick rule": lambda: _latest_tick(tick, opens),
        "signs guessed before the first tick": lambda: _before_first_tick(tick, opens),
    }
    sign = np.zeros_like(tick)
    for name, rule in rules.items():
        if not sign.all():
            used = rule() * (sign == 0)
            sign += used
            record.count(name, np.count_nonzero(used))
    return sign


def _latest_tick(tick: np.ndarray, opens: np.ndarray) -> np.ndarray:
    """The day's latest tick other than 0, as a running sum: an index takes eight times the room."""
    resets = tick != 0
    resets[opens] = True
    changes = np.zeros_like(tick)
    changes[resets] = np.diff(tick[resets], prepend=np.int8(0))
    return np.cumsum(changes, dtype=np.int8)


def _before_first_tick(tick: np.ndarray, opens: np.ndarray) -> np.ndarray:
    """The reverse tick rule: a rise suggests that earlier trades were at the bid. Else a buy."""
    days = np.split(tick, opens[1:])
    return np.repeat(
        [np.int8(-day[np.argmax(day != 0)] or 1) for day in days], list(map(len, days))
    )


def _check(given: np.ndarray, witnesses: dict[str, np.ndarray], record: Record) -> None:
    for name, witness in witnesses.items():
        if not (moves := np.count_nonzero(product := given * witness)):
            continue
        agreement = np.count_nonzero(product > 0) / moves
        record[f"side agrees with {name}"] = round(float(agreement), 3)
        if agreement + 1 / np.sqrt(moves) < LEAST_AGREEMENT:  # Two standard errors.
            record.warn(
                f"the side disagrees with the trade's {name} in {1 - agreement:.0%} of {moves:,} "
                "trades. If it is the resting order's side, pass side='maker' (or reverse your "
                "codes); to ignore it, pass side='infer'"
            )
