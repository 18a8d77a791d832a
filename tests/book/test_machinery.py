"""The build, the seed check and the test rules, each shown on a toy book to be able to fail."""

import gc
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
import pandas as pd
import pytest

from book._ext.execution import library_fingerprint
from metamarket.display import claims
from tools.notebooks import ROOT, execute
from tools.seeds import check_seeds

BUILD = ("jupyter-book", "build", ".", "--all", "--warningiserror", "--nitpick", "--keep-going")


def run(root, program, *arguments, **variables):
    return subprocess.run(
        [Path(sys.executable).with_name(program), *arguments],
        cwd=root,
        env=os.environ | {"METAMARKET_REPOSITORY": "", "METAMARKET_SEED": "0"} | variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def page(root, name):
    return (root / f"_build/html/book/{name}.html").read_text("utf-8")


def test_the_life_of_a_book(toy_book):
    root = toy_book()
    first = run(root, *BUILD)
    assert first.returncode == 0 and "executed toy" in first.stdout, first.stdout
    assert "<strong>2 reproduced</strong>, <strong>0 partly</strong>" in page(root, "scorecard")
    assert "mybinder" not in page(root, "toy") and "github.com" not in page(root, "toy")

    toy_book(prose="Other words.")
    second = run(root, *BUILD, METAMARKET_REPOSITORY="https://github.com/OWNER/NAME")
    assert second.returncode == 0 and "executed toy" not in second.stdout, second.stdout
    assert "Other words." in page(root, "toy") and "mm-verdicts" in page(root, "toy")
    assert "/v2/gh/OWNER/NAME/HEAD?urlpath=lab/tree/book/toy.ipynb" in page(root, "toy")
    assert 'href="https://github.com/OWNER/NAME"' in page(root, "toy")
    download = (root / "_build/html/_sources/book/toy.ipynb").read_text("utf-8")
    assert "google.colab" in download and "git+https://github.com/OWNER/NAME" in download

    toy_book(code="1 / 0")
    third = run(root, *BUILD)
    assert third.returncode != 0 and "ZeroDivisionError" in third.stdout


def test_a_change_to_the_library_makes_the_chapters_run_again(tmp_path):
    (tmp_path / "kernel.py").write_text("beta = 0.25")
    before = library_fingerprint(tmp_path)
    assert library_fingerprint(tmp_path) == before
    (tmp_path / "kernel.py").write_text("beta = 0.5")
    assert library_fingerprint(tmp_path) != before


def test_the_seed_check_stops_at_the_verdicts_and_replaces_old_rows(toy_book):
    root = toy_book(code="1 / 0")
    store = root / "seeds.csv"
    store.write_text("chapter,key,seed,value,low,high,verdict\ntoy,gone,1,0,0,0,partly\n")
    check_seeds(["toy"], seeds=(1, 2), root=root, store=store)
    assert pd.read_csv(store).groupby("key")["verdict"].agg(list).to_dict() == {
        "toy-firm": ["reproduced", "reproduced"],
        "toy-fragile": ["reproduced", "not reproduced"],
        "toy-false": ["not reproduced", "not reproduced"],
    }
    with pytest.raises(ValueError, match=r"no chapter is called \['tyo'\]"):
        check_seeds(["tyo"], root=root, store=store)


EXPLORER = """
height = 1
def draw(x):
    figure, axes = book.panels()
    axes.plot([0, height / x])
    return figure
book.explore(draw, caption="A line", alt="A line", x=book.Slider("x", [1, 2, {last}]))
height = {height}
"""


@pytest.mark.parametrize(
    ("last", "height", "complaint"), [(0, 1, "ZeroDivisionError"), (3, 2, "draws something else")]
)
def test_nbval_catches_a_broken_explorer(toy_book, last, height, complaint):
    root = toy_book(code=EXPLORER.format(last=last, height=height))
    result = run(root, "pytest", "--nbval-lax", "book/toy.ipynb")
    assert "1 failed, 3 passed" in result.stdout and complaint in result.stdout, result.stdout


@pytest.mark.parametrize(("ci", "outcome"), [("", "1 skipped"), ("true", "1 failed")])
def test_a_skip_fails_in_ci_only(toy_book, ci, outcome):
    root = toy_book()
    (root / "test_skip.py").write_text("import pytest\ndef test_it(): pytest.skip('no browser')")
    assert outcome in run(root, "pytest", "test_skip.py", CI=ci).stdout


def test_the_scorecard_states_the_rules_that_are_applied():
    text = (ROOT / "book/scorecard.md").read_text("utf-8")
    assert f"{claims.EXPONENT_CLOSE:g} | The gap is at most {claims.EXPONENT_NEAR:g} |" in text
    close, near = f"{claims.MAGNITUDE_CLOSE:.0%}", f"{claims.MAGNITUDE_NEAR:.0%}"
    assert f"at most {close} of it | The gap is at most {near} of it |" in text


def test_a_thread_that_ran_a_notebook_leaves_no_event_loop_open(recwarn):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("1")])
    with ThreadPoolExecutor(1) as pool:
        pool.submit(execute, notebook).result()
    gc.collect()
    assert not [each for each in recwarn if "unclosed event loop" in str(each.message)]
