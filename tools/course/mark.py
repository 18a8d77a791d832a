"""Mark every notebook in a folder into one table.

This runs the students' code with your rights. Use a machine or an account with nothing to lose.
"""

from __future__ import annotations

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd
import psutil
from nbformat import NotebookNode

from tools.course.grader import SOURCES
from tools.course.markets import SECRET_VARIABLE, WEEKS, market, stamp, teachers_secret
from tools.notebooks import ROOT, code_cells

SECONDS = 240
WRITTEN = "written"
COLUMNS = ["student", "week", "points", "out_of", "written_answer", "note", "file", "marked_copy"]
_TIMED_OUT = {"KeyboardInterrupt", "CellTimeoutError"}


class NotMarked(Exception):
    """Why a submission needs the teacher's eye."""


def _owner(path: Path, secret: str) -> tuple[str, str]:
    try:
        found = nbformat.read(path, 4).metadata.get("metamarket", {})
        student, week = found.get("student"), found.get("week")
    except Exception as error:  # A broken file can fail anywhere in the parser.
        raise NotMarked("the file is empty, or is not a notebook") from error
    if not isinstance(student, str) or week not in WEEKS:
        raise NotMarked("this is not one of the notebooks that were handed out")
    if found != stamp(secret, student, week):
        raise NotMarked(f"it was handed out under another {SECRET_VARIABLE}, or its id was changed")
    return student, week


def _run(folder: Path, week: str, seconds: int) -> None:
    # One cell gets a quarter of the time, so that an endless loop costs only its own task.
    command = [sys.executable, "-m", "tools.course.grader", folder, week, str(max(seconds // 4, 1))]
    environment = {name: value for name, value in os.environ.items() if name != SECRET_VARIABLE}
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    with psutil.Popen(command, cwd=ROOT, env=environment, **quiet) as grader:
        try:
            if grader.wait(seconds) != 0:
                raise NotMarked("Python itself crashed, or could not be interrupted")
        except psutil.TimeoutExpired:
            raise NotMarked(f"it was stopped after {seconds} seconds") from None
        finally:
            # The kernel has a session of its own, so it would outlive the grader.
            with suppress(psutil.NoSuchProcess):
                for process in [*grader.children(recursive=True), grader]:
                    with suppress(psutil.NoSuchProcess):
                        process.kill()


def _points_on_offer(week: str) -> dict[str, float]:
    """Each task has one cell of tests, so these are in the order of the tasks' numbers."""
    cells = nbformat.read(SOURCES / f"{week}.ipynb", 4).cells
    roles = [cell.metadata.get("nbgrader", {}) for cell in cells]
    return {r["grade_id"]: r["points"] for r in roles if r.get("grade") and not r["solution"]}


def _errors(notebook: NotebookNode) -> str:
    outputs = [output for cell in code_cells(notebook) for output in cell.outputs]
    names = [output.ename for output in outputs if output.output_type == "error"]
    return ", ".join(dict.fromkeys("out of time" if n in _TIMED_OUT else n for n in names))


def _mark(path: Path, copy: Path, secret: str, seconds: int) -> dict[str, Any]:
    row: dict[str, Any] = {}
    try:
        student, week = _owner(path, secret)
        on_offer = _points_on_offer(week)
        row = {"student": student, "week": week, "out_of": sum(on_offer.values())}
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
            folder = Path(name)
            source = folder / "source" / week
            source.mkdir(parents=True)
            tape, truth = market(secret, student, week)
            tape.to_parquet(source / f"{week}.parquet")
            (source / "truth.json").write_text(json.dumps(truth), "utf-8")
            shutil.copy(SOURCES / "marking.py", source)
            shutil.copy(path, folder / "submission.ipynb")
            _run(folder, week, seconds)
            points = json.loads((folder / "points.json").read_text("utf-8"))
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(folder / "marked.ipynb", copy)
    except NotMarked as reason:
        return row | {"note": f"not marked: {reason}"}
    lost = [f"task {n}" for n, task in enumerate(on_offer, 1) if points[task] != on_offer[task]]
    errors = _errors(nbformat.read(copy, 4))
    return row | {
        "points": sum(points[task] or 0 for task in on_offer),
        "written_answer": "to read" if points[WRITTEN] is None else "none",
        "note": f"failed {', '.join(lost)} (errors in the notebook: {errors})" if lost else "",
        "marked_copy": str(copy),
    }


def mark(submissions: Path, out: Path, secret: str, seconds: int = SECONDS) -> pd.DataFrame:
    """Write ``out/marks.csv``, and beside it each notebook as it ran, with the hidden tests."""
    paths = sorted(p for p in submissions.rglob("*.ipynb") if ".ipynb_checkpoints" not in p.parts)
    if not paths:
        raise ValueError(f"{submissions} holds no notebook (.ipynb), at any depth")
    if out.exists():
        raise ValueError(f"{out} exists, and may hold marks of yours: choose another with --out")
    out.mkdir(parents=True)
    rows = []
    for count, path in enumerate(paths, 1):
        file = path.relative_to(submissions)
        print(f"{count} of {len(paths)}: {file}", flush=True)
        # A leading "." keeps a spreadsheet from taking a file's name for a formula.
        rows.append(_mark(path, out / file, secret, seconds) | {"file": f"./{file.as_posix()}"})
        table = pd.DataFrame(rows, columns=COLUMNS)
        twice = table["student"].notna() & table.duplicated(["student", "week"], keep=False)
        table.loc[twice, "note"] = ("handed in more than once; " + table["note"]).str.strip("; ")
        table.to_csv(out / "marks.csv", index=False, encoding="utf-8-sig")
    return table


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.course.mark", description=__doc__)
    parser.add_argument("submissions", type=Path, help="a folder of notebooks, under any names")
    parser.add_argument("--out", type=Path, default=Path("marks"), help="a new folder")
    parser.add_argument(
        "--seconds", type=int, default=SECONDS, help="for each notebook (default: %(default)s)"
    )
    given = parser.parse_args()
    if given.seconds < 1:
        parser.error(f"--seconds must be 1 or more; got {given.seconds}")
    try:
        table = mark(given.submissions, given.out, teachers_secret(), given.seconds)
    except (OSError, ValueError) as error:
        parser.error(str(error))
    print(f"Marked {table['points'].count()} of {len(table)}: see {given.out / 'marks.csv'}")


if __name__ == "__main__":
    main()
