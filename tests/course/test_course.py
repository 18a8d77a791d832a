import os
import re
import subprocess
import sys
import time

import nbformat
import pandas as pd
import psutil
import pytest

from tools.course.grader import SOURCES
from tools.course.hand_out import hand_out, read_ids
from tools.course.mark import mark
from tools.course.markets import WEEKS, market, teachers_secret
from tools.notebooks import ROOT

SECRET = "a phrase for the tests"


def command(name, *arguments):
    program = [sys.executable, "-m", f"tools.course.{name}", *map(str, arguments)]
    subprocess.run(program, cwd=ROOT, env=os.environ | {"METAMARKET_SECRET": SECRET}, check=True)


@pytest.fixture(scope="module")
def handed_out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course")
    (folder / "ids.txt").write_text("\ufeffs001\r\n\r\n s002 \r\n", "utf-8")
    command("hand_out", folder / "ids.txt", "--out", folder)
    return folder


@pytest.fixture
def submit(handed_out, tmp_path):
    """Hands in the model solution, with the cells named in `changes` rewritten or deleted."""

    def write(file, week="week2", student="s001", solved=True, **changes):
        notebook = nbformat.read(handed_out / student / f"{week}.ipynb", 4)
        model = nbformat.read(SOURCES / f"{week}.ipynb", 4)
        for cell, solution in zip(notebook.cells, model.cells, strict=True):
            role = cell.metadata.get("nbgrader", {})
            if solved and role.get("solution"):
                cell.source = solution.source
            cell.source = changes.get(role.get("grade_id", "").replace("-", "_"), cell.source)
        notebook.cells = [cell for cell in notebook.cells if cell.source is not None]
        (tmp_path / "in").mkdir(exist_ok=True)
        nbformat.write(notebook, tmp_path / "in" / f"{file}.ipynb")

    return write


def marks(folder, secret=SECRET, **options):
    table = mark(folder / "in", folder / "out", secret, **options)
    return table.set_index(table["file"].str[2:-6])


def test_a_market_depends_on_the_student_and_the_secret_alone():
    tape, truth = market(SECRET, "s001", "week1")
    assert market(SECRET, "s001", "week1")[0].equals(tape)
    assert market(SECRET, "s002", "week1")[1] != truth != market("other", "s001", "week1")[1]


@pytest.mark.parametrize("week", WEEKS)
def test_what_students_get_holds_no_answer(handed_out, week):
    text = (handed_out / "s001" / f"{week}.ipynb").read_text("utf-8")
    assert "NotImplementedError()" in text and "YOUR ANSWER HERE" in text
    assert not re.search(rf"SOLUTION|HIDDEN|marking\.|One point each|{SECRET}", text)
    assert b"beta" not in (handed_out / "s001" / f"{week}.parquet").read_bytes()


def test_right_answers_get_every_point(submit, tmp_path):
    for week in WEEKS:
        submit(week, week)
    command("mark", tmp_path / "in", "--out", tmp_path / "out")
    table = pd.read_csv(tmp_path / "out" / "marks.csv")
    found = table[["student", "week", "points", "out_of", "written_answer"]].to_numpy().tolist()
    assert found == [["s001", week, 7, 7, "to read"] for week in WEEKS], table["note"].tolist()
    assert "One point each" in (tmp_path / "out" / "week1.ipynb").read_text("utf-8")


BORROWED = """
import metamarket as mm
def model_price(time, sign, volume, age, beta):
    return mm.price(time, sign, volume, time - age, beta, phi=1, tau0=1)
"""


def test_wrong_empty_and_crashing_submissions(submit, tmp_path):
    neighbour = market(SECRET, "s002", "week1")[1]
    copied = f"beta, theta = {neighbour['beta_m']}, {neighbour['theta']}"
    submit("wrong", "week1", price=BORROWED, fit=copied, fit_test=None)
    submit("untouched", student="s002", solved=False)
    submit("raises", tail="1 / 0")
    submit("dies", "week4", table="import os; os._exit(1)")
    (tmp_path / "in" / "=empty.ipynb").touch()
    table = marks(tmp_path)
    assert table["points"].dropna().to_dict() == {"wrong": 2, "untouched": 0, "raises": 4}
    note = "failed task 1, task 2 (errors in the notebook: AssertionError)"
    assert table.at["wrong", "note"] == note
    assert table.at["untouched", "written_answer"] == "none"
    assert "ZeroDivisionError" in table.at["raises", "note"]
    assert "crashed" in table.at["dies", "note"] and table.at["dies", "student"] == "s001"
    assert "empty" in table.at["=empty", "note"]
    assert ",=" not in (tmp_path / "out" / "marks.csv").read_text("utf-8")


def test_an_endless_loop_costs_only_its_own_task(submit, tmp_path):
    submit("endless", mu="while True: pass")
    table = marks(tmp_path, seconds=60)
    assert table.at["endless", "points"] == 4 and "out of time" in table.at["endless", "note"]


def test_a_notebook_that_never_ends_is_stopped_with_its_kernel(submit, tmp_path):
    loop = f"import os, time\nopen({str(tmp_path / 'pid')!r}, 'w').write(str(os.getpid()))\n"
    loop += "while True: time.sleep(1)"
    submit("endless", **dict.fromkeys(["memory", "gamma", "tail", "mu", "interval"], loop))
    assert marks(tmp_path, seconds=40).at["endless", "note"].endswith("stopped after 40 seconds")
    time.sleep(1)
    kernel = int((tmp_path / "pid").read_text())
    assert not psutil.pid_exists(kernel) or psutil.Process(kernel).status() == psutil.STATUS_ZOMBIE


def test_another_secret_marks_nobody(submit, tmp_path):
    submit("right")
    table = marks(tmp_path, "not the phrase that was used")
    assert table["points"].isna().all() and "another METAMARKET_SECRET" in table.at["right", "note"]


def test_two_copies_of_one_notebook_are_pointed_out(submit, tmp_path):
    submit("first")
    submit("second")
    assert marks(tmp_path, seconds=1)["note"].str.startswith("handed in more than once").all()


def test_nothing_is_overwritten(handed_out):
    with pytest.raises(ValueError, match="s002 may hold someone's work"):
        hand_out(["s003", "s002"], handed_out, SECRET)
    with pytest.raises(ValueError, match="may hold marks of yours"):
        mark(handed_out, handed_out, SECRET)


@pytest.mark.parametrize(
    ("text", "complaint"), [("", "is empty"), ("../a", "'../a'"), ("a\nA", "more than once")]
)
def test_a_bad_list_of_ids_is_refused(tmp_path, text, complaint):
    (tmp_path / "ids.txt").write_text(text)
    with pytest.raises(ValueError, match=complaint):
        read_ids(tmp_path / "ids.txt")


def test_the_secret_on_the_teachers_page_is_too_short_to_use(monkeypatch):
    page = (ROOT / "book" / "teaching.md").read_text("utf-8")
    (example,) = re.findall(r'METAMARKET_SECRET="(.*)"', page)
    monkeypatch.setenv("METAMARKET_SECRET", example)
    with pytest.raises(ValueError, match="at least 16"):
        teachers_secret()
