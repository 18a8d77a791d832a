"""The rules that turn a measurement into a verdict. Every claim in the book uses one of these."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from typing import Any, Protocol

from metamarket._checks import number

from .estimate import Estimate

REPRODUCED, PARTLY, NOT_REPRODUCED = "reproduced", "partly", "not reproduced"
TOO_NOISY = "too noisy to tell"
BEST_FIRST = (REPRODUCED, PARTLY, TOO_NOISY, NOT_REPRODUCED)
KINDS = ("claim", "check", "beyond")

# The paper quotes exponents to about 0.05, so we ask for no more than that.
EXPONENT_CLOSE, EXPONENT_NEAR = 0.05, 0.15
MAGNITUDE_CLOSE, MAGNITUDE_NEAR = 0.10, 0.30
# In floats 0.55 - 0.5 exceeds 0.05, while 0.5 - 0.45 does not. Both are on the threshold.
SLACK = 1 + 1e-9


class Rule(Protocol):
    """What the paper says, and how an estimate with its 95% interval is judged against it."""

    @property
    def paper(self) -> str: ...

    def judge(self, value: float, low: float, high: float) -> str: ...

    def judge_cause(self, estimate: Estimate, control: Estimate) -> str: ...


@dataclass(frozen=True)
class _Target:
    least: float
    most: float
    close: float
    near: float

    @property
    def paper(self) -> str:
        if self.least == self.most:
            return f"{self.least:.3g}"
        return f"{self.least:.3g} to {self.most:.3g}"

    def _grade(self, value: float) -> str:
        gap = max(self.least - value, value - self.most) / SLACK
        return REPRODUCED if gap <= self.close else PARTLY if gap <= self.near else NOT_REPRODUCED

    def judge(self, value: float, low: float, high: float) -> str:
        nearest = min(max(self.least, low), high)
        allowed = set(map(self._grade, (low, nearest, high)))
        return TOO_NOISY if {REPRODUCED, NOT_REPRODUCED} <= allowed else self._grade(value)

    def judge_cause(self, estimate: Estimate, control: Estimate) -> str:
        effect = estimate.less(control)
        distinct = effect.low > 0 or effect.high < 0
        ours, without = (BEST_FIRST.index(self._grade(each.value)) for each in (estimate, control))
        if ours < without:
            return REPRODUCED if distinct else TOO_NOISY
        # The market without the cause does as well, unless that too is down to noise.
        same = max(-effect.low, effect.high) <= self.near
        return NOT_REPRODUCED if distinct or same else TOO_NOISY


@dataclass(frozen=True)
class _Side:
    bound: float
    side: int
    by: float

    @property
    def paper(self) -> str:
        return f"{'above' if self.side > 0 else 'below'} {self.bound:.3g}"

    def judge(self, value: float, low: float, high: float) -> str:
        least, most = sorted(self.side * (end - self.bound) for end in (low, high))
        if least > 0:
            return REPRODUCED if SLACK * self.side * (value - self.bound) >= self.by else PARTLY
        return NOT_REPRODUCED if most <= self.by else TOO_NOISY

    def judge_cause(self, estimate: Estimate, control: Estimate) -> str:
        return _Side(0.0, self.side, self.by).judge(*estimate.less(control))


def _expected(value: float) -> float:
    if math.isnan(value):
        warnings.warn(
            "the expected value is NaN, so the verdict means nothing. A formula gives NaN where "
            "it makes no prediction",
            stacklevel=3,
        )
    return value


def exponent(value: float, up_to: float | None = None) -> Rule:
    """The paper gives an exponent, or a range of them: tolerances are absolute.

    An estimate within 0.05 is "reproduced", and one within 0.15 "partly". It is "too noisy to
    tell" if its interval allows both "reproduced" and "not reproduced". Either end of a range may
    come first.

    See Also
    --------
    magnitude, above, below : The other rules.
    Claim : Applies a rule to an estimate.

    Examples
    --------
    >>> rule = book.exponent(0.5)
    >>> rule.judge(0.52, low=0.51, high=0.53), rule.judge(0.6, low=0.59, high=0.61)
    ('reproduced', 'partly')
    """
    ends = _expected(value), value if up_to is None else _expected(up_to)
    return _Target(min(ends), max(ends), EXPONENT_CLOSE, EXPONENT_NEAR)


def magnitude(value: float) -> Rule:
    """The paper gives a prefactor, a ratio or a parameter: tolerances are relative.

    An estimate within 10% is "reproduced", and one within 30% "partly".

    See Also
    --------
    exponent : The same rule, with absolute tolerances.
    Claim : Applies a rule to an estimate.

    Examples
    --------
    >>> rule = book.magnitude(200)
    >>> rule.judge(210, low=205, high=215), rule.judge(210, low=100, high=320)
    ('reproduced', 'too noisy to tell')
    """
    size = abs(value) if math.isfinite(_expected(value)) else 0.0
    return _Target(value, value, MAGNITUDE_CLOSE * size, MAGNITUDE_NEAR * size)


def above(bound: float, *, by: float = 0.0) -> Rule:
    """The paper gives only a direction: above `bound`. A gap under `by` counts only partly.

    See Also
    --------
    below : The other direction.
    Claim : Applies a rule to an estimate.

    Examples
    --------
    >>> rule = book.above(1, by=0.1)
    >>> rule.judge(1.5, low=1.4, high=1.6), rule.judge(1.05, low=1.04, high=1.06)
    ('reproduced', 'partly')
    """
    return _Side(_expected(bound), +1, number("by", by, least=0))


def below(bound: float, *, by: float = 0.0) -> Rule:
    """The paper gives only a direction: below `bound`. A gap under `by` counts only partly.

    See Also
    --------
    above : The other direction.
    Claim : Applies a rule to an estimate.

    Examples
    --------
    >>> rule = book.below(0)
    >>> rule.judge(-2, low=-3, high=-1), rule.judge(2, low=1, high=3)
    ('reproduced', 'not reproduced')
    """
    return _Side(_expected(bound), -1, number("by", by, least=0))


@dataclass(frozen=True)
class Claim:
    """One statement of the paper, its rule, and our estimate.

    Parameters
    ----------
    key, text
        A name that is unique in the book, and the statement in words.
    rule
        From `exponent`, `magnitude`, `above` or `below`.
    estimate
        A table row, or any mapping, with `value`, `low` and `high`. A plain number is exact.
    control
        For a claim that a parameter causes something: the same estimate in a market without
        that cause. The claim then passes only if the cause makes the difference.
    kind
        ``"claim"``; ``"check"`` for a row that only recovers an input; or ``"beyond"`` for a
        statement that the paper does not make. The scorecard counts only the first.

    See Also
    --------
    verdicts : Shows claims with their verdicts.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, whose claims the book judges.

    Examples
    --------
    A market without the cause gives the same number, so the second claim fails:

    >>> found = {"value": 1.5, "low": 1.48, "high": 1.52}
    >>> book.Claim("memory", "Signs have memory", book.above(1), found).record()["verdict"]
    'reproduced'
    >>> cause = book.Claim("cause", "Herding causes it", book.exponent(1.5), found, control=found)
    >>> cause.record()["verdict"]
    'not reproduced'
    """

    key: str
    text: str
    rule: Rule
    estimate: Any
    control: Any = None
    kind: str = "claim"

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise ValueError(f"kind must be one of {', '.join(KINDS)}; got {self.kind!r}")

    def record(self) -> dict[str, Any]:
        """The claim and its verdict as plain data."""
        estimate = self._finite("estimate", self.estimate)
        control = None if self.control is None else self._finite("control", self.control)
        verdict = self.rule.judge(*estimate)
        if control is not None and verdict in (REPRODUCED, PARTLY):
            verdict = max(verdict, self.rule.judge_cause(estimate, control), key=BEST_FIRST.index)
        return {
            "key": self.key,
            "text": self.text,
            "paper": self.rule.paper,
            **estimate._asdict(),
            "verdict": verdict,
            "control": None if control is None else control._asdict(),
            "kind": self.kind,
        }

    def _finite(self, role: str, row: Any) -> Estimate:
        found = Estimate.of(row, f"the {role} of claim {self.key!r}")
        if not all(map(math.isfinite, found)):
            raise ValueError(f"claim {self.key!r} has no finite {role} to judge: {found._asdict()}")
        return found
