"""The API reference: one entry for each public name, and the command line's own help."""

from __future__ import annotations

import inspect
import os
import re
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterable
from types import ModuleType

import metamarket
from metamarket import display, theory

# Which section of api.md takes the names from each part of the package.
SECTIONS = {
    "simulation": "simulation",
    "kernels": "simulation",
    "tapes": "tapes",
    "impact": "impact",
    "calibration": "calibration",
    "trading": "trading",
}


def _entries(module: ModuleType, names: Iterable[str]) -> str:
    blocks = []
    for name in names:
        found = getattr(module, name)
        if inspect.isclass(found):
            blocks.append(f".. autoclass:: {module.__name__}.{name}\n   :members:")
        elif callable(found):
            blocks.append(f".. autofunction:: {module.__name__}.{name}")
        elif not inspect.ismodule(found):
            blocks.append(f".. py:data:: {module.__name__}.{name}\n\n   ``{found!r}``")
    return "```{eval-rst}\n" + "\n\n".join(blocks) + "\n```"


def shorten_defaults(
    _app: object,
    _kind: str,
    _name: str,
    _found: object,
    _options: object,
    signature: str | None,
    returned: str | None,
) -> tuple[str, str | None]:
    """A signature and its return type. A long tuple of numbers shows only its two ends."""
    plain = re.sub(r"np\.float64\((.*?)\)", r"\1", signature or "")
    return re.sub(r"=\(([^,()]+), [^()]{150,}, ([^,()]+)\)", r"=(\1, ..., \2)", plain), returned


def _help(*command: str) -> str:
    program = [sys.executable, "-m", "metamarket"]
    plain = os.environ | {"COLUMNS": "80", "NO_COLOR": "1"}
    return subprocess.check_output([*program, *command, "--help"], text=True, env=plain)


def _command_line() -> str:
    overview = _help()
    commands = re.findall(r"^    (\w[\w-]*)", overview.split("positional arguments:")[-1], re.M)
    pages = [f"### metamarket {name}\n\n```text\n{_help(name)}```" for name in commands]
    return "\n\n".join([f"```text\n{overview}```", *pages])


def fields() -> dict[str, str]:
    """The Markdown for each ``<!-- field -->`` of api.md."""
    names = defaultdict(list)
    for name in metamarket.__all__:
        origin = getattr(getattr(metamarket, name), "__module__", "metamarket.simulation")
        names[SECTIONS.get(origin.split(".")[1], "statistics")].append(name)
    return {
        **{section: _entries(metamarket, found) for section, found in names.items()},
        "theory": _entries(theory, theory.__all__),
        "report": _entries(metamarket, ["report"]),
        "display": _entries(display, [name for name in display.__all__ if name != "report"]),
        "command_line": _command_line(),
    }
