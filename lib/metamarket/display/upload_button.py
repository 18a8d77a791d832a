"""A notebook's button for a reader's own files."""

from __future__ import annotations

from typing import Any

from .output import is_site_build, publish

_NEEDS_A_KERNEL = "In the notebook, an upload button appears here. This page cannot read files."


def upload(beside: Any = None, **options: Any) -> Any:
    """Show a button that reads files with ``read_tape(files, **options)`` and reports on them.

    `beside` is as for `report`. The files go to the notebook's kernel and are not saved. The
    result is the widget, whose `tape` is the last tape read.

    See Also
    --------
    metamarket.read_tape : The options, and the files that can be read.
    metamarket.report : What is shown.

    Examples
    --------
    >>> button = book.upload(beside="C-VD-VF", timezone="America/New_York")  # doctest: +ELLIPSIS
    Uploader(...
    >>> button.tape is None  # until a file is chosen
    True
    """
    from IPython.display import display

    from .uploader import Uploader

    uploader = Uploader(beside, options)
    if is_site_build():
        note = f'<p class="mm-note">{_NEEDS_A_KERNEL}</p>'
        publish({"text/html": note, "text/plain": _NEEDS_A_KERNEL})
    else:
        display(uploader)
    return uploader
