"""What each order cost, and how that cost is distributed over many days."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
import pandas as pd

from metamarket.estimators.day import complete_column, one_tape
from metamarket.estimators.mixtures import begins_twice
from metamarket.estimators.resampling import tidy, times_drawn
from metamarket.estimators.results import Results
from metamarket.estimators.statistic import grid
from metamarket.trading.execution import ADDED
from metamarket.trading.scale import log_price_per_unit
from metamarket.trading.sessions import sessions_of

PARTS = ("shortfall", "impact", "spread", "drift")
QUANTILES = {"5%": 0.05, "median": 0.5, "95%": 0.95}
BASIS_POINTS = 1e4
ONE_DAY = "it needs two days; join separate runs with join_tapes before shortfall"


def shortfall(traded: pd.DataFrame, *, daily_volatility: float | None = None) -> pd.DataFrame:
    r"""What each of your orders cost, split into your own doing and the market's.

    The shortfall is the average price paid, less the price just before the order's first child,
    in the order's direction:

    .. math::

        \varepsilon \Big(\sum_k q_k\, p_k^\text{fill} \Big/ \sum_k q_k - p_1\Big)
        = \text{impact} + \text{spread} + \text{drift}.

    The drift is the same average for the price that would have been without you. The impact is
    that of all your trades, so it includes the decay of your earlier orders on the same day.

    Parameters
    ----------
    traded
        A result of `execute` in its time order, or several joined with `join_tapes`. That keeps
        their parameters, which `daily_volatility` uses, and `pandas.concat` does not.
    daily_volatility
        For a simulated tape, the volatility that its days stand for, such as 0.02. It sets the
        same scale as in `to_currency`. A real tape has a scale of its own.

    Returns
    -------
    pandas.DataFrame
        A row for each order: `day`, `order`, `sign`, `volume`, `children`, `start`, `end`, and
        `shortfall`, `impact`, `spread` and `drift`, for each unit of volume, in the units of the
        tape's price. A cost is positive. Where there is a scale, `shortfall_bp`, `impact_bp`,
        `spread_bp` and `drift_bp` give them in basis points.

    See Also
    --------
    execute : Trades the orders.
    cost_distribution : Their costs over many days.

    References
    ----------
    Perold (1988), "The implementation shortfall: paper versus reality", Journal of Portfolio
    Management 14(3), 4.

    Examples
    --------
    >>> tape = mm.simulate(mm.scenario("C-VD-VF"), days=2, metaorders=1000)
    >>> traded = mm.execute(tape, mm.schedule(tape, 2000, duration="5min"))
    >>> mm.shortfall(traded)[["day", "shortfall", "impact", "drift"]].round(1)
       day  shortfall  impact  drift
    0    0       64.2    26.2   37.9
    1    1      191.5    26.2  165.2
    """
    traded = one_tape(traded)
    _require_columns("traded", traded, ("day", "timestamp", "sign", "volume", *ADDED), "execute")
    fills = _fills(traded)
    orders = fills.groupby(["session", "order"], sort=False, observed=True)
    weight = fills["sign"] * fills["volume"] / orders["volume"].transform("sum")
    parts = pd.DataFrame(
        {
            "shortfall": weight * (fills["fill_price"] - orders["price"].transform("first")),
            "spread": weight.abs() * fills["half_spread"],
            "drift": weight * (fills["price_without"] - orders["price_without"].transform("first")),
        }
    )
    parts["impact"] = parts["shortfall"] - parts["spread"] - parts["drift"]
    costs = orders.agg(
        day=("day", "first"),
        order=("order", "first"),
        sign=("sign", "first"),
        volume=("volume", "sum"),
        children=("volume", "size"),
        start=("timestamp", "first"),
        end=("timestamp", "last"),
    ).reset_index(drop=True)
    costs[list(PARTS)] = parts[list(PARTS)].groupby(orders.ngroup()).sum().to_numpy(float)
    if daily_volatility is not None or "trade_price" in traded:
        scale = BASIS_POINTS * log_price_per_unit(traded, daily_volatility)
        costs[[f"{part}_bp" for part in PARTS]] = scale * costs[list(PARTS)].to_numpy()
    return Results(costs)


def _fills(traded: pd.DataFrame) -> pd.DataFrame:
    """Your own rows, each with its `session`: stacked runs reuse the numbers of their days."""
    own = complete_column(traded, "own").to_numpy(bool)
    # After CSV or JSON the times are text or numbers, which still show their order.
    if (kind := (time := traded["timestamp"]).dtype.kind) != "M":
        with suppress(ValueError, TypeError):
            time = pd.to_datetime(time, format=None if kind in "iuf" else "ISO8601", utc=True)
    edges = sessions_of(traded.assign(timestamp=time)).edges if len(own) else np.zeros(0)
    fills = traded[own].assign(session=np.searchsorted(edges, np.flatnonzero(own), side="right"))
    if begins_twice(fills, "session", "order"):
        raise ValueError(
            "traded holds two runs shuffled together: an order begins twice on one day. "
            "Join the runs with join_tapes([a, b])"
        )
    return fills


def cost_distribution(costs: pd.DataFrame) -> pd.DataFrame:
    """The distribution of a cost over many days, with 95% intervals from resampling the days.

    Parameters
    ----------
    costs
        A result of `shortfall`, some of its rows, or several joined with `pandas.concat`. Every
        order counts the same, whatever its volume. Orders with the same `day` are resampled
        together, and every run counts its days from 0. So join independent runs with
        `join_tapes` before you pass them to `shortfall`.

    Returns
    -------
    pandas.DataFrame
        A table like those of `measure`, with a row for each `part` of the cost and each
        `statistic`: "mean", "sd", "5%", "median" and "95%".

    See Also
    --------
    shortfall : The cost of each order.
    combine : Formulas of these estimates, with their errors.

    References
    ----------
    Efron (1979), "Bootstrap methods: another look at the jackknife", Annals of Statistics 7(1), 1.

    Examples
    --------
    >>> tape = mm.simulate(mm.scenario("C-VD-VF"), days=30, metaorders=1000)
    >>> costs = mm.shortfall(mm.execute(tape, mm.schedule(tape, 2000, duration="5min")))
    >>> table = mm.cost_distribution(costs).set_index(["part", "statistic"])
    >>> table.loc[("shortfall", "mean"), ["value", "low", "high"]].map(round).tolist()
    [26, -7, 58]
    """
    _require_columns("costs", costs, ("day", *PARTS), "shortfall")
    if costs.empty:
        raise ValueError("costs must hold at least one order, but it is empty")
    parts = [name for name in (*PARTS, *(f"{part}_bp" for part in PARTS)) if name in costs]
    values = costs[parts].to_numpy(float)
    day, days = pd.factorize(complete_column(costs, "day"))
    draws = [_describe(np.repeat(values, times[day], axis=0)) for times in times_drawn(len(days))]
    labels = grid(part=parts, statistic=["mean", "sd", *QUANTILES])
    gap = "some orders have no value for this part" if len(days) > 1 else ONE_DAY
    return tidy(labels, np.array(draws), len(days), gap)


def _describe(values: np.ndarray) -> np.ndarray:
    sd = values.std(axis=0, ddof=min(1, len(values) - 1))
    quantiles = np.quantile(values, list(QUANTILES.values()), axis=0)
    return np.vstack([values.mean(axis=0), sd, quantiles]).T.ravel()


def _require_columns(name: str, table: object, columns: tuple[str, ...], source: str) -> None:
    if not isinstance(table, pd.DataFrame) or not set(columns) <= set(table):
        found = list(table) if isinstance(table, pd.DataFrame) else type(table).__name__
        raise ValueError(f"{name} must be a result of {source}; got {found}")
