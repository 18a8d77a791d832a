"""A tape's table in plain sentences: what was measured, what was found and what to distrust."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from metamarket._records import UNRECORDED
from metamarket.estimators.mixtures import fingerprint
from metamarket.facts import notes
from metamarket.facts.controls import stray_lag
from metamarket.facts.curves import NEEDED_T, Curves

# An exponent is quoted to about this much, so a smaller bias is not worth a warning.
SMALL_BIAS = 0.05


def decimals(value: float, places: int = 2) -> str:
    """A number with a true minus sign."""
    return f"{value:z.{places}f}".replace("-", "−")


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def extent(curves: Curves) -> str:
    """How much was measured."""
    shares = [(day["sign"] > 0).mean() for day in curves.days]
    buys = f"{np.average(shares, weights=list(map(len, curves.days))):.1%} of them buys"
    if len(shares) > 1:
        buys += f" ({min(shares):.0%} to {max(shares):.0%} by day)"
    text = (
        f"{_count(curves.trades, 'trade')} in {_count(len(curves.days), 'day')}, {buys}, "
        f"in windows of up to {_count(curves.longest, 'trade')}."
    )
    if curves.remove_mean:
        text += " The means of the order flow and of the price's steps are removed."
    if curves.trades_left_out:
        left_out = _count(curves.trades_left_out, "trade")
        text += f" Left out: {left_out} on days under a tenth of the usual length."
    return text


def scope(curves: Curves) -> str:
    """How much was measured, and the flaws of the tape itself."""
    return " ".join([extent(curves), *_flaws(curves)])


def summarise(table: pd.DataFrame, curves: Curves) -> dict[str, str]:
    """A paragraph under each of three headings."""
    if curves.longest < NEEDED_T:
        found, cautions = [f"Nothing: the tape is {notes.TOO_SHORT.replace(':', '. It')}."], []
    else:
        found = [*_signs(table, curves), *_price(table)]
        cautions = list(_cautions(table, curves))
    paragraphs = {
        "What was measured": extent(curves),
        "What was found": " ".join(found),
        "What to distrust": " ".join([*_flaws(curves), *cautions, *_warned(curves)]),
    }
    return {heading: text for heading, text in paragraphs.items() if text}


def tape_cautions(curves: Curves) -> str:
    """What to distrust in the tape itself, whatever was found in it."""
    return " ".join([*_flaws(curves), *_warned(curves)])


def _verdict(row: pd.Series, kind: str = "signs") -> float:
    """+1 or -1 if a value is above or below its control, 0 if they are alike, NaN if unknown."""
    if notes.like_shuffled(kind) in row["note"]:
        return 0
    return float(np.sign(row["value"] - row[f"{kind}_shuffled"]))


def _against(row: pd.Series, kind: str = "signs") -> str:
    return f"{decimals(row['value'])}, against {decimals(row[f'{kind}_shuffled'])}"


def _signs(table: pd.DataFrame, curves: Curves) -> Iterator[str]:
    if np.ptp(np.concatenate([day["sign"] for day in curves.days])) == 0:
        yield "Every trade has the same sign. Was the side read correctly?"
        return
    growth, strongest = table.loc["imbalance_n1_a0"], stray_lag(curves)
    exponent = f"the variance of the imbalance grows with the exponent {_against(growth)} shuffled"
    if _verdict(growth) > 0:
        yield f"The signs have memory: {exponent}."
    elif _verdict(growth) < 0:
        yield f"Buys and sells offset each other more than by chance: {exponent}."
    elif strongest is not None:
        yield (
            f"The signs are correlated ({decimals(strongest['value'])} at lag {strongest['lag']}), "
            "but the tape is too short, or the memory too brief, for the imbalance's growth to be "
            "told from that of shuffled signs."
        )
    else:
        yield (
            "The signs cannot be told from coin tosses, so no exponent below is evidence of "
            "long memory or of metaorders."
        )
        return
    fall = table.loc["imbalance_fall"]
    if fall["value"] > 2 * SMALL_BIAS and not np.isnan(by_volume := _verdict(fall, "volumes")):
        text = f"Weighting large trades lowers that exponent by {_against(fall, 'volumes')}"
        yield f"{text} with the volumes shuffled" + (
            "." if by_volume > 0 else ", so this is no evidence that they have a shorter memory."
        )


def _price(table: pd.DataFrame) -> Iterator[str]:
    growth, correlation = table.loc["price_n1"], table.loc["correlation"]
    subject = "The price"
    if not np.isnan(verdict := _verdict(growth)):
        moves = {1: "trends", 0: "shows no clear trend or reversal", -1: "tends to turn back"}
        yield (
            f"The price {moves[int(verdict)]}: its variance grows with the exponent "
            f"{_against(growth)} shuffled."
        )
        subject = "It"
    if not np.isnan(verdict := _verdict(correlation)):
        moves = {1: "moves with", 0: "shows no clear link to", -1: "moves against"}
        link = f"{moves[int(verdict)]} the imbalance: R is {_against(correlation)} shuffled"
        yield f"{subject} {link}." + " Are the sides reversed?" * (verdict < 0)


def _cautions(table: pd.DataFrame, curves: Curves) -> Iterator[str]:
    by_chance = table["signs_shuffled"]["imbalance_n1_a0"]
    is_biased = curves["signs"]["shuffled"].iloc[0] * curves.longest > 4 * SMALL_BIAS
    if is_biased and by_chance > 1 + 2 * SMALL_BIAS:
        advice = "" if curves.remove_mean else " Try remove_mean=True (--remove-mean)."
        yield (
            "Buys and sells do not balance, which alone lifts the imbalance's "
            f"exponent from 1 to {decimals(by_chance)}.{advice}"
        )
    if alike := int(table["note"].str.contains(notes.like_shuffled("")).sum()):
        yield (
            f"Of the {table['value'].count()} numbers, {alike} cannot be told from those of a "
            "shuffled tape, and are marked ≈."
        )
    if not curves.has_few_days and table["value"].notna()["imbalance_fall"]:
        yield (
            "Numbers that weight large trades (a of 1 or more, the peak, σ and λ) rest on a few "
            "rare orders, so their intervals are too narrow."
        )
    if table["value"][["delta", "Y", "beta"]].notna().any():
        yield (
            "Proxies are groups of anonymous trades, not true metaorders, and their δ and Y "
            "change with the tape's length."
        )


def _warned(curves: Curves) -> Iterator[str]:
    if warned := curves.reading.get("warnings"):
        yield f"The reader warned: {str(warned).rstrip('.')}."


def _flaws(curves: Curves) -> Iterator[str]:
    reading = curves.reading
    marks = [mark for mark in map(fingerprint, curves.days) if mark is not None]
    if copies := len(marks) - len(set(marks)):
        yield (
            f"The tape seems to hold {_count(copies, 'repeated day')}. Copies count as new "
            "evidence, so the errors are too small."
        )
    if curves.has_few_days and curves.longest >= NEEDED_T:
        yield (
            "With so few days, errors come from blocks of a day. They are doubled, but cannot "
            "show how days differ."
        )
    is_partial = UNRECORDED in reading
    if is_partial or curves.is_real and "fills" not in reading:
        yield (
            f"{'Part of the' if is_partial else 'The'} tape has no record of how its trades were "
            "read, so its signs may have been inferred, and its prices may include the bid-ask "
            "bounce. CSV files and pandas.concat drop that record, while Parquet files and "
            "join_tapes keep it."
        )
    yield from _guesses(reading, held=curves.trades + curves.trades_left_out)


def _guesses(reading: dict[str, Any], held: int) -> Iterator[str]:
    """What the reader had to guess, for a tape that holds `held` of the trades that were read."""
    # The record does not say where its guesses lie, so a selection of rows may hold them all.
    is_selection = held < reading.get("trades", 0)
    fewest_fills = held if is_selection else reading.get("fills", 0)
    if reading.get("prices from the previous trade", 0) > fewest_fills / 2:
        if is_selection and "prices from the mid" in reading:
            yield "This tape is part of a longer one, in which some trades had no quotes."
        yield (
            "With no quotes, prices include the bid-ask bounce, which inflates the variance of "
            "short windows and the impact and decay of small proxies."
        )
    by_tick, by_quote = (
        reading.get(f"signs from the {rule} rule", 0) for rule in ("tick", "quote")
    )
    if (inferred := by_tick + by_quote) > fewest_fills / 4:
        fills, rule = reading["fills"], "tick" if by_tick > by_quote else "quote"
        share = f"{inferred / fills:.0%} of the {'recorded ' * (UNRECORDED in reading)}fills"
        if is_unsure := is_selection and "signs from the side" in reading:
            share = f"{inferred:,} of the {fills:,} fills that were read"
        yield (
            f"Signs were inferred for {share}, mostly by the {rule} rule, which can create or hide "
            "memory and impact."
        )
        if is_unsure:
            yield "This tape holds only some of those fills, so its share may differ."
