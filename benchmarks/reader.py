"""`read_tape` on made-up fills, against the CSV parser that it is built on.

Run ``python benchmarks/reader.py``. The parser is `pyarrow.csv.read_csv` with its defaults, but
told of decimal commas. It reads every column; `read_tape` reads only those it needs, then checks,
signs and merges them. Each timing is a fresh process on a file in the page cache, and the table
keeps the medians. Vendors' tidy files should take at most twice the parser's time for ten million
rows. Other spellings take a simpler path, and should take a few seconds for a million.
"""

from __future__ import annotations

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from metamarket.display.measured import MEASUREMENTS
from metamarket.tapes import read_tape

RESULT = MEASUREMENTS / "reader.csv"
GZIPPED = "Bybit, gzipped"  # As Bybit serves its files.
TIDY = ("Binance aggTrades", "Bybit", GZIPPED, "Kraken, no side", "ISO times, four columns")
LAYOUTS = (
    *TIDY,
    "Date and clock apart",
    "Decimal commas",
    "Day first",
    "Totals at the end",
)


def write_fills(path: Path, layout: str, rows: int) -> None:
    rng = np.random.default_rng(0)
    same_order = rng.random(rows) < 0.4
    micros = 1_735_689_600 * 10**6 + np.cumsum(
        np.where(same_order, 0, rng.integers(1, 10**5, rows))
    )
    buy = (rng.random(rows) < 0.5)[np.cumsum(~same_order) - 1]
    price = np.round(60_000 + 0.01 * np.cumsum(np.where(buy, 1, -1)), 2)
    volume, ids = np.round(rng.lognormal(-3, 1, rows), 5) + 1e-5, 10**9 + np.arange(rows)
    volume, side = volume.round(5), pa.array(["Sell", "Buy"]).take(buy.astype(np.int8))
    if layout == "Binance aggTrades":
        cells = [ids, price, volume, ids, ids, micros, ~buy, np.ones(rows, bool)]
        table = pa.table(cells, names=list("abcdefgh"))
    elif layout in ("Bybit", GZIPPED):
        table = pa.table(
            {
                "timestamp": micros / 1e6,
                "symbol": pa.repeat("BTCUSD", rows),
                "side": side,
                "size": volume,
                "price": price,
                "tickDirection": pa.repeat("ZeroPlusTick", rows),
                "trdMatchID": pa.repeat("00000000-0000-0000-0000-000000000000", rows),
                "foreignNotional": (price * volume).round(4),
            }
        ).take(np.arange(rows)[::-1])
    elif layout == "Kraken, no side":
        seconds = micros[0] // 10**6 + (micros - micros[0]) // 10**5  # A few fills in each.
        table = pa.table([seconds, price, volume], names=list("abc"))
    else:
        times = pa.array(micros.astype("datetime64[us]"))
        table = respell({"time": times, "side": side, "price": price, "size": volume}, layout)
    options = csv.WriteOptions(
        include_header=layout not in ("Binance aggTrades", "Kraken, no side"),
        delimiter=";" if layout == "Decimal commas" else ",",
        quoting_style="none",
    )
    with pa.output_stream(path) as stream:  # Packed if the name ends in .gz.
        csv.write_csv(table, stream, options)
    if layout == "Totals at the end":
        with path.open("a") as file:
            file.write(f"Total,,,{volume.sum()}\n")


def respell(columns: dict[str, Any], layout: str) -> pa.Table:
    if layout == "Decimal commas":
        for name in ("price", "size"):
            columns[name] = pc.replace_substring(pc.cast(columns[name], pa.string()), ".", ",")
    elif layout == "Date and clock apart":
        times = columns["time"]
        columns |= {"date": times.cast(pa.date32()), "time": times.cast(pa.time64("us"))}
    elif layout == "Day first":
        columns["time"] = pc.strftime(columns["time"], "%d.%m.%Y %H:%M:%S")
    return pa.table(columns)


def time_once(reader: Callable[[Path], Any], path: Path) -> dict[str, float]:
    wall, cpu = time.perf_counter(), time.process_time()
    reader(path)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {
        "seconds": time.perf_counter() - wall,
        "cpu_seconds": time.process_time() - cpu,
        "peak_mb": peak / (1e6 if sys.platform == "darwin" else 1e3),
    }


def parse_only(path: Path, layout: str) -> None:
    if layout == "Decimal commas":
        csv.read_csv(
            path, None, csv.ParseOptions(delimiter=";"), csv.ConvertOptions(decimal_point=",")
        )
    else:
        csv.read_csv(path)


def in_fresh_process(function: Callable[..., Any], *arguments: Any) -> Any:
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["metamarket", "metamarket.display.measured"])
    with ProcessPoolExecutor(1, context) as pool:
        return pool.submit(function, *arguments).result()


def compare(layout: str, rows: int, repeats: int) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "fills.csv.gz" if layout == GZIPPED else "fills.csv")
        in_fresh_process(write_fills, path, layout, rows)
        readers = {"parser": partial(parse_only, layout=layout), "read_tape": read_tape}
        runs = [
            {
                f"{name}_{quantity}": value
                for name, reader in readers.items()
                for quantity, value in in_fresh_process(time_once, reader, path).items()
            }
            for _ in range(repeats)
        ]
        medians = pd.DataFrame(runs).median()
        size = path.stat().st_size / 1e6
    ratios = {
        "ratio": medians["read_tape_seconds"] / medians["parser_seconds"],
        "cpu_ratio": medians["read_tape_cpu_seconds"] / medians["parser_cpu_seconds"],
    }
    return {"layout": layout, "rows": rows, "file_mb": size, **medians, **ratios}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--repeats", type=int, default=15)
    parser.add_argument("--out", type=Path, default=RESULT)
    arguments = parser.parse_args()
    table = pd.DataFrame(
        compare(layout, rows, arguments.repeats)
        for layout in LAYOUTS
        for rows in (arguments.rows // 10, arguments.rows)[: 1 + (layout in TIDY)]
    ).round(3)
    table.to_csv(arguments.out, index=False)
    print(table.to_string(index=False))


if __name__ == "__main__":
    main()
