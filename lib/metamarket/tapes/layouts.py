"""The vendors' layouts. To support another, add an entry, and its source to book/layouts.md."""

from __future__ import annotations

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
    trade_events: tuple[str, ...] = ("trade",)
    time_unit: str | None = None
    utc: bool = False
    # Prices are multiplied by this if they are all whole, and typically at least `scaled_from`.
    price_scale: float = 1.0
    scaled_from: float = 0.0


GENERIC = Layout("named columns")

LOBSTER = Layout(
    "LOBSTER",
    columns={"time": 0, "event": 1, "volume": 3, "price": 4, "side": 5},
    side="maker",
    trade_events=("4", "5"),  # Executions of visible and of hidden orders.
    time_unit="s",
    price_scale=1e4,
)

# A trade's id can be as large as a time in seconds, hence [nt].
LAYOUTS = (
    Layout(
        "Binance aggTrades",
        shape="[nt]{5}tbb?",
        columns={"price": 1, "volume": 2, "time": 5, "side": 6},
        side="maker",
    ),
    Layout(
        "Binance trades",
        shape="[nt]{4}tbb?",
        columns={"price": 1, "volume": 2, "time": 4, "side": 5},
        side="maker",
    ),
    Layout("Kraken", shape="tn[nt]", columns={"time": 0, "price": 1, "volume": 2}),
    Layout(
        "Kraken", shape="tn[nt]s[ox].*", columns={"time": 0, "price": 1, "volume": 2, "side": 3}
    ),
    Layout(
        "Kraken API", shape="n[nt]tso.*", columns={"price": 0, "volume": 1, "time": 2, "side": 3}
    ),
    Layout("Kraken", marks="timestamp price volume type ordertype misc", columns={"side": "type"}),
    replace(LOBSTER, marks="type orderid direction", columns={"event": "type"}),
    replace(LOBSTER, marks="eventtype orderid direction", columns={"event": "eventtype"}),
    Layout("Binance aggTrades", marks="aggtradeid isbuyermaker"),
    Layout("Binance trades", marks="qty isbuyermaker"),
    Layout("Bybit or BitMEX", marks="tickdirection trdmatchid", utc=True),
    Layout("Tardis", marks="exchange localtimestamp id amount", utc=True),
    Layout("ccxt", marks="takerormaker amount", columns={"liquidity": "takerormaker"}, utc=True),
    Layout(
        "Databento",
        marks="tsevent action",
        columns={"time": "tsevent", "event": "action"},
        side="taker",
        trade_events=("t",),
        utc=True,
        price_scale=1e9,
        scaled_from=1e6,
    ),
)
