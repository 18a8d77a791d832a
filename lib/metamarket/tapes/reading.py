"""One call of `read_tape`: its options, and its record of what was detected and left out."""

from typing import Any, Self, SupportsInt

from metamarket.tapes.options import Options


class Reading(Options):
    """Notes and counts are added up over files, and the warnings are given at the end."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options | {"record": {}, "warnings": {}})
        self.check()

    def aside(self, **changes: Any) -> Self:
        """For a file of quotes, whose rows are neither chosen nor counted as trades are."""
        return type(self)(**vars(self) | {"where": None, "keep": None, "side": "infer"} | changes)

    def note(self, topic: str, text: str) -> None:
        known = self.record.get(topic, "")
        if text and f"; {text}; " not in f"; {known}; ":
            self.record[topic] = f"{known}; {text}" if known else text

    def count(self, topic: str, rows: SupportsInt) -> None:
        if rows:
            self.record[topic] = self.record.get(topic, 0) + int(rows)

    def warn(self, text: str) -> None:
        self.note("warnings", text)
        self.warnings[text] = None
