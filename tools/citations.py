"""Citations as plain Markdown links, which every notebook viewer can show."""

from __future__ import annotations

import re
from pathlib import Path

from pybtex.database import Entry, parse_file

_CITATION = re.compile(r"\{cite(?::([pt]))?\}`([^`]+)`")


def _link(entry: Entry, in_sentence: bool) -> str:
    names = [" ".join(p.prelast_names + p.last_names) for p in entry.persons["author"]]
    authors = f"{names[0]} et al." if len(names) > 2 else " and ".join(names)
    authors, fields = re.sub("[{}]", "", authors), entry.fields
    if "doi" in fields:
        address = f"https://doi.org/{fields['doi']}".replace("(", "%28").replace(")", "%29")
    elif "eprint" in fields:
        address = f"https://arxiv.org/abs/{fields['eprint']}"
    else:
        address = "bibliography.md"
    year = f" ({fields['year']})" if in_sentence else f", {fields['year']}"
    return f"[{authors}{year}]({address})"


def link_citations(text: str, bibliography: Path) -> str:
    """`text` with each ``{cite:p}`` and ``{cite:t}`` role written out as authors and year."""

    def replace(match: re.Match[str]) -> str:
        entries = parse_file(bibliography, encoding="utf-8").entries
        keys = [key.strip() for key in match[2].split(",")]
        if unknown := [key for key in keys if key not in entries]:
            raise ValueError(f"{bibliography.name} has no entry called {', '.join(unknown)}")
        links = "; ".join(_link(entries[key], match[1] == "t") for key in keys)
        return links if match[1] == "t" else f"({links})"

    return _CITATION.sub(replace, text)
