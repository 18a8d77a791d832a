import os
import re
import shutil

import pytest
from playwright.sync_api import sync_playwright

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
RAW_MARKUP = r"\$[^\s\d$][^$]*\$|\\[(\[]|\\[a-z]{3,}|\{\{|\{[a-z:]+\}|\*\*|\]\(|`|:::|</?[a-z]+>"
PROSE = """element => {
    const copy = element.cloneNode(true);
    const code = "pre, code, .sig, .field-list strong, mjx-container, script, style";
    copy.querySelectorAll(code).forEach(e => e.remove());
    return copy.textContent;
}"""


@pytest.fixture
def raw_markup():
    """Finds the Markdown, TeX or HTML that an element shows as it was typed."""
    return lambda element: re.findall(
        f".{{0,30}}(?:{RAW_MARKUP}).{{0,30}}", element.evaluate(PROSE)
    )


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("METAMARKET_CHROMIUM") or next(
        filter(None, map(shutil.which, BROWSERS)), ""
    )
    if not path:
        pytest.skip("no Chromium: install it, or set METAMARKET_CHROMIUM to its path")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)
