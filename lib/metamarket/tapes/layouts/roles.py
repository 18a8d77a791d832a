"""Which layout a table has, and which column plays each role."""

import re
from collections.abc import Sequence
from itertools import product

import numpy as np

from metamarket.tapes.cells.numbers import rough_floats
from metamarket.tapes.cells.sides import BUYS, FEW_VALUES, NO_SIDE, SELLS, coded_columns
from metamarket.tapes.cells.times import EPOCH_SECONDS
from metamarket.tapes.files.sheet import Key, Sheet
from metamarket.tapes.layouts.rows import IRREGULAR, QUOTE, TRADE
from metamarket.tapes.layouts.vendors import GENERIC, LAYOUTS, Layout
from metamarket.tapes.names import NAMES, QUOTE_ROLES, ROLE_OF, normalised, plain, unqualified

Roles = dict[str, int | None]  # None marks a role that no column may play.
_KINDS = {"b": "true|false", "s": "b|s|buy|sell", "o": "m|l|market|limit", " ": ""}


def load_roles(sheet: Sheet, option: str = "columns") -> Layout:
    """Load each role, and the other columns of few values. `option` is how users name columns."""
    layout, roles = _recognise(sheet, option)
    side = sheet.reading.side
    wants_side = side not in ("infer", "signed volume")
    positions: dict[Key, int] = {k: at for k, at in roles.items() if k != "side" or wants_side}
    to_check = zip(*sheet.sample, strict=True) if option == "columns" else ()  # Not for quotes.
    for at, cells in enumerate(to_check):
        is_harmless = layout.harmless and re.fullmatch(layout.harmless, plain(sheet.names[at]))
        if at not in roles.values() and not is_harmless and len(set(cells)) <= FEW_VALUES:
            positions[at] = at
    sheet.load(positions)
    # Without names, the layout or the user says which columns count.
    if sheet.header is not None or isinstance(sheet.reading.columns, Sequence):
        _by_content(sheet, wants_side)
    if wants_side and side is not None and "side" not in sheet.cells:
        raise ValueError(
            f"side={side!r} needs a side column, and none was found in {sheet.name}. "
            "Name it, as in columns={'side': 'its name'}"
        )
    return layout


def _recognise(sheet: Sheet, option: str) -> tuple[Layout, dict[str, int]]:
    header, given, width = sheet.header, sheet.reading.columns, len(sheet.names)
    if isinstance(given, Sequence):
        if len(given) > width:
            raise ValueError(f"{option} has {len(given)} names, but {sheet.name} has {width}")
        header, given = [name or "" for name in given], None
    chosen: Roles = {}
    allowed = (*NAMES, "metaorder")
    for key, column in (given or {}).items():
        if (role := ROLE_OF.get(plain(key), key)) not in allowed:
            raise ValueError(f"the keys of {option} must be among {allowed}, not {key!r}")
        chosen[role] = None if column is None else sheet.position(column, option)
    chosen.pop("metaorder", None)  # It is loaded with the columns that the user keeps.
    needed = ["time", "price", "volume"] if option == "columns" else ["time", "bid", "ask"]
    if header is None:
        layout = GENERIC if set(needed) <= set(chosen) else _by_shape(sheet, option, needed)
        found = {role: int(at) for role, at in layout.columns.items()} | chosen
    else:
        layout, found = _by_name(sheet, header, chosen, option)
    roles = {role: at for role, at in found.items() if at is not None}
    if "time" not in roles and "date" in roles:
        roles["time"] = roles.pop("date")
    if option != "columns":
        needed = ["time"] if "mid" in roles else needed
        roles = {k: at for k, at in roles.items() if k not in ("price", "volume", "condition")}
    if missing := [role for role in needed if role not in roles]:
        are_bars = {"open", "high", "low"} <= {plain(name) for name in header or ()}
        advice = f"Name it, as in {option}={{{missing[0]!r}: 'its name'}}"
        raise ValueError(
            f"{sheet.name} has no column that is clearly the {' or the '.join(missing)} among "
            f"{header!r:.300}. " + ("It holds bars, not single trades" if are_bars else advice)
        )
    return layout, roles


def _by_name(sheet: Sheet, header: list[str], chosen: Roles, option: str) -> tuple[Layout, Roles]:
    names = [plain(name) for name in header]
    marked = (each for each in LAYOUTS if each.marks and set(each.marks.split()) <= set(names))
    layout = next(marked, GENERIC)
    roles: Roles = {
        role: header.index(name) if name in header else names.index(plain(name))
        for role, name in layout.columns.items()
    }
    roles = {role: at for role, at in roles.items() if at not in chosen.values()} | dict(chosen)
    spellings = (names, list(map(unqualified, names)))
    for spelling, (role, candidates) in product(spellings, NAMES.items()):
        free = [(name, at) for at, name in enumerate(spelling) if at not in roles.values()]
        for candidate in () if role in roles else candidates.split():
            found = [at for name, at in free if name == candidate]
            if len(found) > 1 and role not in (*QUOTE_ROLES, "venue"):  # A book's top is first.
                raise ValueError(
                    f"{sheet.name} has {len(found)} columns that could be the {role}, at "
                    f"positions {found}. Choose one, as in {option}={{{role!r}: {found[0]}}}"
                )
            if found:
                roles[role] = found[0]
                break
    named = {role: names[at] for role, at in roles.items() if at is not None}
    misleading = {
        "venue": re.match("nbb|best", named.get("bid", "")),  # The quotes span venues already.
        "suffix": "symbol" not in roles,
        # Other vendors also have a column COND, but not the codes of the consolidated tape.
        "condition": "cond" in names and not {"corr", "ex"} & set(names),
        # A mark of maker or taker qualifies the vendor's side, not one that the user vouches for.
        "liquidity": sheet.reading.side is not None or named.get("side") != "side",
    }
    return layout, {k: at for k, at in roles.items() if not misleading.get(k)} | chosen


def _by_content(sheet: Sheet, wants_side: bool) -> None:
    """Find the side, and the column that tells trades from other events, by what they hold."""
    without_role: list[Key] = [key for key in sheet.cells if isinstance(key, int)]
    for key, codes, _ in coded_columns(sheet, without_role):
        words = set(codes) - NO_SIDE
        is_side = words == {"b", "s"} or words and words <= BUYS | SELLS
        role = "side" if is_side and wants_side else ""
        trades = {word for word in words if TRADE.search(word) and not IRREGULAR.search(word)}
        has_quotes = any(QUOTE.search(word) for word in words - trades)
        rest_is_irregular = trades < words and all(map(IRREGULAR.search, words - trades))
        if words in ({"t", "q"}, {"quote"}) or trades - {"t"} and (has_quotes or rest_is_irregular):
            role = "event"
        if role and role not in sheet.cells:
            sheet.cells[role], sheet.positions[role] = sheet.cells[key], sheet.positions[key]


def _by_shape(sheet: Sheet, option: str, needed: list[str]) -> Layout:
    columns = list(zip(*sheet.sample, strict=True))
    numbers = list(map(rough_floats, columns))
    shape = "".join(map(_kind, columns, numbers)).rstrip()

    def jumpiness(layout: Layout, role: str) -> float:
        values = numbers[int(layout.columns[role])]
        steps = np.abs(np.diff(np.log(values[values > 0])))
        return float(np.mean(np.minimum(steps, 1))) if len(steps) else 0.0

    for layout in LAYOUTS if "price" in needed else ():
        if layout.shape and re.fullmatch(layout.shape, shape):
            # Numbers alone could be in either order, but a price moves little from trade to trade.
            is_steady = jumpiness(layout, "price") <= max(0.05, jumpiness(layout, "volume"))
            if is_steady or "b" in layout.shape:
                return layout
    raise ValueError(
        f"{sheet.name} has no header, and its rows, such as {sheet.sample[0]!r:.200}, fit no known "
        f"layout. Name the columns in order, as in {option}={needed}, with None for one to skip, "
        f"or by role, as in {option}={dict(zip(needed, (0, 3, 2), strict=True))}"
    )


def _kind(cells: Sequence[str], numbers: np.ndarray) -> str:
    """The letter that stands for most of a column in a layout's shape."""
    if 2 * np.count_nonzero(~np.isnan(numbers)) >= len(numbers):
        return "t" if np.nanmedian(numbers) >= EPOCH_SECONDS[0] else "n"
    usual = normalised(max(set(cells), key=cells.count))
    return next((kind for kind, words in _KINDS.items() if re.fullmatch(words, usual)), "x")
