"""Each student's own market, which follows from their id and the teacher's secret."""

from __future__ import annotations

import hmac
import json
import os
from typing import Any

import numpy as np
import pandas as pd

import metamarket as mm

SECRET_VARIABLE = "METAMARKET_SECRET"
SHORTEST_SECRET = 16
COLUMNS = {
    "week1": ["time", "age", "sign", "volume", "price"],
    "week2": ["day", "sign", "metaorder"],
    "week3": ["day", "time", "age", "sign", "volume", "price"],
    "week4": ["day", "sign", "volume", "price", "metaorder", "trader"],
}
WEEKS = tuple(COLUMNS)


def teachers_secret() -> str:
    """The secret, from the environment, where it stays out of every file that students get."""
    secret = os.environ.get(SECRET_VARIABLE, "")
    if len(secret) < SHORTEST_SECRET:
        raise ValueError(
            f"set {SECRET_VARIABLE} to a phrase of at least {SHORTEST_SECRET} characters that "
            "students cannot guess, and use the same one to hand out and to mark"
        )
    return secret


def _digest(secret: str, *words: str) -> bytes:
    return hmac.digest(secret.encode(), json.dumps(words).encode(), "sha256")


def stamp(secret: str, student: str, week: str) -> dict[str, str]:
    """Says whose notebook this is, and shows at marking whether the secret is the same."""
    return {"student": student, "week": week, "seal": _digest(secret, "seal", student, week).hex()}


def market(secret: str, student: str, week: str) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The tape that the student gets, and the parameters that they do not."""
    rng = np.random.default_rng(list(_digest(secret, "market", student, week)))
    truth: dict[str, Any] = {
        "mu_m": rng.uniform(1.25, 1.75),
        "beta_m": rng.uniform(0.12, 0.45),
        "theta": rng.uniform(0.5, 2),
        "nu": rng.uniform(1e-3, 6e-3),
    }
    params = mm.scenario("NC-NVD-VF", s_max=1000, **truth)
    days, metaorders = (1, 600) if week == "week1" else (20, 2000)
    tape = mm.simulate(params, days, metaorders=metaorders, seed=int(rng.integers(2**62)))
    millisecond = pd.Timedelta(1, "ms")
    opening = tape.groupby("day")["timestamp"].transform("min")
    tape["time"] = (tape["timestamp"] - opening) / millisecond / params.tau0
    tape["age"] = (tape["timestamp"] - tape["start"]) / millisecond * params.phi
    tape["trader"] = rng.integers(3, size=len(tape))
    if week == "week1":  # Without an error, two rows would give the parameters away.
        tape["price"] += rng.normal(0, 0.05 * tape["price"].std(), len(tape))
    tape.attrs = {}  # They hold the parameters, and Parquet would store them.
    return tape[COLUMNS[week]], truth
