"""Finding, reading and executing the chapters."""

from __future__ import annotations

import asyncio
import os
import tempfile
from collections.abc import Iterable, Iterator
from copy import deepcopy
from pathlib import Path
from typing import Any

import nbformat
import yaml
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbformat import NotebookNode

ROOT = Path(__file__).resolve().parents[1]

# Each kernel may take 1 GB, and the book's time budget is stated for two cores.
KERNELS_AT_ONCE = 2
CELL_TIMEOUT_SECONDS = 900
# Cell tags: code that a reader need not see, and what tools.tidy adds.
FOLDED = {"hide-input", "remove-input", "remove-cell"}
NOTEBOOK_ONLY = "notebook-only"
_MODES = ("METAMARKET_SITE_BUILD", "METAMARKET_NO_FIGURES")


def pages(root: Path = ROOT) -> dict[str, str]:
    """The name of each page of the book, in reading order, and the caption of its part."""
    toc = yaml.safe_load((root / "_toc.yml").read_text("utf-8"))
    found = {Path(toc["root"]).name: ""}
    for part in toc["parts"]:
        found |= {Path(entry["file"]).name: part["caption"] for entry in part["chapters"]}
    return found


def chapters(names: Iterable[str] = (), root: Path = ROOT) -> dict[str, NotebookNode]:
    """The book's notebooks by name, in reading order: all of them, or those in `names`."""
    paths = {name: root / "book" / f"{name}.ipynb" for name in pages(root)}
    known = [name for name, path in paths.items() if path.exists()]
    wanted = [Path(name).stem for name in names] or known
    if unknown := sorted(set(wanted) - set(known)):
        raise ValueError(f"no chapter is called {unknown}: the chapters are {known}")
    return {name: nbformat.read(paths[name], 4) for name in known if name in wanted}


def tags(cell: NotebookNode) -> set[str]:
    """The tags of a cell."""
    return set(cell.metadata.get("tags", []))


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    """The cells that a kernel runs."""
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def published(notebook: NotebookNode, fact: str) -> Iterator[Any]:
    """Each value of `fact` that `metamarket.display` attached to an executed notebook's outputs."""
    for cell in code_cells(notebook):
        for output in cell.outputs:
            if fact in (facts := output.get("metadata", {}).get("metamarket", {})):
                yield facts[fact]


def verdicts(notebook: NotebookNode) -> list[dict[str, Any]]:
    """The records of all the claims that an executed notebook judged."""
    return [record for records in published(notebook, "verdicts") for record in records]


def execute(notebook: NotebookNode, **environment: str) -> NotebookNode:
    """An executed copy of `notebook`, run in an empty folder with one BLAS thread."""
    inherited = {name: value for name, value in os.environ.items() if name not in _MODES}
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as sockets:
        # Kernels that start together can race for a TCP port, but not for a file.
        manager = AsyncKernelManager(transport="ipc", ip=f"{sockets}/kernel")
        client = NotebookClient(
            deepcopy(notebook), manager, timeout=CELL_TIMEOUT_SECONDS, store_widget_state=False
        )
        variables = inherited | {"OPENBLAS_NUM_THREADS": "1"} | environment
        # `client.execute` would leave an event loop open in each thread that calls it.
        with asyncio.Runner(loop_factory=asyncio.new_event_loop) as runner:
            return runner.run(client.async_execute(cwd=folder, env=variables, cleanup_kc=True))
