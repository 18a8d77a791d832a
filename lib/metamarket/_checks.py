"""Argument checks whose errors name the argument, its value and what is allowed."""

from __future__ import annotations

import math
import sys
from contextlib import suppress
from datetime import timedelta
from importlib import import_module
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

Duration = str | float | timedelta | np.timedelta64


def number(
    name: str,
    value: Any,
    *,
    above: float | None = None,
    least: float | None = None,
    most: float | None = None,
) -> float:
    """Return `value` as a float if it is a finite number within the bounds."""
    if (
        isinstance(value, Real)
        and not isinstance(value, bool)
        and not (isinstance(value, int) and abs(value) > sys.float_info.max)
        and math.isfinite(checked := float(value))
        and (above is None or checked > above)
        and (least is None or checked >= least)
        and (most is None or checked <= most)
    ):
        return checked
    bounds = {"above": above, "at least": least, "at most": most}
    allowed = "".join(f", {word} {bound:g}" for word, bound in bounds.items() if bound is not None)
    raise ValueError(f"{name} must be a finite number{allowed}; got {value!r}")


def switch(name: str, value: object) -> bool:
    """Return `value` as a bool, unless it is text that says no, which Python would take for yes."""
    if isinstance(value, str) and value.strip().lower() in ("false", "no", "off", "0"):
        raise ValueError(f"{name} must be True or False, not the text {value!r}")
    return bool(value)


def rising(name: str, values: ArrayLike, least: int) -> np.ndarray:
    """Return `values` as floats if they are at least `least` rising, positive numbers."""
    try:
        checked = np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError):
        checked = np.empty(0)
    if (
        checked.ndim == 1
        and len(checked) >= least
        and np.isfinite(checked).all()
        and (np.diff(checked, prepend=0) > 0).all()
    ):
        return checked
    raise ValueError(f"{name} must be {least} or more rising numbers above 0; got {values!r}")


def whole(name: str, value: Any, *, least: int, most: int | None = None) -> int:
    """Return `value` as an int if it is a whole number within the bounds (1e4 counts)."""
    is_float = isinstance(value, float | np.floating)
    is_whole = isinstance(value, Integral) or (is_float and value.is_integer())
    if is_whole and not isinstance(value, bool):
        checked = int(value)
        if checked >= least and (most is None or checked <= most):
            return checked
    allowed = f"at least {least}" if most is None else f"from {least} to {most}"
    raise ValueError(f"{name} must be a whole number, {allowed}; got {value!r}")


def nanoseconds(name: str, value: Any) -> int:
    """A length of time. A plain number is in milliseconds, as everywhere in the model."""
    length = pd.NaT
    with suppress(ValueError, OverflowError):
        if isinstance(value, str):
            # pandas would read "5" as nanoseconds.
            has_unit = ":" in value or any(map(str.isalpha, value))
            length = pd.Timedelta(value) if has_unit else pd.NaT
        elif isinstance(value, timedelta | np.timedelta64):
            length = pd.Timedelta(value)
        elif isinstance(value, Real) and not isinstance(value, bool):
            length = pd.Timedelta(round(float(value) * 1e6))
        if length >= pd.Timedelta(0):
            return int(length.as_unit("ns").value)
    raise ValueError(
        f"{name} must be a length of time, at least 0 and with its unit, such as '30s' or '5min'; "
        f"got {value!r}"
    )


def require_matplotlib(what: str, advice: str) -> None:
    """Name the extra to install, before any time is spent on `what`."""
    try:
        import_module("matplotlib")
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"{what} needs Matplotlib, from the plot extra: pip install 'metamarket[plot]'. "
            f"{advice}",
            name=error.name,
        ) from None
