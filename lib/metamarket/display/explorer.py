"""Sliders over a figure: live under a kernel, precomputed on the website."""

from __future__ import annotations

import html
import json
from collections.abc import Callable

from matplotlib.figure import Figure

from .figures import captioned, require_words
from .frames import Frames
from .output import figures_are_off, is_site_build, publish, text_to_html
from .slider import Slider


def _range_input(slider: Slider) -> str:
    readouts = html.escape(json.dumps(slider.readouts))
    return (
        f'<label class="mm-slider"><span>{text_to_html(slider.label)}</span>'
        f'<input type="range" min="0" max="{len(slider.values) - 1}" '
        f'value="{slider.start_index}" autocomplete="off" data-readouts="{readouts}">'
        f"<output>{html.escape(slider.readouts[slider.start_index])}</output></label>"
    )


def _static_page(frames: Frames, caption: str) -> str:
    pictures = "".join(
        f'<div class="mm-frame" data-position="{",".join(map(str, position))}"'
        f"{'' if position == frames.start else ' hidden'}>{frames.image(position)}</div>"
        for position in frames.positions()
    )
    controls = "".join(map(_range_input, frames.sliders.values()))
    return (
        f'<div class="mm-explorer">{captioned(controls + pictures, caption)}'
        '<p class="mm-note">Frames computed by this chapter’s code when the book was '
        "built. In the notebook they are live.</p></div>"
    )


def explore(draw: Callable[..., Figure], *, caption: str, alt: str, **sliders: Slider) -> None:
    """Show ``draw(**values)`` under one slider for each of its arguments.

    Parameters
    ----------
    draw
        Returns a figure. It should fix its own axis limits and seed, so that the eye sees the
        parameter and not the noise.
    caption, alt
        As for `show`. Each frame's `alt` ends with the sliders' values.
    **sliders
        A `Slider` for each argument of `draw`. The website holds a frame for every combination
        of their stops, so one slider with many stops costs less than two with few.

    See Also
    --------
    Slider : The stops of one slider.
    show : One figure that does not move.

    Examples
    --------
    >>> def draw(beta):
    ...     figure, ax = book.panels()
    ...     lag = np.arange(100)
    ...     ax.plot(lag, (1 + lag) ** -beta)
    ...     ax.set_ylim(0, 1)
    ...     return figure
    >>> beta = book.Slider("decay exponent", np.linspace(0, 0.7, 15), start=0.25)
    >>> book.explore(draw, beta=beta, caption="Decay.", alt="A curve falls.")  # doctest: +ELLIPSIS
    LiveExplorer(...
    Decay.
    """
    require_words(caption, alt)
    if not sliders or not all(isinstance(slider, Slider) for slider in sliders.values()):
        raise ValueError(f"sliders={sliders!r}: give at least one, as name=Slider(label, values)")
    if figures_are_off():
        return
    if is_site_build():
        frames = Frames(draw, sliders, alt)
        publish(
            {"text/html": _static_page(frames, caption), "text/plain": alt},
            axes_hold_still=frames.axes_hold_still,
            stops=[slider.readouts for slider in sliders.values()],
        )
    else:
        from IPython.display import display

        from .live import LiveExplorer

        finer = {name: slider.refined() for name, slider in sliders.items()}
        display(LiveExplorer(Frames(draw, finer, alt)))
        publish({"text/html": captioned("", caption), "text/plain": caption})
