"""Which layout a table has, and which column plays each role."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from itertools import product

import numpy as np

from metamarket.tapes.dialect import NUMBER
from metamarket.tapes.layouts import GENERIC, LAYOUTS, Layout
from metamarket.tapes.log import Log
from metamarket.tapes.names import NAMES, ROLE_OF, bare, fold, plain
from metamarket.tapes.options import Options
from metamarket.tapes.sheet import Sheet
from metamarket.tapes.tables import Table
from metamarket.tapes.times import EPOCH_SECONDS
from metamarket.tapes.unnamed import roles_in_sample, settle_spares, spare_columns

NEEDED = ("time", "price", "volume")
_WITHOUT_A_SIDE_COLUMN = ("infer", "signed volume")
_NAME_THEM = (
    "Name the columns in order, as in columns=['time', 'side', 'volume', 'price'], "
    "or by role, as in columns={'time': 0, 'price': 3, 'volume': 2}"
)


def load_recognised(table: Table, options: Options, log: Log) -> tuple[Layout, Sheet]:
    """The layout, and the cells of the column for each role."""
    layout, positions = _recognise(table, options)
    sought = {"event"} if options.side in _WITHOUT_A_SIDE_COLUMN else {"event", "side"}
    sought -= set(positions)
    spares = spare_columns(table.sample, positions.values(), sought)
    sheet = table.load(positions | spares)
    # Without names, the layout or the user says which columns count. The rest can only be doubted.
    named = table.header is not None or isinstance(options.columns, Sequence)
    found, doubtful = settle_spares(sheet, spares, sought if named else ())
    labels: Sequence[str | int] = table.header or range(len(table.sample[0]))
    log.note("layout", layout.name)
    _record(labels, positions | found, log)
    if "side" not in sought - set(found):
        return layout, sheet
    if options.side is not None:
        raise ValueError(
            f"side={options.side!r} needs a side column, and none was found in {table.name}. "
            "Name it, as in columns={'side': 'its name'}"
        )
    for at in doubtful:
        log.doubt(
            f"signs were inferred, but column {labels[at]!r} may give the side. To use it, "
            f"pass columns={{'side': {labels[at]!r}}}; if it does not, pass side='infer'"
        )
    return layout, sheet


def _record(labels: Sequence[str | int], positions: dict[str, int], log: Log) -> None:
    log.note("columns", ", ".join(f"{role} = {labels[at]}" for role, at in positions.items()))
    unused = [str(label) for at, label in enumerate(labels) if at not in positions.values()]
    log.note("columns not used", textwrap.shorten(", ".join(unused), 200))


def _recognise(table: Table, options: Options) -> tuple[Layout, dict[str, int]]:
    """The layout, and the position of each column that the names or the first rows identify."""
    header, given = table.header, options.columns
    if isinstance(given, Sequence):
        if len(given) > len(table.sample[0]):
            raise ValueError(
                f"columns has {len(given)} names, but {table.name} has only "
                f"{len(table.sample[0])} columns"
            )
        header, given = [name or "" for name in given], None
    chosen = {_role(key): _position(table, column) for key, column in (given or {}).items()}
    if header is None:
        layout = GENERIC if set(NEEDED) <= set(chosen) else _by_shape(table)
        positions = {role: int(at) for role, at in layout.columns.items()} | chosen
    else:
        names = [plain(name) for name in header]
        marked = (each for each in LAYOUTS if each.marks and set(each.marks.split()) <= set(names))
        layout = next(marked, GENERIC)
        positions = _by_name(table, names, layout, chosen)
        # A mark of maker or taker qualifies the vendor's side, not one that the user vouches for.
        if (
            options.side is not None
            or "side" not in positions
            or names[positions["side"]] != "side"
        ):
            positions.pop("liquidity", None)
    if "time" not in positions and "date" in positions:
        positions["time"] = positions.pop("date")
    if missing := [role for role in NEEDED if role not in positions]:
        candles = {"open", "high", "low"} <= {plain(name) for name in header or ()}
        advice = f"Name it, as in columns={{{missing[0]!r}: 'its name'}}"
        raise ValueError(
            f"{table.name} has no column that is clearly the {' or the '.join(missing)} among "
            f"{header!r:.300}. "
            + ("It holds bars, and a tape needs single trades" if candles else advice)
        )
    if options.side in _WITHOUT_A_SIDE_COLUMN:
        positions.pop("side", None)
    return layout, positions


def _role(key: str) -> str:
    if plain(key) not in ROLE_OF:
        raise ValueError(f"the keys of columns must be among {tuple(NAMES)}, not {key!r}")
    return ROLE_OF[plain(key)]


def _position(table: Table, column: str | int) -> int:
    width = len(table.sample[0])
    if isinstance(column, int | np.integer) and 0 <= column < width:
        return int(column)
    for spell in (str, fold, plain):
        names = [spell(name) for name in table.header or ()]
        if names.count(spell(column)) == 1:
            return names.index(spell(column))
    named = f" or one of {table.header!r:.300}" if table.header else ""
    raise ValueError(
        f"columns asks for {column!r}, but for {table.name} it must be a position from 0 to "
        f"{width - 1}{named}"
    )


def _by_name(
    table: Table, names: list[str], layout: Layout, chosen: dict[str, int]
) -> dict[str, int]:
    positions = {role: names.index(str(name)) for role, name in layout.columns.items()} | chosen
    for spelling, (role, candidates) in product((names, list(map(bare, names))), NAMES.items()):
        free = [(name, at) for at, name in enumerate(spelling) if at not in positions.values()]
        for candidate in () if role in positions else candidates.split():
            found = [at for name, at in free if name == candidate]
            if len(found) > 1:
                raise ValueError(
                    f"{table.name} has {len(found)} columns that could be the {role}, at positions "
                    f"{found}. Choose one, as in columns={{{role!r}: {found[0]}}}"
                )
            if found:
                positions[role] = found[0]
                break
    return positions | {
        role: at for role, at in roles_in_sample(table.sample).items() if role not in positions
    }


def _by_shape(table: Table) -> Layout:
    shapes = ["".join(map(_kind, row)).rstrip() for row in table.sample]
    shape = max(shapes, key=shapes.count)
    for layout in LAYOUTS:
        if layout.shape and re.fullmatch(layout.shape, shape) and _is_plausible(table, layout):
            return layout
    raise ValueError(
        f"{table.name} has no header, and its rows, such as {table.sample[0]!r:.200}, fit no known "
        f"layout. {_NAME_THEM}"
    )


def _kind(cell: str) -> str:
    if fold(cell) in ("true", "false"):
        return "b"
    if fold(cell) in ("b", "s", "buy", "sell"):
        return "s"
    if fold(cell) in ("m", "l", "market", "limit"):
        return "o"
    if not NUMBER.fullmatch(cell):
        return "x" if cell.strip() else " "
    return "t" if _rough_number(cell) >= EPOCH_SECONDS[0] else "n"


def _rough_number(cell: str) -> float:
    text = re.sub(r"[\s']", "", cell)
    # Of several marks, only a last one that differs from the rest can be the decimal mark.
    marks = re.findall("[.,]", text)
    decimals = len(marks) == 1 or len(set(marks)) == 2
    try:
        return float(re.sub("[.,](?=.*[.,])" if decimals else "[.,]", "", text).replace(",", "."))
    except ValueError:
        return np.nan


def _is_plausible(table: Table, layout: Layout) -> bool:
    """Bare numbers could be in either order, but a price moves little from trade to trade."""

    def jumpiness(role: str) -> float:
        values = np.array([_rough_number(row[int(layout.columns[role])]) for row in table.sample])
        steps = np.abs(np.diff(np.log(values[values > 0])))
        return float(np.mean(np.minimum(steps, 1))) if len(steps) else 0.0

    return "b" in layout.shape or jumpiness("price") <= max(0.05, jumpiness("volume"))
