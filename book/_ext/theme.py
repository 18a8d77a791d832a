"""Adjustments to the theme."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes  # type: ignore[import-untyped]
from sphinx.application import Sphinx
from sphinx.config import Config

from tools.tidy import configured_address, tidied


def _address(root: Path) -> str:
    given = os.environ.get("METAMARKET_REPOSITORY") or configured_address(root)
    return given.rstrip("/").removesuffix(".git")


def link_repository(app: Sphinx, config: Config) -> None:
    """Turn on the launch and repository buttons if the repository's address is set."""
    if address := _address(Path(app.srcdir)):
        options = config.html_theme_options
        options["repository_url"] = address
        options["use_repository_button"] = options["use_issues_button"] = True
        options["launch_buttons"]["binderhub_url"] = "https://mybinder.org"
        # Colab opens the repository's own notebooks, which know only _config.yml's address.
        if configured_address(Path(app.srcdir)):
            options["launch_buttons"]["colab_url"] = "https://colab.research.google.com"


def address_downloads(app: Sphinx, _error: Exception | None) -> None:
    """Tell the notebooks that the site offers for download where to get their library."""
    root = Path(app.srcdir)
    if address := _address(root):
        for path in Path(app.outdir).glob("_sources/book/*.ipynb"):
            nbformat.write(tidied(nbformat.read(path, 4), path.stem, root, address), path)


def keep_equation_numbers(_app: Sphinx, page: nodes.document) -> None:
    r"""Sphinx wraps an equation of several lines in ``split``, where ``\tag`` is an error."""
    for equation in page.findall(nodes.math_block):
        if r"\tag" in equation.astext() and not equation.get("nowrap"):
            equation[:] = [nodes.Text(rf"\[{equation.astext()}\]")]
            equation["nowrap"] = True


def drop_thebe(_app: Sphinx, _page: str, _template: str, context: dict[str, Any], _: Any) -> None:
    """Jupyter Book always loads Thebe, which this book does not use and which throws an error."""
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename}{script.attributes}".lower()
    ]
