"""``metamarket simulate``: a simulated tape, streamed to a file."""

from __future__ import annotations

import argparse
from dataclasses import fields
from typing import Any

from metamarket.cli.interrupts import Interrupts
from metamarket.simulation.days import METAORDERS_PER_DAY, simulate_days
from metamarket.simulation.params import SCENARIOS, Params, scenario
from metamarket.tapes import write_tape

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
    "gamma_cross": "decay exponent of that correlation (default: what makes the price diffusive)",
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
    add(
        "--scenario",
        default="C-VD-VF",
        metavar="NAME",
        help=f"one of {', '.join(SCENARIOS)} (default: %(default)s)",
    )
    for flag, default, meaning in (
        ("--days", 1, "number of days"),
        ("--metaorders", METAORDERS_PER_DAY, "metaorders that start in each day"),
        ("--seed", 0, "the same seed gives the same days"),
        ("--workers", 1, "threads, which do not change the result"),
    ):
        add(flag, type=int, default=default, metavar="N", help=f"{meaning} (default: {default})")
    add(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show a progress bar (default: for long runs in a terminal)",
    )
    model = simulate.add_argument_group("model parameters (by default, the scenario's)")
    for field in fields(Params):
        whole = isinstance(field.default, int)
        model.add_argument(
            *dict.fromkeys([f"--{field.name.replace('_', '-')}", f"--{field.name}"]),
            type=int if whole else float,
            metavar="N" if whole else "X",
            help=MEANINGS[field.name],
        )
    simulate.set_defaults(run=run)


def run(arguments: dict[str, Any], interrupts: Interrupts) -> None:
    """Simulate, and write ``--out``."""
    given = {field.name: arguments[field.name] for field in fields(Params)}
    changes = {name: value for name, value in given.items() if value is not None}
    run = {name: arguments[name] for name in ("days", "metaorders", "seed", "workers", "progress")}
    days = simulate_days(scenario(arguments["scenario"], **changes), **run)
    write_tape(interrupts.watch(days), arguments["out"])
