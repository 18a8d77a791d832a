"""The record of what one call of `read_tape` detected, inferred and left out."""

from typing import SupportsInt


class Record(dict[str, str | int | float]):
    """Notes and counts, added up over files, and the warnings to give at the end."""

    def __init__(self) -> None:
        self.warnings: dict[str, None] = {}

    def note(self, topic: str, text: str) -> None:
        known = str(self.get(topic, ""))
        if text and f"; {text}; " not in f"; {known}; ":
            self[topic] = f"{known}; {text}" if known else text

    def count(self, topic: str, rows: SupportsInt) -> None:
        if rows:
            self[topic] = int(self.get(topic, 0)) + int(rows)

    def warn(self, text: str) -> None:
        self.note("warnings", text)
        self.warnings[text] = None
