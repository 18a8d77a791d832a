"""A tape's curves against those of the market fitted to it."""

from __future__ import annotations

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from metamarket.calibration.moments import LABELS
from metamarket.display.style import PALETTE, WIDTH_INCHES


def draw_curve(ax: Axes, curve: pd.DataFrame) -> None:
    """One statistic: the tape with its 95% bars, and the market, dashed if it was not fitted."""
    fitted = curve["fitted"].any()
    bars = 1.96 * curve["error"]
    ax.errorbar(curve["T"], curve["data"], bars, fmt="o", color="black", ms=3, lw=1, label="tape")
    style = "-" if fitted else "--"
    label = "fitted market" if fitted else "market, not fitted to this"
    ax.plot(curve["T"], curve["fit"], style, color=PALETTE[0 if fitted else 1], label=label)
    ax.set_xscale("log")


def draw_fit(curves: pd.DataFrame, misfit: pd.Series) -> Figure:
    """A panel for each statistic, with its misfit."""
    rows = (len(misfit) + 1) // 2
    figure = Figure(figsize=(WIDTH_INCHES, 0.8 + 2 * rows), layout="constrained")
    legend: dict[str, Artist] = {}
    for index, (name, curve) in enumerate(curves.groupby("statistic", sort=False)):
        ax = figure.add_subplot(rows, 2, index + 1)
        draw_curve(ax, curve)
        ax.set_title(f"{LABELS[name]}: misfit {misfit[name]:.1f}", fontsize=10)
        handles, labels = ax.get_legend_handles_labels()
        legend |= dict(zip(labels, handles, strict=True))
    figure.supxlabel("lag or window, in trades", fontsize=11)
    figure.legend(list(legend.values()), list(legend), loc="outside upper center", ncols=3)
    return figure
