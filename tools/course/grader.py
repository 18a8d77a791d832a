"""nbgrader's two steps, each in a course folder of its own.

Run as a program, it marks the one submission in a folder that `mark` has filled.
"""

from __future__ import annotations

import json
import os
import shutil
import sys
import sysconfig
import tempfile
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbgrader.api import Gradebook
from nbgrader.converters import Autograde, GenerateAssignment
from nbgrader.coursedir import CourseDirectory
from traitlets.config import Config

from tools.notebooks import ROOT

SOURCES = ROOT / "course"
# nbgrader makes paths from a student's id, so it is never given the real one.
STUDENT = "student"


def _release(folder: Path, week: str) -> CourseDirectory:
    source = folder / "source" / week
    source.mkdir(parents=True, exist_ok=True)
    shutil.copy(SOURCES / f"{week}.ipynb", source)
    # nbgrader runs the program `alembic`, which is not on the PATH of an inactive environment.
    os.environ["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), os.getenv("PATH", "")])
    course = CourseDirectory(root=str(folder), assignment_id=week)
    GenerateAssignment(coursedir=course).start()
    return course


def without_solutions(week: str) -> NotebookNode:
    """The assignment as students get it: no solutions, and no hidden tests."""
    with tempfile.TemporaryDirectory() as folder:
        _release(Path(folder), week)
        return nbformat.read(Path(folder, "release", week, f"{week}.ipynb"), 4)


def autograde(folder: Path, week: str, cell_seconds: int) -> None:
    """Run ``submission.ipynb``, and write ``marked.ipynb`` and each task's ``points.json``."""
    course = _release(folder, week)
    submitted = folder / "submitted" / STUDENT / week
    submitted.mkdir(parents=True)
    shutil.copy(folder / "submission.ipynb", submitted / f"{week}.ipynb")
    config = Config()
    config.Execute.timeout = cell_seconds
    # A test that was deleted, or tagged to be skipped, must run all the same.
    config.OverwriteCells.add_missing_cells = True
    config.Execute.skip_cells_with_tag = folder.name
    Autograde(coursedir=course, config=config).start()
    shutil.copy(folder / "autograded" / STUDENT / week / f"{week}.ipynb", folder / "marked.ipynb")
    with Gradebook(course.db_url) as gradebook:
        grades = gradebook.find_submission_notebook(week, week, STUDENT).grades
        points = {grade.name: grade.auto_score for grade in grades}
    (folder / "points.json").write_text(json.dumps(points), "utf-8")


if __name__ == "__main__":
    autograde(Path(sys.argv[1]), sys.argv[2], int(sys.argv[3]))
