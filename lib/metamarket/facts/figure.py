"""The one-page figure of a report: eight panels, each free of the tape's units."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter

from metamarket.display.plots import curve, guide
from metamarket.display.style import PALETTE, WIDTH_INCHES
from metamarket.display.text import ESTIMATE
from metamarket.facts.curves import SHORTEST, Curves
from metamarket.facts.table import FEWEST_PROXIES

_PLAIN = "{x:g}"
# By table: the title, the column along x, the two labels, and which axes are logarithmic.
_PANELS = {
    "signs": ("Sign memory", "lag", r"lag $\tau$ (trades)", r"$C(\tau)$", "xy"),
    "imbalance": ("Imbalance, $a=0$", "T", "$T$ (trades)", "$E[I^2]/T$", "xy"),
    "price": ("Signature plot", "T", "$T$ (trades)", r"$E[\Delta^2]/T$, relative", "x"),
    "aggregated": ("Aggregated impact, $T={T}$", "imbalance", "$I$ / rms", r"$\Delta$ / rms", ""),
    "covariance": ("Covariance, $a=0$", "T", "$T$ (trades)", r"$E[\Delta I]/T$, relative", "x"),
    "correlation": ("Correlation, $T={T}$", "a", "power of volume $a$", "$R_a$", ""),
    "impact": ("Impact of proxies", "fraction", "$Q/V_D$", "impact / daily range", "xy"),
    "path": ("Path of proxies", "z", "time / duration", "impact, relative", ""),
}


def draw(tapes: Mapping[str, Curves]) -> Figure:
    """The curves of one or two tapes, by label."""
    figure = Figure(figsize=(WIDTH_INCHES, 10), layout="constrained")
    colours = dict(zip(tapes, (PALETTE[1], PALETTE[0]), strict=False))
    for ax, name in zip(figure.subplots(4, 2).flat, _PANELS, strict=True):
        _panel(ax, name, tapes, colours)
    keys = [Line2D([], [], color=colour, marker="o") for colour in colours.values()]
    figure.legend(keys, list(tapes), loc="outside upper center", ncols=2)
    return figure


def _panel(ax: Axes, name: str, tapes: Mapping[str, Curves], colours: Mapping[str, str]) -> None:
    title, over, xlabel, ylabel, logarithmic = _PANELS[name]
    window = min(curves.window for curves in tapes.values())
    ax.set(title=title.format(T=window), xlabel=xlabel, ylabel=ylabel)
    tables = {label: _points(name, curves, window) for label, curves in tapes.items()}
    if "y" in logarithmic:
        tables = {label: table[table["value"] > 0] for label, table in tables.items()}
    drawn = {label: table for label, table in tables.items() if table["value"].count() > 1}
    if absent := [label for label in tables if label not in drawn]:
        text = "\n".join(f"{label}: too little data" for label in absent)
        ax.text(0.98, 0.04, text, ha="right", size=9, transform=ax.transAxes)
    if not drawn:
        ax.set(xticks=[], yticks=[])
        return
    ax.set(**{f"{axis}scale": "log" for axis in logarithmic})
    if "x" in logarithmic:
        ax.xaxis.set_minor_formatter(NullFormatter())  # Within one decade these labels collide.
        if over != "fraction":
            reach = max(curves.reach for curves in tapes.values())
            ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if reach < 100 else (1,)))
            ax.xaxis.set_major_formatter(_PLAIN)
    for label, table in drawn.items():
        # The second curve is finer, so that the first shows where they coincide.
        size = 4 if label == next(iter(tapes)) else 2
        curve(ax, table, over, color=colours[label], markersize=size, linewidth=size / 2)
    if "y" in logarithmic:
        values = pd.concat(drawn.values())["value"]
        ax.set_ylim(values.min() / 2, values.max() * 2)
        ax.yaxis.set_major_locator(
            LogLocator(subs=(1, 3) if np.ptp(np.log10(values)) < 2 else (1,))
        )
        ax.yaxis.set_major_formatter(_PLAIN)
        ax.yaxis.set_minor_formatter(NullFormatter())
    if name == "price":
        ax.axhline(1, color="black", linestyle="--", linewidth=1, label="diffusion")
        ax.legend()
    if name == "impact":
        table = next(iter(drawn.values()))
        root = np.sqrt(table["fraction"])
        level = np.median(table["value"] / root)
        guide(ax, table["fraction"], level * root, "slope 1/2")
        ax.legend()


def _points(name: str, curves: Curves, window: int) -> pd.DataFrame:
    if name not in curves.tables:
        return pd.DataFrame(columns=ESTIMATE, dtype=float)
    table = curves.tables[name]
    if name in ("impact", "path"):
        return table[table["count"] >= FEWEST_PROXIES]
    if name == "signs":
        return table
    if name == "correlation":
        return table[table["T"] == window]
    if name == "aggregated":
        return _aggregated(table[table["T"] == window], curves, window)
    for label, value in (("n", 1), ("a", 0)):
        table = table[table[label] == value] if label in table else table
    table = _divided(table, table["T"])
    if name == "imbalance":
        return table
    return _divided(table, abs(table["value"][table["T"] <= SHORTEST].iloc[-1]))


def _aggregated(table: pd.DataFrame, curves: Curves, window: int) -> pd.DataFrame:
    def rms(name: str) -> float:
        moments = curves.tables[name]
        return float(np.sqrt(moments["value"][moments["T"] == window].iloc[0]))

    table = table[table["windows"] >= 10]
    return _divided(table, rms("price")).assign(imbalance=table["imbalance"] / rms("imbalance"))


def _divided(table: pd.DataFrame, unit: float | pd.Series) -> pd.DataFrame:
    return table.assign(**{column: table[column] / unit for column in ESTIMATE})
