import nbformat
import numpy as np
import pandas as pd
import pytest
from nbclient import NotebookClient

import metamarket as mm
from metamarket import _running
from metamarket.simulation import days as days_module

PARAMS = mm.scenario("C-VD-VF")


def test_schema():
    tape = mm.simulate(PARAMS, days=2, metaorders=50)
    assert tape.dtypes.astype(str).to_dict() == {
        "day": "int64",
        "timestamp": "datetime64[ns]",
        "sign": "int64",
        "volume": "float64",
        "price": "float64",
        "metaorder": "int64",
        "rank": "int64",
        "start": "datetime64[ns]",
        "beta": "float64",
    }
    assert tape.groupby("day").price.first().tolist() == [0, 0]
    assert mm.Params(**tape.attrs["params"]) == PARAMS


def test_a_day_depends_on_neither_days_nor_workers():
    tape = mm.simulate(PARAMS, days=7, metaorders=300, seed=4)
    pd.testing.assert_frame_equal(
        tape, mm.simulate(PARAMS, days=7, metaorders=300, seed=4, workers=3), check_exact=True
    )
    lazy = mm.simulate_days(PARAMS, days=7, metaorders=300, seed=4, workers=2)
    pd.testing.assert_frame_equal(tape, pd.concat(lazy, ignore_index=True), check_exact=True)
    for days in (1, 3):
        fewer = mm.simulate(PARAMS, days=days, metaorders=300, seed=4)
        pd.testing.assert_frame_equal(tape[tape.day < days], fewer, check_exact=True)


def test_seeds_share_no_days():
    tapes = [mm.simulate(PARAMS, days=3, metaorders=10, seed=seed) for seed in range(3)]
    assert pd.concat(tapes).volume.nunique() == 90


def test_joining_grows_past_its_first_guess():
    parts = [{"day": np.full(5, day)} for day in range(4)]
    assert days_module._join(parts, room=3)["day"].tolist() == np.repeat(range(4), 5).tolist()


@pytest.mark.parametrize(("nu", "phi"), [(1.5e-3, 2e-3), (1e-7, 1e-9), (1e3, 1e3), (1, 1e-30)])
@pytest.mark.parametrize("metaorders", [1, 2, 2000])
def test_time_never_runs_backwards(nu, phi, metaorders):
    tape = mm.simulate(mm.scenario("C-VD-VF", nu=nu, phi=phi), days=3, metaorders=metaorders)
    assert tape.timestamp.is_monotonic_increasing
    assert tape.start.nunique() == tape.metaorder.nunique() == 3 * metaorders
    assert (tape.groupby(tape.timestamp.dt.date).day.nunique() == 1).all()
    assert np.isfinite(tape.price).all()


def test_children_after_the_close_are_dropped():
    tape = mm.simulate(mm.scenario("NC-NVD-VF", mu_m=0.5, phi=1e-4), metaorders=1500)
    elapsed = tape.timestamp.max() - pd.Timestamp("2000-01-03 09:30")
    assert pd.Timedelta(seconds=990) < elapsed <= pd.Timedelta(seconds=1000)


@pytest.mark.parametrize("name", mm.SCENARIOS)
def test_both_methods_give_the_same_market(name):
    fast = mm.simulate(mm.scenario(name), metaorders=400)
    direct = mm.simulate(mm.scenario(name), metaorders=400, method="direct")
    pd.testing.assert_frame_equal(fast.drop(columns="price"), direct.drop(columns="price"))
    assert (fast.price - direct.price).abs().max() <= 1e-6 * direct.price.std()


@pytest.mark.parametrize("simulate", [mm.simulate, mm.simulate_days])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"days": 0}, "days must be a whole number"),
        ({"days": 1.5}, "days"),
        ({"metaorders": -1}, "metaorders"),
        ({"metaorders": 10**13}, "simulate_days"),
        ({"seed": None}, "seed"),
        ({"workers": 0}, "workers"),
        ({"method": "exact"}, "method"),
        ({"days": 200_000, "metaorders": 1}, "2262"),
        ({"params": "C-VD"}, "scenario must be one of"),
        ({"params": None}, "params must be a Params"),
        ({"params": {"mu_m": 1.3}}, r"params\['mu_m'\] must be a Params"),
        ({"params": {}}, "one or more groups"),
        ({"params": {1: PARAMS}}, "with text"),
        ({"params": {"a": PARAMS, "b": mm.Params(nu=1e-9)}}, "none for the group 'b'"),
        ({"params": {"a": mm.Params(news=1), "b": mm.Params(news=2)}}, "news belongs to the price"),
        ({"params": mm.Params(nu=5e-324)}, "2262"),
        ({"warm_up": -1}, "warm_up"),
        ({"warm_up": 10**13}, "warm_up"),
        ({"volumes": [1, 0]}, "volumes must be above 0"),
        ({"volumes": []}, "volumes must be a column"),
    ],
)
def test_bad_runs_are_refused_before_any_work(simulate, arguments, message):
    with pytest.raises(ValueError, match=message):
        simulate(**{"params": PARAMS} | arguments)


def test_a_tape_too_large_points_to_streaming():
    with pytest.raises(ValueError, match="GB of memory.*simulate_days"):
        mm.simulate(PARAMS, days=90_000, metaorders=10**6)


def test_progress_bar_shows_except_on_the_website(capsys, monkeypatch):
    monkeypatch.delenv("METAMARKET_SITE_BUILD", raising=False)
    mm.simulate(PARAMS, days=3, metaorders=10, progress=True)
    assert "3/3" in capsys.readouterr().err
    monkeypatch.setenv("METAMARKET_SITE_BUILD", "1")
    mm.simulate(PARAMS, days=3, metaorders=10, progress=True)
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("terminal", [True, False])
def test_long_runs_show_a_bar_in_a_terminal_only(capsys, monkeypatch, terminal):
    monkeypatch.delenv("METAMARKET_SITE_BUILD", raising=False)
    monkeypatch.setattr(_running, "QUIET_SECONDS", 0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: terminal)
    mm.simulate(PARAMS, days=3, metaorders=10)
    assert ("0/3" in capsys.readouterr().err) == terminal


@pytest.mark.parametrize("no", [False, np.False_, 0])
def test_the_bar_can_be_turned_off(capsys, monkeypatch, no):
    monkeypatch.delenv("METAMARKET_SITE_BUILD", raising=False)
    monkeypatch.setattr(_running, "QUIET_SECONDS", 0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    mm.simulate(PARAMS, days=3, metaorders=10, progress=no)
    assert capsys.readouterr().err == ""


def test_long_runs_show_a_widget_in_a_notebook(monkeypatch):
    monkeypatch.delenv("METAMARKET_SITE_BUILD", raising=False)
    cell = nbformat.v4.new_code_cell(
        "import metamarket as mm\n"
        "mm._running.QUIET_SECONDS = 0\n"
        "tape = mm.simulate(mm.Params(), days=3, metaorders=10)"
    )
    NotebookClient(nbformat.v4.new_notebook(cells=[cell])).execute()
    shown = [kind for output in cell.outputs for kind in output.get("data", ())]
    assert "application/vnd.jupyter.widget-view+json" in shown
