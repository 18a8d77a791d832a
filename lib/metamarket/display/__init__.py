"""What the book's chapters show: figures, explorers, tables and verdicts.

Needs the ``plot`` extra. IPython and ipywidgets are imported only by what uses them.
The examples assume ``from metamarket import display as book``.
"""

from metamarket.facts.report import report

from .claims import Claim, above, below, exponent, magnitude
from .exercises import check
from .explorer import explore
from .figures import show
from .measured import stored
from .plots import curve, guide, shades
from .slider import Slider
from .style import COLOURS, LABELS, NAMES, PALETTE, panels, setup
from .text import interval, say, table
from .upload_button import upload
from .verdict_table import verdicts

__all__ = [
    "COLOURS",
    "LABELS",
    "NAMES",
    "PALETTE",
    "Claim",
    "Slider",
    "above",
    "below",
    "check",
    "curve",
    "explore",
    "exponent",
    "guide",
    "interval",
    "magnitude",
    "panels",
    "report",
    "say",
    "setup",
    "shades",
    "show",
    "stored",
    "table",
    "upload",
    "verdicts",
]
