import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from metamarket.display import stored
from metamarket.facts.estimates import FACTS
from metamarket.facts.table import WITHHELD

FOLDER = os.environ.get("METAMARKET_TAPES")


def test_the_intervals_of_one_day_that_are_shown_hold_and_those_withheld_do_not():
    one_day = stored("report_coverage").query("days == 1")
    assert set(one_day.key[one_day.withheld]) == set(WITHHELD)
    totals = one_day.groupby("key")[["runs", "widened"]].sum()
    assert set(totals.index) == set(FACTS)
    assert set(totals.index[totals.widened < 0.9 * totals.runs]) == set(WITHHELD)


@pytest.mark.skipif(not FOLDER, reason="set METAMARKET_TAPES to the folder of real tapes")
def test_the_books_real_markets_are_what_the_command_gives(tmp_path):
    command = ["-m", "tools.measure_tapes", Path(FOLDER).resolve(), "--out", tmp_path]
    subprocess.run([sys.executable, *command], check=True, cwd=Path(__file__).parents[2])
    for name, atol in (("real_facts", 1e-8), ("real_curves", 1e-6)):
        fresh = pd.read_csv(tmp_path / f"{name}.csv")
        pd.testing.assert_frame_equal(fresh, stored(name), rtol=2e-3, atol=atol)
