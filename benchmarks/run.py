"""The library's speed and memory, for the book's benchmarks. `make bench`: two minutes."""

from __future__ import annotations

import cProfile
import json
import os
import platform
import pstats
import re
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections import deque
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import metamarket as mm
from benchmarks import rivals
from metamarket.display.measured import MEASUREMENTS, processor
from metamarket.simulation.days import METAORDERS_PER_DAY

PARAMS = mm.scenario("C-VD-VF")
ROUNDS, SAMPLE_EVERY, WARM_UP_SECONDS = 7, 100, 0.3
Case = Callable[[], object]
Cases = dict[str, tuple[Case, float]]  # each with a factor on its time
Row = dict[str, Any]

AVX2 = {
    "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR",
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "",
}
STAGES = {
    "draw_metaorders": "Draw the metaorders and their signs",
    "lay_out_trades": "Draw and sort the trades",
    "kicks": "Compute each trade's kick",
    "fast_sum": "Sum the propagator",
    "frame": "Wrap the columns in a DataFrame",
}


def all_statistics() -> tuple[mm.Statistic, ...]:
    """Every statistic of Figures 1 to 8, on its default grid."""
    edges = mm.volume_edges(mm.simulate(PARAMS))
    windowed = mm.ImbalanceMoments(), mm.Covariance(), mm.Correlation(), mm.Signature()
    others = mm.PriceMoments(), mm.AggregatedImpact(), mm.ImpactScaling()
    return mm.SignAutocorrelation(), mm.SignAutocorrelation(edges=edges), *windowed, *others


def exponents(tables: tuple[pd.DataFrame, ...]) -> list[pd.DataFrame]:
    """The fits that the chapters make of those statistics."""
    signs, by_bin, moments, covariance, correlation, _, price, _, scales = tables
    return [
        *(mm.fit_power_law(table, "lag", (10, 100)) for table in (signs, by_bin)),
        *(mm.fit_power_law(table, "T", (10, 1000)) for table in (moments, covariance)),
        mm.fit_power_law(price, "T", (1, 10_000), offset=True),
        mm.fit_power_law(scales, "T", (256, 4096)),
        mm.find_peak(correlation, "a"),
        mm.fit_correlation(correlation, "B"),
    ]


def seconds(case: Case) -> float:
    """One timing, straight after untimed runs of the same case.

    Otherwise a case pays for the one before it: NumPy's threads keep a core busy for a moment
    after a product, and a virtual machine is slow to supply memory that has lain idle.
    """
    warm_at = time.perf_counter() + WARM_UP_SECONDS
    while time.perf_counter() < warm_at:
        case()
    began = time.perf_counter()
    case()
    return time.perf_counter() - began


def side_by_side(cases: Cases) -> list[Row]:
    """Time the cases in turn, round after round, so that a slow spell hits them all alike."""
    peaks = {}
    for name, (case, _) in cases.items():
        case()
        tracemalloc.start()
        case()
        peaks[name] = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
    rounds = pd.DataFrame(
        {name: seconds(case) * scale for name, (case, scale) in cases.items()}
        for _ in range(ROUNDS)
    )
    return [summary(name, rounds[name].tolist(), peaks[name]) for name in cases]


def summary(name: str, times: list[float], peak_mb: float) -> Row:
    spread = {"seconds": np.median(times), "fastest": min(times), "slowest": max(times)}
    return {"case": name, **spread, "runs": len(times), "peak_mb": peak_mb}


def repeated(case: Case, count: int) -> tuple[Case, float]:
    return lambda: deque((case() for _ in range(count)), maxlen=0), 1 / count


def one_day() -> Cases:
    day = mm.simulate(PARAMS)
    trades = rivals.trades_of(day, PARAMS)
    rows = np.random.default_rng(0).permutation(np.arange(0, len(day), SAMPLE_EVERY))
    # A row costs its own index, so this scales the sample up to the whole day.
    whole_day = len(day) * (len(day) - 1) / 2 / rows.sum()
    for rival in (rivals.numpy_rows, rivals.numba_rows):
        error = np.abs(rival(trades, rows) - day["price"].to_numpy()[rows]).max()
        assert error < 1e-6 * day["price"].std(), "the rival computes another price"
    return {
        "numpy": (lambda: rivals.numpy_rows(trades, rows), whole_day),
        "numba": (lambda: rivals.numba_rows(trades, rows), whole_day),
        "floor": repeated(lambda: rivals.floor(METAORDERS_PER_DAY, len(day)), 20),
        "day": repeated(lambda: mm.simulate(mm.scenario("C-VD-VF")), 20),
        "long day": repeated(lambda: mm.simulate(PARAMS, metaorders=10 * METAORDERS_PER_DAY), 3),
    }


def many_days() -> Cases:
    assert mm.simulate(PARAMS, 40, workers=2).equals(mm.simulate(PARAMS, 40))
    tape, statistics = mm.simulate(PARAMS, 100), all_statistics()
    tables = mm.measure(tape, *statistics)
    return {
        "one worker": (lambda: mm.simulate(PARAMS, 40, progress=False), 1),
        "two workers": (lambda: mm.simulate(PARAMS, 40, workers=2, progress=False), 1),
        "simulate": (lambda: mm.simulate(PARAMS, 100, progress=False), 1),
        "measure": (lambda: mm.measure(tape, *statistics), 1),
        "fit": (lambda: exponents(tables), 1),
    }


def without_avx512() -> list[Row]:
    """The cases of one day again, as on a processor that stops at AVX2."""
    if "avx512f" not in Path("/proc/cpuinfo").read_text():
        return []
    code = (
        "import json; from benchmarks.run import one_day, side_by_side\n"
        "print(json.dumps(side_by_side({f'{k}, AVX2': v for k, v in one_day().items()})))"
    )
    return json.loads(subprocess.check_output([sys.executable, "-c", code], env=os.environ | AVX2))


def in_a_new_process(name: str, code: str, runs: int, *, cold: bool = False) -> Row:
    """The whole life of a Python process, and the most memory that it held."""
    report = "\nprint(open('/proc/self/status').read())"
    times, peaks = [], []
    for _ in range(runs):
        with tempfile.TemporaryDirectory() as empty:
            variables = os.environ | ({"NUMBA_CACHE_DIR": empty} if cold else {})
            began = time.perf_counter()
            status = subprocess.check_output([sys.executable, "-c", code + report], env=variables)
            times.append(time.perf_counter() - began)
        peaks += [int(kib) * 1024 / 1e6 for kib in re.findall(rb"VmHWM:\s*(\d+)", status)]
    return summary(name, times, max(peaks))


def in_new_processes() -> list[Row]:
    first_day = "import metamarket as mm; mm.simulate(mm.scenario('C-VD-VF'))"
    stream = (
        "from benchmarks.run import PARAMS, all_statistics, mm\n"
        "mm.measure(mm.simulate_days(PARAMS, {}, progress=False), *all_statistics())"
    )
    return [
        in_a_new_process("warm start", first_day, 3),
        in_a_new_process("cold start", first_day, 2, cold=True),
        *(in_a_new_process(f"stream {days}", stream.format(days), 1) for days in (200, 2000)),
    ]


def profile(days: int = 200) -> pd.DataFrame:
    """Where the time of one day goes, in milliseconds."""
    with cProfile.Profile() as profiler:
        deque(mm.simulate_days(PARAMS, days, progress=False), maxlen=0)
    spent = pstats.Stats(profiler).get_stats_profile().func_profiles
    stages = {label: spent[name].cumtime for name, label in STAGES.items()}
    stages["Fill the columns, and the rest"] = spent["day"].cumtime - sum(stages.values())
    return pd.DataFrame({"stage": list(stages), "ms": np.array([*stages.values()]) * 1e3 / days})


def machine() -> pd.DataFrame:
    facts = {
        "processor": processor(),
        "cores": len(os.sched_getaffinity(0)),
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
        **{name: version(name) for name in ("numpy", "numba", "pandas")},
        "trades": len(mm.simulate(PARAMS)),
    }
    return pd.DataFrame([facts])


def main() -> None:
    if sys.platform != "linux":
        sys.exit("reading the peak memory of a process needs Linux")
    rows = side_by_side(one_day()) + side_by_side(many_days())
    speed = pd.DataFrame(rows + without_avx512() + in_new_processes())
    for name, table in {"speed": speed, "profile": profile(), "machine": machine()}.items():
        table.to_csv(MEASUREMENTS / f"{name}.csv", index=False, float_format="%.4g")
        print(table.to_string(index=False), end="\n\n")
    took = speed.set_index("case")["seconds"]
    print(f"A day takes {took['day'] / took['floor']:.1f} times the floor.")


if __name__ == "__main__":
    main()
