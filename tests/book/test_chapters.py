"""The shape of the chapters, as CONTRIBUTING.md describes it."""

import re
import symtable
from collections import Counter
from itertools import groupby

import nbformat
import pytest
from IPython.core.inputtransformer2 import TransformerManager

from metamarket.display import stored
from metamarket.display.exercises import answer_keys
from tools.notebooks import (
    FOLDED,
    NOTEBOOK_ONLY,
    ROOT,
    chapters,
    code_cells,
    pages,
    published,
    tags,
    verdicts,
)
from tools.seeds import SEEDS
from tools.tidy import tidied

CHAPTERS = chapters()
NOT_TEACHING = {"index", "benchmarks"}
GENERATED = {"scorecard", "api", "bibliography"}
TEACHING = [name for name in CHAPTERS if name not in NOT_TEACHING]
TAGS = {*FOLDED, NOTEBOOK_ONLY, "checks", "exercise", "answer", "solution"}


def executed(name):
    path = ROOT / "_build" / "executed" / f"{name}.ipynb"
    if not path.exists():
        pytest.skip("the book is not built: run `make book`")
    return nbformat.read(path, 4)


def checked_keys(name, tag):
    code = "\n".join(cell.source for cell in code_cells(CHAPTERS[name]) if tag in tags(cell))
    return set(re.findall(r'book\.check\(\s*"([^"]+)"', code))


def test_the_contents_list_every_page():
    files = [*(ROOT / "book").glob("*.ipynb"), *(ROOT / "book").glob("*.md")]
    assert sorted(file.stem for file in files) == sorted(pages())


@pytest.mark.parametrize("name", CHAPTERS)
def test_the_source_has_no_outputs_and_no_unknown_tag(name):
    assert not any(cell.outputs for cell in code_cells(CHAPTERS[name]))
    assert set().union(*map(tags, CHAPTERS[name].cells)) <= TAGS


@pytest.mark.parametrize("name", CHAPTERS)
def test_the_source_is_tidy(name):
    assert tidied(CHAPTERS[name], name) == CHAPTERS[name], "run: python -m tools.tidy"


@pytest.mark.parametrize("name", [name for name in pages() if name not in GENERATED])
def test_the_prose_is_plain_markdown(name):
    """JupyterLab and Colab show MyST's roles, directives and labels as they are typed."""
    if name in CHAPTERS:
        source = "\n".join(cell.source for cell in CHAPTERS[name].cells)
    else:
        source = (ROOT / "book" / f"{name}.md").read_text("utf-8")
    assert re.findall(r"\{(?:cite\S*|eq|term|ref|doc)\}`|```\{|^:::|^\$\$ \(", source, re.M) == []


@pytest.mark.parametrize("name", CHAPTERS)
def test_plotting_and_checking_code_is_folded(name):
    for cell in code_cells(CHAPTERS[name]):
        if not tags(cell) & {*FOLDED, "answer", "solution"}:
            assert "checks" not in tags(cell), cell.source
            assert not re.search(r"book\.(show|explore|panels|verdicts)\(", cell.source)


def globals_read(scope):
    read = {s.get_name() for s in scope.get_symbols() if s.is_global() and s.is_referenced()}
    return read.union(*map(globals_read, scope.get_children()))


def names_from_folded_cells(cells):
    """The names that a visible cell reads, and that so far only folded cells have defined."""
    seen, unseen, found = set(), set(), set()
    for cell in cells:
        scope = symtable.symtable(TransformerManager().transform_cell(cell.source), "cell", "exec")
        defined = {s.get_name() for s in scope.get_symbols() if s.is_assigned() or s.is_imported()}
        if tags(cell) & FOLDED:
            unseen |= defined
        else:
            seen |= defined
            found |= globals_read(scope) & unseen - seen
    return found


def test_a_name_from_a_folded_cell_is_noticed():
    folded = nbformat.v4.new_code_cell(
        "import os\nx = y = z = 1", metadata={"tags": ["hide-input"]}
    )
    visible = nbformat.v4.new_code_cell("y = 2\ndef f(z):\n    return os, [x + y + z for _ in 'a']")
    assert names_from_folded_cells([folded, visible]) == {"os", "x"}


@pytest.mark.parametrize("name", CHAPTERS)
def test_visible_code_uses_only_names_that_the_reader_has_seen(name):
    assert names_from_folded_cells(code_cells(CHAPTERS[name])) == set()


@pytest.mark.parametrize("name", TEACHING)
def test_a_chapter_says_what_to_remember_just_before_its_exercises(name):
    prose = "\n".join(c.source for c in CHAPTERS[name].cells if c.cell_type == "markdown")
    assert re.findall(r"^## (.*)", prose, re.M)[-3:] == ["What to remember", "Exercises", "Read on"]


@pytest.mark.parametrize("name", TEACHING)
def test_a_chapter_checks_its_numbers(name):
    assert any("checks" in tags(c) and "assert" in c.source for c in code_cells(CHAPTERS[name]))


@pytest.mark.parametrize("name", TEACHING)
def test_a_chapter_ends_with_three_exercises_each_with_a_solution(name):
    cells = [cell for cell in CHAPTERS[name].cells if NOTEBOOK_ONLY not in tags(cell)]
    roles = [min(tags(cell) & {"exercise", "answer", "solution"}, default="-")[0] for cell in cells]
    assert re.fullmatch(r"-+(e[a-]*s+){3,}-*", "".join(roles))
    for number, cell in enumerate([c for c in cells if "exercise" in tags(c)], 1):
        assert cell.source.startswith(f"### Exercise {number}")
    for role, run in groupby(zip(roles, cells, strict=True), lambda pair: pair[0]):
        prose = "\n".join(cell.source for _, cell in run if cell.cell_type == "markdown")
        assert role != "s" or not re.search(r"^#+ ", prose, re.M), "a heading would end the fold"


@pytest.mark.parametrize("name", TEACHING)
def test_each_answer_cell_has_a_key_that_its_solution_meets(name):
    assert checked_keys(name, "answer") == checked_keys(name, "solution")
    assert checked_keys(name, "answer") <= set(answer_keys())


@pytest.mark.parametrize("name", TEACHING)
def test_a_chapter_has_an_explorer_whose_axes_hold_still(name):
    assert set(published(executed(name), "axes_hold_still")) == {True}


@pytest.mark.parametrize("name", TEACHING)
def test_the_main_slider_has_fifteen_rising_stops(name):
    sliders = [stops for explorer in published(executed(name), "stops") for stops in explorer]
    values = [float(stop.replace("−", "-").replace(",", "")) for stop in max(sliders, key=len)]
    assert len(values) >= 15 and values == sorted(set(values))


@pytest.mark.parametrize("name", CHAPTERS)
def test_no_stray_output(name):
    for cell in code_cells(executed(name)):
        for output in cell.outputs:
            data = output.get("data", {})
            assert "image/png" not in data, f"a figure without a caption:\n{cell.source}"
            assert not any("widget" in kind for kind in data), f"a dead widget:\n{cell.source}"
            if set(data) == {"text/plain"}:
                assert not re.search(r"<.*>|Text\(|np\.float", data["text/plain"]), cell.source


def test_every_claim_has_its_own_key_and_was_judged_on_the_other_seeds():
    claims = [(name, claim["key"]) for name in CHAPTERS for claim in verdicts(executed(name))]
    assert max(Counter(key for _, key in claims).values()) == 1
    judged = set(stored("seeds")[["chapter", "key", "seed"]].itertuples(index=False, name=None))
    stale = judged ^ {(*claim, seed) for claim in claims for seed in SEEDS}
    assert not stale, f"run: make seeds CHAPTERS='{' '.join(sorted({row[0] for row in stale}))}'"
