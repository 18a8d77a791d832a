"""A market in a JSON file."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any

from metamarket._checks import whole
from metamarket._files import atomic_file
from metamarket.simulation.params import Params, check_names

FORMAT = 1


def read_json(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The object in a file, if this version can understand it."""
    try:
        content = json.loads(Path(path).expanduser().read_bytes())
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror or error}") from error
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is not JSON: {error}") from error
    if not isinstance(content, dict):
        raise ValueError(f"{path} must hold a JSON object; got a {type(content).__name__}")
    if content.get("format", FORMAT) != FORMAT:
        raise ValueError(
            f"{path} has format {content['format']!r}, and this version reads format {FORMAT}"
        )
    return content


def write_json(content: dict[str, Any], path: str | os.PathLike[str]) -> None:
    """The file appears, or replaces an earlier one, only when it is complete."""
    text = json.dumps({"format": FORMAT} | content, indent=1, allow_nan=False) + "\n"
    with atomic_file(path) as file:
        file.write(text.encode())


def read_market(path: str | os.PathLike[str]) -> tuple[Params, int | None]:
    """The parameters of a saved fit, or of a plain object of them, and any metaorders a day."""
    content = read_json(path)
    metaorders = content.pop("metaorders", None)
    values = content.get("params", content)
    if not isinstance(values, dict):
        raise ValueError(f"'params' in {path} must be an object of parameters; got {values!r}")
    check_names(values, f" in {path}")
    count = None if metaorders is None else whole("metaorders", metaorders, least=1)
    return Params(**values), count
