"""Which layout a table has, and which column plays each role."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from metamarket.tapes.cells.numbers import rough_floats
from metamarket.tapes.cells.times import EPOCH_SECONDS
from metamarket.tapes.files.sheet import Key, Sheet
from metamarket.tapes.files.tables import Table
from metamarket.tapes.layouts.unused import FEW_VALUES, find_roles
from metamarket.tapes.layouts.vendors import GENERIC, LAYOUTS, Layout
from metamarket.tapes.names import NAMES, QUOTE_ROLES, ROLE_OF, normalised, plain, unqualified
from metamarket.tapes.options import Options

_KINDS = {"b": "true|false", "s": "b|s|buy|sell", "o": "m|l|market|limit", " ": ""}


def load_roles(table: Table, options: Options, quotes: bool = False) -> tuple[Layout, Sheet]:
    """The layout, and the cells of each role and of the other columns that have few values."""
    layout, roles = _recognise(table, options, "quote_columns" if quotes else "columns")
    wants_side = options.side not in ("infer", "signed volume")
    positions: dict[Key, int] = {k: at for k, at in roles.items() if k != "side" or wants_side}
    for at, cells in enumerate(zip(*table.sample, strict=True)):
        if at not in roles.values() and len(set(cells)) <= FEW_VALUES and not quotes:
            positions[at] = at
    sheet = load_sheet(table, positions, options)
    # Without names, the layout or the user says which columns count.
    if table.header is not None or isinstance(options.columns, Sequence):
        find_roles(sheet, wants_side)
    if wants_side and options.side is not None and "side" not in sheet.cells:
        raise ValueError(
            f"side={options.side!r} needs a side column, and none was found in {table.name}. "
            "Name it, as in columns={'side': 'its name'}"
        )
    return layout, sheet


def load_sheet(table: Table, positions: dict[Key, int], options: Options) -> Sheet:
    """The columns at these positions, and those that `keep` and `where` name."""
    header = options.columns if isinstance(options.columns, Sequence) else table.header
    header = header or range(len(table.sample[0]))
    own = {name: position(header, at, "keep") for name, at in options.own_columns.items()}
    where = {position(header, at, "where"): kept for at, kept in (options.where or {}).items()}
    sheet = table.load(positions | {at: at for at in (*own.values(), *where)})
    return replace(sheet, own=own, where=where)


def position(header: Sequence[object], column: Key, option: str) -> int:
    if isinstance(column, int | np.integer) and 0 <= column < len(header):
        return int(column)
    for spell in (str, normalised, plain):
        names = [spell(name) for name in header]
        if names.count(spell(column)) == 1:
            return names.index(spell(column))
    named = "" if isinstance(header, range) else f" or one of {header!r:.300}"
    raise ValueError(
        f"{option} asks for {column!r}, which must be a position from 0 to {len(header) - 1}{named}"
    )


def _recognise(table: Table, options: Options, option: str) -> tuple[Layout, dict[str, int]]:
    header, given, width = table.header, options.columns, len(table.sample[0])
    if isinstance(given, Sequence):
        if len(given) > width:
            raise ValueError(f"{option} has {len(given)} names, but {table.name} has {width}")
        header, given = [name or "" for name in given], None
    chosen: dict[str, int | None] = {}
    for key, column in (given or {}).items():
        if role := ROLE_OF.get(plain(key), key if key in NAMES else None):
            at = None if column is None else position(header or range(width), column, option)
            chosen[role] = at
        elif key != "metaorder":
            raise ValueError(f"the keys of {option} must be among {tuple(NAMES)}, not {key!r}")
    needed = ["time", "price", "volume"] if option == "columns" else ["time", "bid", "ask"]
    if header is None:
        layout = GENERIC if set(needed) <= set(chosen) else _by_shape(table, option, needed)
        found = {role: int(at) for role, at in layout.columns.items()} | chosen
    else:
        layout, found = _by_name(table.name, header, chosen, option)
        side = found.get("side")
        # A mark of maker or taker qualifies the vendor's side, not one that the user vouches for.
        if options.side is not None or side is None or plain(header[side]) != "side":
            found.pop("liquidity", None)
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
            f"{table.name} has no column that is clearly the {' or the '.join(missing)} among "
            f"{header!r:.300}. " + ("It holds bars, not single trades" if are_bars else advice)
        )
    return layout, roles


def _by_name(
    table: str, header: list[str], chosen: Mapping[str, int | None], option: str
) -> tuple[Layout, dict[str, int | None]]:
    names = [plain(name) for name in header]
    marked = (each for each in LAYOUTS if each.marks and set(each.marks.split()) <= set(names))
    layout = next(marked, GENERIC)
    roles: dict[str, int | None] = {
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
                    f"{table} has {len(found)} columns that could be the {role}, at positions "
                    f"{found}. Choose one, as in {option}={{{role!r}: {found[0]}}}"
                )
            if found:
                roles[role] = found[0]
                break
    is_best = (bid := roles.get("bid")) is not None and re.match("nbb|best", names[bid])
    if is_best and "venue" not in chosen:
        roles.pop("venue", None)
    if "symbol" not in roles:
        roles.pop("suffix", None)
    # Other vendors also have a column COND, but not the codes of the consolidated tape.
    if "cond" in names and not {"corr", "ex"} & set(names) and "condition" not in chosen:
        roles.pop("condition", None)
    return layout, roles


def _by_shape(table: Table, option: str, needed: list[str]) -> Layout:
    columns = list(zip(*table.sample, strict=True))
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
        f"{table.name} has no header, and its rows, such as {table.sample[0]!r:.200}, fit no known "
        f"layout. Name the columns in order, as in {option}={needed}, with None for one to skip, "
        f"or by role, as in {option}={dict(zip(needed, (0, 3, 2), strict=True))}"
    )


def _kind(cells: Sequence[str], numbers: np.ndarray) -> str:
    """The letter that stands for most of a column in a layout's shape."""
    if 2 * np.count_nonzero(~np.isnan(numbers)) >= len(numbers):
        return "t" if np.nanmedian(numbers) >= EPOCH_SECONDS[0] else "n"
    usual = normalised(max(set(cells), key=cells.count))
    return next((kind for kind, words in _KINDS.items() if re.fullmatch(words, usual)), "x")
