"""One call from a tape to a few sentences, a table of stylised facts and a one-page figure."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

from metamarket._checks import require_matplotlib
from metamarket.calibration.result import Calibration
from metamarket.estimators.day import Source
from metamarket.facts import page
from metamarket.facts.controls import model_like, shuffled
from metamarket.facts.curves import NEEDED_T, Curves, curves_of
from metamarket.facts.points import points
from metamarket.facts.summary import extent, tape_cautions
from metamarket.facts.table import tabulate
from metamarket.simulation.params import Params, scenario

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OWN, SHUFFLED = "Your tape", "Signs shuffled"


@dataclass(frozen=True, repr=False, eq=False)
class Report:
    """A `table`, a `figure` and its `curves`. A notebook shows all, and `print` the text."""

    table: pd.DataFrame
    figure: Figure
    curves: pd.DataFrame = field(default_factory=pd.DataFrame)

    def __repr__(self) -> str:
        return page.as_text(self.table)

    def _repr_html_(self) -> str:
        from metamarket.facts.figure import data_address

        return page.as_html(self.table, data_address(self.figure, dpi=150))

    def to_html(self, title: str = "Stylised facts") -> str:
        """The report as one self-contained page, to be written in UTF-8."""
        from metamarket.facts.figure import data_address, draw

        pictures = data_address(self.figure, 150), data_address(draw(self.curves, columns=1), 200)
        return page.as_page(title, page.as_html(self.table, *pictures))


def report(
    tape: Source,
    beside: Source | Params | Calibration | str | None = None,
    *,
    seed: int = 0,
    active: float = 2.0,
    remove_mean: bool = False,
) -> Report:
    """A tape's stylised facts and their controls, in sentences, a table and a one-page figure.

    Parameters
    ----------
    tape, seed, active, remove_mean
        As for `stylised_facts`.
    beside
        Parameters, a result of `calibrate` or a scenario's name, to simulate from `seed` as many
        days as `tape` has, each with as many trades. Or a second tape, taken as it is. It is
        measured over windows no longer than those of `tape`, so that the two can be compared.

    Returns
    -------
    Report
        A notebook shows it whole, `print` shows its text, and ``to_html()`` gives a page. Its
        `table` has the rows of `stylised_facts` for each tape, told apart by the column `tape`.
        Its `figure` is Matplotlib's: save it with ``figure.savefig("facts.pdf")``. Its `curves`
        are the figure's points, by `tape`, `panel` and `x`.

    See Also
    --------
    stylised_facts : The table alone, which needs no Matplotlib, and how it is measured.
    read_tape : From files of trades to a tape.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Sections 4 and 5.

    Examples
    --------
    >>> tape = mm.simulate(mm.scenario("NC-NVD-VF"), days=5, metaorders=2000)
    >>> mm.report(tape, beside="C-VD-VF").table.loc["delta", "tape"].tolist()
    ['Your tape', 'Model C-VD-VF']
    """
    require_matplotlib("a report", "stylised_facts gives the table without it")
    from metamarket.facts.figure import draw

    beside = beside.params if isinstance(beside, Calibration) else beside
    own = curves_of(tape, seed, active, remove_mean)
    tapes = {OWN: own} | ({} if beside is None else _second_tape(beside, own))
    controls = shuffled(own)
    tables = {
        label: tabulate(curves, controls if curves is own else shuffled(curves))
        for label, curves in tapes.items()
    }
    table = pd.concat([each.assign(tape=label) for label, each in tables.items()])
    summary = dict(tables[OWN].attrs["summary"])
    for label in list(tapes)[1:]:
        summary["What was measured"] += _comparison(label, tapes[label], own)
        # A market simulated to match shares only the flaws of length, which are told already.
        if not isinstance(beside, Params | str) and (cautions := tape_cautions(tapes[label])):
            told = summary.get("What to distrust", "")
            summary["What to distrust"] = f"{told} {label}: {cautions}".lstrip()
    scopes = {label: each.attrs["scope"] for label, each in tables.items()}
    table.attrs = {"scope": scopes, "summary": summary, "reading": own.reading}

    unlinked = controls["signs, not price"]
    by_chance = points(controls["signs"], correlation=unlinked, aggregated=unlinked)
    lines = {OWN: points(own), SHUFFLED: by_chance}
    lines |= {label: points(curves) for label, curves in tapes.items() if label != OWN}
    drawn = pd.concat([each.assign(tape=label) for label, each in lines.items()], ignore_index=True)
    drawn["tape"] = pd.Categorical(drawn["tape"], list(lines))
    return Report(table, draw(drawn), drawn)


def _second_tape(beside: Source | Params | str, own: Curves) -> dict[str, Curves]:
    label = f"Model {beside}" if isinstance(beside, str) else "Model"
    params = scenario(beside) if isinstance(beside, str) else beside
    lengths = list(map(len, own.days))
    days = model_like(lengths, params, own.seed) if isinstance(params, Params) else params
    curves = curves_of(days, own.seed, own.active, own.remove_mean, max(own.longest, NEEDED_T))
    return {label if curves.is_simulated else "Other tape": curves}


def _comparison(label: str, other: Curves, own: Curves) -> str:
    if (other.trades, len(other.days)) == (own.trades, len(own.days)):
        return f" Beside it is a market of the same length ({label})."
    is_alike = len(other.days) == len(own.days) and 0.8 < other.trades / own.trades < 1.25
    caution = "" if is_alike else " The lengths differ, so do not compare the two δ or Y."
    return f" {label}: {extent(other)}{caution}"
