"""One tape's stylised facts: its curves, their table, and the report that shows both."""

from metamarket.facts.table import stylised_facts

__all__ = ["stylised_facts"]
