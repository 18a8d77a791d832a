"""Tapes on disk: reading real and stored trades, and writing them.

The reader has four stages, each using only those before it: files, cells, layouts and trades.
"""

from metamarket.tapes.reader import read_tape
from metamarket.tapes.writer import write_tape

__all__ = ["read_tape", "write_tape"]
