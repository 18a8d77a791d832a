"""The column names that people and vendors use for each role."""

from __future__ import annotations

import re
import unicodedata

# For each role, the best name first: `amount` is a value in money when there is also a `qty`.
NAMES = {
    "time": "timestamp tsevent transacttime tradetime datetime time ts unix unixtime epoch "
    "exchangetime eventtime createdtime createdat executedat siptimestamp timem t",
    "date": "date tradedate day",
    "price": "price tradeprice px prc lastprice last rate p",
    "volume": "size qty quantity tradesize shares lastsize sz volume vol amount q v",
    "side": "aggressorside aggressor initiator takerside isbuyermaker buyermaker buyerismaker "
    "wasthebuyerthemaker makerside side tradeside sign tradesign buysell direction isbuy",
    "bid": "bid bidprice bestbid bidpx bidpx00 bestbidprice",
    "ask": "ask askprice bestask askpx askpx00 bestaskprice offer",
    "mid": "mid midprice midpoint",
    "symbol": "symbol ticker sym symroot ric instrument instrumentname pair productid instrumentid",
}
ROLE_OF = {name: role for role, names in NAMES.items() for name in names.split()}
NUMERIC_ROLES = ("price", "volume", "bid", "ask", "mid")
SPARE = "spare column "  # Begins the key of a column that is loaded before its role is known.
_QUALIFIED = re.compile(
    r"(?:trade[ds]?|execution|executed|exec|transaction|deal|fill|last|base|unix|utc)?(.+?)"
    r"(?:[mun]?s|utc|gmt|usd[tc]?|eur|gbp|jpy|btc|eth|base|traded)?"
)


def fold(text: object) -> str:
    """A cell without its letter case, width or padding."""
    return unicodedata.normalize("NFKC", str(text)).casefold().strip(" \t\r\n\0\"'")


def plain(name: object) -> str:
    """A column name without its unit or punctuation.

    >>> plain(" Trade_Price (USD)")
    'tradeprice'
    """
    return re.sub(r"(?s)(?<=.)[(\[].*[)\]]|[\W_]", "", fold(name))


def bare(name: str) -> str:
    """A plain name without the words that only qualify it.

    >>> [bare(name) for name in ("executedquantity", "timestampns", "priceusd", "pricechange")]
    ['quantity', 'timestamp', 'price', 'pricechange']
    """
    match = _QUALIFIED.fullmatch(name)
    return match[1] if match and len(match[1]) > 1 else name
