"""Time and peak memory of each chapter on one core, and its explorers' slowest redraw.

Each chapter runs as on Binder, with live widgets and its solutions. The time runs from starting
the kernel to the end of the last cell. Run ``make book`` first, so that Numba has compiled.
"""

from __future__ import annotations

import argparse
import json
import os
import sys
import time
from pathlib import Path

import pandas as pd
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

from metamarket.display.measured import MEASUREMENTS

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tools.notebooks import ROOT, chapters, execute  # noqa: E402

LIMITS = {"seconds": 60, "peak_mb": 1000, "slowest_redraw_seconds": 1}

# VmHWM, unlike ru_maxrss, does not inherit the peak of the process that started the kernel.
PROBE = f"""
def _probe():
    import json, pathlib, re, runpy, time
    ended = time.time()
    sweep = runpy.run_path({str(ROOT / "tools" / "sweep.py")!r})
    def spread(positions):
        return [*positions[: -1 : -(-len(positions) // 6)], positions[-1]]
    found = sweep["explorers"]()
    redraws = [sweep["slowest_redraw"](e, spread(e.frames.positions())) for e in found]
    peak_kib = re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1]
    print(json.dumps([ended, int(peak_kib), redraws]))
_probe()
"""


def measure(notebook: NotebookNode) -> dict[str, float | None]:
    """Run one chapter, then move its sliders to about seven positions, from end to end."""
    notebook.cells.append(new_code_cell(PROBE))
    began = time.time()
    ended, peak_kib, redraws = json.loads(execute(notebook).cells[-1].outputs[-1].text)
    return {
        "seconds": round(ended - began, 1),
        "peak_mb": round(peak_kib * 1024 / 1e6),
        "explorers": len(redraws),
        "slowest_redraw_seconds": round(max(redraws), 2) if redraws else None,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chapters", nargs="*", help="default: all; other rows are kept")
    parser.add_argument("--output", type=Path, default=MEASUREMENTS / "chapters.csv")
    options = parser.parse_args()
    if sys.platform != "linux":
        parser.error("pinning to one core and reading the peak memory need Linux")
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})

    rows = {}
    if options.output.exists():
        rows = pd.read_csv(options.output, index_col="chapter").to_dict("index")
    for name, notebook in chapters(options.chapters).items():
        rows[name] = measure(notebook)
        over = [key for key, limit in LIMITS.items() if (rows[name][key] or 0) > limit]
        print(name, rows[name], f"OVER THE LIMIT: {over}" if over else "", flush=True)
    table = pd.DataFrame([{"chapter": name, **rows[name]} for name in chapters() if name in rows])
    table.to_csv(options.output, index=False)


if __name__ == "__main__":
    main()
