"""The wording of the table's notes, which the summary and the page look for."""

from __future__ import annotations

from metamarket.facts.curves import NEEDED_T, WINDOWS_IN_BLOCK, WINDOWS_IN_TAPE

SEPARATOR = "; "
TOO_SHORT = (
    f"too short: needs {NEEDED_T * WINDOWS_IN_TAPE:,} trades, "
    f"in days of {NEEDED_T * WINDOWS_IN_BLOCK} or more"
)
TOO_NOISY = "too noisy: the interval would hold any plausible value"
NO_IMPACT = "no impact to describe: the price's link to the signs cannot be told from chance"
NOT_LAMBDA = "does not measure the model's λ, as coin tosses give much the same number"
WITHHELD = "no interval: on a tape of so few days it would mislead"


def like_shuffled(kind: str) -> str:
    return f"cannot be told from shuffled {kind}"


def no_control(kind: str) -> str:
    return f"unchecked: shuffled {kind} give no usable number"
