"""The vendors' layouts. To support another, add an entry, and its source to book/layouts.md."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Layout:
    """What the column names alone do not tell.

    A layout with a header is recognised by its `marks`, which are plain column names. One without
    is recognised by its `shape`, a regular expression with one letter for each cell of a row:
    t for a time since 1970, n for any other number, b for true or false, s for a buy or a sell,
    o for a market or a limit order, x for other text.
    """

    name: str
    marks: str = ""
    shape: str = ""
    columns: Mapping[str, str | int] = field(default_factory=dict)
    side: str | None = None
    trade_events: str = ""  # A regular expression for the event column.
    hidden_event: str | None = None  # Fills that may all be given one side, whatever theirs was.
    harmless: str = ""  # A regular expression for columns that need no check, so are not read.
    time_unit: str | None = None
    utc: bool = False
    # Prices are multiplied by this if they are all whole, and typically at least `scaled_from`.
    price_scale: float = 1.0
    scaled_from: float = 0.0


def _in_order(roles: str) -> dict[str, int]:
    return {role: at for at, role in enumerate(roles.split()) if role != "-"}


GENERIC = Layout("named columns")
_BINANCE = Layout("Binance trades", side="maker")
_AGGREGATED = Layout("Binance aggTrades", side="maker")
LOBSTER = Layout(
    "LOBSTER",
    columns=_in_order("time event - volume price side"),
    side="maker",
    trade_events="4|5",  # Executions of visible and of hidden orders.
    hidden_event="5",
    time_unit="s",
    price_scale=1e4,
)

# A trade's id can be as large as a time in seconds, hence [nt].
LAYOUTS = (
    replace(_AGGREGATED, shape="[nt]{5}tbb?", columns=_in_order("- price volume - - time side")),
    replace(_BINANCE, shape="[nt]{4}tbb?", columns=_in_order("- price volume - time side")),
    Layout("Kraken", shape="tn[nt]", columns=_in_order("time price volume")),
    Layout("Kraken", shape="tn[nt]s[ox].*", columns=_in_order("time price volume side")),
    Layout("Kraken API", shape="n[nt]tso.*", columns=_in_order("price volume time side")),
    Layout("Kraken", marks="timestamp price volume type ordertype misc", columns={"side": "type"}),
    replace(LOBSTER, marks="type orderid direction", columns={"event": "type"}),
    replace(LOBSTER, marks="eventtype orderid direction", columns={"event": "eventtype"}),
    Layout("Binance aggTrades", marks="aggtradeid isbuyermaker"),
    Layout("Binance trades", marks="qty isbuyermaker"),
    Layout("Binance API", marks="p q t m", columns={"time": "T", "side": "m"}, side="maker"),
    Layout("Polygon or Alpaca", marks="t p s x", columns={"volume": "s", "venue": "x"}),
    Layout("TAQ", marks="trscond trsource", harmless="trstopind|trsource|trrf"),
    Layout("Coinbase feed", marks="makerorderid takerorderid side", side="maker"),
    Layout(
        "Bybit or BitMEX",
        marks="tickdirection trdmatchid",
        harmless="tickdirection|trdmatchid",
        utc=True,
    ),
    Layout("Tardis", marks="exchange localtimestamp id amount", utc=True),
    Layout("ccxt", marks="takerormaker amount", columns={"liquidity": "takerormaker"}, utc=True),
    Layout(
        "Databento",
        marks="tsevent action",
        columns={"time": "tsevent", "event": "action"},
        side="taker",
        trade_events="t",
        harmless="depth|flags|side|tsindelta|(bid|ask).*",
        utc=True,
        price_scale=1e9,
        scaled_from=1e6,
    ),
)

# The codes of the US consolidated tape (TAQ), by role: why a row is not an ordinary trade.
OUT_OF_HOURS = "out of hours"
NOT_ORDINARY = (
    ("correction", "[789]|1[012]", "cancellations and corrections"),
    ("condition", ".*[mq9].*", "repeats of the official open or close"),
    ("condition", ".*[o56x].*", "auctions"),
    ("condition", ".*[bcghnpruvwz47].*", "priced away from the market, or reported late"),
    ("condition", ".*t.*", OUT_OF_HOURS),
)
