"""Students hold copies of the released notebooks, which must run on today's library."""

import pytest
from nbformat.v4 import new_code_cell, new_notebook

from metamarket.display import stored
from metamarket.display.exercises import answer_keys
from tests.release.describe import recorded
from tools.notebooks import execute

NOTEBOOKS = recorded("notebooks")
# With figures off an explorer is skipped, and the calls in its function with it.
DRAW_EACH_EXPLORER_ONCE = """
from metamarket import display as _book
def _explore(draw, *, caption, alt, **sliders):
    draw(**{name: slider.values[slider.start_index] for name, slider in sliders.items()})
_book.explore = _explore
"""


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_runs_with_its_checks_and_solutions(name):
    sources = [DRAW_EACH_EXPLORER_ONCE, *map("\n".join, NOTEBOOKS[name])]
    ran = execute(new_notebook(cells=list(map(new_code_cell, sources))), METAMARKET_NO_FIGURES="1")
    assert all(cell.execution_count for cell in ran.cells)


def test_every_exercise_keeps_its_key():
    assert set(recorded("keys")) <= set(answer_keys())


@pytest.mark.parametrize(("name", "columns"), recorded("tables").items())
def test_a_stored_table_keeps_its_columns(name, columns):
    assert set(columns) <= set(stored(name).columns)
