"""The markets among which a fit searches. Each is a point of the unit cube."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from metamarket._checks import number
from metamarket.calibration import moments
from metamarket.calibration.matching import matched_market
from metamarket.calibration.target import ROUNDING, Target
from metamarket.simulation.market import Market
from metamarket.simulation.params import Params, check_names


class Range(NamedTuple):
    """The values that a parameter may take, spread evenly or by their logarithm."""

    low: float
    high: float
    logarithmic: bool = False

    def at(self, position: Any) -> Any:
        if self.logarithmic:
            return self.low * (self.high / self.low) ** position
        return self.low + (self.high - self.low) * position


# The two slopes are per standard deviation of log volume. Gamma = 0.5 works for gamma_cross <= 1.
RANGES = {
    "crowding": Range(0.02, 50, logarithmic=True),
    "mu_m": Range(1.05, 2.6, logarithmic=True),
    "lam": Range(-0.2, 0.3),
    "beta_m": Range(0, 0.7),
    "lam_prime": Range(-0.2, 0.4),
    "sign_amplitude": Range(0, 0.5),
    "gamma_cross": Range(0.2, 1),
}
SLOPES = ("lam", "lam_prime")
# These three only scale and add variances, so they need no simulations of their own.
SCALES = ("theta", "news", "noise")
FITTED = (*RANGES, *SCALES)
_PURE = {"theta": 1.0, "news": 0.0, "noise": 0.0}


class Space:
    """A point holds the free parameters of `ranges`, then the free ones of `SCALES`."""

    def __init__(self, target: Target, fixed: Mapping[str, float]) -> None:
        self.target = target
        self.fixed = _checked(fixed)
        spread = self.fixed.get("sigma_l", target.log_volume[1])
        self.equal_volumes = spread <= ROUNDING
        # What has no effect on the tape is left at a neutral value.
        self.idle = dict.fromkeys(SLOPES, 0.0) if self.equal_volumes else {}
        if self.fixed.get("sign_amplitude") == 0:
            self.idle["gamma_cross"] = 0.5
        ranges = dict(RANGES)
        for name in SLOPES:
            low, high = (end / max(spread, 0.5) for end in RANGES[name][:2])
            ranges[name] = Range(low, high)
        if self.fixed.get("gamma_cross", 0) > 1:
            ranges["sign_amplitude"] = Range(0, 0.3)
        taken = self.idle | self.fixed
        self.ranges = {name: each for name, each in ranges.items() if name not in taken}
        self.scales = [name for name in SCALES if name not in taken]

    @property
    def names(self) -> list[str]:
        return [*self.ranges, *self.scales]

    def shape(self, points: np.ndarray) -> dict[str, Any]:
        """The values of all but `SCALES`, at one point or many."""
        free = {
            name: each.at(points[..., column])
            for column, (name, each) in enumerate(self.ranges.items())
        }
        return self.idle | self.fixed | free

    def scale(self, points: np.ndarray, pure: np.ndarray, gap: np.ndarray) -> dict[str, np.ndarray]:
        """The values of `SCALES`, for markets of these `pure` curves with trades `gap` tau0 apart.

        At its upper bound each would alone give well over the tape's own variance.
        """
        signature = np.exp(self.target.curves[moments.SIGNATURE])
        most = {
            "theta": np.sqrt(signature[0] / np.exp(pure[:, moments.SIGNATURE, 0])),
            "news": np.sqrt(signature[:5].min() / gap),
            "noise": np.sqrt(signature[0] / 2),
        }
        values = {name: np.full(len(points), self.fixed.get(name, 0.0)) for name in SCALES}
        for column, name in enumerate(self.scales, len(self.ranges)):
            values[name] = 1.3 * most[name] * np.maximum(points[:, column], 1e-9)
        return values

    def observed(self, points: np.ndarray, pure: np.ndarray, gap: np.ndarray) -> np.ndarray:
        """The flattened curves of these points."""
        theta, news, noise = self.scale(points, pure, gap).values()
        found = moments.observed(pure, self.target.lags, theta, news * np.sqrt(gap), noise)
        return found.reshape(len(points), -1)

    def market(self, values: dict[str, float], trades: float) -> tuple[Any, int]:
        """The parameters, and the metaorders that make a day of `trades` trades."""
        return matched_market(values, trades, self.target.gap_ms, self.target.log_volume)

    def days(self, market: Any, metaorders: int, days: int, seed: int) -> Iterator[dict]:
        """The columns of each day. A DataFrame would cost as much as a short day does."""
        return map(Market(market, days, metaorders, seed).columns, range(days))

    def sums(
        self, values: dict[str, float], trades: float, seed: int, blocks: int = 1
    ) -> tuple[np.ndarray, float]:
        """Simulate about `trades` trades, in days like the tape's if they fit.

        Returns their sums by block, and the mean gap between trades in units of tau0.
        """
        day_trades = min(self.target.day_trades, trades)
        market, metaorders = self.market(values, day_trades)
        sums = [
            moments.day_sums(day["sign"], day["volume"], day["price"], self.target.lags, blocks)
            for day in self.days(market, metaorders, round(trades / day_trades), seed)
        ]
        groups = market.values() if isinstance(market, Mapping) else [market]
        size = np.average([each.mean_size for each in groups], weights=[e.nu for e in groups])
        return np.concatenate(sums), metaorders * size / day_trades

    def pure(self, point: np.ndarray, trades: float, seed: int) -> np.ndarray:
        """The flattened curves with theta = 1 and no news or noise, then the log of the gap."""
        sums, gap = self.sums(self.shape(point) | _PURE, trades, seed)
        return np.append(self.replicas(sums, trades).mean(axis=0), math.log(gap))

    def replicas(self, sums: np.ndarray, trades: float) -> np.ndarray:
        """The flattened curves of each stretch of a run that is as long as the tape.

        Heavy tails bias the ratios of a short tape. Cut to its length, a run has the same bias.
        """
        count = min(max(int(trades / self.target.trades + 0.1), 1), len(sums))
        return moments.curves(moments.merged(sums, count), self.target.lags).reshape(count, -1)


def _checked(fixed: Mapping[str, float]) -> dict[str, float]:
    if not isinstance(fixed, Mapping):
        raise ValueError(f"fixed must be a dict, such as {{'mu_m': 1.5}}; got {fixed!r}")
    check_names(fixed, " in fixed", also=["crowding"])
    values = {name: number(name, value) for name, value in fixed.items()}
    # A fixed amplitude must suit every gamma_cross that is searched. The highest allows the least.
    trial: dict[str, Any] = {"gamma_cross": RANGES["gamma_cross"].high, "sign_amplitude": 0}
    trial |= values
    number("crowding", trial.pop("crowding", 1), least=1e-4, most=1e4)
    number("theta", trial.get("theta", 1), above=0)
    Params(**trial)
    if "nu" in values and "phi" in values:
        if "crowding" in values:
            raise ValueError(f"fixed may hold two of nu, phi and crowding = nu / phi; got {fixed}")
        values["crowding"] = values["nu"] / values["phi"]
    return values
