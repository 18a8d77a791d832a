"""Impact against volume, and the square-root law's exponent and prefactor."""

from __future__ import annotations

import warnings

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from metamarket._checks import rising
from metamarket.estimators.day import Day
from metamarket.estimators.fits import fit_each_curve, log_draws, need_points
from metamarket.estimators.resampling import check_table, combine, draws_of
from metamarket.impact.selection import MetaorderStatistic, SizeRange
from metamarket.impact.table import DayMetaorders, Labelling

FRACTION_EDGES = tuple(10 ** np.arange(-8, 0.1, 0.25))
METAORDERS, IMPACT, ROOT_FRACTION, CHILDREN, VARIANCE, DAYS = range(6)


class ImpactCurve(MetaorderStatistic):
    r"""The mean impact :math:`I/\sigma_D` of metaorders, in bins of :math:`Q/V_D`.

    Impact is as in `metaorder_table`: unfinished metaorders count with what they had traded, and
    the one that makes a day's last trade is left out. The result has a row for every bin, with
    its `count`, its mean number of `children`, and its `fraction`: the square of the mean
    :math:`\sqrt{Q/V_D}`, so that wide bins do not bend a square root.

    Parameters
    ----------
    by
        The column of ids, or a function that gives a day's ids, such as
        ``functools.partial(proxy_metaorders, phi=2e-3)``.
    edges
        The edges of the bins of :math:`Q/V_D`. The default has four bins to a decade.
    sigma
        :math:`\sigma_D`. ``"std"`` is the root mean square, over days, of the change from open to
        close; for a single day, the root of the sum of its ten blocks' squared changes.
        ``"range"`` is each day's own high minus low, and leaves out a day whose price never
        moves. None keeps impact in units of price.
    children
        The fewest and the most children of the metaorders to use; None for no limit.

    See Also
    --------
    fit_square_root : Its exponent and prefactor.
    impact_ratio : One curve over another.
    ImpactPath : Impact against time.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Section 5 and Figure 9.

    Examples
    --------
    >>> from functools import partial
    >>> proxies = mm.ImpactCurve(partial(mm.proxy_metaorders, phi=2e-3), edges=[1e-4, 1e-3, 1e-2])
    >>> curve = mm.study(mm.scenario("C-NVD-VF"), proxies, days=10, metaorders=2000)
    >>> bool(0 < curve.value[0] < curve.value[1])
    True
    """

    def __init__(
        self,
        by: Labelling = "metaorder",
        *,
        edges: ArrayLike = FRACTION_EDGES,
        sigma: str | None = "std",
        children: SizeRange = (1, None),
    ) -> None:
        super().__init__(by, children)
        if sigma not in ("std", "range", None):
            raise ValueError(f"sigma must be 'std', 'range' or None; got {sigma!r}")
        self.edges, self.sigma = rising("edges", edges, 2), sigma

    def labels(self) -> pd.DataFrame:
        return pd.DataFrame({"fraction": np.sqrt(self.edges[:-1] * self.edges[1:])})

    def add_up(self, day: Day, orders: DayMetaorders, rows: range) -> np.ndarray:
        sums = np.zeros((6, len(self.edges) + 1))
        unit = np.ptp(day.price) if self.sigma == "range" else 1.0
        if unit > 0:
            fraction = orders.volume / day.daily_volume
            bins = np.searchsorted(self.edges, fraction, "right")
            weights = (None, orders.impact / unit, np.sqrt(fraction), orders.children)
            sums[:VARIANCE] = [np.bincount(bins, each, sums.shape[1]) for each in weights]
        sums[VARIANCE] = (day.price[min(rows.stop, len(day) - 1)] - day.price[rows.start]) ** 2
        sums[DAYS] = len(rows) / len(day)
        return sums[:, 1:-1]

    def estimate(self, sums: np.ndarray) -> np.ndarray:
        unit = np.sqrt(sums[:, VARIANCE] / sums[:, DAYS]) if self.sigma == "std" else 1.0
        return sums[:, IMPACT] / sums[:, METAORDERS] / unit

    def describe(self, sums: np.ndarray) -> dict[str, np.ndarray]:
        count = sums[METAORDERS]
        return {
            "fraction": np.where(
                count > 0, (sums[ROOT_FRACTION] / count) ** 2, self.labels()["fraction"]
            ),
            "count": count.astype(np.int64),
            "children": sums[CHILDREN] / count,
        }


def fit_square_root(curve: pd.DataFrame, fit_range: tuple[float, float]) -> pd.DataFrame:
    r"""The exponent and the prefactor of :math:`I/\sigma_D = Y (Q/V_D)^\delta`.

    Parameters
    ----------
    curve
        An `ImpactCurve`, measured. To fit several in one table, put a column that tells them
        apart before `value`.
    fit_range
        The lowest and highest :math:`Q/V_D` to use. Each bin has the same weight.

    Returns
    -------
    pandas.DataFrame
        Two rows, indexed by name. ``"delta"`` is the slope on logarithmic axes. ``"Y"`` is the
        mean of :math:`(I/\sigma_D)/\sqrt{Q/V_D}`: it takes :math:`\delta = 1/2`, whatever the
        slope. An empty bin, or a mean impact that is not positive, gives NaN and a `note`.

    See Also
    --------
    ImpactCurve : The curve to fit.
    theory.impact_prefactor : The predicted prefactor.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Section 5.

    Examples
    --------
    >>> curve = mm.study(mm.scenario("NC-NVD-VF"), mm.ImpactCurve(), days=20, metaorders=2000)
    >>> bool(0.4 < mm.fit_square_root(curve, (1e-4, 1e-2)).value["delta"] < 0.7)
    True
    """
    check_table(curve, "fraction")

    def fit(points: pd.DataFrame) -> np.ndarray:
        need_points(points, 2)
        # The same bin of two curves has two fractions, so no repeat would show the mistake.
        if not (points.index.is_monotonic_increasing or points.index.is_monotonic_decreasing):
            warnings.warn(
                "the bins are out of order, as if the table held several curves, and they were "
                "fitted as one. A column that tells curves apart must come before 'value'",
                stacklevel=4,
            )
        fraction = points["fraction"].to_numpy(float)
        delta = np.linalg.pinv(np.vander(np.log(fraction), 2))[0] @ log_draws(points, "fraction").T
        return np.column_stack([delta, (draws_of(points) / np.sqrt(fraction)).mean(axis=1)])

    numbered = curve.reset_index(drop=True)
    fitted = fit_each_curve(numbered, "fraction", fit_range, fit, ("delta", "Y"))
    return fitted.set_axis(fitted["parameter"].tolist())


def impact_ratio(curve: pd.DataFrame, reference: pd.DataFrame) -> pd.DataFrame:
    r"""One `ImpactCurve` over another with the same bins, measured on the same days.

    Each is first divided by its own :math:`\sqrt{Q/V_D}`, since two sets of metaorders do not
    fill a bin in quite the same way. Rows are paired in order, so if you choose or sort the rows
    of one table, do the same to the other.

    See Also
    --------
    ImpactCurve : The curves to compare.
    combine : Any other formula of estimates, with its errors.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Figure 9.

    Examples
    --------
    >>> curves = [mm.ImpactCurve(edges=[1e-3, 1e-2], children=(s, None)) for s in (1, 30)]
    >>> every, long = mm.study(mm.scenario("NC-NVD-VF"), *curves, days=20, metaorders=2000)
    >>> bool(mm.impact_ratio(long, every).value[0] > 1)
    True
    """
    check_table(curve, "fraction")
    check_table(reference, "fraction")
    if len(curve) != len(reference):
        raise ValueError(
            f"curve and reference must have the same bins; got {len(curve)} and {len(reference)}"
        )
    here, there = curve["fraction"].to_numpy(), reference["fraction"].to_numpy()
    # A table does not hold its edges, but each fraction lies within its own bin.
    lower, upper = np.minimum(here, there), np.maximum(here, there)
    if (np.diff([here, there]) > 0).all() and (upper[:-1] > lower[1:]).any():
        raise ValueError("curve and reference must have the same bins; got different edges")
    shift = np.sqrt(there / here)
    if reference.index.is_unique:  # A row keeps its index when a table is filtered or sorted.
        by_index = np.sqrt(reference["fraction"].reindex(curve.index).to_numpy() / here)
        if (np.abs(np.log(by_index)) < np.abs(np.log(shift))).any():
            warnings.warn(
                "curve and reference seem to list different bins, and their rows were paired in "
                "order. Take the ratio of the whole curves first, and then choose or sort its rows",
                stacklevel=2,
            )
    return combine(lambda ours, theirs: shift * ours / theirs, curve, reference)
