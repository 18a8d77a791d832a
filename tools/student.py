"""Write a pack for students: numbered notebooks without solutions, and the library as a wheel."""

from __future__ import annotations

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
from copy import deepcopy
from pathlib import Path

import nbformat
import yaml
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from tools.notebooks import NOTEBOOK_ONLY, ROOT, chapters, pages, tags
from tools.tidy import tidied

# The teacher's page, and those that only the website fills in.
LEFT_OUT = ("teaching", "scorecard", "api", "bibliography")
_LINK = re.compile(r"\[([^\[\]]+)\]\((\w+)\.(?:ipynb|md)(#[^)]*)?\)")
HOW_TO_RUN = (
    "> To draw the figures, choose **Run → Run All Cells**. Click a folded cell to see its code.\n"
    "> If the metamarket library is missing, [README.md](README.md) says how to install it."
)
README = """# metamarket: the students' pack

You need Python 3.11 or later. Open a terminal in this folder, and run these commands once.

On Linux or macOS:

```sh
python3 -m venv .venv
.venv/bin/python -m pip install "./{wheel}[lab]"
```

On Windows:

```bat
py -m venv .venv
.venv\\Scripts\\python -m pip install "./{wheel}[lab]"
```

Then start JupyterLab with `.venv/bin/jupyter lab`, or `.venv\\Scripts\\jupyter lab` on Windows.
Open [{first}]({first}) and read the notebooks in the order of their numbers.
The scorecard, the bibliography and the API reference are only on the book's website.

If you were given a folder of assignments, move it into this one, and open them in the same
JupyterLab. Keep each notebook beside its `.parquet` file.
"""


def student_copy(notebook: NotebookNode) -> NotebookNode:
    """`notebook` with room to work and to write in each exercise, and no solutions.

    The chapter's own checks go too: they would trip up a student who changes a parameter.
    """
    copy = deepcopy(notebook)
    cells, exercise, has_working = [], 0, True
    for cell in copy.cells:
        if "exercise" in tags(cell):
            exercise, has_working = exercise + 1, False
        if not has_working and tags(cell) & {"answer", "solution"}:
            cells.append(new_code_cell("# Your working", id=f"working-{exercise}"))
            has_working = True
        if "solution" in tags(cell) and cells[-1].id != f"written-{exercise}":
            cells.append(new_markdown_cell("*Your answer, in words:*", id=f"written-{exercise}"))
        if not tags(cell) & {"solution", "checks", NOTEBOOK_ONLY}:
            cells.append(cell)
    copy.cells = cells
    return copy


def _notebooks(root: Path) -> dict[str, NotebookNode]:
    """The pack's pages by file name, in order, linked to each other and to nothing else."""
    parts = {name: part for name, part in pages(root).items() if name not in LEFT_OUT}
    numbered = {name: f"{place:02}_{name}" for place, name in enumerate(parts)}

    def relink(link: re.Match[str]) -> str:
        text, page, anchor = link.groups("")
        return f"[{text}]({numbered[page]}.ipynb{anchor})" if page in numbered else text

    sources, found = chapters(root=root), {}
    for name in parts:
        if name in sources:
            notebook = student_copy(sources[name])
        else:  # As a notebook, a page opens formatted and has its signposts.
            page = new_markdown_cell((root / "book" / f"{name}.md").read_text("utf-8"), id="page")
            notebook = new_notebook(cells=[page], metadata=next(iter(sources.values())).metadata)
        for cell in notebook.cells:
            cell.source = _LINK.sub(relink, cell.source)
        found[numbered[name]] = notebook
    return _with_signposts(found, list(parts.values()), root)


def _with_signposts(
    notebooks: dict[str, NotebookNode], parts: list[str], root: Path
) -> dict[str, NotebookNode]:
    first, *rest = notebooks
    toc = [{"caption": p, "chapters": [{"file": n}]} for n, p in zip(rest, parts[1:], strict=True)]
    with tempfile.TemporaryDirectory() as name:
        pack = Path(name)
        (pack / "_toc.yml").write_text(yaml.safe_dump({"root": first, "parts": toc}), "utf-8")
        (pack / "book").mkdir()
        shutil.copy(root / "book" / "references.bib", pack / "book")
        for name, notebook in notebooks.items():
            nbformat.write(notebook, pack / "book" / f"{name}.ipynb")
        done = {f"{name}.ipynb": tidied(nb, name, pack, "") for name, nb in notebooks.items()}
    for notebook in done.values():
        (note,) = (cell for cell in notebook.cells if cell.id == "how-to-run")
        note.source = HOW_TO_RUN
        if not any(cell.cell_type == "code" for cell in notebook.cells):
            notebook.cells.remove(note)
    return done


def _wheel(root: Path) -> tuple[str, bytes]:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", folder, str(root)]
        built = subprocess.run(command, capture_output=True, text=True)
        if built.returncode:
            raise ValueError(f"pip could not build the library's wheel:\n{built.stderr}")
        (path,) = Path(folder).glob("*.whl")
        return path.name, path.read_bytes()


def write_copies(folder: Path, root: Path = ROOT) -> int:
    """Write the pack into `folder`, never over a file that differs. Returns how many notebooks."""
    notebooks = _notebooks(root)
    wheel, library = _wheel(root)
    files = {name: nbformat.writes(notebook).encode() for name, notebook in notebooks.items()}
    files["README.md"] = README.format(wheel=wheel, first=next(iter(notebooks))).encode()
    for name, content in files.items():
        if (path := folder / name).exists() and path.read_bytes() != content:
            raise ValueError(f"{path} may hold someone's work: move it, or choose another folder")
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in (files | {wheel: library}).items():
        (folder / name).write_bytes(content)
    return len(notebooks)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.student", description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    try:
        print(f"Wrote {write_copies(folder)} notebooks, a wheel and a README to {folder}")
    except (OSError, ValueError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
