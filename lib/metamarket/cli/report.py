"""``metamarket report``: the stylised facts of files of trades, printed or on one page."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from metamarket._checks import require_matplotlib
from metamarket._files import atomic_file
from metamarket.cli.interrupts import Interrupts
from metamarket.cli.output import show
from metamarket.cli.reading import add_reading_flags, read
from metamarket.facts.report import report
from metamarket.simulation.params import SCENARIOS


def add_command(commands: Any) -> None:
    """Add the command and its flags to the program's subparsers."""
    command = commands.add_parser(
        "report",
        allow_abbrev=False,
        help="measure files of trades, beside controls and the model",
        description="Measure the stylised facts of a tape, each beside the same tape shuffled. "
        "With --out, write them and their figure as one self-contained page; else print them.",
        epilog="example: metamarket report trades.csv --beside C-VD-VF --out report.html",
    )
    add = command.add_argument
    add("--out", metavar="FILE", help="the page to write, ending in .html")
    add(
        "--beside",
        choices=SCENARIOS,
        metavar="NAME",
        help=f"also measure a simulated market of the same length: {', '.join(SCENARIOS)}",
    )
    add("--remove-mean", action="store_true", help="subtract the mean order flow and price step")
    add("--seed", type=int, default=0, metavar="N", help="for all that is random (default: 0)")
    add("--active", type=float, default=2.0, metavar="X", help="proxies at once (default: 2)")
    add_reading_flags(command)
    command.set_defaults(run=run)


def run(arguments: dict[str, Any], interrupts: Interrupts) -> None:
    """Read, measure, and print the report or write ``--out``."""
    out, files = arguments["out"], arguments["files"]
    # This also keeps a slip of the hand from writing over a file of trades.
    if out is not None and Path(out).suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"--out must end in .html; got {out!r}")
    require_matplotlib("a report", "In Python, stylised_facts gives the table without it")
    options = {name: arguments[name] for name in ("beside", "seed", "active", "remove_mean")}
    if out is None:
        show(report(read(arguments), **options))
        return
    name = Path(os.path.abspath(files[0])).name
    more = f" and {len(files) - 1:,} more" * (len(files) > 1)
    with atomic_file(out) as file:
        result = report(read(arguments), **options)
        page = result.to_html(f"Stylised facts of {name}{more}")
        interrupts.check()
        file.write(page.encode("utf-8", "replace"))
