"""The scorecard, gathered from the verdicts that the chapters have just published.

In scorecard.md, ``<!-- rows diffusion/zeta -->`` takes the claims whose chapter and key begin so,
and files them under the heading above it. Where several fit a claim, the longest takes it.
"""

from __future__ import annotations

import html
import re
from collections import Counter
from typing import Any

from nbformat import NotebookNode

from metamarket.display import claims
from metamarket.display.verdict_table import NO_SEED, NOT_CHECKED, SEED_DEPENDENT, verdict_table
from tools.notebooks import verdicts

Records = list[dict[str, Any]]
# Each verdict has a shape as well as a colour.
MARKS = dict(zip(claims.BEST_FIRST, "✓~?✕", strict=True))
_SECTION = re.compile(r"^## ([^\n]+)\n(?:(?!^## ).)*?<!-- (rows[^>]*) -->", re.M | re.S)


def _counted(records: Records) -> Records:
    return [record for record in records if record["kind"] == "claim"]


def tally(records: Records) -> str:
    """How many claims got each verdict, and how many of those verdicts can be relied on."""
    records = _counted(records)
    counts = Counter(record["verdict"] for record in records)
    seeded = [
        record["seeds"] for record in records if record["seeds"] not in (NO_SEED, NOT_CHECKED)
    ]
    fragile = sum(seeds.startswith(SEED_DEPENDENT) for seeds in seeded)
    return (
        f"We judged {len(records)} claims: "
        + ", ".join(f"**{counts[verdict]} {verdict}**" for verdict in claims.BEST_FIRST)
        + f". We simulated {len(seeded)} of them again on other random seeds, and "
        f"{len(seeded) - fragile} got the same verdict every time."
    )


def _mark(verdict: str, label: str) -> str:
    label = html.escape(label)
    return (
        f'<span class="mm-mark mm-{verdict.replace(" ", "-")}" role="img" '
        f'aria-label="{label}" title="{label}"><b>{MARKS[verdict]}</b></span>'
    )


def picture(findings: dict[str, Records]) -> str:
    """One mark for each claim, in a row for each finding."""
    rows = []
    for title, records in findings.items():
        ordered = sorted(_counted(records), key=lambda r: claims.BEST_FIRST.index(r["verdict"]))
        if marks := "".join(_mark(r["verdict"], f"{r['verdict']}: {r['text']}") for r in ordered):
            rows.append(f"<div><span>{html.escape(title)}</span><span>{marks}</span></div>")
    legend = " ".join(f"<span>{_mark(verdict, verdict)} {verdict}</span>" for verdict in MARKS)
    return f'<div class="mm-overview">{"".join(rows)}<p>{legend}</p></div>'


def _folded(records: Records) -> str:
    summary = f"<summary>Show the {len(records)} measurements</summary>"
    return f'<details class="mm-rows">{summary}{verdict_table(records)}</details>' * bool(records)


def fields(chapters: dict[str, NotebookNode], page: str) -> dict[str, str]:
    """The Markdown for each ``<!-- field -->`` of `page`, the text of scorecard.md."""
    titles = {field: title for title, field in _SECTION.findall(page)}
    takers = {start: field for field in titles for start in field.split()[1:] or [""]}
    filed: dict[str, Records] = {field: [] for field in titles}
    for name, notebook in chapters.items():
        for record in verdicts(notebook):
            fits = [start for start in takers if f"{name}/{record['key']}".startswith(start)]
            filed[takers[max(fits, key=len)]].append(record)
    return {
        "tally": tally([record for records in filed.values() for record in records]),
        "picture": picture({titles[field]: records for field, records in filed.items()}),
        **{field: _folded(records) for field, records in filed.items()},
    }
