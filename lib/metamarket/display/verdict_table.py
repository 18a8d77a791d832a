"""The table of claims and verdicts, for a chapter and for the scorecard."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from metamarket._html import html_table

from .claims import NOT_REPRODUCED, PARTLY, REPRODUCED, Claim
from .measured import MEASUREMENTS, stored
from .output import publish, text_to_html
from .text import interval

NOT_CHECKED, SEED_DEPENDENT = "not tried on other seeds", "depends on the seed"
NO_SEED = "exact, or from one long stored run"
_UNCOUNTED = {"check": "A check on an input", "beyond": "Beyond the paper"}
# Only a claim of the paper's can be "reproduced".
_WORDS = {
    "check": {REPRODUCED: "passed", PARTLY: "nearly passed", NOT_REPRODUCED: "failed"},
    "beyond": {REPRODUCED: "true", PARTLY: "partly true", NOT_REPRODUCED: "false"},
}
_SCENARIO = re.compile(r"N?C-N?VD-N?VF")


def _word(verdict: str, kind: str) -> str:
    return _WORDS.get(kind, {}).get(verdict, verdict)


def on_other_seeds(key: str, verdict: str, kind: str = "claim") -> str:
    """Whether `verdict` is also what ``make seeds`` found for this claim."""
    if not (MEASUREMENTS / "seeds.csv").exists():
        return NOT_CHECKED
    runs = stored("seeds")
    runs = runs[runs["key"] == key]
    found = Counter(runs["verdict"])
    if not found:
        return NOT_CHECKED
    if set(found) == {verdict} and len(runs) > 1 and runs["value"].nunique() == 1:
        return NO_SEED
    if set(found) == {verdict}:
        return f"same verdict on {found.total()} other seed{'s' if found.total() > 1 else ''}"
    counts = ", ".join(f"{count} {_word(name, kind)}" for name, count in found.most_common())
    return f"{SEED_DEPENDENT} (others: {counts})"


def _cells(record: dict[str, Any]) -> list[str]:
    claim = _SCENARIO.sub(
        r'<span style="white-space:nowrap">\g<0></span>', text_to_html(record["text"])
    )
    kind, verdict = record["kind"], record["verdict"]
    if kind in _UNCOUNTED:
        claim += f" <small>{_UNCOUNTED[kind]}: not counted.</small>"
    paper = text_to_html(record["paper"].replace("-", "−"))
    if record["tolerance"]:
        paper += f" <small>within {record['tolerance']:.2g}</small>"
    elif record["by"]:
        paper += f" <small>by {record['by']:.2g} or more</small>"
    ours = interval(record).replace("(", "<small>(").replace(")", ")</small>")
    if record["control"] is not None:
        ours += f" <small>control: {interval(record['control'])}</small>"
    colour = "check" if kind == "check" and verdict == REPRODUCED else verdict.replace(" ", "-")
    judged = f'<strong class="mm-{colour}">{_word(verdict, kind)}</strong>'
    return [claim, paper, ours, f"{judged} <small>{record['seeds']}</small>"]


def verdict_table(records: Sequence[dict[str, Any]]) -> str:
    """The HTML table of claims, from the records that `verdicts` publishes."""
    header = ["Claim", "Expected", "Ours (95%)", "Verdict"]
    return html_table(header, map(_cells, records), "mm-verdicts")


def verdicts(*claims: Claim) -> None:
    """Judge each claim by its rule and show the table, which the scorecard also gathers.

    See Also
    --------
    Claim : One row of the table.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, whose claims the book judges.

    Examples
    --------
    >>> found = {"value": 0.52, "low": 0.49, "high": 0.55}
    >>> book.verdicts(book.Claim("root", "Impact is a square root", book.exponent(0.5), found))
    Impact is a square root: 0.52 (0.49 to 0.55), reproduced
    """
    keys = [claim.key for claim in claims]
    if not keys or len(set(keys)) < len(keys):
        raise ValueError(f"claims have keys {keys}: give at least one claim, each with its own key")
    records = [claim.record() for claim in claims]
    for claim, record in zip(claims, records, strict=True):
        record["tolerance"] = getattr(claim.rule, "close", None)
        record["by"] = getattr(claim.rule, "by", None)
        record["seeds"] = on_other_seeds(claim.key, record["verdict"], claim.kind)
    plain = "\n".join(
        f"{r['text']}: {interval(r)}, {_word(r['verdict'], r['kind'])}" for r in records
    )
    publish({"text/html": verdict_table(records), "text/plain": plain}, verdicts=records)
