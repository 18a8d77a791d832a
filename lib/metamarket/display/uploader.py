"""A button that takes a reader's files and shows their report."""

from __future__ import annotations

import html
import io
import warnings
from typing import Any

import ipywidgets
import pandas as pd

from metamarket.facts.report import report
from metamarket.tapes import read_tape


class Uploader(ipywidgets.VBox):
    """The button and its result. `tape` is the last tape read, or None."""

    def __init__(self, beside: Any, options: dict[str, Any]) -> None:
        self.tape: pd.DataFrame | None = None
        self._beside, self._options = beside, options
        self.button = ipywidgets.FileUpload(description="Your trades", multiple=True)
        self.button.layout.width = "14em"
        self.result = ipywidgets.HTML()
        super().__init__([self.button, self.result])
        self.button.observe(self._receive, "value")

    def _receive(self, change: Any) -> None:
        if not change["new"]:
            return
        self.tape, self.result.value = None, "<p>Reading and measuring…</p>"
        try:
            self.result.value = self._page([_as_file(each) for each in change["new"]])
        except Exception as error:
            # JupyterLab hides a callback's traceback in its log.
            outcome = "Not read." if self.tape is None else "Read, but not measured."
            self.result.value = f'<p role="alert"><b>{outcome}</b> {html.escape(str(error))}</p>'
            if not isinstance(error, ValueError):
                raise

    def _page(self, files: list[io.BytesIO]) -> str:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # The record of the reading has them.
            self.tape = read_tape(files, **self._options)
        return report(self.tape, self._beside)._repr_html_()


def _as_file(uploaded: Any) -> io.BytesIO:
    file = io.BytesIO(uploaded["content"])
    file.name = uploaded["name"]
    return file
