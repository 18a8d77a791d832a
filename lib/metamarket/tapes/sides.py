"""A side column to signs: +1 when the buyer is the aggressor, -1 the seller, 0 unknown."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from metamarket.tapes.names import fold, plain
from metamarket.tapes.sheet import Sheet, distinct

UNREADABLE = 2
NO_SIDE = ("", "n", "none", "unknown", "nan", "na", "n/a", "null", "<na>", "u", "?")

_CLEAR = {
    **dict.fromkeys(("buy", "b", "buyer", "bought", "1"), 1),
    **dict.fromkeys(("sell", "s", "seller", "sold", "-1"), -1),
    **dict.fromkeys(NO_SIDE, 0),
}
# "bid" is a buyer's order to some vendors and a sale at the bid to others, so these codes count
# only once we know whose side the column gives.
_BY_CONVENTION = {
    **dict.fromkeys(("true", "t", "yes", "bid"), 1),
    **dict.fromkeys(("false", "f", "no", "ask", "a", "offer"), -1),
}


def code(value: object) -> str:
    """One spelling for 1, 1.0, "+1" and " 1 ", and for "Buy" and "BUY."."""
    text = "" if value is None else fold(value).replace("\N{MINUS SIGN}", "-")
    return re.sub(r"^\+(?=\d)|(?<=\d)[.,]0*$|(?<=[a-z])\.$", "", text)


def read_sides(sheet: Sheet, side: str | Mapping[Any, Any] | None) -> np.ndarray:
    """The sign of each row, UNREADABLE where the cell is no known code."""
    values, index = distinct(sheet.cells["side"])
    codes = [code(value) for value in values]
    if isinstance(side, Mapping):
        meaning = {"": 0} | {code(key): _given_sign(value) for key, value in side.items()}
        sheet.log.note("side", "by the codes given")
    else:
        name = plain(sheet.labels["side"])
        convention = side or ("maker" if "maker" in name else None)
        if convention is None and re.search("isbuy|taker|aggressor", name):
            convention = "taker"
        flip = -1 if convention == "maker" else 1
        meaning = {key: flip * sign for key, sign in _vocabulary(codes, convention).items()}
        sheet.log.note("side", "the maker's, so reversed" if flip < 0 else "the taker's")
    signs = np.array([meaning.get(each, UNREADABLE) for each in codes], np.int8)[index]
    if UNREADABLE in signs and np.mean(signs == UNREADABLE) > 0.1:
        # Too many to be slips: skipping them would drop one side of the market.
        present = sorted({codes[at] for at in np.unique(index)} - {""})
        raise sheet.fault(
            "side",
            signs == UNREADABLE,
            "a buy or a sell",
            f"The column holds {present[:6]}. Say what they mean for the aggressor, as in "
            "side={1: 'buy', 2: 'sell'}, or pass side='infer' to ignore the column",
        )
    return _for_the_taker(signs, sheet) if "liquidity" in sheet.cells else signs


def _for_the_taker(signs: np.ndarray, sheet: Sheet) -> np.ndarray:
    """Reverse the rows that say they give the maker's side."""
    values, index = distinct(sheet.cells["liquidity"])
    makers = np.array([code(value) == "maker" for value in values])[index] & (np.abs(signs) == 1)
    if makers.any():
        sheet.log.count("sides reversed: the maker's", makers.sum())
        sheet.log.doubt(
            f"{sheet.labels['liquidity']} marks rows as the maker's, so their sides were reversed. "
            "If these are one account's trades, they are not the market's tape. To keep every side "
            "as written, pass side='taker'"
        )
    return np.where(makers, -signs, signs)


def _vocabulary(codes: list[str], convention: str | None) -> dict[str, int]:
    meaning = _CLEAR | (_BY_CONVENTION if convention else {})
    if "-1" in codes:
        meaning["0"] = 0
    elif convention and "2" not in codes:
        meaning["0"] = -1
    return meaning


def _given_sign(value: object) -> int:
    sign = (_CLEAR | {"0": 0}).get(code(value))
    if sign is None:
        raise ValueError(f"the values of side must be 'buy', 'sell' or None, not {value!r}")
    return sign
