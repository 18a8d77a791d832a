"""The ``metamarket`` command. Each of its subcommands has a file here."""

from __future__ import annotations

import argparse
import signal
from collections.abc import Sequence
from typing import NoReturn

from metamarket._version import __version__
from metamarket.cli import calibrate, report, simulate
from metamarket.cli.interrupts import Interrupts
from metamarket.cli.output import WriteError, plain_warnings, tell, writing

COMMANDS = (simulate, report, calibrate)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"metamarket: error: {message} (see {self.prog} --help)\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="metamarket", description="An artificial market made of metaorders.")
    commands = parser.add_subparsers(dest="command", required=True)
    for command in COMMANDS:
        command.add_command(commands)
    for each in (parser, *commands.choices.values()):
        each.add_argument("--version", action="version", version=f"metamarket {__version__}")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. Returns 0, 1 if writing fails, 2 for bad input, or 128 plus a signal."""
    arguments = vars(_parser().parse_args(argv))
    interrupts = Interrupts()
    try:
        with plain_warnings(), writing(arguments["out"] or "the result"):
            arguments["run"](arguments, interrupts)
        return 0
    except KeyboardInterrupt:
        status, message = 128 + (interrupts.received or signal.SIGINT), "interrupted"
    except (ValueError, ModuleNotFoundError) as error:
        status, message = 2, f"error: {error}"
    except WriteError as error:
        status, message = 1, f"error: {error}"
    except MemoryError:
        status, message = 1, "error: out of memory; try fewer --metaorders or --workers"
    finally:
        interrupts.restore()
    tell(message)
    return status
