"""Make the chapters' sources read well as notebooks. Running it twice changes nothing.

It folds plumbing and solutions, turns citations into links, and writes the cells tagged
``notebook-only``, which the website leaves out.
"""

from __future__ import annotations

import argparse
import re
from copy import deepcopy
from itertools import groupby
from pathlib import Path

import nbformat
import yaml
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from tools.citations import link_citations
from tools.notebooks import FOLDED, NOTEBOOK_ONLY, ROOT, pages, tags

# JupyterLab shows the first line of a folded cell. The first call that a cell makes names it.
LABELS = {
    "book.explore(": "# Code for the slider and its figure",
    "book.verdicts(": "# Code that judges the claims",
    "book.show(": "# Code for the figure",
    "book.table(": "# Code for the table",
    "book.say(": "# Code for the text below",
    "assert ": "# Checks on this chapter's numbers",
    "": "# Supporting code",
}
COLAB = """# Installs the library on Colab
import sys

if "google.colab" in sys.modules:
    %pip install --quiet "metamarket[plot] @ git+{address}\""""


def tidied(
    notebook: NotebookNode, name: str, root: Path = ROOT, address: str | None = None
) -> NotebookNode:
    """A tidy copy of chapter `name`. The repository's `address` is by default `_config.yml`'s."""
    copy = deepcopy(notebook)
    cells = [cell for cell in copy.cells if NOTEBOOK_ONLY not in tags(cell)]
    for cell in cells:
        if cell.cell_type == "markdown":
            cell.source = link_citations(cell.source, root / "book" / "references.bib")
        else:
            _fold_if_plumbing(cell)
    opening = _how_to_run(configured_address(root) if address is None else address)
    above, below = _signposts(name, root)
    copy.cells = [*above, *opening, *_with_solution_headings(cells), *below]
    return copy


def configured_address(root: Path = ROOT) -> str:
    """The repository's address in ``_config.yml``, or nothing."""
    return yaml.safe_load((root / "_config.yml").read_text("utf-8"))["repository"]["url"]


def without_label(code: str) -> str:
    """A cell's code as its author wrote it."""
    first, _, rest = code.partition("\n")
    return rest if first in LABELS.values() else code


def _fold_if_plumbing(cell: NotebookNode) -> None:
    cell.source = without_label(cell.source)
    cell.metadata.pop("jupyter", None)
    if tags(cell) & FOLDED:
        cell.metadata["jupyter"] = {"source_hidden": True}
        label = next(label for call, label in LABELS.items() if call in cell.source)
        cell.source = f"{label}\n{cell.source}"


def _note(id: str, text: str) -> NotebookNode:
    return new_markdown_cell(text, id=id, metadata={"tags": [NOTEBOOK_ONLY]})


def _with_solution_headings(cells: list[NotebookNode]) -> list[NotebookNode]:
    """A collapsed heading hides a solution's outputs as well as its code."""
    headed, count = [], 0
    for is_solution, run in groupby(cells, lambda cell: "solution" in tags(cell)):
        if is_solution:
            count += 1
            heading = _note(f"solution-heading-{count}", "#### Solution")
            heading.metadata.tags.append("solution")
            heading.metadata["jp-MarkdownHeadingCollapsed"] = True
            headed.append(heading)
        headed += run
    return headed


def _how_to_run(address: str) -> list[NotebookNode]:
    install = (
        f'`pip install "metamarket[lab] @ git+{address}"`'
        if address
        else '`pip install ".[lab]"` in a copy of the project'
    )
    note = _note(
        "how-to-run",
        "> To draw the figures, choose **Run → Run All Cells**. Click a folded cell to see its "
        f"code.\n> This notebook needs the metamarket library: if you lack it, run {install}.",
    )
    if not address:
        return [note]
    metadata = {"tags": [NOTEBOOK_ONLY], "jupyter": {"source_hidden": True}}
    return [note, new_code_cell(COLAB.format(address=address), id="colab", metadata=metadata)]


def _links(root: Path) -> dict[str, str]:
    """A link to each page in reading order, except those that only the website fills in."""
    links = {}
    for name in pages(root):
        for path in (root / "book").glob(f"{name}.*"):
            text = path.read_text("utf-8")
            if path.suffix == ".ipynb":
                prose = (c for c in nbformat.reads(text, 4).cells if c.cell_type == "markdown")
                text = "\n".join(cell.source for cell in prose)
            elif re.search(r"^#.*\n\n<!--|^```\{", text, re.M):  # A section that is only a field.
                continue
            title = next(line[2:] for line in text.splitlines() if line.startswith("# "))
            links[name] = f"[{title}]({path.name})"
    return links


def _signposts(name: str, root: Path) -> tuple[list[NotebookNode], list[NotebookNode]]:
    """The cells that show the reading order, above a chapter and below it."""
    links, parts = _links(root), pages(root)
    order = list(links)
    if name not in order:
        return [], []
    place = order.index(name)
    onward = [f"Next: {links[page]}" for page in order[place + 1 : place + 2]]
    if place == 0:
        rows = [
            f"{number}. **{part}:** {' · '.join(links[page] for page in group)}"
            for number, (part, group) in enumerate(groupby(order[1:], parts.get), 1)
        ]
        above = "\n".join(["**Start on this page, then read in this order.**\n", *rows])
        steps = onward
    else:
        steps = [f"Previous: {links[order[place - 1]]}", f"[Contents]({order[0]}.ipynb)", *onward]
        above = " · ".join(steps)
    # The heading also ends the last solution's fold.
    return [_note("way-in", above)], [_note("way-on", f"## Read on\n\n{' · '.join(steps)}")]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.tidy", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="by default, every chapter")
    known = {path.stem: path for path in sorted((ROOT / "book").glob("*.ipynb"))}
    for name in [Path(name).stem for name in parser.parse_args().names] or known:
        if name not in known:
            parser.error(f"no chapter is called {name!r}: the chapters are {', '.join(known)}")
        notebook = nbformat.read(known[name], 4)
        try:
            tidy = tidied(notebook, name)
        except ValueError as error:
            parser.error(f"{name}: {error}")
        if tidy != notebook:
            nbformat.write(tidy, known[name])


if __name__ == "__main__":
    main()
