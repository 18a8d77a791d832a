"""A day's CPU time beside another version's: `python -m benchmarks.versus [REVISION or FOLDER]`.

Each version runs in processes of its own, and they take turns, so that a slow spell hits both.
"""

from __future__ import annotations

import argparse
import io
import os
import subprocess
import sys
import tarfile
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pandas as pd

from metamarket.display.measured import MEASUREMENTS

ROOT = Path(__file__).parents[1]
RELEASE = "1b9ebf1"
# A process's luck with memory lasts all its life, so there are several of each.
PROCESSES, ROUNDS, DAYS = 3, 15, 10

DIGEST = """
import hashlib, sys
import metamarket as mm
assert mm.__file__.startswith(sys.argv[1]), mm.__file__
tape = mm.simulate(mm.scenario("C-VD-VF"), days=2)
print(hashlib.sha256(b"".join(tape[name].to_numpy().tobytes() for name in tape)).hexdigest())
"""
TIMER = f"""
import sys, time
import metamarket as mm
for line in sys.stdin:
    began = time.process_time()
    for seed in range({DAYS}):
        mm.simulate(mm.scenario("C-VD-VF"), seed=seed)
    print((time.process_time() - began) / {DAYS}, flush=True)
"""


def library_of(version: str, scratch: str) -> Path:
    """The `lib` folder of a copy of the project, or of a git revision."""
    if (Path(version) / "lib").is_dir():
        return Path(version, "lib").resolve()
    archive = subprocess.run(["git", "archive", version, "lib"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        sys.exit(f"{version!r} is neither a copy of the project nor a git revision")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(scratch, filter="data")
    return Path(scratch, "lib").resolve()


def environment(library: Path) -> dict[str, str]:
    return os.environ | {"PYTHONPATH": str(library), "OPENBLAS_NUM_THREADS": "1"}


def tape_digest(library: Path) -> bytes:
    return subprocess.check_output(
        [sys.executable, "-c", DIGEST, library], env=environment(library)
    )


def seconds(timer: subprocess.Popen[bytes]) -> float:
    assert timer.stdin and timer.stdout
    timer.stdin.write(b"\n")
    timer.stdin.flush()
    return float(timer.stdout.readline())


def take_turns(libraries: dict[str, Path]) -> list[dict[str, float]]:
    with ExitStack() as stack:
        timers = {
            name: stack.enter_context(
                subprocess.Popen(
                    [sys.executable, "-c", TIMER],
                    env=environment(library),
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                )
            )
            for name, library in libraries.items()
        }
        rounds = [{name: seconds(each) for name, each in timers.items()} for _ in range(1 + ROUNDS)]
    return rounds[1:]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("version", nargs="?", default=RELEASE, help="default: the first release")
    version = parser.parse_args().version
    with tempfile.TemporaryDirectory() as scratch:
        libraries = {"other": library_of(version, scratch), "this": ROOT.resolve() / "lib"}
        same_tape = len({tape_digest(library) for library in libraries.values()}) == 1
        rounds = pd.DataFrame([row for _ in range(PROCESSES) for row in take_turns(libraries)])
    low, ratio, high = (rounds["this"] / rounds["other"]).quantile([0.25, 0.5, 0.75])
    times = {f"{name}_seconds": rounds[name].median() for name in libraries}
    spread = {"ratio": ratio, "lower_quartile": low, "upper_quartile": high, "rounds": len(rounds)}
    table = pd.DataFrame([{"version": version, **times, **spread, "same_tape": same_tape}])
    print(table.to_string(index=False))
    if version == RELEASE:
        table.to_csv(MEASUREMENTS / "versus.csv", index=False, float_format="%.4g")


if __name__ == "__main__":
    main()
