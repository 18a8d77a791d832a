"""The points of a report's eight panels, each free of the tape's units."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from metamarket.facts.curves import FIRST_T, Curves, Unmeasurable
from metamarket.facts.estimates import FEWEST_PROXIES, select

ESTIMATE = ["value", "low", "high"]
FEWEST_WINDOWS = 10


def _divided(table: pd.DataFrame, unit: float | pd.Series) -> pd.DataFrame:
    return table.assign(**{column: table[column] / unit for column in ESTIMATE})


def _per_trade(table: pd.DataFrame) -> pd.DataFrame:
    return _divided(table, table["T"])


def _relative(table: pd.DataFrame) -> pd.DataFrame:
    table = _per_trade(table)
    return _divided(table, abs(table["value"][table["T"] <= FIRST_T].iloc[-1]))


def _aggregated(curves: Curves) -> pd.DataFrame:
    change = select(curves["price"], n=1, T=curves.window)["value"].iloc[0]
    imbalance = select(curves["imbalance"], n=1, a=0, T=curves.window)["value"].iloc[0]
    table = curves["aggregated"].query(f"windows >= {FEWEST_WINDOWS}")
    return _divided(table, np.sqrt(change)).assign(
        imbalance=table["imbalance"] / np.sqrt(imbalance)
    )


def _enough_proxies(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["count"] >= FEWEST_PROXIES]


# By panel: the column along x, and the table.
_PANELS: dict[str, tuple[str, Callable[[Curves], pd.DataFrame]]] = {
    "signs": ("lag", lambda curves: curves["signs"]),
    "imbalance": ("T", lambda curves: _per_trade(select(curves["imbalance"], n=1, a=0))),
    "price": ("T", lambda curves: _relative(select(curves["price"], n=1))),
    "aggregated": ("imbalance", _aggregated),
    "covariance": ("T", lambda curves: _relative(select(curves["covariance"], a=0))),
    "correlation": ("a", lambda curves: curves["correlation"]),
    "impact": ("fraction", lambda curves: _enough_proxies(curves["impact"])),
    "path": ("z", lambda curves: _enough_proxies(curves["path"])),
}


def points(curves: Curves, **instead: Curves) -> pd.DataFrame:
    """The columns `panel`, `x`, `value`, `low`, `high` and `window`.

    A panel that is named in `instead` is taken from those curves.
    """
    parts = []
    for panel, (over, table_of) in _PANELS.items():
        try:
            table = table_of(instead.get(panel, curves))
        except Unmeasurable:
            continue
        parts.append(table[ESTIMATE].assign(panel=panel, x=table[over].astype(float)))
    found = pd.concat(parts)[["panel", "x", *ESTIMATE]].assign(window=curves.window)
    return found[np.isfinite(found["value"]) & np.isfinite(found["x"])]
