"""The glossary's source is plain Markdown, for JupyterLab. On the website its terms are links."""

from __future__ import annotations

import re
import textwrap

_ENTRY = re.compile(r"^\*\*([^*]+)\.\*\*\s+(.+?)(?=\n\n|\Z)", re.M | re.S)


def with_links(text: str) -> str:
    """Make a Sphinx glossary of the ``**Term.** Meaning`` paragraphs, and link each *term*."""
    entries = dict(_ENTRY.findall(text))
    terms = {term.lower() for term in entries}

    def link(match: re.Match[str]) -> str:
        words = " ".join(match[1].split())
        found = {words.lower(), words.lower().removesuffix("s")} & terms
        return f"{{term}}`{words} <{max(found)}>`" if found else match[0]

    body = "\n\n".join(
        term + "\n" + textwrap.indent(re.sub(r"\*([^*]+)\*", link, meaning), "  ")
        for term, meaning in entries.items()
    )
    return f"{_ENTRY.sub('', text).rstrip()}\n\n```{{glossary}}\n:sorted:\n\n{body}\n```\n"
