"""A report as text for a terminal, and as HTML for a notebook or a page of its own."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable, Mapping
from html import escape
from typing import Any, NamedTuple

import pandas as pd

from metamarket._html import html_table
from metamarket._version import __version__
from metamarket.facts import notes
from metamarket.facts.summary import decimals

WIDTH = 100
KINDS = ("signs", "volumes")

_KEY = (
    "± gives the 95% interval. ≈ marks a shuffled value that a 99.5% test cannot tell from yours."
)
_CAPTION = (
    "The curves behind the table. Their 95% bands are too narrow if the tape has under four days. "
    "I is the imbalance of T trades and Δ their price change. Relative curves are divided by their "
    "size at T = 10, or at the end of execution. A logarithmic axis that shows 0 is linear near it."
)
_ALT = (
    "Eight panels: sign memory, imbalance, signature plot, aggregated impact, covariance, "
    "correlation, and the impact and path of proxy metaorders."
)
_SHUFFLES = (
    "A shuffled sign takes its trade's volume and price step along, "
    "except for R and the aggregated impact's curve, where the price stays put. "
    "Shuffled volumes leave signs and price in place."
)
_CSS = """
.mm-report { max-width: 46rem; overflow-wrap: break-word }
.mm-report .mm-table { overflow-x: auto }
.mm-report.mm-report .mm-table table { display: table; width: 100%; margin: 0; table-layout: auto;
  border-collapse: collapse; font-size: 0.85rem; font-variant-numeric: tabular-nums }
.mm-report.mm-report .mm-table table :is(th, td) { padding: 0.3em 0.5em; text-align: left;
  vertical-align: top; line-height: 1.3; border-bottom: 1px solid #8884 }
.mm-report th:first-child { width: 38% }
.mm-report td span { white-space: nowrap }
.mm-report td small { display: block; opacity: 0.75; font-size: 0.85em }
.mm-report :is(.mm-notes, figcaption) { font-size: 0.85rem }
.mm-report figure { margin: 1em 0 }
.mm-report img { max-width: 100%; height: auto }
.mm-report .mm-reading td { overflow-wrap: anywhere; white-space: normal !important }
@media (max-width: 520px) {
  .mm-report.mm-report .mm-table table { font-size: 0.75rem }
  .mm-report.mm-report .mm-table table :is(th, td) { padding: 0.3em 0.25em }
}
"""
_PAGE_CSS = "body { max-width: 46rem; margin: auto; padding: 0.75rem; font: 1rem/1.5 sans-serif }"


class _Cell(NamedTuple):
    text: str
    marks: str = ""


class _Layout(NamedTuple):
    """The table as it is shown: a row for each statistic, and its notes numbered beneath."""

    header: list[str]
    names: list[str]
    ranges: list[str]
    rows: list[list[_Cell]]
    footnotes: list[str]


def _estimate(row: Mapping[str, Any]) -> str:
    if math.isnan(row["value"]):
        return "–"
    if math.isnan(margin := (row["high"] - row["low"]) / 2):
        return decimals(row["value"])
    places = 3 if 0 < margin < 0.0095 else 2
    return f"{decimals(row['value'], places)} ± {margin:.{places}f}"


def _control(row: Mapping[str, Any], kind: str) -> str:
    value = row[f"{kind}_shuffled"]
    if kind == "signs" and row["range"].startswith("lag") and not math.isnan(row["value"]):
        return "none"  # Memory is fitted only where it stands above that of shuffled signs.
    is_alike = notes.like_shuffled(kind) in row["note"]
    return "" if math.isnan(value) else "≈ " * is_alike + decimals(value)


def _lay_out(table: pd.DataFrame) -> _Layout:
    tapes = {label: part.to_dict("records") for label, part in table.groupby("tape", sort=False)}
    footnotes: dict[str, int] = {}

    def cell(row: Mapping[str, Any], is_own: bool) -> _Cell:
        said = [note for note in row["note"].split(notes.SEPARATOR) if note]
        said = [note for note in said if not (is_own and notes.like_shuffled("") in note)]
        numbers = sorted(footnotes.setdefault(note, len(footnotes) + 1) for note in said)
        return _Cell(_estimate(row), ",".join(map(str, numbers)))

    rows, ranges = [], []
    for own, *beside in zip(*tapes.values(), strict=True):
        controls = [_Cell(_control(own, kind)) for kind in KINDS]
        rows.append([cell(own, True), *controls, *(cell(row, False) for row in beside)])
        ranges.append(own["range"])
    first, *others = tapes
    return _Layout(
        header=[first, *(f"{kind.capitalize()} shuffled" for kind in KINDS), *others],
        names=[row["statistic"] for row in tapes[first]],
        ranges=ranges,
        rows=rows,
        footnotes=[f"{note[0].upper()}{note[1:]}." for note in footnotes],
    )


def as_text(table: pd.DataFrame) -> str:
    """The summary, the table and its notes, within 100 columns."""
    layout = _lay_out(table)
    header = [[*name.split(" ", 1), ""][:2] for name in layout.header]
    grid = [["", *line] for line in zip(*header, strict=True)]
    for name, row in zip(layout.names, layout.rows, strict=True):
        grid.append([name, *(f"{text} [{marks}]" if marks else text for text, marks in row)])
    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    gaps = len(widths) - 1
    # Long lists of notes take their room from the gaps, and then from the names, which wrap.
    space = " " * (2 if sum(widths) + 2 * gaps <= WIDTH else 1)
    widths[0] = min(widths[0], WIDTH - sum(widths[1:]) - len(space) * gaps)
    lines = []
    for name, *cells in grid:
        *above, last = textwrap.wrap(name, widths[0]) or [""]
        lines += [*above, space.join(map(str.ljust, [last, *cells], widths)).rstrip()]
    by_range: dict[str, list[str]] = {}
    for key, span in zip(table.index.unique(), layout.ranges, strict=True):
        by_range.setdefault(span, []).append(key)
    by_range.pop("", None)
    spans = [
        f"{span} ({', '.join(keys) if len(keys) < 6 else 'exponents'})"
        for span, keys in by_range.items()
    ]
    below = [_KEY, *(f"[{i}] {note}" for i, note in enumerate(layout.footnotes, 1))]
    below += [f"Your tape is measured over {'; '.join(spans)}."] * bool(spans)
    opening = [f"{heading}. {text}" for heading, text in table.attrs["summary"].items()]
    return "\n\n".join([*(_wrapped([each]) for each in opening), "\n".join(lines), _wrapped(below)])


def _wrapped(paragraphs: Iterable[str]) -> str:
    return "\n".join(
        textwrap.fill(paragraph, WIDTH, break_on_hyphens=False) for paragraph in paragraphs
    )


def _unbroken(text: str) -> str:
    return escape(text).replace(" = ", "&nbsp;=&nbsp;")


def _html_cell(cell: _Cell) -> str:
    value, sign, margin = escape(cell.text).partition(" ± ")
    rest = f" <span>±&nbsp;{margin}</span>" if sign else ""
    return f"<span>{value}</span>{rest}" + (f" <sup>[{cell.marks}]</sup>" if cell.marks else "")


def as_html(table: pd.DataFrame, picture: str, narrow_picture: str = "") -> str:
    """The summary, the table, the figure and the record of the reading, with all text escaped."""
    layout = _lay_out(table)
    opening = "".join(
        f"<p><b>{escape(heading)}.</b> {escape(text)}</p>"
        for heading, text in table.attrs["summary"].items()
    )
    header = ["Statistic", *map(escape, layout.header)]
    rows = [
        [f"{_unbroken(name)}<small>{escape(span)}</small>", *map(_html_cell, row)]
        for name, span, row in zip(layout.names, layout.ranges, layout.rows, strict=True)
    ]
    footnotes = [f"[{i}] {escape(note)}" for i, note in enumerate(layout.footnotes, 1)]
    below = "<br>".join([escape(f"{_KEY} {_SHUFFLES}"), *footnotes])
    image = f'<img src="{picture}" alt="{_ALT}" width="720" height="1000">'
    if narrow_picture:
        phone = f'media="(max-width: 520px)" srcset="{narrow_picture}" width="360" height="2000"'
        image = f"<picture><source {phone}>{image}</picture>"
    record = [[escape(str(each)) for each in entry] for entry in table.attrs["reading"].items()]
    reading = html_table(["Reading", "Found"], record, "mm-reading")
    return (
        # The last two classes keep a user's dollar signs from being set as mathematics.
        f'<div class="mm-report tex2jax_ignore mathjax_ignore"><style>{_CSS}</style>{opening}'
        f'{html_table(header, rows)}<p class="mm-notes">{below}</p>'
        f'<figure class="mm-figure">{image}<figcaption>{_CAPTION}</figcaption></figure>'
        + f"<details><summary>How the files were read</summary>{reading}</details>" * bool(record)
        + "</div>"
    )


def as_page(title: str, body: str) -> str:
    """A whole page that needs no other file and runs no script."""
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title><style>{_PAGE_CSS}</style></head><body><main>"
        f'<h1 style="font-size: 1.4rem; overflow-wrap: anywhere">{escape(title)}</h1>{body}'
        f"<p><small>Made by metamarket {__version__}. The statistics and Eq. 7 are those of "
        "Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065.</small></p></main></body></html>\n"
    )
