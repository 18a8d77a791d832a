import numpy as np
import pytest
from bs4 import BeautifulSoup
from matplotlib import pyplot

from metamarket import display as book
from metamarket.display.frames import Frames

WORDS = {"caption": "A line of slope $s<9$", "alt": 'A "straight" line'}


def line(slope, offset=0, limits=(0, 9)):
    figure, axes = book.panels(figsize=(2, 1.5))
    axes.plot([offset, offset + 1 / slope])
    axes.set_ylim(limits)
    return figure


def test_a_figure_carries_its_words_and_is_closed(shown):
    figure = line(1)
    book.show(figure, **WORDS)
    page = BeautifulSoup(shown[0]["text/html"], "html.parser")
    assert page.img["alt"] == WORDS["alt"]
    assert page.figcaption.span.text == r"\(s<9\)"
    assert not pyplot.fignum_exists(figure.number)


def test_the_site_gets_one_frame_for_each_combination(shown, monkeypatch):
    monkeypatch.setenv("METAMARKET_SITE_BUILD", "1")
    slope, offset = book.Slider("s", [1, 2, 3], start=2), book.Slider("o", [0, 5])
    book.explore(line, **WORDS, slope=slope, offset=offset)
    frames = BeautifulSoup(shown[0]["text/html"], "html.parser").select(".mm-frame")
    assert len({frame.img["src"] for frame in frames}) == 6
    (visible,) = [frame for frame in frames if not frame.has_attr("hidden")]
    assert visible["data-position"] == "1,0"
    assert visible.img["alt"].endswith("(s = 2, o = 0)")


def test_a_live_slider_redraws_and_does_not_hide_an_error(shown):
    book.explore(line, **WORDS, slope=book.Slider("s", [0, 1, 2], start=1))
    explorer = shown[0]
    first = explorer.picture.value.split("alt=")[0]
    explorer.sliders[0].value = 2
    assert explorer.picture.value.split("alt=")[0] != first
    with pytest.raises(ZeroDivisionError):
        explorer.sliders[0].value = 0
    assert "ZeroDivisionError" in explorer.picture.value
    pyplot.close("all")


def test_only_a_kernel_gets_the_finer_stops(shown, monkeypatch):
    slope = book.Slider("s", [1.0, 2.0, 3.0], start=2, finer=4)
    book.explore(line, **WORDS, slope=slope)
    (live,) = shown[0].sliders
    assert len(live.options) == 9 and live.label == "2" and live.options[1][0] == "1.25"
    monkeypatch.setenv("METAMARKET_SITE_BUILD", "1")
    book.explore(line, **WORDS, slope=slope)
    assert shown[-1]["text/html"].count("<img") == 3


@pytest.mark.parametrize(
    ("values", "finer", "readouts"),
    [
        (np.arange(-0.3, 0.15, 0.1), 1, "−0.3 −0.2 −0.1 0 0.1"),
        ([1, 2, 10], 4, "1 2 4 6 8 10"),
        ([1.0, 1.05], 4, "1 1.0125 1.025 1.0375 1.05"),
        (np.geomspace(1, 10, 3), 1, "1 3.16 10"),
        ([1e-18, 1e-9, 1.0], 1, "1e−18 1e−09 1"),
    ],
)
def test_stops_are_readable(values, finer, readouts):
    assert book.Slider("s", values, finer=finer).refined().readouts == readouts.split()


def test_a_start_is_found_despite_rounding():
    assert book.Slider("s", np.arange(0, 1, 0.1), start=0.3).start_index == 3


@pytest.mark.parametrize(("limits", "still"), [((0, 9), True), (None, False)])
def test_moving_axes_are_noticed(limits, still):
    frames = Frames(lambda s: line(s, limits=limits), {"s": book.Slider("s", [1, 2])}, "A line")
    frames.image((1,))
    assert frames.axes_hold_still is still


def test_nothing_is_drawn_when_figures_are_off(shown, monkeypatch):
    monkeypatch.setenv("METAMARKET_NO_FIGURES", "1")
    book.explore(line, **WORDS, slope=book.Slider("s", [0, 0.0]))
    book.show(line(1), **WORDS)
    assert shown == []


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: book.Slider("s", [1]), "at least two"),
        (lambda: book.Slider("s", [1, 2], start=3), "start=3"),
        (lambda: book.explore(line, **WORDS, slope=[1, 2]), "name=Slider"),
        (lambda: book.explore(lambda s: None, **WORDS, s=book.Slider("s", "ab")), "must return"),
        (lambda: book.show(None, caption="A line", alt=" "), "alt=' '"),
        (lambda: book.Slider("s", [1, 2], finer=0), "finer"),
        (lambda: book.Slider("s", "ab", finer=2), "finer=2"),
        (lambda: book.panels(1, 3), "cols=3"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
