import re
import subprocess
import sys
import zipfile

import nbformat
import pytest

from tools.notebooks import NOTEBOOK_ONLY, ROOT, chapters, code_cells, execute, tags
from tools.student import write_copies

CHAPTERS = chapters()
LINK = re.compile(r"\[([^\[\]]+)\]\(([^)\s]+)\)")


@pytest.fixture(scope="module")
def pack(tmp_path_factory):
    folder = tmp_path_factory.mktemp("student")
    subprocess.run([sys.executable, "-m", "tools.student", folder], cwd=ROOT, check=True)
    return folder


@pytest.fixture(scope="module")
def copies(pack):
    return {path.stem[3:]: nbformat.read(path, 4) for path in sorted(pack.glob("*.ipynb"))}


def text(cells):
    return LINK.sub(r"\1", "\n".join(cell.source for cell in cells))


def test_the_files_sort_in_reading_order(copies):
    assert [name for name in copies if name in CHAPTERS] == list(CHAPTERS)


@pytest.mark.parametrize("name", CHAPTERS)
def test_no_solution_leaks_and_nothing_else_is_lost(copies, name):
    copy = text(copies[name].cells)
    for cell in CHAPTERS[name].cells:
        if NOTEBOOK_ONLY not in tags(cell):
            assert (text([cell]) in copy) == tags(cell).isdisjoint({"solution", "checks"}), cell
    # These would show a solution that had lost its tag.
    assert not re.search(r"assert book\.check|^\W*Solution\b", copy, re.M)
    assert all("= None" in cell.source for cell in copies[name].cells if "answer" in tags(cell))


@pytest.mark.parametrize("name", CHAPTERS)
def test_an_exercise_has_room_to_work_before_its_answer_and_to_write_after(copies, name):
    roles = [
        min(tags(cell) & {"exercise", "answer"}, default=cell.id.split("-")[0])
        for cell in copies[name].cells
    ]
    order = " ".join(role for role in roles if role in ("exercise", "working", "answer", "written"))
    assert re.fullmatch(r"(exercise working (answer )*written ?)*", order)
    assert order.count("exercise") == sum("exercise" in tags(c) for c in CHAPTERS[name].cells)


def test_every_link_leads_to_a_file_of_the_pack_or_to_the_web(pack, copies):
    prose = [cell.source for copy in copies.values() for cell in copy.cells]
    links = LINK.findall("\n".join([*prose, (pack / "README.md").read_text("utf-8")]))
    files = {target.split("#")[0] for _, target in links if re.match(r"[\w./]+\.\w+($|#)", target)}
    assert len(files) > len(CHAPTERS)
    assert [file for file in files if not (pack / file).is_file()] == []


def test_the_wheel_is_the_library_alone(pack):
    (wheel,) = pack.glob("*.whl")
    assert wheel.name in (pack / "README.md").read_text("utf-8")
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
    assert "metamarket/__init__.py" in names and not any(".ipynb" in name for name in names)


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_copy_runs_clean(copies, name):
    # Drawing is much of a chapter's time, and nbval has drawn these same cells.
    ran = execute(copies[name], METAMARKET_NO_FIGURES="1")
    outputs = [output for cell in code_cells(ran) for output in cell.outputs]
    assert outputs
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    assert not any("Right." in output.get("text", "") for output in outputs)


def test_work_in_the_folder_is_never_overwritten(tmp_path):
    write_copies(tmp_path)
    write_copies(tmp_path)
    (tmp_path / "00_index.ipynb").write_text("my work")
    with pytest.raises(ValueError, match="00_index.ipynb may hold someone's work"):
        write_copies(tmp_path)
    assert (tmp_path / "00_index.ipynb").read_text() == "my work"
