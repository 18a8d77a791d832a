"""Results that are too slow, or impossible, to recompute inside a chapter."""

from __future__ import annotations

import platform
import re
from pathlib import Path

import pandas as pd

MEASUREMENTS = Path(__file__).parent / "measurements"


def stored(name: str) -> pd.DataFrame:
    """The table ``measurements/NAME.csv`` that ships with the package.

    See Also
    --------
    table : Shows it.

    Examples
    --------
    >>> "verdict" in book.stored("seeds").columns
    True
    """
    known = sorted(path.stem for path in MEASUREMENTS.glob("*.csv"))
    if name not in known:
        raise ValueError(f"name={name!r}: the stored measurements are {known}")
    return pd.read_csv(MEASUREMENTS / f"{name}.csv")


def processor() -> str:
    """The processor's name, which a benchmark stores beside its times."""
    about = Path("/proc/cpuinfo")
    names = re.findall(r"model name\s*: (.*)", about.read_text()) if about.exists() else []
    return names[0] if names else platform.machine()
