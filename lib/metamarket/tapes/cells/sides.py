"""Columns of codes, and the signs that a side column gives."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from metamarket.tapes.files.sheet import Key, Sheet, distinct, encoded
from metamarket.tapes.names import bytes_prefix, normalised, plain

FEW_VALUES = 30
UNREADABLE = 2
NO_SIDE = set(str.split(",n,none,unknown,neutral,nan,na,n/a,null,<na>,u,?,中性盘,中性", ","))
BUYS = set(str.split("buy buyer bought kauf achat compra acquisto покупка 买 买入 买盘 買 買入"))
SELLS = set(str.split("sell seller sold verkauf vente venta venda продажа 卖 卖出 卖盘 賣 賣出"))
_CLEAR = {"b": 1, "1": 1, "s": -1, "-1": -1} | dict.fromkeys(NO_SIDE, 0)
_CLEAR |= dict.fromkeys(BUYS, 1) | dict.fromkeys(SELLS, -1)


def code(value: object) -> str:
    """One spelling for 1, 1.0, "01", "+1" and " 1 ", and for "Buy" and "BUY."."""
    text = "" if value is None else normalised(value).replace("\N{MINUS SIGN}", "-")
    return re.sub(r"^\+?0*(?=\d)|(?<=\d)[.,]0*$|(?<=[a-z])\.$", "", text)


def rows_where(sheet: Sheet, key: Key, test: Callable[[str], Any]) -> np.ndarray:
    """Whether each row's code passes the test."""
    values, index = encoded(sheet.cells[key])
    return np.array([bool(test(code(value))) for value in values]).take(index)


def coded_columns(sheet: Sheet, keys: list[Key]) -> Iterator[tuple[Key, list[str], np.ndarray]]:
    """Those columns that hold few values: the key, the codes, and each row's index in them."""
    for key in keys:
        kind = sheet.cells[key].type
        if pa.types.is_temporal(kind) or isinstance(kind, pa.ExtensionType):  # Times and ranges.
            continue
        try:
            values, index = distinct(sheet.cells[key])
        except pa.ArrowNotImplementedError:  # Lists and records.
            continue
        if len(values) <= 3 * FEW_VALUES:
            yield key, list(map(code, values)), index


def read_sides(sheet: Sheet, side: str | Mapping[Any, Any] | None, trades: Any) -> np.ndarray:
    """The aggressor in each row of `trades`: +1 buyer, -1 seller, 0 unknown, or UNREADABLE."""
    values, index = encoded(sheet.cells["side"])  # Another symbol's -1 shows what 0 means.
    codes = [code(value) for value in values]
    if isinstance(side, Mapping):
        known = _CLEAR | {"0": 0}
        if unknown := [value for value in side.values() if code(value) not in known]:
            raise ValueError(f"side's values must be 'buy', 'sell' or None, not {unknown[0]!r}")
        prefix = bytes_prefix(values)
        given = {code(key).removeprefix(prefix): known[code(value)] for key, value in side.items()}
        meaning = {"": 0} | given
        sheet.reading.note("side", "by the codes given")
    else:
        meaning = _meaning(sheet, codes, side)
    signs = np.array([meaning.get(each, UNREADABLE) for each in codes], np.int8)[index] * trades
    if UNREADABLE in signs and np.sum(signs == UNREADABLE) > 0.1 * np.sum(trades):
        # Too many to be slips: skipping them would drop one side of the market.
        present = sorted({codes[at] for at in np.unique(index[trades])} - {""})
        advice = (
            f"The column holds {present[:6]}. Say what they mean for the aggressor, as in "
            "side={1: 'buy', 2: 'sell'}, or pass side='infer' to ignore the column"
        )
        raise sheet.fault("side", signs == UNREADABLE, "a buy or a sell", advice)
    if "liquidity" not in sheet.cells:
        return signs
    makers = rows_where(sheet, "liquidity", "maker".__eq__) & (np.abs(signs) == 1)
    if makers.any():
        sheet.reading.count("sides reversed: the maker's", makers.sum())
        sheet.reading.warn(
            f"{sheet.label('liquidity')} marks rows as the maker's, so their sides were reversed. "
            "If these are one account's trades, they are not the market's tape. To keep every side "
            "as written, pass side='taker'"
        )
    return np.where(makers, -signs, signs)


def _meaning(sheet: Sheet, codes: list[str], whose: str | None) -> dict[str, int]:
    """The sign of each code, from whose side it is and from what the column's name asks."""
    name = plain(sheet.column("side"))
    if whose is None and re.search("maker|passive|resting", name):
        whose = "maker"
    elif whose is None and re.search("^is(buy|sell)|taker|aggress|initiat|^(buy|sell)$", name):
        whose = "taker"
    meaning = _CLEAR | ({"0": 0} if "-1" in codes else {})
    if whose:
        # "bid" is a buyer's order to some vendors and a sale at the bid to others.
        meaning |= {"bid": 1, "ask": -1, "a": -1, "offer": -1}
        yes, no = ["true", "t", "yes", "y"], ["false", "f", "no"] + ["n"] * ("y" in codes)
        if not {"-1", "2"} & set(codes):
            yes, no = [*yes, "1"], [*no, "0"]
        sign_of_yes = -1 if re.search("sell|ask", name) and not re.search("buy|bid", name) else 1
        meaning |= dict.fromkeys(yes, sign_of_yes) | dict.fromkeys(no, -sign_of_yes)
    sheet.reading.note("side", "the maker's, so reversed" if whose == "maker" else "the taker's")
    return {key: -sign if whose == "maker" else sign for key, sign in meaning.items()}
