"""Signs for the fills that have none, and a check on those that do."""

from __future__ import annotations

import numpy as np

from metamarket.tapes.log import Log

# A true side agrees with most of its own price changes, and an unrelated column with half.
LEAST_AGREEMENT = 0.6


def complete_signs(
    given: np.ndarray, price: np.ndarray, mid: np.ndarray | None, opens: np.ndarray, log: Log
) -> np.ndarray:
    """The given side, else the quote rule, else the tick rule. `opens` indexes each day's start."""
    tick = np.zeros(len(price), np.int8)
    tick[1:] = (price[1:] > price[:-1]).view(np.int8) - (price[1:] < price[:-1]).view(np.int8)
    tick[opens] = 0
    _check(given, tick, log)
    log.count("signs from the side", np.count_nonzero(given))
    sign = given.copy()
    if mid is not None and not sign.all():
        # A mid is a computed float, so a trade at the mid may miss it by a rounding error.
        above = np.where(np.abs(price - mid) > 1e-12 * price, np.sign(price - mid), 0)
        _fill_in(sign, above.astype(np.int8), "signs from the quote rule", log)
    if not sign.all():
        _fill_in(sign, _latest_tick(tick, opens), "signs from the tick rule", log)
    if not sign.all():
        _fill_in(sign, _before_first_tick(tick, opens), "signs guessed before the first tick", log)
    return sign


def _fill_in(sign: np.ndarray, guess: np.ndarray, rule: str, log: Log) -> None:
    used = guess * (sign == 0)
    sign += used
    log.count(rule, np.count_nonzero(used))


def _latest_tick(tick: np.ndarray, opens: np.ndarray) -> np.ndarray:
    """The day's latest tick other than 0, as a running sum: an index takes eight times the room."""
    resets = tick != 0
    resets[opens] = True
    changes = np.zeros_like(tick)
    changes[resets] = np.diff(tick[resets], prepend=np.int8(0))
    return np.cumsum(changes, dtype=np.int8)


def _before_first_tick(tick: np.ndarray, opens: np.ndarray) -> np.ndarray:
    """The reverse tick rule: a rise suggests that earlier trades were at the bid. Else a buy."""
    guesses = []
    for day in np.split(tick, opens[1:]):
        guesses.append(np.full(len(day), -day[np.argmax(day != 0)] or 1, np.int8))
    return np.concatenate(guesses)


def _check(given: np.ndarray, tick: np.ndarray, log: Log) -> None:
    product = given * tick
    if not (moves := np.count_nonzero(product)):
        return
    agreement = np.count_nonzero(product > 0) / moves
    log.entries["side agrees with own price change"] = round(float(agreement), 3)
    if agreement + 1 / np.sqrt(moves) < LEAST_AGREEMENT:  # Two standard errors.
        log.doubt(
            f"the side disagrees with the trade's own price change in {1 - agreement:.0%} of "
            f"{moves:,} price moves. If it is the resting order's side, pass side='maker' (or "
            "reverse your codes); to ignore it, pass side='infer'"
        )
