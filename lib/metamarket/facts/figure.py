"""The one-page figure of a report. Nothing else in this package imports Matplotlib."""

from __future__ import annotations

import base64
import io
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter

# For the tape, its shuffle, and the market beside it.
_LINES: tuple[dict[str, Any], ...] = (
    {"color": "#4B1D9E", "marker": "o", "markersize": 3.5, "linewidth": 1.8, "zorder": 3},
    {"color": "#707070", "linestyle": (0, (1, 1)), "linewidth": 1.6, "zorder": 4},
    {"color": "#8F9400", "marker": "s", "markersize": 2, "linewidth": 1.1, "zorder": 5},
)
_GUIDE: dict[str, Any] = {"color": "black", "linestyle": "--", "linewidth": 0.9}
_STYLE: dict[Any, Any] = {
    "font.size": 10.5,
    "axes.titlesize": 11,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#E8E8E8",
    "legend.fontsize": 9.5,
    "legend.edgecolor": "none",
}
_PLAIN = "{x:g}"
# By panel: the title, the two labels, and which axes are logarithmic.
_PANELS = {
    "signs": ("Sign memory", r"lag $\tau$ (trades)", r"$C(\tau)$", "xy"),
    "imbalance": ("Imbalance, $a=0$", "$T$ (trades)", "$E[I^2]/T$", "xy"),
    "price": ("Signature plot", "$T$ (trades)", r"$E[\Delta^2]/T$, relative", "x"),
    "aggregated": ("Aggregated impact, $T$ = {T}", "$I$ / rms", r"$\Delta$ / rms", ""),
    "covariance": ("Covariance, $a=0$", "$T$ (trades)", r"$E[\Delta I]/T$, relative", "x"),
    "correlation": ("Correlation, $T$ = {T}", "power of volume $a$", "$R_a$", ""),
    "impact": ("Impact of proxies", "$Q/V_D$", "impact / daily range", "xy"),
    "path": ("Path of proxies", "time / duration", "impact, relative", ""),
}


def draw(curves: pd.DataFrame, columns: int = 2) -> Figure:
    """The panels of a report's curves, whose categorical column `tape` orders the lines."""
    lines = dict(zip(curves["tape"].cat.categories, _LINES, strict=False))
    rows = len(_PANELS) // columns
    with mpl.rc_context(_STYLE):
        figure = Figure(figsize=(3.6 * columns, 2.5 * rows), layout="constrained")
        for ax, name in zip(figure.subplots(rows, columns).flat, _PANELS, strict=True):
            _panel(ax, name, curves[curves["panel"] == name], lines)
        keys = [Line2D([], [], **line) for line in lines.values()]
        figure.legend(keys, list(lines), loc="outside upper center", ncols=2 * columns - 1)
    return figure


def data_address(figure: Figure, dpi: int) -> str:
    """A figure as a picture that a page can hold within itself."""
    picture = io.BytesIO()
    with mpl.rc_context(_STYLE):
        figure.savefig(
            picture, format="png", dpi=dpi, facecolor="white", metadata={"Software": None}
        )
    return f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"


def _panel(ax: Axes, name: str, table: pd.DataFrame, lines: dict[str, dict[str, Any]]) -> None:
    title, xlabel, ylabel, logarithmic = _PANELS[name]
    windows = " and ".join(map(str, table["window"].unique())) or "?"
    ax.set(title=title.format(T=windows), xlabel=xlabel, ylabel=ylabel)
    curves = {label: table[table["tape"] == label] for label in lines}
    drawn = {label: curve for label, curve in curves.items() if len(curve) > 1}
    if absent := [label for label in curves if label not in drawn]:
        text = "\n".join(f"{label}: too little data" for label in absent)
        ax.text(0.98, 0.04, text, ha="right", size=8.5, transform=ax.transAxes)
    if not drawn:
        ax.set(xticks=[], yticks=[])
        return
    for label, curve in drawn.items():
        ax.plot(curve["x"], curve["value"], **lines[label])
        if "marker" in lines[label]:
            band = {"color": lines[label]["color"], "alpha": 0.18, "linewidth": 0}
            ax.fill_between(curve["x"], curve["low"], curve["high"], **band)
    if "x" in logarithmic:
        ax.set_xscale("log")
        ax.xaxis.set_minor_formatter(NullFormatter())  # Within one decade these labels collide.
        if name != "impact":
            ax.xaxis.set_major_locator(
                LogLocator(subs=(1, 2, 5) if table["x"].max() < 100 else (1,))
            )
            ax.xaxis.set_major_formatter(_PLAIN)
    if "y" in logarithmic:
        _logarithmic_y(ax, pd.concat(drawn.values())["value"].to_numpy(), name == "signs")
    if name == "price":
        ax.axhline(1, label="random walk", **_GUIDE)
        ax.legend()
    if name == "impact":
        first = next(iter(drawn.values()))
        root = np.sqrt(first["x"])
        ax.plot(first["x"], np.median(first["value"] / root) * root, label="slope 1/2", **_GUIDE)
        ax.legend()


def _logarithmic_y(ax: Axes, values: np.ndarray, is_correlation: bool) -> None:
    """Where values reach zero or below, the axis runs through zero, so that none vanishes."""
    if (values > 0).all():
        ax.set(yscale="log", ylim=(values.min() / 2, values.max() * 2))
        ax.yaxis.set_major_locator(
            LogLocator(subs=(1, 3) if np.ptp(np.log10(values)) < 2 else (1,))
        )
    else:
        largest = np.abs(values).max() or 1.0
        linear = 0.01 if is_correlation else 10 ** np.floor(np.log10(largest) - 1)
        ax.set_yscale("symlog", linthresh=linear, linscale=0.6)
        ax.set_ylim(min(2 * values.min(), -linear), max(2 * values.max(), 1.5 * linear))
        ax.axhline(0, color="black", linewidth=0.6)
    ax.yaxis.set_major_formatter(lambda value, _: f"{value:g}".replace("-", "−"))
    ax.yaxis.set_minor_formatter(NullFormatter())
