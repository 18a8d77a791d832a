"""The parameters that are matched and not fitted: the rate, the volumes and the day's length."""

from __future__ import annotations

import numpy as np

from metamarket.simulation import laws
from metamarket.simulation.metaorders import TICKS_PER_MS
from metamarket.simulation.params import MAX_RATE, MIN_MU, Params

MOST_STEPS, TOLERANCE = 30, 3e-3
LONGEST_DAY_MS = 2**63 / TICKS_PER_MS


def matched_market(
    values: dict[str, float], trades: float, gap_ms: float, log_volume: tuple[float, float]
) -> tuple[Params, int]:
    """A market, and its metaorders a day, with `trades` a day that come `gap_ms` apart.

    `values` holds `crowding` and any fields of `Params`, which are kept. The mean and standard
    deviation of `log_volume` are those of trades. They differ from the metaorders' own, since the
    number of children depends on the volume, and the close cuts long metaorders short.
    """
    given = {name: value for name, value in values.items() if name != "crowding"}
    crowding, (centre, spread) = values["crowding"], log_volume
    m, sigma, metaorders = given.get("m", centre), given.get("sigma_l", spread), trades / 3
    for _ in range(MOST_STEPS):
        nodes, weights = laws.log_volume_nodes(m, sigma)
        mu = np.maximum(given["mu_m"] + given["lam"] * (nodes - m), MIN_MU)
        weights = weights * _children(mu, given.get("s_max", Params.s_max), metaorders / crowding)
        children = weights.sum()
        mean = weights @ nodes / children
        deviation = np.sqrt(weights @ (nodes - mean) ** 2 / children)
        before = np.array([m, sigma, np.log(metaorders)])
        metaorders = max(trades / children, 1.0)
        if "m" not in given:
            m = min(max(m + centre - mean, 0.0), 50.0)
        if "sigma_l" not in given and spread > 0:
            sigma = min(sigma * (spread / deviation) ** 0.7, 2 * spread, 10.0)
        if np.abs(before - [m, sigma, np.log(metaorders)]).max() < TOLERANCE:
            break
    count = round(metaorders)
    fastest = MAX_RATE * min(crowding, 1.0) * (1 - 1e-9)
    nu = min(count / (trades * gap_ms), fastest) if gap_ms > 0 else fastest
    nu = given.get("nu", crowding * given["phi"] if "phi" in given else nu)
    fields: dict = {"nu": nu, "phi": nu / crowding, "m": m, "sigma_l": sigma} | given
    rates = " with ".join(f"{name}={given[name]:g}" for name in ("nu", "phi") if name in given)
    if rates and (max(nu, fields["phi"]) > MAX_RATE or count / nu >= LONGEST_DAY_MS):
        raise ValueError(
            f"{rates} in fixed is too far from the tape's own rate to simulate. Rates are per "
            f"millisecond, and the tape's trades are {gap_ms:.3g} ms apart on average"
        )
    return Params(**fields), count


def _children(mu: np.ndarray, s_max: float, room: float) -> np.ndarray:
    """The mean number that trade before the close, in a day as long as `room` of their waits.

    Child k exists with probability P(s >= k), and is in time with probability 1 - (k - 1) / room.
    """
    last = int(min(s_max, room + 1))
    edges = np.unique(np.geomspace(1, last + 1, 40).round())
    k = np.sqrt(edges[:-1] * (edges[1:] - 1))
    beyond = (s_max + 1.0) ** -mu[:, None]
    exists = (k ** -mu[:, None] - beyond) / (1 - beyond)
    return exists @ (np.diff(edges) * np.maximum(1 - (k - 1) / room, 0))
