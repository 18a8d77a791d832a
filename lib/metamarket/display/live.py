"""An explorer under a running kernel."""

from __future__ import annotations

import html
from typing import Any

import ipywidgets

from .frames import Frames


class LiveExplorer(ipywidgets.VBox):
    """Sliders above a picture that is redrawn when one of them is let go."""

    def __init__(self, frames: Frames) -> None:
        self.frames = frames
        self.sliders = [
            ipywidgets.SelectionSlider(
                description=slider.label,
                options=[(readout, index) for index, readout in enumerate(slider.readouts)],
                value=slider.start_index,
                continuous_update=False,
                style={"description_width": "initial"},
                layout={"width": "min(95%, 36em)"},
            )
            for slider in frames.sliders.values()
        ]
        self.picture = ipywidgets.HTML(frames.image(frames.start))
        super().__init__([*self.sliders, self.picture])
        for slider in self.sliders:
            slider.observe(self._redraw, "value")

    def _redraw(self, _change: Any) -> None:
        try:
            self.picture.value = self.frames.image(tuple(s.value for s in self.sliders))
        except Exception as error:
            # JupyterLab hides a callback's traceback in its log, and a stale picture would lie.
            self.picture.value = f"<pre>{html.escape(f'{type(error).__name__}: {error}')}</pre>"
            raise
