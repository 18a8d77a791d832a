"""Blind validation of `calibrate`: fit secret markets drawn over the whole range that it searches.

    python -m benchmarks.calibration

Each market is fitted on 20 days, and on its first day alone, from the anonymous columns.
Rows are written as they come. It takes about ten minutes of one core.
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pandas as pd

import metamarket as mm
from metamarket.calibration.space import RANGES, SLOPES
from metamarket.display.measured import MEASUREMENTS

ANONYMOUS = ["day", "timestamp", "sign", "volume", "price"]
DAY_TRADES, DAYS = 50_000, (20, 1)


def secret_market(index: int) -> mm.Params:
    """Half of the markets have news, and half noise, of up to a typical first kick."""
    rng = np.random.default_rng([2026, index])
    values = {name: each.at(rng.random()) for name, each in RANGES.items()}
    sigma, theta = rng.uniform(0.7, 1.5), 2 ** rng.uniform(-1, 1)
    values |= {name: values[name] / sigma for name in SLOPES}
    phi = mm.Params.nu / values.pop("crowding")
    params = mm.Params(**values, phi=phi, m=rng.uniform(3, 6), sigma_l=sigma, theta=theta)
    kick = theta * np.exp(params.m / 2) * params.n0 ** (params.beta_m - 0.5)
    news, noise = kick * rng.random(2) * (rng.random(2) < 0.5)
    return replace(params, news=news, noise=noise)


def validate(index: int, days: int) -> pd.DataFrame:
    """A row for each parameter of one fit, or one row if the tape was refused."""
    params = secret_market(index)
    metaorders = round(DAY_TRADES / params.mean_size)
    tape = mm.simulate(params, days, metaorders=metaorders, seed=index, progress=False)
    tape = pd.DataFrame({name: tape[name].to_numpy() for name in ANONYMOUS})
    about = {"market": index, "days": days, "trades": len(tape)}
    start = time.process_time()
    try:
        fit = mm.calibrate(tape, seed=index, progress=False)
    except ValueError as error:
        return pd.DataFrame([about | {"status": "refused", "reason": str(error).split(":")[0]}])
    seconds = time.process_time() - start
    worst = fit.misfit.query("fitted")["misfit"].max()
    truth = pd.Series(asdict(params) | {"crowding": params.nu / params.phi})
    rows = fit.table.assign(truth=truth, **about, fits=fit.fits, worst=worst, seconds=seconds)
    return rows.reset_index()


def summary(fits: pd.DataFrame) -> pd.DataFrame:
    """Bias, error and coverage. Errors in crowding and theta are in their logarithms."""
    fits = fits.dropna(subset="parameter")
    error = fits["value"] - fits["truth"]
    relative = fits["parameter"].isin(["crowding", "theta"])
    error[relative] = np.log(fits["value"][relative] / fits["truth"][relative])
    aim = fits["parameter"].map({"crowding": 0.3, "mu_m": 0.1, "beta_m": 0.05})
    miss = error.where(~relative, np.expm1(error)).abs()
    scored = fits.assign(
        error=error,
        size=error.abs(),
        within_aim=(miss <= aim).astype(float).where(aim.notna()),
        covered=fits["truth"].between(fits["low"], fits["high"]),
        undetermined=fits["status"] == "undetermined",
    )
    return scored.groupby(["days", "parameter"], sort=False, as_index=False).agg(
        markets=("error", "size"),
        bias=("error", "mean"),
        bias_error=("error", "sem"),
        median_error=("size", "median"),
        within_aim=("within_aim", "mean"),
        coverage=("covered", "mean"),
        undetermined=("undetermined", "mean"),
    )


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--markets", type=int, default=40, help="how many (default: 40)")
    parser.add_argument("--workers", type=int, default=1, help="processes (default: 1)")
    parser.add_argument("--out", type=Path, default=MEASUREMENTS, help="a folder")
    arguments = parser.parse_args(argv)
    parts = []
    with ProcessPoolExecutor(arguments.workers) as pool:
        jobs = [(index, days) for index in range(arguments.markets) for days in DAYS]
        for part in pool.map(validate, *zip(*jobs, strict=True)):
            parts.append(part)
            fits = pd.concat(parts, ignore_index=True)
            fits.to_csv(arguments.out / "calibration_blind.csv", index=False, float_format="%.4g")
    table = summary(fits).assign(command="python -m benchmarks.calibration")
    table.to_csv(arguments.out / "calibration_bias.csv", index=False, float_format="%.3g")
    print(table.drop(columns="command").to_string(index=False, float_format="{:.3f}".format))


if __name__ == "__main__":
    main()
