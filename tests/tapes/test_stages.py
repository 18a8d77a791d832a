import ast
from pathlib import Path

import pytest

from metamarket import tapes

SHARED = {"names", "reading"}
STAGES = ["files", "cells", "layouts", "trades"]


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom | ast.Import):
            assert not getattr(node, "level", 0)
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from (prefix + name.name for name in node.names)


@pytest.mark.parametrize("stage", STAGES)
def test_a_stage_uses_only_those_before_it(stage):
    paths = Path(tapes.__file__).with_name(stage).glob("*.py")
    used = {name for path in paths for name in imported(path) if name.startswith("metamarket")}
    used.discard("metamarket._concat.concat_exactly")  # It joins chunks, and belongs to no stage.
    allowed = {*SHARED, *STAGES[: STAGES.index(stage) + 1]}
    assert used and {name.split(".")[2] for name in used} <= allowed
