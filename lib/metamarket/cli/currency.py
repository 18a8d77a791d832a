"""The flags of ``metamarket simulate`` that turn its tape into prices in a currency."""

from __future__ import annotations

import argparse
import inspect
from typing import Any

from metamarket.cli.reading import comma_separated
from metamarket.trading.currency import DAILY_VOLATILITY, to_currency

FLAGS: dict[str, tuple[Any, str, str]] = {
    "open_price": (float, "X", "mid price at the first trade"),
    "daily_volatility": (float, "X", "standard deviation of a day's log return"),
    "tick": (float, "X", "step of the price grid"),
    "spread": (int, "N", "ticks from the bid to the ask"),
    "lot": (float, "X", "sizes are rounded to whole lots of this size"),
    "volume_scale": (float, "X", "size of one unit of the model's volume"),
    "session": (str, "HH:MM-HH:MM", "opening and closing times"),
    "first_date": (str, "YYYY-MM-DD", "days go on the weekdays from this one"),
    "holidays": (comma_separated, "DATE,DATE", "weekdays without trading"),
    "bars": (str, "LENGTH", "write bars of this length, such as 5min or 1D, in place of trades"),
}


def add_flags(command: argparse.ArgumentParser) -> None:
    """Add a flag for each option of `to_currency`."""
    group = command.add_argument_group(
        "prices in a currency, for other tools (any of these flags implies --currency)"
    )
    group.add_argument(
        "--currency",
        action="store_true",
        help="write timestamp, side, price, size, bid and ask, on business dates",
    )
    options = inspect.signature(to_currency).parameters
    for name, (kind, metavar, meaning) in FLAGS.items():
        default = DAILY_VOLATILITY if name == "daily_volatility" else options[name].default
        shown = f"{meaning} (default: {default})" if default else meaning
        group.add_argument(f"--{name.replace('_', '-')}", type=kind, metavar=metavar, help=shown)


def currency_options(arguments: dict[str, Any]) -> dict[str, Any] | None:
    """The options for `to_currency`, or None if no flag asks for it."""
    given = {name: arguments[name] for name in FLAGS if arguments[name] is not None}
    return given if given or arguments["currency"] else None
