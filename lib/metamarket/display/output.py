"""Where output goes: a live notebook, the website, or nowhere."""

from __future__ import annotations

import html
import os
import re
from typing import Any

# As in Markdown, "$5 or $6" is money: maths neither starts nor ends with a space.
_MATHS = re.compile(r"\$(?!\s)([^$]+?)(?<!\s)\$(?!\d)")

# A notebook has no style sheet of ours, so each output carries its own. The site has book.css.
_NOTEBOOK_STYLE = """<style>
.mm-figure figcaption {max-width: 46em; margin-top: .5em; opacity: .8}
div.mm-table {overflow-x: auto}
div.mm-table table {margin-left: 0; font-size: inherit; table-layout: auto}
div.mm-table table :is(th, td) {text-align: left !important; vertical-align: top}
.mm-verdicts small {display: block; opacity: .8}
.mm-reproduced {color: #00664a} .mm-partly {color: #8a5a00} .mm-not-reproduced {color: #b03a00}
.mm-too-noisy-to-tell {color: #5b4a9e}
[data-jp-theme-light=false] .mm-verdicts strong {filter: brightness(2.2)}
</style>"""


class _Bundle(dict[str, str]):
    """Outside a notebook IPython prints a bundle, which should then be its plain text."""

    def __str__(self) -> str:
        return self["text/plain"]


def is_site_build() -> bool:
    """Whether the output is for a static page, which has no kernel behind it."""
    return os.environ.get("METAMARKET_SITE_BUILD") == "1"


def figures_are_off() -> bool:
    """Whether only the numbers are wanted, as when verdicts are checked on other seeds."""
    return os.environ.get("METAMARKET_NO_FIGURES") == "1"


def text_to_html(text: object) -> str:
    r"""Escape plain text, and mark its ``$maths$`` for MathJax.

    >>> print(text_to_html("if $a<1$"))
    if <span class="math">\(a&lt;1\)</span>
    """
    return _MATHS.sub(r'<span class="math">\\(\1\\)</span>', html.escape(str(text), quote=False))


def publish(bundle: dict[str, str], **facts: Any) -> None:
    """Show a MIME bundle. `facts` travel in its metadata, for the site build to gather."""
    from IPython.display import display

    if "text/html" in bundle and not is_site_build():
        bundle = bundle | {"text/html": bundle["text/html"] + _NOTEBOOK_STYLE}
    display(_Bundle(bundle), raw=True, metadata={"metamarket": facts} if facts else {})
