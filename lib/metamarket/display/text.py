"""Computed prose, numbers and tables."""

from __future__ import annotations

import inspect
import math
from numbers import Integral, Real
from typing import Any

import pandas as pd

from metamarket._html import html_table

from .estimate import Estimate
from .output import publish, text_to_html

ESTIMATE = list(Estimate._fields)
_GAP = "–"


def say(markdown: str) -> None:
    """Show Markdown, so that the numbers in a sentence can be computed.

    See Also
    --------
    interval : An estimate and its interval, as text for such a sentence.

    Examples
    --------
    >>> book.say(f"A metaorder has {mm.Params().mean_size:.1f} children on average.")
    A metaorder has 2.7 children on average.
    """
    text = inspect.cleandoc(markdown)
    publish({"text/markdown": text, "text/plain": text})


def readable(value: Any, digits: int = 3) -> str:
    """A number to `digits` significant figures, and a whole number in full.

    >>> readable(0.51234), readable(19000), readable(-2.5e-7)
    ('0.512', '19,000', '−2.5e−07')
    """
    if isinstance(value, bool) or not isinstance(value, Real):
        return _GAP if value is None or value is pd.NA else str(value)
    size = abs(float(value))
    if math.isnan(size):
        return _GAP
    if isinstance(value, Integral) or 999.5 <= size < 1e9:
        return f"{round(value):,}".replace("-", "−")
    return f"{value:.{digits}g}".replace("-", "−")


def interval(row: Any, digits: int | None = None) -> str:
    """An estimate and its interval, from anything with `value`, `low` and `high`.

    There are enough decimals to tell the two ends apart, unless `digits` says how many.

    See Also
    --------
    table : Shows many estimates.

    Examples
    --------
    >>> book.interval({"value": 0.5213, "low": 0.4921, "high": 0.5487})
    '0.52 (0.49 to 0.55)'
    """
    value, low, high = Estimate.of(row, "row")
    if not (math.isfinite(value) and 1e-9 * abs(value) < high - low):
        return readable(value)
    if high - low == math.inf:
        return f"{readable(value)} ({readable(low)} to {readable(high)})"
    last_place = math.ceil(-math.log10((high - low) / 3))
    if digits is None:
        digits = max(0, last_place)
    figures = math.floor(math.log10(max(-low, high))) + last_place
    style = f"z,.{digits}f" if digits <= 6 and abs(value) < 1e9 else f".{max(figures, 2)}e"
    return f"{value:{style}} ({low:{style}} to {high:{style}})".replace("-", "−")


def table(frame: pd.DataFrame | pd.Series) -> None:
    """Show a table, with `value`, `low` and `high` folded into one column.

    An index is shown if it has a name or holds labels. Text may hold ``$maths$``.

    See Also
    --------
    interval : How each estimate is written.

    Examples
    --------
    >>> book.table(pd.DataFrame({"T": [10], "value": [0.5213], "low": [0.4921], "high": [0.5487]}))
     T value (95% interval)
    10  0.52 (0.49 to 0.55)
    """
    shown = pd.DataFrame(frame)
    if any(shown.index.names) or not pd.api.types.is_integer_dtype(shown.index):
        names = [name or " " * (level + 1) for level, name in enumerate(shown.index.names)]
        shown = shown.reset_index(names=names, allow_duplicates=True)
    shown.columns = [
        " ".join(map(readable, name)) if isinstance(name, tuple) else readable(name)
        for name in shown.columns
    ]
    shown = shown.drop(columns="resamples", errors="ignore")
    if set(ESTIMATE) <= set(shown.columns):
        shown["value"] = [interval(row) for row in shown[ESTIMATE].to_dict("records")]
        shown = shown.drop(columns=["low", "high"])
        shown = shown.rename(columns={"value": "value (95% interval)"})
    shown = shown.astype(object).map(readable)
    rows = shown.map(text_to_html).to_numpy().tolist()
    page = html_table([text_to_html(name) for name in shown.columns], rows)
    publish({"text/html": page, "text/plain": shown.to_string(index=False)})
