import sys
from unittest.mock import Mock, call

import pytest
from IPython.core.inputtransformer2 import TransformerManager
from nbformat import validate
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from book._ext.glossary import with_links
from book._ext.page import for_the_web
from tools.citations import link_citations
from tools.notebooks import ROOT
from tools.tidy import tidied

BIBLIOGRAPHY = ROOT / "book" / "references.bib"
ADDRESS = "https://github.com/OWNER/NAME"


@pytest.fixture
def draft():
    return new_notebook(
        cells=[
            new_markdown_cell("# A title"),
            new_code_cell("x = 1"),
            new_code_cell("book.show(x)", metadata={"tags": ["hide-input"]}),
            new_markdown_cell("It is 2.", metadata={"tags": ["solution"]}),
            new_code_cell("x + 1", metadata={"tags": ["solution"]}),
        ]
    )


@pytest.mark.parametrize("name", ["index", "model", "not_in_the_contents"])
@pytest.mark.parametrize("address", ["", ADDRESS])
def test_tidying_twice_changes_nothing_and_the_website_sees_none_of_it(
    draft, tmp_path, name, address
):
    tidy = tidied(draft, name, address=address)
    validate(tidy)
    assert tidy != draft and tidied(tidy, name, address=address) == tidy
    before, after = (for_the_web(notebook, tmp_path).cells for notebook in (draft, tidy))
    assert [cell.source for cell in after] == [cell.source for cell in before]


def test_a_cell_unfolds_when_its_tag_is_taken_off(draft):
    tidy = tidied(draft, "model")
    (folded,) = [cell for cell in tidy.cells if "book.show" in cell.source]
    assert folded.metadata.jupyter.source_hidden and folded.source.startswith("# Code for the fig")
    folded.metadata.tags = []
    (cell,) = [cell for cell in tidied(tidy, "model").cells if cell.id == folded.id]
    assert cell.source == "book.show(x)" and "jupyter" not in cell.metadata


@pytest.mark.parametrize("on_colab", [False, True])
def test_the_library_is_installed_on_colab_only(draft, monkeypatch, on_colab):
    assert "colab" not in [cell.id for cell in tidied(draft, "model", address="").cells]
    first = next(c for c in tidied(draft, "model", address=ADDRESS).cells if c.cell_type == "code")
    if on_colab:
        monkeypatch.setitem(sys.modules, "google.colab", Mock())
    shell = Mock()
    exec(TransformerManager().transform_cell(first.source), {"get_ipython": lambda: shell})
    install = call("pip", f'install --quiet "metamarket[plot] @ git+{ADDRESS}"')
    assert shell.run_line_magic.call_args_list == [install] * on_colab


def test_citations_become_authors_and_years():
    text = "{cite:t}`maitrier2025subtle` agree {cite:p}`lillo2005theory`."
    assert link_citations(text, BIBLIOGRAPHY) == (
        "[Maitrier and Bouchaud (2025)](https://arxiv.org/abs/2506.07711v5) agree "
        "([Lillo et al., 2005](https://doi.org/10.1103/PhysRevE.71.066122))."
    )
    with pytest.raises(ValueError, match="no entry called nobody"):
        link_citations("{cite:p}`nobody`", BIBLIOGRAPHY)


def test_the_glossary_links_its_own_terms_only():
    page = with_links("# Words\n\n**Bid.** An offer.\n\n**Book.** All *bids*,\nby *price*.\n")
    assert "Bid\n  An offer.\n\nBook\n  All {term}`bids <bid>`,\n  by *price*." in page
