"""The covariance's exponent in trade time, on more days than a chapter can run.

The exact moments are in clock time, so only a simulation can show the V as the paper measures it.
Run `python benchmarks/covariance.py`.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

import metamarket as mm
from metamarket.display.measured import MEASUREMENTS

DAYS = 3000
POWERS = np.arange(0, 3.25, 0.25)
WINDOWS = (10, 20, 50, 100, 200, 500, 1000)
MARKETS = (("C-VD-VF", 0.0), ("C-VD-VF", -0.45), ("NC-VD-VF", 0.0), ("NC-VD-VF", -0.45))


def exponents(name: str, floor: float) -> pd.DataFrame:
    """The exponent at each a, and its change from a = 1, whose error is much smaller."""
    params = mm.scenario(name, lam_prime=1 / 8, beta_min=floor)  # the caption of Figure 6
    table = mm.study(params, mm.Covariance(POWERS, WINDOWS), days=DAYS)
    fitted = mm.fit_power_law(table, "T", (WINDOWS[0], WINDOWS[-1]))
    change = mm.combine(np.subtract, fitted, fitted[fitted.a == 1].iloc[0])
    both = pd.concat([fitted.assign(quantity="exponent"), change.assign(quantity="change")])
    both = both.assign(scenario=name, beta_min=floor, days=DAYS)
    return both[["scenario", "beta_min", "quantity", "a", "value", "low", "high", "days"]]


def main() -> None:
    table = pd.concat(exponents(*market) for market in MARKETS)
    table.round(4).to_csv(MEASUREMENTS / "covariance.csv", index=False)


if __name__ == "__main__":
    main()
