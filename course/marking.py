"""What the hidden tests use. Marking puts this file, the tape and the truth beside a notebook."""

from __future__ import annotations

import json
import sys
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from types import FrameType
from typing import Any

import numpy as np
import pandas as pd

import metamarket as mm

# nbgrader gives no points to a cell that prints a warning.
warnings.simplefilter("ignore")

tape = pd.read_parquet(next(Path(__file__).parent.glob("week*.parquet")))
truth = json.loads(Path(__file__).with_name("truth.json").read_text("utf-8"))


def own_work(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a student's function, and fail if it leaves the work to the library."""
    packages = set()

    def note(frame: FrameType, _event: str, _value: Any) -> None:
        packages.add(frame.f_globals.get("__package__") or "")

    sys.settrace(note)
    try:
        result = function(*arguments)
    finally:
        sys.settrace(None)
    if any(package.split(".")[0] == mm.__name__ for package in packages):
        raise AssertionError("write this function yourself, without metamarket")
    return result


def metaorder_rows(day: pd.DataFrame, ids: Iterable[int]) -> np.ndarray:
    """The children, volume and impact of each metaorder, by brute force."""
    sign, volume, price = (day[name].tolist() for name in ("sign", "volume", "price"))
    trades: dict[int, list[int]] = {}
    for row, metaorder in enumerate(ids):
        trades.setdefault(metaorder, []).append(row)
    found = []
    for _, rows in sorted(trades.items()):
        if rows[-1] + 1 < len(day):
            impact = sign[rows[0]] * (price[rows[-1] + 1] - price[rows[0]])
            found.append((len(rows), sum(volume[row] for row in rows), impact))
    return np.array(found)


def runs(day: pd.DataFrame) -> list[int]:
    """The run of its trader's equal signs that each trade is in, numbered as they begin."""
    current: dict[int, tuple[int, int]] = {}
    ids, begun = [], 0
    for sign, trader in zip(day["sign"], day["trader"], strict=True):
        if trader not in current or current[trader][0] != sign:
            current[trader] = sign, begun
            begun += 1
        ids.append(current[trader][1])
    return ids
