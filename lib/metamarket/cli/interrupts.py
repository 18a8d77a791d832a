"""Stopping a command cleanly."""

from __future__ import annotations

import signal
from collections.abc import Iterable, Iterator
from typing import Any


class Interrupts:
    """Turns a request to stop into an exception, so that the writer clears up after itself."""

    def __init__(self) -> None:
        self.received = 0
        codes = [signal.SIGINT, signal.SIGTERM]
        if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
            codes.append(signal.SIGHUP)  # Unless under nohup.
        self._previous = {code: signal.signal(code, self._stop) for code in codes}

    def _stop(self, code: int, frame: Any) -> None:
        if not self.received:  # A second signal must not break into the clearing up.
            self.received = code
            raise KeyboardInterrupt

    def check(self) -> None:
        """Stop now if asked earlier: Numba's compiler can swallow the exception."""
        if self.received:
            raise KeyboardInterrupt

    def watch(self, days: Iterable[Any]) -> Iterator[Any]:
        """The same days, with a `check` before each."""
        for day in days:
            self.check()
            yield day

    def restore(self) -> None:
        for code, handler in self._previous.items():
            signal.signal(code, handler)
