"""A command names the output that failed, and tells each warning in one plain line."""

import os
import subprocess
import sys

import pytest

import metamarket as mm
from metamarket.cli import main

KNOWN = ("crowding=0.75", "sign_amplitude=0", "mu_m=1.5", "beta_m=0.25")
CALIBRATE = ["calibrate", "tape.parquet", "--out", "fit.json", "--effort", "0.1"]
CALIBRATE += [f"--fix={each}" for each in KNOWN]
REPORT = ["report", "tape.parquet"]


@pytest.fixture(autouse=True)
def tape(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mm.write_tape(mm.simulate("NC-NVD-NVF", days=2, metaorders=2000), "tape.parquet")


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize("words", [REPORT, CALIBRATE], ids=["report", "calibrate"])
def test_a_closed_pipe_is_named_and_loses_no_fit(words, unbuffered):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        result = subprocess.run(
            [sys.executable, "-m", "metamarket", *words],
            stdout=pipe,
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
        )
    assert result.stderr == "metamarket: error: cannot write to standard output: Broken pipe\n"
    assert result.returncode == 1
    if words is CALIBRATE:
        assert mm.Calibration.load("fit.json").params.mu_m == 1.5


def test_a_figure_that_fails_is_named_and_spares_the_earlier_one(tmp_path, monkeypatch, capsys):
    def fill_the_disk(self, file, **options):
        with open(file, "wb") if isinstance(file, os.PathLike) else file as opened:
            opened.write(b"half a picture")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("matplotlib.figure.Figure.savefig", fill_the_disk)
    (tmp_path / "fit.png").write_bytes(b"earlier")
    assert main([*CALIBRATE, "--figure", "fit.png"]) == 1
    assert "cannot write fit.png: No space left" in capsys.readouterr().err
    assert (tmp_path / "fit.png").read_bytes() == b"earlier"
    assert sorted(os.listdir()) == ["fit.json", "fit.png", "tape.parquet"]


@pytest.mark.parametrize(
    ("name", "opening"), [("fit.PNG", b"\x89PNG"), ("fit.pdf", b"%PDF"), ("fit.svg", b"<?xml")]
)
def test_a_figure_has_the_format_of_its_name(name, opening, tmp_path):
    assert main([*CALIBRATE, "--figure", name]) == 0
    assert (tmp_path / name).read_bytes().startswith(opening)


@pytest.mark.parametrize("words", [REPORT, CALIBRATE], ids=["report", "calibrate"])
def test_a_warning_from_the_measurement_is_one_plain_line(words, capsys):
    mm.write_tape(mm.read_tape("tape.parquet"), "copy.parquet")
    assert main([words[0], "copy.parquet", *words[1:]]) == 0
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("metamarket: warning: a day seems to repeat")
