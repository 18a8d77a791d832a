"""Groups of traders: whose parameters a run was given, and each one's share of the metaorders."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from metamarket.simulation import laws
from metamarket.simulation.params import Params, as_params

Traders: TypeAlias = Params | str | Mapping[str, Params | str]

LARGEST_VOLUME = 1e100


class Group(NamedTuple):
    """Traders who share parameters."""

    params: Params
    early: int  # metaorders that start in the warm-up
    metaorders: int
    mean_size: float
    volumes: laws.GivenVolumes | None


def named_params(traders: Traders) -> dict[str, Params]:
    """Each group's parameters, by name. A market without groups has one, named ``""``."""
    if not isinstance(traders, Mapping):
        return {"": as_params(traders)}
    if not traders or not all(isinstance(name, str) and name for name in traders):
        raise ValueError(f"params must name one or more groups with text; got {list(traders)!r}")
    return {name: as_params(each, f"params[{name!r}]") for name, each in traders.items()}


def make_groups(
    named: dict[str, Params], metaorders: int, warm_up: int, volumes: ArrayLike | None
) -> list[Group]:
    """Share the metaorders of the day and of its warm-up in proportion to nu."""
    rates = [params.nu for params in named.values()]
    counts, early = _shares(metaorders, rates), _shares(warm_up, rates)
    if 0 in counts:
        raise ValueError(
            f"metaorders={metaorders} leaves none for the group {list(named)[counts.index(0)]!r}: "
            f"ask for {sum(rates) / min(rates) + 1:.0f} or more, or raise that group's nu"
        )
    sample = None if volumes is None else _checked_volumes(volumes)
    groups = []
    for params, before, count in zip(named.values(), early, counts, strict=True):
        given = None if sample is None else laws.given_volumes(sample, params.mu, params.s_max)
        groups.append(Group(params, before, count, (given or params).mean_size, given))
    return groups


def _shares(total: int, rates: list[float]) -> list[int]:
    whole_rate = sum(rates)
    cuts = [round(total * (sum(rates[:i]) / whole_rate)) for i in range(len(rates))] + [total]
    return [end - begin for begin, end in pairwise(cuts)]


def _checked_volumes(volumes: ArrayLike) -> np.ndarray:
    sample = np.asarray(volumes)
    if sample.ndim != 1 or not len(sample) or sample.dtype.kind not in "iuf":
        raise ValueError(
            "volumes must be a column of numbers, such as tape.volume; "
            f"got {sample.dtype} of shape {sample.shape}"
        )
    sample = sample.astype(float)
    if not (valid := (sample > 0) & (sample <= LARGEST_VOLUME)).all():
        raise ValueError(
            f"volumes must be above 0 and at most {LARGEST_VOLUME:g}; got {sample[~valid][0]}"
        )
    return sample


def shared_value(named: dict[str, Params], field: str) -> float:
    """A parameter of the one price, on which the groups that set it must agree."""
    given = {name: value for name, params in named.items() if (value := getattr(params, field))}
    if len(set(given.values())) > 1:
        raise ValueError(
            f"{field} belongs to the price that all groups share, so give it in one group, "
            f"or the same in each; got {given}"
        )
    return max(given.values(), default=0.0)
