"""The chapters in a real JupyterLab, started for these tests on the loopback address."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import time
from contextlib import suppress

import pytest
from playwright.sync_api import TimeoutError as PlaywrightTimeout
from playwright.sync_api import expect

from tools.notebooks import FOLDED, ROOT, chapters, tags

CHAPTERS = chapters()
PATIENCE_SECONDS = 240
# The default of five seconds is too short for a kernel on a busy machine.
expect.set_options(timeout=120_000)


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    """Where a copy of the book is served, with the settings that `make lab` and Binder use."""
    tmp_path = tmp_path_factory.mktemp("lab")
    shutil.copytree(ROOT / "book", tmp_path / "book")
    shutil.copy(ROOT / "book/model.ipynb", tmp_path / "book/to_run.ipynb")
    settings = tmp_path / "config/lab/user-settings/@jupyterlab/notebook-extension"
    settings.mkdir(parents=True)
    # Otherwise cells that are off the screen are not in the page.
    (settings / "tracker.jupyterlab-settings").write_text('{"windowingMode": "none"}')
    token = secrets.token_hex()
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        f"--IdentityProvider.token={token}",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    private = {
        "JUPYTER_CONFIG_DIR": str(tmp_path / "config"),
        "JUPYTER_CONFIG_PATH": str(ROOT / ".jupyter"),
        "JUPYTER_DATA_DIR": str(tmp_path / "data"),
        "JUPYTER_RUNTIME_DIR": str(tmp_path / "runtime"),
    }
    command = [sys.executable, "-m", "jupyterlab", *options]
    with subprocess.Popen(command, cwd=tmp_path, env=os.environ | private) as server:
        try:
            deadline = time.monotonic() + PATIENCE_SECONDS
            # The server writes its address, and then this file, once it has a port.
            while not (tmp_path / f"runtime/jpserver-{server.pid}-open.html").exists():
                assert server.poll() is None and time.monotonic() < deadline, "no JupyterLab"
                time.sleep(0.2)
            served = json.loads((tmp_path / f"runtime/jpserver-{server.pid}.json").read_text())
            yield f"{served['url']}lab?token={token}"
        finally:
            server.terminate()


@pytest.fixture(scope="module")
def lab(browser, address):
    page = browser.new_page(viewport={"width": 1400, "height": 1000})
    page.set_default_timeout(PATIENCE_SECONDS * 1000)
    page.goto(address)
    page.wait_for_function("window.jupyterapp?.restored.then(() => true)")
    yield page
    page.close()


def open_file(lab, file, kernel=False):
    """Open one file in place of the last, and return its panel."""
    lab.evaluate(
        """async ([path, start]) => {
            [...jupyterapp.shell.widgets("main")].forEach(widget => widget.dispose());
            const kernelPreference = {shouldStart: start, canStart: start};
            const panel = await jupyterapp.commands.execute(
                "docmanager:open", {path, kernelPreference});
            await panel.revealed;
        }""",
        [f"book/{file}", kernel],
    )
    return lab.locator(".jp-Document:visible")


def shown_prose(panel):
    return panel.locator(".jp-RenderedMarkdown:visible, .jp-RenderedHTML:visible").all()


# First, while no notebook has been closed under JupyterLab's widget manager.
def test_run_all_keeps_solutions_folded_and_a_slider_changes_the_figure(lab):
    panel = open_file(lab, "to_run.ipynb", kernel=True)
    lab.wait_for_function(
        "jupyterapp.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
    )
    explorer = panel.locator(".widget-vbox:has(.noUi-handle)").first
    # A widget that is sent before JupyterLab's widget manager has connected can be lost.
    for _attempt in range(3):
        lab.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
        with suppress(PlaywrightTimeout):
            explorer.wait_for(timeout=20_000)
            break
    assert panel.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
    expect(panel.locator(".jp-OutputArea:visible", has_text="Not answered")).not_to_have_count(0)
    expect(panel.locator(".jp-OutputArea:visible", has_text="Right.")).to_have_count(0)
    # Nor does checking an answer open its solution.
    panel.locator(".jp-CodeCell", has_text="answer = None").first.locator(".cm-content").click()
    lab.keyboard.press("Shift+Enter")
    expect(panel.locator(".jp-Cell.jp-mod-active")).to_contain_text("Solution")
    exercises = sum("exercise" in tags(cell) for cell in CHAPTERS["model"].cells)
    expect(panel.locator(".jp-collapseHeadingButton.jp-mod-collapsed")).to_have_count(exercises)

    picture, handle = explorer.locator("img"), explorer.locator(".noUi-handle").first
    before = picture.get_attribute("src")
    explorer.scroll_into_view_if_needed()
    track = explorer.locator(".noUi-base").first
    x = (
        track.bounding_box()["width"] - 1
        if float(handle.get_attribute("aria-valuenow")) == 0
        else 1
    )
    handle.drag_to(track, target_position={"x": x, "y": 1}, force=True)
    expect(picture).not_to_have_attribute("src", before, timeout=PATIENCE_SECONDS * 1000)
    assert picture.evaluate("image => image.decode().then(() => image.naturalWidth)") > 500


def test_a_newcomer_meets_no_pop_up_and_can_follow_the_reading_order(lab):
    panel = open_file(lab, "index.ipynb")
    panel.locator(".jp-Cell").first.get_by_role("link", name="The model", exact=True).click()
    lab.locator("h1:visible", has_text="The model").wait_for()
    expect(lab.locator(".Toastify__toast, .jp-Dialog")).to_have_count(0)


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_opens_folded_and_typeset(lab, raw_markup, name):
    cells, panel = CHAPTERS[name].cells, open_file(lab, f"{name}.ipynb")
    patience = {"timeout": 60_000}
    exercises = sum("exercise" in tags(cell) for cell in cells)
    expect(panel.locator(".jp-collapseHeadingButton.jp-mod-collapsed")).to_have_count(
        exercises, **patience
    )
    # A solution's fold runs to the next heading, and so takes in any checks that follow it.
    outside, in_fold = [], False
    for cell in cells:
        in_fold = "solution" in tags(cell) or (in_fold and "checks" in tags(cell))
        if cell.cell_type == "code" and not in_fold:
            outside.append(cell)
    folded = sum(bool(tags(cell) & FOLDED) or cell.id == "colab" for cell in outside)
    expect(panel.locator(".jp-CodeCell:visible")).to_have_count(len(outside), **patience)
    expect(panel.locator(".jp-InputPlaceholder:visible")).to_have_count(folded, **patience)

    prose = [c.source for c in cells if c.cell_type == "markdown" and "solution" not in tags(c)]
    numbers = [f"({number})" for number in re.findall(r"\\tag\{(.+?)\}", "".join(prose))]
    expect(panel.locator("mjx-labels mjx-mtd:visible")).to_have_count(len(numbers), **patience)
    expect(panel.locator(".jp-RenderedMarkdown:visible", has_text="$$")).to_have_count(
        0, **patience
    )
    assert [found for text in shown_prose(panel) for found in raw_markup(text)] == []
    assert panel.locator("mjx-merror").count() == 0


def test_the_glossary_opens_as_a_page(lab):
    panel = open_file(lab, "glossary.md")
    expect(panel.locator("h1")).to_contain_text("Glossary")
    expect(panel.locator("pre")).to_have_count(0)
