"""What a command prints, and which of its outputs is to blame when writing fails."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache


class WriteError(Exception):
    """Its message names the output that failed, and the cause."""


@contextmanager
def writing(name: str) -> Iterator[None]:
    """Blame this output for any failure of the system within the block."""
    try:
        yield
    except OSError as error:
        raise WriteError(f"cannot write {name}: {error.strerror or error}") from None


def show(result: object) -> None:
    """Print a result, with a question mark for any character that the terminal lacks."""
    encoding = sys.stdout.encoding or "utf-8"
    with writing("to standard output"):
        try:
            print(repr(result).encode(encoding, "replace").decode(encoding), flush=True)
        except OSError:
            with suppress(OSError):  # Or Python would try again at exit, and report it twice.
                sys.stdout.close()
            raise


def tell(message: str) -> None:
    """One line on standard error."""
    print("metamarket:", " ".join(message.splitlines()), file=sys.stderr)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Tell each warning once, without the line of code that raised it."""
    tell_once = cache(tell)  # Python forgets what it has shown whenever its filters change.
    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = lambda message, *_, **__: tell_once(f"warning: {message}")
        yield
