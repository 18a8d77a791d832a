"""Every public name shows an example, points to its neighbours, and cites its source in full."""

import inspect
import re
from pathlib import Path

import pytest

import metamarket
from metamarket import display, theory

PUBLIC = {
    f"{module.__name__.removeprefix('metamarket')}.{name}".lstrip("."): getattr(module, name)
    for module in (metamarket, theory, display)
    for name in module.__all__
    if callable(getattr(module, name))
}
# These only serve the book's pages, so there is nothing to cite.
WITHOUT_SOURCE = """
    above below exponent magnitude check stored upload interval say table
    Slider curve explore guide panels shades show
"""


def sections(name):
    _, *parts = re.split(r"\n\n(\w[\w ]*)\n-{3,}\n", inspect.getdoc(PUBLIC[name]))
    return dict(zip(parts[::2], parts[1::2], strict=True))


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_an_example_neighbours_and_its_source(name):
    found = sections(name)
    assert ">>> " in found["Examples"]
    for line in re.findall(r"^\S[^:\n]*", found["See Also"], re.M):
        for neighbour in line.replace("metamarket.", "").strip().split(", "):
            assert {neighbour, f"theory.{neighbour}", f"display.{neighbour}"} & set(PUBLIC)
    if name.removeprefix("display.") not in WITHOUT_SOURCE.split():
        for reference in found["References"].split("\n\n"):
            assert re.search(r'\(\d{4}\),\s+(arXiv:\d|")', reference), reference


def test_no_paper_is_known_only_by_a_number():
    for path in Path(metamarket.__file__).parent.rglob("*.py"):
        assert not re.search(r"\b[Pp]aper\s+II?\b", path.read_text("utf-8")), path
