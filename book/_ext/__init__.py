"""The book's Sphinx extension: it executes the chapters and writes the generated pages."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import Any

from nbformat import NotebookNode, writes
from sphinx.application import Sphinx

from . import api, execution, glossary, page, scorecard, theme


class Book:
    """Hands Sphinx the executed chapters and the filled-in pages in place of their sources."""

    def __init__(self) -> None:
        self.chapters: dict[str, NotebookNode] = {}

    def execute(self, app: Sphinx) -> None:
        self.chapters = execution.executed_chapters(Path(app.srcdir))
        shutil.rmtree(Path(app.outdir) / page.FIGURES, ignore_errors=True)

    def read(self, app: Sphinx, docname: str, source: list[str]) -> None:
        name = Path(docname).name
        if name in self.chapters:
            source[0] = writes(page.for_the_web(self.chapters[name], Path(app.outdir)))
        elif name == "scorecard":
            source[0] = _fill(source[0], scorecard.fields(self.chapters, source[0]))
        elif name == "api":
            source[0] = _fill(source[0], api.fields())
        elif name == "glossary":
            source[0] = glossary.with_links(source[0])


def _fill(text: str, fields: dict[str, str]) -> str:
    """Fields are written as comments, so that JupyterLab does not show them."""
    for name, value in fields.items():
        text = text.replace(f"<!-- {name} -->", value)
    return text


def setup(app: Sphinx) -> dict[str, Any]:
    book = Book()
    app.connect("builder-inited", book.execute)
    # A page can change with the library, while its own source does not.
    app.connect("env-get-outdated", lambda _app, env, *_: env.found_docs)
    app.connect("source-read", book.read)
    app.connect("autodoc-process-signature", api.shorten_defaults)
    app.connect("config-inited", theme.link_repository)
    app.connect("build-finished", theme.address_downloads)
    app.connect("doctree-read", theme.keep_equation_numbers)
    app.connect("html-page-context", theme.drop_thebe, priority=900)
    # Sphinx would leave MathJax out of a page whose only maths is in a caption or a table.
    app.set_html_assets_policy("always")
    return {"parallel_read_safe": False}
