"""Regenerate the stored statistics of five real tapes, from your own copies of their files.

    python -m tools.measure_tapes FOLDER

FOLDER holds the files under the names below. Only statistics are stored: the trades belong to
their venues and vendors. `real_facts.csv` gets each tape's table and `real_curves.csv` its curves,
both beside a model of the same length. `real_tapes.csv` has three of the tapes in the form that the
first release's notebooks read. To write that table, name their files with the three flags instead.
"""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import metamarket as mm
from metamarket.display.measured import MEASUREMENTS
from metamarket.facts.report import OWN, SHUFFLED

MODEL = "C-VD-VF"
LINES = {OWN: "real", SHUFFLED: "shuffled", f"Model {MODEL}": "model"}


class Tape(NamedTuple):
    credit: str
    files: str
    options: dict[str, Any]
    quotes: str | None = None


TAPES = {
    "Amazon 2012": Tape(
        "LOBSTER's sample of Amazon on Nasdaq",
        "lobster/LOBSTER_SampleFile_AMZN_2012-06-21_1.zip",
        {},
    ),
    "Amazon 2021": Tape(
        "LOBSTER's messages for Amazon on Nasdaq",
        "lobster_2021/AMZN_2021-04-12_*_message_10.csv",
        {},
    ),
    "New York stock": Tape(
        "NYSE's TAQ, as sampled in the R package highfrequency",
        "taq/trades.csv.gz",
        {"timezone": "America/New_York", "hours": ("09:30", "16:00")},
        quotes="taq/quotes.csv.gz",
    ),
    "Bybit": Tape(
        "Bybit's public archive of its BTCUSD perpetual future",
        "bybit/BTCUSD2019-10-01.csv.gz",
        {},
    ),
    "Huobi": Tape(
        "Huobi's published history of bitcoin against the yuan",
        "huobi/2014_09_0[1-5]_with_id.csv",
        {"columns": ["time", "side", "volume", "price"], "side": {1: "buy", 2: "sell"}},
    ),
}
FLAGGED = {"LOBSTER": "Amazon 2012", "Bybit": "Bybit", "Huobi": "Huobi"}
CROWDED = 20


def _files(folder: Path, pattern: str) -> list[Path]:
    if not (found := sorted(folder.glob(pattern))):
        raise ValueError(f"{folder} holds no {pattern}")
    return found


def measure(name: str, folder: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One tape's table and curves, told from the model's and the shuffle's by `line`."""
    credit, files, options, quotes = TAPES[name]
    if quotes:
        options = options | {"quotes": _files(folder, quotes)}
    tape = mm.read_tape(_files(folder, files), **options)
    result, reading = mm.report(tape, beside=MODEL), tape.attrs["reading"]
    facts, curves = (
        table.assign(tape=name, line=table["tape"].map(LINES))
        for table in (result.table.reset_index(names="key"), result.curves)
    )
    return facts.assign(
        credit=credit,
        **_extent(tape),
        sides_given=reading.get("signs from the side", 0) / reading["fills"],
        quoted=reading.get("prices from the mid", 0) / reading["fills"],
    ), curves


def plain_facts(name: str, paths: Sequence[Path]) -> pd.DataFrame:
    """One tape's rows of `real_tapes.csv`, with the proxies' exponent again in a crowd."""
    source = TAPES[FLAGGED[name]]
    tape = mm.read_tape(paths, **source.options)
    crowded = mm.stylised_facts(tape, active=CROWDED).loc[["delta"]].set_axis(["delta_crowded"])
    crowded["statistic"] = f"δ with {CROWDED} proxies active at once"
    facts = pd.concat([mm.stylised_facts(tape), crowded]).reset_index(names="key")
    return facts.assign(tape=name, credit=source.credit, **_extent(tape))


def _extent(tape: pd.DataFrame) -> dict[str, Any]:
    first_day = f"{tape['timestamp'].iloc[0]:%Y-%m-%d}"
    return {"first_day": first_day, "days": tape["day"].nunique(), "trades": len(tape)}


def main(argv: Sequence[str] | None = None) -> None:
    names = [name for tape in TAPES.values() for name in (tape.files, tape.quotes) if name]
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="files:\n  " + "\n  ".join(names),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("folder", type=Path, nargs="?")
    for name in FLAGGED:
        parser.add_argument(f"--{name.lower()}", nargs="+", type=Path, metavar="FILE")
    parser.add_argument("--out", type=Path, help="a folder, or with the three flags a file")
    given = parser.parse_args(argv)
    flagged = {name: paths for name in FLAGGED if (paths := getattr(given, name.lower()))}
    if len(flagged) != (0 if given.folder else len(FLAGGED)):
        parser.error("give either a folder, or all of --lobster, --bybit and --huobi")
    try:
        if flagged:
            parts = [plain_facts(name, paths) for name, paths in flagged.items()]
            tables = {given.out or MEASUREMENTS / "real_tapes.csv": parts}
        else:
            facts, curves = map(list, zip(*(measure(n, given.folder) for n in TAPES), strict=True))
            out = given.out or MEASUREMENTS
            tables = {out / "real_facts.csv": facts, out / "real_curves.csv": curves}
    except (OSError, ValueError) as error:
        parser.exit(2, f"{error}\n")
    for path, parts in tables.items():
        pd.concat(parts).to_csv(path, index=False, float_format="%.4g")
        print(f"Wrote {path}")


if __name__ == "__main__":
    main()
