"""``metamarket calibrate``: the market that most resembles a file of trades."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from metamarket._checks import require_matplotlib
from metamarket._files import atomic_file
from metamarket.calibration.fit import STATISTICS, calibrate
from metamarket.calibration.moments import LABELS
from metamarket.cli.interrupts import Interrupts
from metamarket.cli.output import show, writing
from metamarket.cli.reading import add_reading_flags, comma_separated, read

PICTURES = (".png", ".pdf", ".svg")


def add_command(commands: Any) -> None:
    """Add the command and its flags to the program's subparsers."""
    parser = commands.add_parser(
        "calibrate",
        allow_abbrev=False,
        help="fit the artificial market to files of trades",
        description="Fit the artificial market to a tape. Prints the parameters with their "
        "intervals and says whether the model fits, then saves both as JSON.",
        epilog="example: metamarket calibrate trades.csv --out market.json, and then "
        "metamarket simulate --params market.json --out market.parquet",
    )
    add = parser.add_argument
    add("--out", required=True, metavar="FILE", help="ends in .json")
    add("--figure", metavar="FILE", help=f"also draw data against fit: {', '.join(PICTURES)}")
    add(
        "--fix",
        type=_assignment,
        action="append",
        default=[],
        metavar="NAME=X",
        help="hold a parameter, as in --fix mu_m=1.5 --fix news=0",
    )
    add(
        "--statistics",
        type=comma_separated,
        default=STATISTICS,
        metavar="A,B",
        help=f"those to fit, of {', '.join(LABELS)} (default: all but the last two)",
    )
    for flag, kind, default, meaning in (
        ("--seed", int, 0, "the same seed gives the same fit"),
        ("--workers", int, 1, "threads, which do not change the result"),
        ("--effort", float, 1, "multiplies the length of the simulations"),
    ):
        add(flag, type=kind, default=default, metavar="N", help=f"{meaning} (default: {default})")
    add(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show a progress bar (default: in a terminal)",
    )
    add_reading_flags(parser)
    parser.set_defaults(run=run)


def _assignment(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip().replace("-", "_"), float(value)
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected NAME=NUMBER; got {text!r}") from None


def _check_output(flag: str, name: str, endings: tuple[str, ...], inputs: list[str]) -> None:
    """Refuse before the fit what could not be written after it."""
    path = Path(name).expanduser()
    if path.suffix.lower() not in endings:
        raise ValueError(f"{flag} must end in {' or '.join(endings)}; got {name!r}")
    if path.is_dir() or not path.parent.is_dir():
        raise ValueError(f"{flag} must name a file in a folder that exists; got {name!r}")
    if any(path.resolve() == Path(each).resolve() for each in inputs):
        raise ValueError(f"{flag} must not be one of the files of trades; got {name!r}")


def run(arguments: dict[str, Any], interrupts: Interrupts) -> None:
    """Read, fit, print, and write ``--out``."""
    out, figure = arguments["out"], arguments["figure"]
    _check_output("--out", out, (".json",), arguments["files"])
    if figure:
        _check_output("--figure", figure, PICTURES, arguments["files"])
        require_matplotlib("--figure", "The fit itself runs without it")
    options = ("statistics", "seed", "workers", "effort", "progress")
    fit = calibrate(
        read(arguments), fixed=dict(arguments["fix"]), **{name: arguments[name] for name in options}
    )
    interrupts.check()
    try:
        show(fit)
    finally:  # A fit is slow to make, so it is saved even if it cannot be printed.
        fit.save(out)
    if figure:
        with writing(figure), atomic_file(figure) as file:
            fit.plot().savefig(file, format=Path(figure).suffix[1:].lower(), dpi=150)
