"""Turn an executed chapter into a web page: solutions folded, pictures in files of their own."""

from __future__ import annotations

import base64
import hashlib
import re
from copy import deepcopy
from itertools import groupby
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from tools.notebooks import NOTEBOOK_ONLY, code_cells, tags
from tools.tidy import without_label

FIGURES = "_figures"
_INLINE_PICTURE = re.compile(r'src="data:image/(webp|png);base64,([^"]+)"')


def _fold_solutions(cells: list[NotebookNode]) -> list[NotebookNode]:
    folded = []
    for is_solution, run in groupby(cells, lambda cell: "solution" in tags(cell)):
        if is_solution:
            opening = '<details class="mm-solution"><summary>Show the solution</summary>'
            folded += [new_markdown_cell(opening), *run, new_markdown_cell("</details>")]
        else:
            folded += run
    return folded


def _save_pictures(html: str, site: Path) -> str:
    def save(match: re.Match[str]) -> str:
        picture = base64.b64decode(match[2])
        name = f"{FIGURES}/{hashlib.sha256(picture).hexdigest()[:16]}.{match[1]}"
        (site / FIGURES).mkdir(parents=True, exist_ok=True)
        (site / name).write_bytes(picture)
        return f'src="../{name}"'

    return _INLINE_PICTURE.sub(save, html)


def for_the_web(notebook: NotebookNode, site: Path) -> NotebookNode:
    """A copy of `notebook` for Sphinx to render. Its pictures are written under `site`."""
    page = deepcopy(notebook)
    page.cells = [cell for cell in page.cells if NOTEBOOK_ONLY not in tags(cell)]
    for cell in code_cells(page):
        cell.source = without_label(cell.source)
        if "answer" in tags(cell):
            cell.outputs = []
        for output in cell.outputs:
            if "text/html" in output.get("data", {}):
                output.data["text/html"] = _save_pictures(output.data["text/html"], site)
    page.cells = _fold_solutions(page.cells)
    return page
