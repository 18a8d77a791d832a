"""Write each student's four assignments, with a market of their own beside each."""

from __future__ import annotations

import argparse
import re
from collections import Counter
from pathlib import Path

import nbformat

from tools.course.grader import without_solutions
from tools.course.markets import WEEKS, market, stamp, teachers_secret

_ID = re.compile(r"\w[\w.@+-]*")


def read_ids(path: Path) -> list[str]:
    """The ids in a file with one on each line. Each will name a folder."""
    ids = [line.strip() for line in path.read_text("utf-8-sig").splitlines() if line.strip()]
    if not ids:
        raise ValueError(f"{path} is empty: write one student's id on each line")
    if odd := [each for each in ids if not _ID.fullmatch(each)]:
        raise ValueError(
            f"{path} has the id {odd[0]!r}: write one on each line, of letters, digits and "
            "_ . @ + -, beginning with a letter or a digit"
        )
    if twice := [each for each, count in Counter(map(str.casefold, ids)).items() if count > 1]:
        raise ValueError(f"{path} has the id {twice[0]!r} more than once")
    return ids


def hand_out(students: list[str], folder: Path, secret: str) -> None:
    """Write ``folder/STUDENT/weekN.ipynb`` and its tape, never into a folder that exists."""
    if taken := [student for student in students if (folder / student).exists()]:
        raise ValueError(f"{folder / taken[0]} may hold someone's work: move it, or omit that id")
    for week in WEEKS:
        notebook = without_solutions(week)
        for student in students:
            (folder / student).mkdir(parents=True, exist_ok=True)
            notebook.metadata["metamarket"] = stamp(secret, student, week)
            nbformat.write(notebook, folder / student / f"{week}.ipynb")
            market(secret, student, week)[0].to_parquet(folder / student / f"{week}.parquet")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.course.hand_out", description=__doc__)
    parser.add_argument("students", type=Path, help="a text file with one id on each line")
    parser.add_argument("--out", type=Path, default=Path("assignments"), help="a folder")
    arguments = parser.parse_args()
    try:
        students = read_ids(arguments.students)
        hand_out(students, arguments.out, teachers_secret())
    except (OSError, ValueError) as error:
        parser.error(str(error))
    print(f"Wrote a folder for each of {len(students)} students in {arguments.out}")


if __name__ == "__main__":
    main()
