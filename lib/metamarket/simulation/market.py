"""A market: everything that decides what happens on day number d."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from metamarket._checks import whole
from metamarket.kernels.direct import direct_sum
from metamarket.kernels.fast import fast_sum
from metamarket.kernels.propagator import check_method, kicks
from metamarket.simulation import limits, signs
from metamarket.simulation.flow import draw_trades
from metamarket.simulation.metaorders import TICKS_PER_MS, day_length, draw_metaorders
from metamarket.simulation.params import Params

Columns = dict[str, np.ndarray]

COLUMNS = ("day", "timestamp", "sign", "volume", "price", "metaorder", "rank", "start", "beta")
FIRST_OPEN = pd.Timestamp("2000-01-03 09:30").value
TICKS_PER_DATE = 86_400_000 * TICKS_PER_MS


@dataclass(frozen=True)
class Market:
    """The checked arguments of a run. It is small, so it can be sent to another process."""

    params: Params
    days: int
    metaorders: int
    seed: int
    method: str = "fast"

    def __post_init__(self) -> None:
        if not isinstance(self.params, Params):
            raise ValueError(
                f"params must be a Params, such as scenario('C-VD-VF'); got {self.params!r}"
            )
        for name, least in (("days", 1), ("metaorders", 1), ("seed", 0)):
            object.__setattr__(self, name, whole(name, getattr(self, name), least=least))
        check_method(self.method)

    @property
    def trades_per_day(self) -> float:
        """The expected number, counting children that the close will cut off."""
        return self.metaorders * self.params.mean_size

    def check_feasible(self, workers: int) -> None:
        """Refuse days that memory, the calendar or the sign generator cannot hold."""
        limits.require_memory(
            self.trades_per_day * limits.WORK_BYTES_PER_TRADE * min(workers, self.days),
            f"metaorders={self.metaorders:,} a day",
            "Ask for fewer, and stream more days with simulate_days",
        )
        room = pd.Timestamp.max.value - FIRST_OPEN
        length = day_length(self.params, self.metaorders)
        if length > room or self.days * self._ticks_between_opens > room:
            raise ValueError(
                f"days={self.days:,} of metaorders={self.metaorders:,} at nu={self.params.nu:g} "
                "would run past the year 2262, the last that timestamps can hold. "
                "Ask for fewer days and use several seeds, or raise nu"
            )
        if self.params.sign_amplitude > 0:
            signs.spectrum(self.metaorders, self.params.sign_amplitude, self.params.gamma_cross)

    @property
    def _close(self) -> int:
        return math.ceil(day_length(self.params, self.metaorders))

    @property
    def _ticks_between_opens(self) -> int:
        """Whole dates, enough that a day never shares a date with the next."""
        return ((FIRST_OPEN % TICKS_PER_DATE + self._close) // TICKS_PER_DATE + 1) * TICKS_PER_DATE

    def columns(self, day: int) -> Columns:
        """Simulate one day (Algorithm 1)."""
        params = self.params
        rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(day,)))
        orders = draw_metaorders(rng, params, self.metaorders)
        time, parent, rank = draw_trades(rng, orders, params.phi, self._close)
        tape = _empty_columns(len(time))
        for name in ("sign", "volume", "start", "beta"):
            np.take(getattr(orders, name), parent, out=tape[name], mode="clip")

        push = (params.theta * orders.sign * np.sqrt(orders.volume))[parent]
        kick = kicks(push, time - tape["start"], tape["beta"], params.phi / TICKS_PER_MS, params.n0)
        tau0 = params.tau0 * TICKS_PER_MS
        if self.method == "direct":
            tape["price"][:] = direct_sum(time, kick, tape["beta"], tau0)
        else:
            tape["price"][:] = fast_sum(time, kick, orders.beta, parent, tau0)
        if params.news or params.noise:
            for_news, for_noise = rng.spawn(2)
            steps = np.sqrt(np.diff(time, prepend=time[0]) / tau0)
            tape["price"] += params.news * np.cumsum(steps * for_news.standard_normal(len(time)))
            tape["price"] += params.noise * for_noise.standard_normal(len(time))

        opens = FIRST_OPEN + day * self._ticks_between_opens
        tape["day"][:], tape["rank"][:] = day, rank
        np.add(parent, day * self.metaorders, out=tape["metaorder"])
        np.add(time, opens, out=tape["timestamp"])
        tape["start"] += opens
        return tape | {name: tape[name].view("M8[ns]") for name in ("timestamp", "start")}

    def frame(self, columns: Columns) -> pd.DataFrame:
        """A tape that remembers how it was made."""
        tape = pd.DataFrame(columns, copy=False)
        origin: dict[str, Any] = {"seed": self.seed, "metaorders": self.metaorders}
        tape.attrs = {"params": asdict(self.params), **origin}
        return tape

    def day(self, day: int) -> pd.DataFrame:
        """One day's tape."""
        return self.frame(self.columns(day))


def _empty_columns(rows: int) -> Columns:
    """One allocation for all: the allocator then reuses its pages from one day to the next."""
    block = np.empty((len(COLUMNS), rows), np.int64)
    return {
        name: column.view(float) if name in ("volume", "price", "beta") else column
        for name, column in zip(COLUMNS, block, strict=True)
    }
