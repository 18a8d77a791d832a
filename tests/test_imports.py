"""The library's modules import one another in one direction only, and slow packages late."""

import ast
import subprocess
import sys
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import metamarket


def import_graph(package):
    """What each module imports, be it inside a function or only for type checking."""
    files = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts): path
        for path in package.rglob("*.py")
    }
    modules = {name.removesuffix(".__init__") for name in files}
    graph = {}
    for name, path in files.items():
        found = set()
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                found |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                source = resolve_name(
                    "." * node.level + (node.module or ""), name.rpartition(".")[0]
                )
                parts = [f"{source}.{alias.name}" for alias in node.names]
                found |= {part if part in modules else source for part in parts}
        graph[name.removesuffix(".__init__")] = found & modules
    return graph


def test_the_library_has_no_import_circle():
    TopologicalSorter(import_graph(Path(metamarket.__file__).parent)).prepare()


def test_a_hidden_circle_is_found(tmp_path):
    (tmp_path / "a.py").write_text("from . import b")
    (tmp_path / "b.py").write_text("def late():\n    from .a import thing")
    with pytest.raises(CycleError):
        TopologicalSorter(import_graph(tmp_path)).prepare()


def test_scipy_and_the_extras_are_imported_only_when_they_are_used():
    """SciPy's optimisers alone would add half a second to every start."""
    code = (
        "import sys, numba; before = set(sys.modules); import metamarket.cli; "
        "print(*{name.partition('.')[0] for name in set(sys.modules) - before})"
    )
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "pandas" in loaded
    assert not loaded & {"scipy", "matplotlib", "IPython", "ipywidgets", "tqdm"}
