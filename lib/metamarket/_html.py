"""The markup that a report and a chapter share."""

from __future__ import annotations

from collections.abc import Iterable


def html_table(header: Iterable[str], rows: Iterable[Iterable[str]], kind: str = "") -> str:
    """A table that scrolls sideways on a phone. Cells are HTML, so the caller escapes any text."""
    head = "".join(f'<th scope="col">{cell}</th>' for cell in header)
    body = "".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in rows)
    return (
        f'<div class="mm-table {kind}" tabindex="0"><table>'
        f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )


def _cell(content: str) -> str:
    # A scenario's name or an interval is easier to read on one line.
    return f"<td{' style=white-space:nowrap' if len(content) <= 30 else ''}>{content}</td>"
