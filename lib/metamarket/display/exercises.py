"""Checking a student's answer against the keys in ``answers/``."""

from __future__ import annotations

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

ANSWERS = Path(__file__).parent / "answers"


@dataclass(frozen=True)
class Checked:
    """True if the answer was right. As the last line of a cell it shows nothing."""

    right: bool

    def __bool__(self) -> bool:
        return self.right

    def _ipython_display_(self) -> None:
        pass


def answer_keys() -> dict[str, dict[str, Any]]:
    """Every exercise's `value`, relative `tolerance`, `hint` and likely `mistakes`."""
    files = sorted(ANSWERS.glob("*.toml"))
    return {k: v for file in files for k, v in tomllib.loads(file.read_text("utf-8")).items()}


def _feedback(entry: dict[str, Any], answer: Any) -> tuple[bool, str]:
    if answer is None:
        return False, "Not answered yet: replace None with your answer."
    try:
        given = np.asarray(answer, dtype=float).ravel()
    except (TypeError, ValueError):
        return False, f"The answer should be a number, not {answer!r}."
    expected_size = np.size(entry["value"])
    if given.size != expected_size:
        return False, f"The answer should hold {expected_size} number(s), not {given.size}."

    def matches(target: Any) -> bool:
        # A relative tolerance means nothing at zero, so there it is absolute.
        scale = np.where(np.equal(target, 0), 1.0, np.abs(target))
        return bool(np.all(np.abs(given - target) <= entry["tolerance"] * scale))

    if matches(entry["value"]):
        return True, "Right."
    hints = [mistake["hint"] for mistake in entry.get("mistakes", []) if matches(mistake["value"])]
    return False, f"Not quite. {hints[0] if hints else entry['hint']}"


def check(key: str, answer: Any) -> Checked:
    """Say whether `answer` solves exercise `key`, with a hint if it does not.

    See Also
    --------
    verdicts : Judges the paper's claims, as this judges an answer.

    Examples
    --------
    >>> right = book.check("model-1", -4)
    Right.
    """
    keys = answer_keys()
    if key not in keys:
        raise ValueError(f"key={key!r}: the exercises with a numerical answer are {sorted(keys)}")
    right, message = _feedback(keys[key], answer)
    print(message)
    return Checked(right)
