"""The column names that people and vendors use for each role."""

import re
import unicodedata

# For each role, the best name first: `amount` is a value in money when there is also a `qty`.
NAMES = {
    "time": "timemsc timestamp tsevent transacttime tradetime datetime dateandtime time ts unix "
    "unixtime epoch exchangetime eventtime createdtime createdat executedat siptimestamp timem t "
    "dt localtime gmttime",
    "date": "date tradedate day tradingday tradingdate",
    "price": "price tradeprice px prc lastprice last rate p",
    "volume": "size qty quantity tradesize shares lastsize sz volume vol amount q v",
    "side": "aggressorside aggressor initiator takerside isbuyermaker buyermaker buyerismaker "
    "wasthebuyerthemaker makerside side tradeside sign tradesign buysell direction isbuy issell",
    "bid": "nbb bestbid bestbidprice bid bidprice bidpx bidpx00 bidprc bid1 bidprice1 bid1price "
    "l1bidprice bidsprice bp geld",
    "ask": "nbo bestask bestaskprice bestoffer bestofr bestofferprice ask askprice askpx askpx00 "
    "askprc ask1 askprice1 ask1price l1askprice asksprice offer offerprice offerpx ofr ap "
    "brief",
    "mid": "mid midprice midpoint midquote",
    "symbol": "symbol ticker sym symroot ric instrument instrumentname pair productid instrumentid",
    "suffix": "symsuffix symbolsuffix suffix shareclass",
    "venue": "ex exchange venue exch exchangeid publisherid marketcenter mic",
    "condition": "trscond salecondition cond",
    "correction": "trcorr tradecorrectionindicator corr",
}
ROLE_OF = {name: role for role, names in NAMES.items() for name in names.split()}
REQUIRED = ("day", "timestamp", "sign", "volume", "price")
TAPE_COLUMNS = (*REQUIRED, "trade_price")
QUOTE_ROLES = ("bid", "ask", "mid")
NUMERIC_ROLES = ("price", "volume", *QUOTE_ROLES)
_BYTES = re.compile(r"\s*b'(.*)'\s*")
_BEYOND_ASCII = re.compile(r"(?i)(\\x[89a-f][\da-f])+")  # As Python spells such bytes.
_QUALIFIED = re.compile(
    r"(?:trade[ds]?|trading|execution|executed|exec|transaction|deal|fill|last|base|unix|utc"
    r"|(?:px|l1|level1|top)(?=bid|ask|offer))?(.+?)"
    r"(?:(?<=bid|ask)0|[mun]?s|utc|gmt|usd[tc]?|eur|gbp|jpy|btc|eth|base|traded)?"
)


def normalised(text: object) -> str:
    """A cell without its letter case, width or padding, or the b'' that Python puts round bytes."""
    cell = spelled[1] if (spelled := _BYTES.fullmatch(str(text))) else str(text)
    cell = _BEYOND_ASCII.sub(_as_letters, cell)
    return unicodedata.normalize("NFKC", cell).casefold().strip(" \t\r\n\0\"'")


def _as_letters(escapes: re.Match[str]) -> str:
    """Bytes that are not UTF-8 keep their spelling, so that different codes stay different."""
    return bytes.fromhex(escapes[0].lower().replace("\\x", "")).decode(errors="backslashreplace")


def bytes_prefix(cells: list[object]) -> str:
    """What to take off a user's name for these cells: older programs call the bytes b'A' "b'a"."""
    return "b'" if any(_BYTES.fullmatch(str(cell)) for cell in cells) else ""


def plain(name: object) -> str:
    """A column name without its unit, its translation or its punctuation.

    >>> plain(" Trade_Price (USD)"), plain("size/数量")
    ('tradeprice', 'size')
    """
    return re.sub(r"(?s)(?<=.)[(\[].*[)\]]|(?<=[a-z]) ?/.*[^ -~].*|[\W_]", "", normalised(name))


def unqualified(name: str) -> str:
    """A plain name without the words that only qualify it.

    >>> [unqualified(name) for name in ("executedquantity", "timestampns", "pricechange")]
    ['quantity', 'timestamp', 'pricechange']
    """
    match = _QUALIFIED.fullmatch(name)
    return match[1] if match and len(match[1]) > 1 else name
