"""One look for every figure: colour-blind safe, with type large enough for a phone."""

from __future__ import annotations

import os
from typing import Any

import matplotlib as mpl
from cycler import cycler
from matplotlib.figure import Figure

# For whatever is not a scenario: violet, olive, cyan, brown, grey, lavender, wine and pine.
PALETTE = ["#7236D4", "#8F9400", "#2CC4DB", "#5C3A1E", "#808080", "#B7A4FF", "#8A0F3C", "#14463F"]

NAMES = {
    "NC-NVD-NVF": "equal volumes",
    "NC-NVD-VF": "varied volumes",
    "NC-VD-VF": "volume-dependent",
    "C-NVD-VF": "correlated signs",
    "C-VD-VF": "full model",
}
LABELS = {code: f"{name} ({code})" for code, name in NAMES.items()}

# Okabe and Ito's colours, kept for the scenarios alone.
COLOURS = {
    "NC-NVD-NVF": "#E69F00",
    "NC-NVD-VF": "#009E73",
    "NC-VD-VF": "#CC79A7",
    "C-NVD-VF": "#D55E00",
    "C-VD-VF": "#0072B2",
}

WIDTH_INCHES = 7.2

STYLE: dict[Any, Any] = {
    "figure.figsize": (6.0, 3.7),
    "figure.facecolor": "white",
    "figure.constrained_layout.use": True,
    "font.size": 11,
    "axes.titlesize": 11,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.edgecolor": "#444444",
    "grid.color": "#E8E8E8",
    "xtick.labelsize": 10,
    "ytick.labelsize": 10,
    "legend.fontsize": 9.5,
    "legend.title_fontsize": 9.5,
    "legend.framealpha": 0.8,
    "legend.edgecolor": "none",
    "legend.handlelength": 1.6,
    "legend.labelspacing": 0.3,
    "lines.linewidth": 1.7,
    "lines.markersize": 4.5,
    "image.cmap": "viridis",
}


def setup() -> int:
    """Apply the book's figure style and return the seed: 0, or ``$METAMARKET_SEED``.

    Curves then take their colours from `PALETTE`. The paper's five scenarios have their own in
    `COLOURS`, from Okabe and Ito's set for colour-blind readers, and their names in words in
    `NAMES` and `LABELS`.

    See Also
    --------
    panels : Makes a figure at the book's width.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Table 2, for the scenarios.

    Okabe and Ito (2008), "Color Universal Design (CUD): how to make figures and presentations that
    are friendly to colorblind people".

    Examples
    --------
    >>> SEED = book.setup()
    >>> SEED, book.LABELS["C-VD-VF"]
    (0, 'full model (C-VD-VF)')
    """
    seed = os.environ.get("METAMARKET_SEED", "0")
    if not seed.isdecimal():
        raise ValueError(f"METAMARKET_SEED={seed!r}: it must be a whole number, 0 or more")
    mpl.rcParams.update(STYLE)
    return int(seed)


def panels(
    rows: int = 1, cols: int = 1, *, height: float | None = None, **options: Any
) -> tuple[Figure, Any]:
    """A figure at the book's width and its axes, as from ``matplotlib.pyplot.subplots``.

    `height` is that of the whole figure, in inches. Other `options` go to ``subplots``.

    See Also
    --------
    show : Shows the figure with its caption.

    Examples
    --------
    >>> figure, (left, right) = book.panels(cols=2, sharey=True)
    >>> book.show(figure, caption="Room for a comparison.", alt="Two empty panels.")
    Two empty panels.
    """
    from matplotlib import pyplot

    if cols not in (1, 2):
        raise ValueError(f"cols={cols!r}: use 1 or 2, since more cannot be read on a phone")
    if height is None:
        height = 3.7 if rows == cols == 1 else 0.5 + 2.7 * rows
    options.setdefault("figsize", (6.0 if cols == 1 else WIDTH_INCHES, height))
    return pyplot.subplots(rows, cols, layout="constrained", **options)
