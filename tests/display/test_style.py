import subprocess
import sys

import numpy as np
import pytest
from matplotlib.colors import to_rgba_array
from scipy.spatial.distance import cdist

import metamarket as mm
from metamarket import display as book


def test_each_scenario_has_a_colour_of_its_own():
    assert set(book.COLOURS) == set(book.NAMES) == set(mm.SCENARIOS)
    assert len(set(book.COLOURS.values())) == len(set(book.NAMES.values())) == len(mm.SCENARIOS)


def cielab(colours):
    rgb = to_rgba_array(colours)[:, :3] ** 2.2
    to_xyz = [[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]]
    x, y, z = np.cbrt(to_xyz @ rgb.T)
    return np.column_stack([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("others", [book.PALETTE, book.shades(12)])
def test_no_other_colour_is_near_a_scenarios(others):
    # A distance of 2 can just be seen.
    assert cdist(cielab(others), cielab(list(book.COLOURS.values()))).min() > 30


def test_the_seed_comes_from_the_environment(monkeypatch):
    assert book.setup() == 0
    monkeypatch.setenv("METAMARKET_SEED", "4")
    assert book.setup() == 4
    monkeypatch.setenv("METAMARKET_SEED", "-1")
    with pytest.raises(ValueError, match="METAMARKET_SEED='-1'"):
        book.setup()


def test_matplotlib_is_imported_only_when_the_report_is_asked_for():
    code = (
        "import sys, metamarket as mm; from metamarket import *; "
        "assert 'matplotlib' not in sys.modules; assert callable(mm.report)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
