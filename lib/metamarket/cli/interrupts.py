"""Stopping a command cleanly."""

from __future__ import annotations

import signal
from collections.abc import Iterable, Iterator
from typing import Any


class Interrupts:
    """Turns a request to stop into an exception, so that the writer clears up after itself."""

    def __init__(self) -> None:
        self.received = 0
        numbers = [signal.SIGINT, signal.SIGTERM]
        if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
            numbers.append(signal.SIGHUP)  # Unless under nohup.
        self._previous = {number: signal.signal(number, self._stop) for number in numbers}

    def _stop(self, number: int, frame: Any) -> None:
        if not self.received:  # A second signal must not break into the clearing up.
            self.received = number
            raise KeyboardInterrupt

    def watch(self, days: Iterable[Any]) -> Iterator[Any]:
        """Stop between days too: Numba's compiler can swallow the exception."""
        for day in days:
            if self.received:
                raise KeyboardInterrupt
            yield day

    def restore(self) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler)
