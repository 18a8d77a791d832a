"""Columns known only by their cells: the side, and the one that tells trades from quotes.

A file may open with a long run of buys, or with the quotes before the open. A column that the
sample leaves undecided is therefore loaded as a spare, and judged on all its rows.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping

import pyarrow as pa
import pyarrow.compute as pc

from metamarket.tapes.names import SPARE, fold
from metamarket.tapes.sheet import Sheet
from metamarket.tapes.sides import NO_SIDE, code

_PAIRS_OF_SIDES = (
    {"b", "s"},
    {"buy", "sell"},
    {"buyer", "seller"},
    {"bought", "sold"},
    {"true", "false"},
    {"1", "-1"},
    {"bid", "ask"},
    {"a", "b"},
)
_MOST_CODES = 100  # A column with more holds notes or numbers, and is slow to spell out.


def roles_in_sample(sample: list[list[str]]) -> dict[str, int]:
    """The positions of the side and of the event, where the first rows settle them."""
    found: dict[str, int] = {}
    for at, cells in enumerate(zip(*sample, strict=True)):
        if role := _role(set(map(fold, cells)) - {"", "unknown"}):
            found.setdefault(role, at)
    return found


def spare_columns(
    sample: list[list[str]], used: Collection[int], wanted: Collection[str]
) -> dict[str, int]:
    """The unused columns that later rows could show to play one of the `wanted` roles."""
    spares = {}
    for at, cells in enumerate(zip(*sample, strict=True)):
        if at in used:
            continue
        codes = _tally(Counter(cells).items())
        side = "side" in wanted and any(_mostly(codes, pair) for pair in _PAIRS_OF_SIDES)
        if side or "event" in wanted and {"trade", "bid", "ask"} & set(codes):
            spares[f"{SPARE}{at}"] = at
    return spares


def settle_spares(
    sheet: Sheet, spares: Mapping[str, int], wanted: Collection[str]
) -> tuple[dict[str, int], list[int]]:
    """Give each spare its role in the sheet, or remove it.

    Returns the positions of the roles found, and of the other columns that may give the side.
    """
    found: dict[str, int] = {}
    doubtful = []
    for key, at in spares.items():
        cells, label = sheet.cells.pop(key), sheet.labels.pop(key)
        codes = _codes(cells)
        role = _role(set(codes))
        # With no row marked as a trade, "quote" is only a word in a column of remarks.
        if role and role in wanted and role not in found and (role == "side" or "trade" in codes):
            sheet.cells[role], sheet.labels[role], found[role] = cells, label, at
        elif _may_be_side(codes):
            doubtful.append(at)
    return found, doubtful


def _role(words: set[str]) -> str | None:
    if words == {"b", "s"} or words and words <= {"buy", "sell"}:
        return "side"
    if "quote" in words or "trade" in words and {"bid", "ask"} & words:
        return "event"
    return None


def _may_be_side(codes: Counter[str]) -> bool:
    if set(codes) in ({"b"}, {"s"}, {"buy"}, {"sell"}):
        return True
    return any(pair <= set(codes) and _mostly(codes, pair) for pair in _PAIRS_OF_SIDES)


def _mostly(codes: Counter[str], pair: set[str]) -> bool:
    """Allows for slips, and for the 0 that stands between 1 and -1."""
    return sum(codes[each] for each in pair) >= 0.9 * (codes.total() - codes["0"])


def _codes(cells: pa.ChunkedArray) -> Counter[str]:
    try:
        counts = pc.value_counts(cells)
    except pa.ArrowNotImplementedError:  # Lists, intervals and the like.
        return Counter()
    if len(counts) > _MOST_CODES or pa.types.is_temporal(cells.type):
        return Counter()
    return _tally((each["values"], each["counts"]) for each in counts.to_pylist())


def _tally(counts: Iterable[tuple[object, int]]) -> Counter[str]:
    """How many cells hold each code, leaving out those that say that no side is known."""
    codes: Counter[str] = Counter()
    for value, count in counts:
        if (spelled := code(value)) not in NO_SIDE:
            codes[spelled] += count
    return codes
