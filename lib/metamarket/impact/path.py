"""Impact against time: the profile during execution and the decay after it."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from metamarket._checks import rising
from metamarket.estimators.day import Day
from metamarket.estimators.fits import NoFit, fit_each_curve, need_points
from metamarket.estimators.resampling import check_table, draws_of
from metamarket.impact.selection import MetaorderStatistic, SizeRange
from metamarket.impact.table import DayMetaorders, Labelling
from metamarket.theory.impact import impact_path

DURATIONS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.25, 1.5, 1.75, 2, 2.5, 3)
BETAS = np.arange(-0.45, 0.99, 0.001)


class ImpactPath(MetaorderStatistic):
    r"""The mean impact :math:`I(z)/I(1)` at `z` durations after a metaorder's first child.

    :math:`I(z)` is the mean over metaorders of their impact over :math:`\sqrt Q`, read just before
    the next trade. Up to z = 1 it is the profile, and beyond it the decay. Every point uses the
    same metaorders, `count` of them: those that last some time, and whose largest `z` comes
    before the day's last trade.

    Parameters
    ----------
    by, children
        As for `ImpactCurve`.
    z
        Rising times since the first child, in units of the time from first child to last.

    See Also
    --------
    fit_decay : The exponent of the decay.
    theory.impact_path : The predicted path.

    References
    ----------
    Maitrier and Bouchaud (2025), arXiv:2506.07711v5, Eqs. 52 and 53.

    Examples
    --------
    >>> path = mm.study(mm.scenario("NC-NVD-VF"), mm.ImpactPath(z=[0.25, 1, 2]), days=10)
    >>> bool(path.value[0] < path.value[1] == 1 > path.value[2])
    True
    """

    def __init__(
        self,
        by: Labelling = "metaorder",
        *,
        z: ArrayLike = DURATIONS,
        children: SizeRange = (10, None),
    ) -> None:
        super().__init__(by, children)
        self.z = rising("z", z, 1)

    def labels(self) -> pd.DataFrame:
        return pd.DataFrame({"z": self.z})

    def add_up(self, day: Day, orders: DayMetaorders, rows: range) -> np.ndarray:
        time = day.elapsed
        start, z = time[orders.first], np.append(self.z, 1)[:, None]
        duration = time[orders.last] - start
        moment = start + np.minimum(z * duration, time[-1]).astype(np.int64)
        row = np.searchsorted(time, moment, "right")
        # Others' trades may share the last child's timestamp; the peak is read before them.
        row = np.where(z <= 1, np.minimum(row, orders.last + 1), row)
        kept = (duration > 0) & (row.max(axis=0) < len(day))
        change = day.price[row[:, kept]] - day.price[orders.first[kept]]
        return np.append(change @ (orders.sign / np.sqrt(orders.volume))[kept], kept.sum())

    def estimate(self, sums: np.ndarray) -> np.ndarray:
        return sums[:, :-2] / sums[:, -2:-1]

    def describe(self, sums: np.ndarray) -> dict[str, np.ndarray]:
        return {"count": np.full(len(self.z), int(sums[-1]))}


def fit_decay(
    path: pd.DataFrame, fit_range: tuple[float, float] = (1, 3), *, exact: bool = True
) -> pd.DataFrame:
    r"""The :math:`\beta` at which `theory.impact_path` is closest to a decay, by least squares.

    Parameters
    ----------
    path
        An `ImpactPath`, measured.
    fit_range
        The lowest and highest `z` to use. Only points beyond z = 1 say anything of :math:`\beta`.
    exact
        As for `theory.impact_path`.

    Returns
    -------
    pandas.DataFrame
        One row. A negative :math:`\beta` means that the price goes on moving after the end.

    See Also
    --------
    ImpactPath : The path to fit.
    theory.impact_path : The shape that is fitted.

    References
    ----------
    Maitrier and Bouchaud (2025), arXiv:2506.07711v5, Eq. 53.

    Examples
    --------
    >>> path = mm.study(mm.scenario("NC-NVD-VF"), mm.ImpactPath(), days=20)
    >>> bool(0.15 < mm.fit_decay(path).value[0] < 0.35)  # beta is 0.25
    True
    """
    check_table(path, "z")

    def fit(points: pd.DataFrame) -> np.ndarray:
        points = points[points["z"] > 1]
        need_points(points, 1)
        shapes = impact_path(points["z"].to_numpy(), BETAS[:, None], exact=exact)
        best = ((shapes**2).sum(axis=1) - 2 * draws_of(points) @ shapes.T).argmin(axis=1)
        if best[0] in (0, len(BETAS) - 1):
            raise NoFit(f"no beta between {BETAS[0]:.2f} and {BETAS[-1]:.2f} fits")
        return BETAS[best]

    return fit_each_curve(path, "z", fit_range, fit)
