"""One call from a tape to its table of stylised facts and a one-page figure."""

from __future__ import annotations

import html
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure

from metamarket.display.figures import captioned, image_tag
from metamarket.display.output import is_site_build, publish
from metamarket.display.style import STYLE
from metamarket.display.text import html_table, interval
from metamarket.estimators.day import Source, each_day
from metamarket.facts.curves import LEAST_REACH, Curves, measure_curves
from metamarket.facts.figure import draw
from metamarket.facts.table import tabulate
from metamarket.simulation.days import simulate_days
from metamarket.simulation.params import Params, scenario

MODEL_DAYS = 20

_NEEDS_A_KERNEL = "In the notebook, an upload button appears here. This page cannot read files."
_CAPTION = (
    "The curves behind the table, with 95% bands. I is the imbalance of T trades and Δ their price "
    "change. Relative curves are divided by their value at T = 10, or at the end of execution."
)
_ALT = (
    "Eight panels: sign memory, imbalance, signature plot, aggregated impact, covariance, "
    "correlation, and the impact and path of proxy metaorders."
)


@dataclass(frozen=True, repr=False, eq=False)
class Report:
    """A `table` and a `figure`. A notebook shows both, and `print` shows the table."""

    table: pd.DataFrame
    figure: Figure

    def __repr__(self) -> str:
        cells = self._cells()
        return "\n".join([*self._scopes(), "", cells.to_string(index_names=False)])

    def _repr_html_(self) -> str:
        cells = self._cells().reset_index()
        rows = cells.map(html.escape).to_numpy().tolist()
        with mpl.rc_context(STYLE):
            picture = captioned(image_tag(self.figure, _ALT), _CAPTION)
        scopes = "".join(f"<p>{html.escape(scope)}</p>" for scope in self._scopes())
        return scopes + html_table([html.escape(name) for name in cells], rows) + picture

    def _scopes(self) -> list[str]:
        return [f"{label}: {scope}" for label, scope in self.table.attrs["scope"].items()]

    def _cells(self) -> pd.DataFrame:
        rows = self.table.to_dict("records")
        cells = self.table.assign(text=[row["note"] or interval(row) for row in rows])
        by_tape = {label: part for label, part in cells.groupby("tape", sort=False)}
        columns = {label: part["text"].to_numpy() for label, part in by_tape.items()}
        spans = zip(*(part["range"] for part in by_tape.values()), strict=True)
        ranges = ["; ".join(dict.fromkeys(filter(None, each))) for each in spans]
        index = pd.Index(cells["statistic"].unique(), name="statistic")
        return pd.DataFrame(columns | {"measured over": ranges}, index=index)


def report(
    tape: Source,
    beside: Source | Params | str | None = None,
    *,
    seed: int = 0,
    active: float = 2.0,
) -> Report:
    """A tape's stylised facts as a table and a one-page figure, alone or beside another market.

    Parameters
    ----------
    tape, seed, active
        As for `stylised_facts`.
    beside
        A second tape; or parameters or a scenario's name, to simulate 20 days from `seed`. It is
        measured over windows no longer than those of `tape`, so that the two can be compared.

    Returns
    -------
    Report
        A notebook shows it whole. Its `table` has the rows of `stylised_facts` for each tape,
        told apart by the column `tape`. Its `figure` is Matplotlib's: save it with
        ``figure.savefig("facts.pdf")``.

    Examples
    --------
    >>> tape = mm.simulate(mm.scenario("NC-NVD-VF"), days=5, metaorders=2000)
    >>> mm.report(tape, beside="C-VD-VF").table.loc["delta", "tape"].tolist()
    ['Your tape', 'Model C-VD-VF']
    """
    own = measure_curves(tape, seed, active)
    curves: dict[str, Curves] = {"Your tape": own}
    if beside is not None:
        label, days = _second_tape(beside, seed)
        curves[label] = measure_curves(days, seed, active, max(own.reach, LEAST_REACH))
    tables = {label: tabulate(each).assign(tape=label) for label, each in curves.items()}
    table = pd.concat(tables.values())
    table.attrs["scope"] = {label: each.scope for label, each in curves.items()}
    with mpl.rc_context(STYLE):
        return Report(table, draw(curves))


def _second_tape(beside: Source | Params | str, seed: int) -> tuple[str, Source]:
    if isinstance(beside, str):
        return f"Model {beside}", simulate_days(scenario(beside), MODEL_DAYS, seed=seed)
    if isinstance(beside, Params):
        return "Model", simulate_days(beside, MODEL_DAYS, seed=seed)
    days = [day.tape for day in each_day(beside)]
    return "Model" if days and "params" in days[0].attrs else "Other tape", days


def upload(beside: Any = None, **options: Any) -> Any:
    """Show a button that reads files with ``read_tape(files, **options)`` and reports on them.

    `beside` is as for `report`. The files go to the notebook's kernel and are not saved. The
    result is the widget, whose `tape` is the last tape read.
    """
    from IPython.display import display

    from metamarket.facts.uploader import Uploader

    uploader = Uploader(beside, options)
    if is_site_build():
        note = f'<p class="mm-note">{_NEEDS_A_KERNEL}</p>'
        publish({"text/html": note, "text/plain": _NEEDS_A_KERNEL})
    else:
        display(uploader)
    return uploader
