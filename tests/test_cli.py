import json
import re
import resource
import signal
import subprocess
import sys
import time
from dataclasses import asdict

import pandas as pd
import pytest

import metamarket as mm
from metamarket.cli import main

COMMAND = [sys.executable, "-m", "metamarket", "simulate"]


def run(*arguments):
    try:
        return main([str(argument) for argument in arguments])
    except SystemExit as stop:
        return stop.code


def test_it_writes_what_the_library_simulates(tmp_path, capsys):
    path = tmp_path / "market.parquet"
    flags = ["--scenario", "NC-VD-VF", "--days", 3, "--metaorders", 50, "--seed", 2, "--lam", 0.1]
    assert run("simulate", *flags, "--workers", 2, "--progress", "--out", path) == 0
    expected = mm.simulate(mm.scenario("NC-VD-VF", lam=0.1), 3, metaorders=50, seed=2)
    pd.testing.assert_frame_equal(mm.read_tape(path), expected, check_exact=True)
    assert "3/3" in capsys.readouterr().err


def test_every_parameter_is_a_flag(tmp_path):
    values = {name: type(value)(value * 0.9) for name, value in asdict(mm.Params()).items()}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in values.items()]
    assert run("simulate", *flags, "--metaorders", 50, "--out", tmp_path / "m.parquet") == 0
    assert mm.read_tape(tmp_path / "m.parquet").attrs["params"] == values


@pytest.mark.parametrize("change", [{"beta_min": -0.3}, {"news": 2.0}, {"noise": 1.0}])
def test_the_flags_that_change_only_the_price(tmp_path, change):
    ((name, value),) = change.items()
    flags = [f"--{name.replace('_', '-')}", value, "--metaorders", 200]
    assert run("simulate", *flags, "--out", tmp_path / "m.parquet") == 0
    written, plain = mm.read_tape(tmp_path / "m.parquet"), mm.simulate(mm.Params(), metaorders=200)
    assert written.price.equals(mm.simulate(mm.Params(**change), metaorders=200).price)
    assert written.sign.equals(plain.sign) and not written.price.equals(plain.price)


def test_a_warm_up(tmp_path):
    assert run("simulate", "--warm-up", 99, "--metaorders", 50, "--out", tmp_path / "m.csv") == 0
    expected = mm.simulate(mm.Params(), metaorders=50, warm_up=99)
    pd.testing.assert_frame_equal(mm.read_tape(tmp_path / "m.csv"), expected, check_exact=True)


@pytest.mark.parametrize(
    ("flags", "metaorders", "phi"), [([], 40, 0.01), (["--metaorders", 70, "--phi", 0.5], 70, 0.5)]
)
def test_flags_override_a_file_of_parameters(tmp_path, flags, metaorders, phi):
    market, out = tmp_path / "market.json", tmp_path / "m.parquet"
    market.write_text(json.dumps({"params": {"phi": 0.01, "mu_m": 1.7}, "metaorders": 40}))
    assert run("simulate", "--params", market, *flags, "--out", out) == 0
    expected = mm.simulate(mm.Params(phi=phi, mu_m=1.7), metaorders=metaorders)
    pd.testing.assert_frame_equal(mm.read_tape(out), expected, check_exact=True)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--currency", {}),
        ("--bars 30min --open-price 20", {"bars": "30min", "open_price": 20}),
        (
            "--tick 0.5 --spread 2 --lot 100 --volume-scale 10 --daily-volatility 0.05",
            {"tick": 0.5, "spread": 2, "lot": 100, "volume_scale": 10, "daily_volatility": 0.05},
        ),
        (
            "--session 8:00-12:00 --first-date 2025-12-24 --holidays 2025-12-25,2025-12-26",
            {
                "session": "08:00-12:00",
                "first_date": "2025-12-24",
                "holidays": ["2025-12-25", "2025-12-26"],
            },
        ),
    ],
)
def test_prices_in_a_currency(tmp_path, flags, options):
    out = tmp_path / "m.csv"
    assert run("simulate", "--days", 3, "--metaorders", 50, *flags.split(), "--out", out) == 0
    expected = mm.to_currency(mm.simulate(mm.Params(), 3, metaorders=50), **options)
    written = pd.read_csv(out, parse_dates=["timestamp"])
    pd.testing.assert_frame_equal(written, expected, check_dtype=False)


@pytest.mark.parametrize("flags", [["--sigma-l", 2], ["--lam", 0.3], ["--beta-m", 0.1]])
def test_a_refusal_suggests_a_value_that_works(tmp_path, capsys, flags):
    command = ["simulate", *flags, "--out", tmp_path / "m.parquet"]
    assert run(*command) == 2
    name, value = re.findall(r"(\w+)=(\d+\.?\d*)", capsys.readouterr().err)[-1]
    assert run(*command, f"--{name}", value) == 0


def test_help_and_version(capsys):
    assert run("--version") == run("simulate", "--help") == 0
    shown = capsys.readouterr().out
    assert f"metamarket {mm.__version__}" in shown and "--gamma-cross" in shown


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        (["--phi", "-1"], 2, "phi"),
        (["--theta", "1e308"], 2, "theta"),
        (["--warm-up", "-1"], 2, "warm_up"),
        (["--params", "absent.json"], 2, "cannot read absent.json"),
        (["--params", "market.json", "--scenario", "C-VD-VF"], 2, "not allowed with"),
        (["--tick", "0"], 2, "tick"),
        (["--bars", "5"], 2, "5min"),
        (["--currency", "--out", "market.xlsx"], 2, ".parquet"),
        (["--days", "many"], 2, "--days"),
        (["--days", "0"], 2, "days"),
        (["--scenario", "C"], 2, "C-VD-VF"),
        (["--colour", "red"], 2, "--colour"),
        (["--out", "market.xlsx"], 2, ".parquet"),
        (["--out", "nowhere/market.csv"], 1, "'nowhere' does not exist"),
    ],
)
def test_errors_take_one_line(tmp_path, monkeypatch, capsys, flags, status, message):
    monkeypatch.chdir(tmp_path)
    assert run("simulate", "--out", "market.csv", *flags) == status
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("metamarket: error:") and message in line
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_harms_nothing(tmp_path, number):
    (path := tmp_path / "market.parquet").write_text("precious")
    command = [*COMMAND, "--days", "5000", "--workers", "2", "--out", path]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None and sum(f.stat().st_size for f in tmp_path.iterdir()) < 1e5:
            time.sleep(0.02)
        process.send_signal(number)
        assert process.communicate()[1] == "metamarket: interrupted\n"
    assert process.returncode == 128 + number
    assert path.read_text() == "precious" and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("name", ["market.parquet", "market.csv.gz"])
def test_a_full_disk_harms_nothing(tmp_path, name):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3_000_000, 3_000_000))

    (path := tmp_path / name).write_text("precious")
    command = [*COMMAND, "--days", "20", "--out", path]
    result = subprocess.run(command, capture_output=True, text=True, preexec_fn=limit_file_size)
    (line,) = result.stderr.splitlines()
    assert result.returncode == 1 and "cannot write" in line
    assert path.read_text() == "precious" and list(tmp_path.iterdir()) == [path]
