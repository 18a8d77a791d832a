"""How a table of estimates prints."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import pandas as pd


class _AnyFrame(type):
    """`assert_frame_equal` requires its first table to be an instance of its second's type."""

    def __instancecheck__(cls, instance: object) -> bool:
        return isinstance(instance, pd.DataFrame)


class Results(pd.DataFrame, metaclass=_AnyFrame):
    """A DataFrame that prints its estimates and notes whole, and not the resamples behind them."""

    @property
    def _constructor(self) -> type[Results]:
        return Results

    def compare(self, other: Any, *args: Any, **options: Any) -> pd.DataFrame:
        # pandas compares only tables of exactly one type.
        other = Results(other).__finalize__(other) if isinstance(other, pd.DataFrame) else other
        return super().compare(other, *args, **options)

    def _shown(self, render: Callable[[pd.DataFrame], str]) -> str:
        table = pd.DataFrame(self)
        names = list(table.columns)
        if "value" in names and "resamples" in names:
            no_notes = names.count("note") == 1 and table["note"].eq("").all()
            hidden = ["groups", "resamples", *(["note"] if no_notes else [])]
            table = table.drop(columns=hidden, errors="ignore")
        # pandas would drop the middle columns, where the value is, and cut a long note short.
        widths = [len(str(note)) + 2 for note in table.filter(like="note").to_numpy().flat]
        widest = (usual := pd.get_option("display.max_colwidth")) and max([usual, *widths])
        with pd.option_context("display.max_columns", None, "display.max_colwidth", widest):
            return render(table.apply(_each_to_its_own_scale))

    def __repr__(self) -> str:
        return self._shown(repr)

    def _repr_html_(self) -> str | None:
        # In a wide table, a browser would wrap the notes to one word a line.
        page, wide = self._shown(pd.DataFrame._repr_html_), '<th style="min-width: 18em">note</th>'
        return page.replace("<th>note</th>", wide) if page and "note" in list(self) else page


def _each_to_its_own_scale(column: pd.Series) -> pd.Series:
    """One tiny number, such as a rounding error, makes pandas write all with powers of ten."""
    if column.dtype != float or pd.get_option("display.float_format"):
        return column
    digits = max(6, pd.get_option("display.precision"))  # Two figures would round 1234 to 1.2e+03.
    has_tiny = column.abs().between(0, 10.0**-digits, inclusive="neither").any()
    return column.map(f"{{:.{digits}g}}".format, na_action="ignore") if has_tiny else column
