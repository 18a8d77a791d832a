"""The pictures of an explorer."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import Any

from matplotlib.figure import Figure

from .figures import image_tag
from .slider import Slider

Position = tuple[int, ...]


class Frames:
    """The pictures of one explorer, each drawn once, all with the layout of the first."""

    def __init__(self, draw: Callable[..., Figure], sliders: dict[str, Slider], alt: str) -> None:
        self.draw, self.sliders, self.alt = draw, sliders, alt
        self.start = tuple(slider.start_index for slider in sliders.values())
        self.axes_hold_still = True
        self._images: dict[Position, str] = {}
        self._layout: list[Any] = []
        self._limits: list[Any] = []
        self.image(self.start)

    def positions(self) -> list[Position]:
        """Every combination of the sliders, the last one moving fastest."""
        return list(itertools.product(*(range(len(s.values)) for s in self.sliders.values())))

    def image(self, position: Position) -> str:
        """The ``<img>`` for one position of the sliders."""
        if position not in self._images:
            self._images[position] = self._render(position)
        return self._images[position]

    def _render(self, position: Position) -> str:
        chosen = list(zip(self.sliders.items(), position, strict=True))
        figure = self.draw(**{name: slider.values[i] for (name, slider), i in chosen})
        if not isinstance(figure, Figure):
            raise ValueError(f"draw returned {figure!r}: it must return a matplotlib Figure")
        # Reusing the layout keeps the panels from shifting, and halves the time to draw.
        if len(figure.axes) == len(self._layout):
            figure.set_layout_engine("none")
            for axes, box in zip(figure.axes, self._layout, strict=True):
                axes.set_position(box)
        setting = ", ".join(f"{slider.label} = {slider.readouts[i]}" for (_, slider), i in chosen)
        image = image_tag(figure, f"{self.alt} ({setting.replace('$', '')})")
        limits = [(axes.get_xlim(), axes.get_ylim()) for axes in figure.axes]
        if position == self.start:
            self._layout = [axes.get_position(original=True) for axes in figure.axes]
            self._limits = limits
        self.axes_hold_still &= limits == self._limits
        return image
