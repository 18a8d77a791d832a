"""Figures with a caption and alternative text."""

from __future__ import annotations

import base64
import html
import io

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from .output import figures_are_off, is_site_build, publish, text_to_html

# Drawn at more pixels than it is shown at, to stay sharp on dense screens.
DRAWN_DPI, SHOWN_DPI = 170, 100


def require_words(caption: str, alt: str) -> None:
    """Refuse a figure that a reader could not place, or a screen reader describe."""
    for name, text in (("caption", caption), ("alt", alt)):
        if not isinstance(text, str) or not text.strip():
            raise ValueError(f"{name}={text!r}: every figure needs a sentence here")


def close(figure: Figure) -> None:
    """Free a figure, and stop Jupyter from showing it a second time."""
    from matplotlib import pyplot

    pyplot.close(figure)


def image_tag(figure: Figure, alt: str) -> str:
    """Draw a figure into a self-contained ``<img>``, and close it."""
    close(figure)
    figure.set_dpi(DRAWN_DPI)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    encoded = io.BytesIO()
    if is_site_build():
        kind = "webp"
        picture.save(encoded, kind, quality=88, method=2)
    else:
        kind = "png"
        picture.save(encoded, kind, compress_level=2)
    width, height = (round(inches * SHOWN_DPI) for inches in figure.get_size_inches())
    return (
        f'<img src="data:image/{kind};base64,{base64.b64encode(encoded.getvalue()).decode()}" '
        f'alt="{html.escape(alt)}" width="{width}" height="{height}" '
        'style="max-width:100%;height:auto">'
    )


def captioned(content: str, caption: str) -> str:
    """The HTML of a figure: `content` above its caption."""
    return (
        f'<figure class="mm-figure" style="margin-inline:0">{content}'
        f"<figcaption>{text_to_html(caption)}</figcaption></figure>"
    )


def show(figure: Figure, *, caption: str, alt: str) -> None:
    """Show a figure. `caption` may hold ``$maths$``; `alt` says what it looks like.

    See Also
    --------
    panels : Makes a figure at the book's width.
    explore : A figure under sliders.

    Examples
    --------
    >>> figure, ax = book.panels()
    >>> lines = ax.plot(np.sqrt(np.arange(100)))
    >>> book.show(figure, caption="The square-root law.", alt="A curve rises ever more slowly.")
    A curve rises ever more slowly.
    """
    require_words(caption, alt)
    if figures_are_off():
        close(figure)
    else:
        publish({"text/html": captioned(image_tag(figure, alt), caption), "text/plain": alt})
