"""A market: everything that decides what happens on day number d."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from metamarket._checks import whole
from metamarket.kernels.direct import direct_sum
from metamarket.kernels.fast import fast_sum
from metamarket.kernels.propagator import check_method, kicks
from metamarket.simulation import limits, signs
from metamarket.simulation.flow import COLUMNS, TapeArrays, draw_waits, inherit, lay_out_trades
from metamarket.simulation.groups import Traders, make_groups, named_params, shared_value
from metamarket.simulation.metaorders import TICKS_PER_MS, Metaorders, draw_metaorders

FIRST_OPEN = pd.Timestamp("2000-01-03 09:30").value
TICKS_PER_DATE = 86_400_000 * TICKS_PER_MS
# A day's streams 0 to 3 draw the first group's metaorders. Further groups follow these two.
NEWS_STREAM, NOISE_STREAM = 4, 5
_HEADER = pd.Index(COLUMNS)


class Market:
    """The checked arguments of a run. It is small, so it can be sent to another process."""

    def __init__(
        self,
        params: Traders,
        days: int,
        metaorders: int,
        seed: int,
        method: str = "fast",
        warm_up: int = 0,
        volumes: ArrayLike | None = None,
    ) -> None:
        named = named_params(params)
        self.days = whole("days", days, least=1, most=10**18)
        self.metaorders = whole("metaorders", metaorders, least=1, most=10**18)
        self.seed = whole("seed", seed, least=0)
        self.warm_up = whole("warm_up", warm_up, least=0, most=10**18)
        self.method = check_method(method)
        self.names = [name for name in named if name]
        self.groups = make_groups(named, self.metaorders, self.warm_up, volumes)
        self.news, self.noise = shared_value(named, "news"), shared_value(named, "noise")
        self.nu = sum(group.params.nu for group in self.groups)
        self.tau0 = 1 / sum(group.params.nu * group.mean_size for group in self.groups)

    @property
    def trades_per_day(self) -> float:
        """The expected number, counting children that the close will cut off."""
        return self.metaorders / (self.nu * self.tau0)

    def check_feasible(self, workers: int) -> None:
        """Refuse days that memory, the calendar or the sign generator cannot hold."""
        asked = f"metaorders={self.metaorders:,}"
        asked += f" after warm_up={self.warm_up:,}" if self.warm_up else ""
        total = self.metaorders + self.warm_up
        trades = sum((group.early + group.metaorders) * group.mean_size for group in self.groups)
        limits.require_memory(
            trades * limits.WORK_BYTES_PER_TRADE * min(workers, self.days),
            f"{asked} a day",
            "Ask for fewer, and stream more days with simulate_days",
        )
        room = pd.Timestamp.max.value - FIRST_OPEN
        if self._ticks_for(total) > room or self.days * self._ticks_between_opens > room:
            raise ValueError(
                f"days={self.days:,} of {asked} at nu={self.nu:g} "
                "would run past the year 2262, the last that timestamps can hold. "
                "Ask for fewer days and use several seeds, or raise nu"
            )
        for params, early, metaorders, *_ in self.groups:
            if params.sign_amplitude > 0:
                signs.spectrum(early + metaorders, params.sign_amplitude, params.gamma_cross)

    def _ticks_for(self, metaorders: int) -> float:
        """The nanoseconds in which so many metaorders start."""
        return metaorders / self.nu * TICKS_PER_MS

    @property
    def _ticks_between_opens(self) -> int:
        """Whole dates, enough that a day never shares a date with the next."""
        closes = FIRST_OPEN % TICKS_PER_DATE + math.ceil(self._ticks_for(self.metaorders))
        return (closes // TICKS_PER_DATE + 1) * TICKS_PER_DATE

    def _stream(self, *key: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))

    def columns(self, day: int) -> TapeArrays:
        """Simulate one day (Algorithm 1). A `group` column holds the groups' positions."""
        opens = math.ceil(self._ticks_for(self.warm_up))
        orders, tape = self._order_flow(day, opens)
        self._add_impact(orders, tape)
        if opens:
            first = np.searchsorted(tape["timestamp"], opens)
            tape = {name: column[first:].copy() for name, column in tape.items()}
            tape["price"] -= tape["price"][0]
        self._add_news_and_noise(day, tape)
        if len(self.groups) > 1:
            in_order_of_start = np.argsort(np.argsort(orders.start, kind="stable"))
            tape["metaorder"][:] = in_order_of_start[tape["metaorder"]]
        tape["day"][:] = day
        tape["metaorder"] += day * len(orders.start)
        for name in ("timestamp", "start"):
            tape[name] += FIRST_OPEN + day * self._ticks_between_opens - opens
            tape[name] = tape[name].view("M8[ns]")
        return tape

    def _order_flow(self, day: int, opens: int) -> tuple[Metaorders, TapeArrays]:
        length = self._ticks_for(self.metaorders)
        drawn, waits = [], []
        for position, group in enumerate(self.groups):
            rng = self._stream(day, NOISE_STREAM + position) if position else self._stream(day)
            drawn.append(draw_metaorders(rng, group, opens, length))
            waits.append(draw_waits(rng, drawn[-1], group.params.phi))
        orders = Metaorders(*map(_end_to_end, zip(*drawn, strict=True)))
        tape = lay_out_trades(orders, _end_to_end(waits), opens + math.ceil(length))
        if self.names:
            positions = np.repeat(np.arange(len(drawn)), [len(each.start) for each in drawn])
            tape["group"] = positions[tape["metaorder"]]
        return orders, tape

    def _add_impact(self, orders: Metaorders, tape: TapeArrays) -> None:
        time, parent, beta = tape["timestamp"], tape["metaorder"], tape["beta"]
        which = tape.get("group", 0)
        phi = np.array([group.params.phi / TICKS_PER_MS for group in self.groups])[which]
        n0 = np.array([group.params.n0 for group in self.groups])[which]
        # The two columns that are still empty serve as scratch space.
        push = tape["price"]
        inherit(orders.push, parent, push)
        age = np.subtract(time, tape["start"], out=tape["day"])
        kick, tau0 = kicks(push, age, beta, phi, n0), self.tau0 * TICKS_PER_MS
        if self.method == "direct":
            tape["price"][:] = direct_sum(time, kick, beta, tau0)
        else:
            tape["price"][:] = fast_sum(time, kick, orders.beta, parent, tau0)

    def _add_news_and_noise(self, day: int, tape: TapeArrays) -> None:
        time = tape["timestamp"]
        if self.news:
            steps = np.sqrt(np.diff(time, prepend=time[0]) / (self.tau0 * TICKS_PER_MS))
            steps *= self._stream(day, NEWS_STREAM).standard_normal(len(time))
            tape["price"] += self.news * np.cumsum(steps)
        if self.noise:
            tape["price"] += self.noise * self._stream(day, NOISE_STREAM).standard_normal(len(time))

    def frame(self, columns: TapeArrays) -> pd.DataFrame:
        """A tape that remembers how it was made."""
        described = [dict(vars(group.params)) for group in self.groups]
        origin: dict[str, Any] = {"params": described[0]}
        if self.names:
            origin = {"groups": dict(zip(self.names, described, strict=True))}
        origin |= {"seed": self.seed, "metaorders": self.metaorders}
        if self.warm_up:
            origin["warm_up"] = self.warm_up
        if self.groups[0].volumes is not None:
            origin["volumes"] = "given"
        if "params" not in origin or "volumes" in origin:
            origin["tau0"] = self.tau0
        tape = _wrap([columns[name] for name in COLUMNS])
        if self.names:
            tape["group"] = pd.Categorical.from_codes(columns["group"], self.names)
        tape.attrs = origin
        return tape

    def day(self, day: int) -> pd.DataFrame:
        """One day's tape."""
        return self.frame(self.columns(day))


def _wrap(columns: list[np.ndarray]) -> pd.DataFrame:
    """The usual constructor spends a tenth of a day's time on working out types."""
    try:
        from pandas.api.internals import create_dataframe_from_blocks
    except ImportError:  # before pandas 3
        return pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)), copy=False)
    blocks = [(column[None], np.array([at])) for at, column in enumerate(columns)]
    return create_dataframe_from_blocks(blocks, pd.RangeIndex(len(columns[0])), _HEADER.copy())


def _end_to_end(arrays: Any) -> np.ndarray:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)
