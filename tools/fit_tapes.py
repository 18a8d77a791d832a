"""Fit the market, and three richer ones, to real tapes, from your own copies of their files.

    python -m tools.fit_tapes FOLDER

FOLDER holds the files that `tools.measure_tapes` lists. Only results are stored: the trades
belong to their venues and vendors. A simulated tape is fitted too, as a control. It takes about
six minutes of one core.
"""

from __future__ import annotations

import argparse
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import metamarket as mm
from metamarket.calibration.fit import STATISTICS, curve_table, fitted_points, parameter_table
from metamarket.calibration.matching import matched_market
from metamarket.calibration.result import misfits
from metamarket.calibration.search import Search
from metamarket.calibration.space import RANGES, Range, Space
from metamarket.calibration.target import Target, measure_target
from metamarket.display.measured import MEASUREMENTS
from metamarket.simulation.market import Market
from tools.measure_tapes import TAPES

COMMAND = "python -m tools.fit_tapes FOLDER"
CONTROL = "simulated"
NAMES = ("Amazon 2012", "New York stock", "Bybit", "Huobi", CONTROL)


class OwnVolumes(Space):
    """Volumes follow the tape's own distribution, and not a lognormal one."""

    def __init__(self, target: Target, volumes: np.ndarray) -> None:
        super().__init__(target, {})
        self.volumes = np.quantile(volumes, (np.arange(4000) + 0.5) / 4000) / target.volume_unit

    def days(self, market: Any, metaorders: int, days: int, seed: int) -> Iterator[dict]:
        size = Market(market, days, metaorders, seed, volumes=self.volumes).groups[0].mean_size
        count = max(round(metaorders * market.mean_size / size), 1)  # To keep the day's trades.
        return map(Market(market, days, count, seed, volumes=self.volumes).columns, range(days))


class FreeSpread(Space):
    """The spread of log volume is fitted, and may be far below the tape's."""

    def __init__(self, target: Target) -> None:
        super().__init__(target, {})
        self.ranges["sigma_l"] = Range(0.1 * target.log_volume[1], target.log_volume[1])


class TwoGroups(Space):
    """A second group has its own crowding, mu, beta, theta, mean volume and share of the trades.

    The two share their other parameters, and together keep the tape's moments of log volume.
    """

    OWN = ("crowding", "mu_m", "beta_m")

    def __init__(self, target: Target) -> None:
        super().__init__(target, {})
        self.ranges |= {f"second_{name}": RANGES[name] for name in self.OWN}
        self.ranges["second_share"] = Range(0.1, 0.9)
        self.ranges["second_theta"] = Range(0.05, 5, logarithmic=True)  # over the first's
        self.ranges["second_volume"] = Range(0, 1.8)  # above the first's, in deviations

    def market(self, values: dict[str, float], trades: float) -> tuple[Any, int]:
        first = {name: value for name, value in values.items() if not name.startswith("second_")}
        second = first | {name: values[f"second_{name}"] for name in self.OWN}
        second["theta"] *= values["second_theta"]
        (centre, spread), share = self.target.log_volume, values["second_share"]
        apart = values["second_volume"] * spread
        within = math.sqrt(spread**2 - share * (1 - share) * apart**2)
        groups, metaorders = {}, 0
        for name, own, part, mean in (
            ("first", first, 1 - share, centre - share * apart),
            ("second", second, share, centre + (1 - share) * apart),
        ):
            gap = self.target.gap_ms / part
            groups[name], count = matched_market(own, trades * part, gap, (mean, within))
            metaorders += count
        return groups, metaorders


def models(tape: pd.DataFrame) -> dict[str, tuple[Space, Sequence[str]]]:
    """Each model's markets, and the statistics that it is fitted to. "one group" is `calibrate`."""
    target = measure_target(tape)
    return {
        "one group": (Space(target, {}), STATISTICS),
        "signature": (Space(target, {}), ["signature"]),
        "signature without news or noise": (Space(target, {"news": 0, "noise": 0}), ["signature"]),
        "own volumes": (OwnVolumes(target, tape["volume"].to_numpy()), STATISTICS),
        "free spread": (FreeSpread(target), STATISTICS),
        "two groups": (TwoGroups(target), STATISTICS),
    }


def fit(space: Space, statistics: Sequence[str]) -> dict[str, pd.DataFrame]:
    """The rows that one fit adds to each stored table."""
    target = space.target
    used = fitted_points(space, statistics)
    found = Search(space, used, seed=0, workers=1, effort=1).run(progress=False)
    curves = curve_table(target, found, used)
    misfit = misfits(curves)
    together = np.sqrt(np.mean(misfit["misfit"][misfit["fitted"]] ** 2))
    misfit.loc["all"] = "all the fitted statistics", together, True

    table = parameter_table(space, found)
    for name in [name for name in space.ranges if name not in table.index]:
        table.loc[name] = found.best[name], *np.quantile(found.values[name], [0.025, 0.975]), ""
    if not isinstance(space, TwoGroups):
        cloud = pd.DataFrame(found.values).to_dict("records")
        best, *others = (active(space, values) for values in [found.best, *cloud])
        low, high = np.quantile(others, [0.025, 0.975])
        table.loc["active"] = best, min(low, best), max(high, best), table["status"]["crowding"]
    return {"real": table.reset_index(), "curves": curves, "mends": misfit.reset_index()}


def active(space: Space, values: dict[str, float]) -> float:
    """The metaorders at work at once: the market's rate of trades over one metaorder's."""
    return 1 / (space.market(values, space.target.day_trades)[0].phi * space.target.gap_ms)


def read(name: str, folder: Path) -> tuple[pd.DataFrame, str]:
    """A tape and its credit."""
    if name == CONTROL:
        params = mm.scenario("C-VD-VF", news=2, noise=2)
        return mm.simulate(params, days=2), "two days of the full model, with news and noise"
    credit, files, options, quotes = TAPES[name]
    if quotes:
        options = options | {"quotes": folder / quotes}
    return mm.read_tape(folder / files, **options), credit


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--out", type=Path, default=MEASUREMENTS, help="the folder to write to")
    arguments = parser.parse_args(argv)
    try:
        tapes = {name: read(name, arguments.folder) for name in NAMES}
    except (OSError, ValueError) as error:
        parser.exit(2, f"{error}\n")
    tables: dict[str, list[pd.DataFrame]] = {"real": [], "curves": [], "mends": []}
    for name, (tape, credit) in tapes.items():
        about = {"trades": len(tape), "credit": credit, "command": COMMAND}
        for model, (space, statistics) in models(tape).items():
            for kind, rows in fit(space, statistics).items():
                rows = rows.assign(tape=name, model=model, **({} if kind == "curves" else about))
                tables[kind].append(rows)
                path = arguments.out / f"calibration_{kind}.csv"
                pd.concat(tables[kind]).to_csv(path, index=False, float_format="%.4g")
            print(f"{name}, {model}: misfit {rows['misfit'].iloc[-1]:.1f}", flush=True)


if __name__ == "__main__":
    main()
