"""``metamarket simulate``: a simulated tape, streamed to a file."""

from __future__ import annotations

import argparse
from dataclasses import fields, replace
from typing import Any

from metamarket.calibration.stored import read_market
from metamarket.cli import currency
from metamarket.cli.interrupts import Interrupts
from metamarket.simulation.days import METAORDERS_PER_DAY, simulate_days
from metamarket.simulation.params import SCENARIOS, Params, scenario
from metamarket.tapes.writer import write_tables, write_tape
from metamarket.trading.currency import to_currency

SCENARIO = "C-VD-VF"
MEANINGS = {
    "nu": "rate at which metaorders start, per millisecond",
    "phi": "rate of child orders within a metaorder, per millisecond",
    "m": "mean of the log of a child's volume",
    "sigma_l": "standard deviation of the log of a child's volume",
    "mu_m": "tail exponent of the number of children, at log volume m",
    "beta_m": "decay exponent of impact, at log volume m",
    "lam": "rise of the tail exponent with log volume",
    "lam_prime": "fall of the decay exponent with log volume (default: twice --lam)",
    "sign_amplitude": "correlation between the signs of neighbouring metaorders",
    "gamma_cross": "decay exponent of that correlation (default: from the other exponents)",
    "n0": "offset of the propagator",
    "theta": "scale of the propagator",
    "s_max": "largest number of children in a metaorder",
    "beta_min": "floor of the decay exponent; below 0, the impact of large trades keeps growing",
    "news": "size of a random walk in the price that owes nothing to trades",
    "noise": "size of the error in each observed price",
}


def add_command(commands: Any) -> None:
    """Add the command and its flags to the program's subparsers."""
    simulate = commands.add_parser(
        "simulate",
        allow_abbrev=False,
        help="write a simulated tape to a file",
        description="Simulate a market and stream its trades to a file, one day at a time. The "
        "file appears, or replaces an earlier one, only when it is complete.",
        epilog="example: metamarket simulate --scenario C-VD-VF --days 1000 --seed 1 "
        "--out market.parquet",
    )
    add = simulate.add_argument
    add("--out", required=True, metavar="FILE", help="ends in .parquet, .csv or .csv.gz")
    market = simulate.add_mutually_exclusive_group().add_argument
    market(
        "--scenario", metavar="NAME", help=f"one of {', '.join(SCENARIOS)} (default: {SCENARIO})"
    )
    market("--params", metavar="FILE", help="a market in JSON, such as calibrate writes")
    add(
        "--metaorders",
        type=int,
        metavar="N",
        help="metaorders that start in each day "
        f"(default: as in --params, or else {METAORDERS_PER_DAY})",
    )
    for flag, default, meaning in (
        ("--days", 1, "number of days"),
        ("--warm-up", 0, "further metaorders that start before each open"),
        ("--seed", 0, "the same seed gives the same days"),
        ("--workers", 1, "threads, which do not change the result"),
    ):
        add(flag, type=int, default=default, metavar="N", help=f"{meaning} (default: {default})")
    add(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show a progress bar (default: for long runs in a terminal)",
    )
    model = simulate.add_argument_group("model parameters (these override --scenario and --params)")
    for field in fields(Params):
        whole = isinstance(field.default, int)
        model.add_argument(
            *dict.fromkeys([f"--{field.name.replace('_', '-')}", f"--{field.name}"]),
            type=int if whole else float,
            metavar="N" if whole else "X",
            help=MEANINGS[field.name],
        )
    currency.add_flags(simulate)
    simulate.set_defaults(run=run)


def run(arguments: dict[str, Any], interrupts: Interrupts) -> None:
    """Simulate, and write ``--out``."""
    params, metaorders = _market(arguments)
    options = {name: arguments[name] for name in ("days", "warm_up", "seed", "workers", "progress")}
    days = interrupts.watch(simulate_days(params, metaorders=metaorders, **options))
    if (exchange := currency.currency_options(arguments)) is None:
        write_tape(days, arguments["out"])
    else:
        write_tables(to_currency(days, **exchange), arguments["out"])


def _market(arguments: dict[str, Any]) -> tuple[Params, int]:
    """The parameters and the day's length: from the flags, else the file or the scenario."""
    given = {field.name: arguments[field.name] for field in fields(Params)}
    changes = {name: value for name, value in given.items() if value is not None}
    if arguments["params"] is None:
        name = SCENARIO if arguments["scenario"] is None else arguments["scenario"]
        params, fitted = scenario(name, **changes), None
    else:
        params, fitted = read_market(arguments["params"])
        params = replace(params, **changes)
    metaorders = arguments["metaorders"]
    return params, (fitted or METAORDERS_PER_DAY) if metaorders is None else metaorders
