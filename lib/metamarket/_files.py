"""Writing a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


@contextmanager
def atomic_file(name: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A file that takes the place of the one named only if the block ends well."""
    path = Path(name).expanduser()
    target = path.resolve()  # Write through a link, not over it.
    if not target.parent.is_dir():
        raise FileNotFoundError(f"the folder {str(path.parent)!r} does not exist")
    if target.exists() and not target.is_file():
        raise ValueError(f"path must be a file, but {str(path)!r} is a folder or a device")
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(f"{str(path)!r} is read-only")
    partial = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.part")
    try:
        with partial.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
