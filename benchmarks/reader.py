"""`read_tape` on made-up fills, against the CSV parser that it is built on.

Run ``python benchmarks/reader.py``. The parser is `pyarrow.csv.read_csv` with its defaults, but
told of decimal commas. It reads every column; `read_tape` reads only those it needs, then checks,
signs and merges them. Each timing is a fresh process, with the file in the page cache and memory
ready for use, and the table keeps the medians. Vendors' tidy files should take at most twice the
parser's time for ten million rows. Other spellings take a simpler path, and should take a few
seconds for a million.
"""

from __future__ import annotations

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
import warnings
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

from metamarket.display.measured import MEASUREMENTS, processor
from metamarket.tapes import read_tape

RESULT = MEASUREMENTS / "reader.csv"
GZIPPED = "Bybit, gzipped"  # As Bybit serves its files.
LOBSTER = "LOBSTER, messages only"
HEADERLESS = ("Binance aggTrades", "Kraken, no side", LOBSTER)
TIDY = (
    *HEADERLESS,
    "Bybit",
    GZIPPED,
    "BitMEX",
    "Tardis",
    "Databento",
    "TAQ",
    "ISO times, four columns",
)
TIME_FORMATS = {"Day first": "%d.%m.%Y %H:%M:%S", "AM and PM": "%A %d %B %Y %I:%M:%S %p"}
LAYOUTS = (*TIDY, "Date and clock apart", "Decimal commas", *TIME_FORMATS, "Totals at the end")
FILE_NAMES = {GZIPPED: "fills.csv.gz", LOBSTER: "XYZ_2025-01-01_message_1.csv"}
# Made-up odds for TAQ's venues, sale conditions, corrections and reporting facilities. The reader
# leaves out about one row in twenty-five, and has five different reasons to count.
TAQ_CODES = (
    dict.fromkeys("DNPTZKYJ", 1 / 8),
    {"@": 0.4, "@  I": 0.4, "@F": 0.16, "@ TI": 0.03, "@4 W": 0.008, "@O X": 0.001, "@  M": 0.001},
    {"00": 0.998, "08": 0.001, "10": 0.001},
    {"": 0.6, "Q": 0.3, "N": 0.1},
)
MIDNIGHT = 1_735_689_600 * 10**6  # Microseconds.
READY_BYTES_PER_ROW = 400  # More than the parser or the reader needs for any tidy layout.


def made_up_columns(layout: str, rows: int) -> dict[str, Any]:
    """The same fills under each vendor's column names. A single value fills its column."""
    rng = np.random.default_rng(0)
    same_order = rng.random(rows) < 0.4
    micros = MIDNIGHT + np.cumsum(np.where(same_order, 0, rng.integers(1, 10**5, rows)))
    buy = (rng.random(rows) < 0.5)[np.cumsum(~same_order) - 1]
    price = np.round(60_000 + 0.01 * np.cumsum(np.where(buy, 1, -1)), 2)
    volume, ids = np.round(rng.lognormal(-3, 1, rows), 5) + 1e-5, 10**9 + np.arange(rows)
    volume, side = volume.round(5), pa.array(["Sell", "Buy"]).take(buy.astype(np.int8))
    times, shares = pa.array(micros.astype("datetime64[us]")), np.ceil(1000 * volume)
    bybit = {
        "timestamp": micros / 1e6,
        "symbol": "BTCUSD",
        "side": side,
        "size": volume,
        "price": price,
        "tickDirection": "ZeroPlusTick",
        "trdMatchID": "00000000-0000-0000-0000-000000000000",
        "foreignNotional": (price * volume).round(4),
    }
    match layout.split(",")[0]:
        case "Binance aggTrades":
            cells = [ids, price, volume, ids, ids, micros, ~buy, True]
            return dict(zip("abcdefgh", cells, strict=True))
        case "Kraken":
            seconds = micros[0] // 10**6 + (micros - micros[0]) // 10**5  # A few fills in each.
            return {"time": seconds, "price": price, "volume": volume}
        case "LOBSTER":  # One day, in which about one message in ten is an execution.
            seconds = (34_200 + 23_400 * (micros - MIDNIGHT) / (micros[-1] - MIDNIGHT)).round(9)
            event = rng.choice([1, 3, 4], rows, p=[0.47, 0.43, 0.1])
            cells = [seconds, event, ids, shares, np.rint(1e4 * price), np.where(buy, -1, 1)]
            return dict(zip("abcdef", cells, strict=True))
        case "Bybit":
            return bybit
        case "BitMEX":
            values = {"grossValue": shares * 1000, "homeNotional": volume}
            return bybit | {"timestamp": in_nanoseconds(times, "D")} | values
        case "Tardis":
            clocks = {"timestamp": micros, "local_timestamp": micros + 1000}
            trade = {"id": ids, "side": pc.ascii_lower(side), "price": price, "amount": volume}
            return {"exchange": "binance-futures", "symbol": "BTCUSDT"} | clocks | trade
        case "Databento":
            stamps = in_nanoseconds(times.cast(pa.timestamp("ns", "UTC")), "T")
            origin = {"rtype": 0, "publisher_id": 2, "instrument_id": 38, "action": "T"}
            trade = {"side": np.where(buy, "B", "A"), "depth": 0, "price": price, "size": shares}
            rest = {"flags": 130, "ts_in_delta": 166_627, "sequence": ids, "symbol": "XYZ"}
            return {"ts_recv": stamps, "ts_event": stamps} | origin | trade | rest
        case "TAQ":
            padded = times.cast(pa.time64("ns")).cast(pa.string())  # TAQ writes 9:30, not 09:30.
            clock = pc.replace_substring_regex(padded, "^0", "")
            when = {"DATE": times.cast(pa.date32()), "TIME_M": clock}
            venue, condition, correction, facility = (
                pa.array(list(odds)).take(rng.choice(len(odds), rows, p=list(odds.values())))
                for odds in TAQ_CODES
            )
            origin = {"EX": venue, "SYM_ROOT": "XYZ", "SYM_SUFFIX": "", "TR_SCOND": condition}
            trade = {"SIZE": shares, "PRICE": price, "TR_STOP_IND": "N", "TR_CORR": correction}
            rest = {"TR_SEQNUM": ids, "TR_ID": ids, "TR_SOURCE": "C", "TR_RF": facility}
            return when | origin | trade | rest
    return respell({"time": times, "side": side, "price": price, "size": volume}, layout)


def in_nanoseconds(times: pa.Array, after_date: str) -> pa.Array:
    text = times.cast(pa.timestamp("ns", times.type.tz)).cast(pa.string())
    return pc.replace_substring(text, " ", after_date)


def write_fills(path: Path, layout: str, rows: int) -> None:
    columns = made_up_columns(layout, rows)
    table = pa.table({k: pa.repeat(v, rows) if np.isscalar(v) else v for k, v in columns.items()})
    if layout.startswith("Bybit"):
        table = table.take(np.arange(rows)[::-1])
    options = csv.WriteOptions(
        include_header=layout not in HEADERLESS,
        delimiter=";" if layout == "Decimal commas" else ",",
        quoting_style="none",
    )
    with pa.output_stream(path) as stream:  # Packed if the name ends in .gz.
        csv.write_csv(table, stream, options)
    if layout == "Totals at the end":
        with path.open("a") as file:
            file.write(f"Total,,,{columns['size'].sum()}\n")


def respell(columns: dict[str, Any], layout: str) -> dict[str, Any]:
    if layout == "Decimal commas":
        for name in ("price", "size"):
            columns[name] = pc.replace_substring(pc.cast(columns[name], pa.string()), ".", ",")
    elif layout == "Date and clock apart":
        times = columns["time"]
        columns |= {"date": times.cast(pa.date32()), "time": times.cast(pa.time64("us"))}
    elif layout in TIME_FORMATS:
        columns["time"] = pc.strftime(columns["time"], TIME_FORMATS[layout])
    return columns


def time_once(reader: Callable[[Path], Any], path: Path) -> dict[str, float]:
    warnings.filterwarnings("ignore", ".*orderbook.* was not found")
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


def fill_memory(size: int) -> None:
    np.ones(size, np.uint8)


def time_fairly(reader: Any, path: Path, rows: int) -> dict[str, float]:
    """One timing, in memory that another process has just used.

    A virtual machine may hand idle memory back to its host within seconds, and is slow to get it
    again. That would count against whichever of the two needs more, which is mostly the parser.
    """
    in_fresh_process(fill_memory, READY_BYTES_PER_ROW * rows)
    return in_fresh_process(time_once, reader, path)


def compare(layout: str, rows: int, repeats: int) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, FILE_NAMES.get(layout, "fills.csv"))
        in_fresh_process(write_fills, path, layout, rows)
        readers = {"parser": partial(parse_only, layout=layout), "read_tape": read_tape}
        runs = [
            {
                f"{name}_{quantity}": value
                for name, reader in readers.items()
                for quantity, value in time_fairly(reader, path, rows).items()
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
    table.assign(processor=processor(), cores=pa.cpu_count()).to_csv(arguments.out, index=False)
    print(table.to_string(index=False))


if __name__ == "__main__":
    main()
