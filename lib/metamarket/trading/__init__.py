"""Trading in the market: your own orders, what they cost, and data for other tools."""
