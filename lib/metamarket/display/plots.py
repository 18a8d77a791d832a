"""Drawing measured curves with their errors."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike


def curve(ax: Axes, table: pd.DataFrame, over: str, **style: Any) -> Line2D:
    """Draw a table's `value` against the column `over`, in a band that is its 95% interval.

    Parameters
    ----------
    ax
        The axes. Set a logarithmic scale first, so that the band stays on it.
    table
        Has the columns `value`, `low` and `high`, as from `metamarket.measure`.
    over
        The column for the horizontal axis.
    **style
        Passed to ``Axes.plot``.

    See Also
    --------
    guide : The prediction to compare it with.

    Examples
    --------
    >>> signature = mm.study("C-VD-VF", mm.Signature(T=[1, 10, 100]), days=5, metaorders=500)
    >>> figure, ax = book.panels()
    >>> ax.set_xscale("log")
    >>> line = book.curve(ax, signature, "T", color=book.COLOURS["C-VD-VF"])
    >>> book.show(figure, caption="The signature plot.", alt="A curve rises in its band.")
    A curve rises in its band.
    """
    x = table[over].to_numpy(float)
    (line,) = ax.plot(x, table["value"], **{"marker": "o", "markersize": 3, **style})
    low = table["low"].to_numpy(float)
    if ax.get_yscale() == "log":
        # An interval that reaches zero would otherwise stretch the axis without end.
        low = np.where(low > 0, low, table["value"].where(table["value"] > 0) / 100)
    ax.fill_between(x, low, table["high"], color=line.get_color(), alpha=0.2, linewidth=0)
    return line


def guide(ax: Axes, x: ArrayLike, y: ArrayLike, label: str | None = None, **style: Any) -> None:
    """Draw a prediction: black and dashed, unless told otherwise. `y` may be one number.

    See Also
    --------
    curve : A measurement with its errors.

    Examples
    --------
    >>> figure, ax = book.panels()
    >>> book.guide(ax, [1, 1000], 1, label="random walk")
    >>> book.show(figure, caption="A diffusive signature plot.", alt="A flat dashed line.")
    A flat dashed line.
    """
    x, y = np.broadcast_arrays(x, y)
    ax.plot(x, y, label=label, **{"color": "black", "linestyle": "--", "linewidth": 1, **style})


def shades(count: int) -> np.ndarray:
    """Colours for an ordered family of curves, from dark to light violet: no scenario's colour.

    See Also
    --------
    curve : Takes one as its `color`.

    Examples
    --------
    >>> book.shades(3).shape  # red, green, blue and opacity
    (3, 4)
    """
    violets = LinearSegmentedColormap.from_list("violets", ["#32106E", "#8047E8", "#C2ADFA"])
    return violets(np.linspace(0, 1, count))
