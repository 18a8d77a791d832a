"""Rules for every test, be it in tests/, a docstring or a chapter."""

import os
from pathlib import Path

import nbformat
import numpy
import pandas
import pytest
from nbval.plugin import IPyNbCell

import metamarket
from metamarket import display

SWEEP = Path(__file__).parent / "tools" / "sweep.py"


@pytest.fixture(autouse=True, scope="session")
def _imports_of_the_api_reference(doctest_namespace):
    doctest_namespace.update(mm=metamarket, book=display, np=numpy, pd=pandas)


def _fail_a_skip_in_ci(report):
    if os.environ.get("CI") and report.skipped and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"CI may skip nothing. {report.longrepr[-1]}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_a_skip_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    report = _fail_a_skip_in_ci((yield))
    if report.passed and report.result and isinstance(last := report.result[-1], IPyNbCell):
        report.result.append(_sliders_at_their_extremes(last))
    return report


def _sliders_at_their_extremes(last):
    """One more cell for nbval, run in the chapter's kernel after all of its own."""
    source = f"import runpy; runpy.run_path({str(SWEEP)!r})['check_extremes']()"
    return IPyNbCell.from_parent(
        last.parent,
        name="Sliders at their extremes",
        cell_num=last.cell_num + 1,
        cell=nbformat.v4.new_code_cell(source),
        options=last.options,
    )
