"""How a table of estimates prints."""

from __future__ import annotations

import pandas as pd


class Results(pd.DataFrame):
    """A DataFrame that prints its estimates whole, and leaves out the resamples behind them."""

    @property
    def _constructor(self) -> type[Results]:
        return Results

    def _shown(self) -> pd.DataFrame:
        table = pd.DataFrame(self)
        names = list(table.columns)
        if "value" not in names or "resamples" not in names:
            return table
        no_notes = names.count("note") == 1 and table["note"].eq("").all()
        hidden = ["groups", "resamples", *(["note"] if no_notes else [])]
        return table.drop(columns=hidden, errors="ignore")

    def __repr__(self) -> str:
        # In a narrow terminal pandas would drop the middle columns, where the value is.
        with pd.option_context("display.max_columns", None):
            return repr(self._shown())

    def _repr_html_(self) -> str | None:
        return self._shown()._repr_html_()
