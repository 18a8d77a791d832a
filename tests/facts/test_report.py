import argparse
import datetime
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import metamarket as mm
from metamarket.cli import main
from metamarket.cli.reading import add_reading_flags, read
from metamarket.display import report, upload


@pytest.fixture(scope="module")
def tape():
    return mm.simulate(mm.scenario("C-VD-VF"), days=4, metaorders=1000)


def test_the_second_tape_is_measured_over_the_same_windows(tape, tmp_path):
    result = report(tape, beside=mm.simulate(mm.scenario("NC-NVD-NVF"), days=4, metaorders=8000))
    own, model = (part.drop(columns="tape") for _, part in result.table.groupby("tape", sort=False))
    pd.testing.assert_frame_equal(own, mm.stylised_facts(tape))
    assert own.range["chi"] == model.range["chi"] == "T 10 to 200"
    assert "volumes hardly vary" in repr(result)
    assert "lengths differ" in result.table.attrs["summary"]["What was measured"]
    assert [len(ax.lines) >= 3 for ax in result.figure.axes] == [True] * 8
    result.figure.savefig(tmp_path / "facts.pdf")
    assert (tmp_path / "facts.pdf").read_bytes().startswith(b"%PDF")


def test_the_model_is_as_long_as_the_tape_and_the_text_fits_a_terminal(coin_tosses):
    result = report(coin_tosses(7000, 5000), beside="NC-NVD-NVF")
    assert [each[:23] for each in result.table.attrs["scope"].values()] == [
        "12,000 trades in 2 days"
    ] * 2
    text = repr(result)
    assert max(map(len, text.splitlines())) <= 100 and "nan" not in text
    assert text.index("coin tosses") < text.index("Sign memory")


def test_a_negative_autocorrelation_stays_in_the_figure(coin_tosses):
    tape = coin_tosses(*[1000] * 4)
    flips = np.where(np.random.default_rng(0).random(len(tape)) < 0.8, -1, 1)
    result = report(tape.assign(sign=flips.cumprod()))
    ax = result.figure.axes[0]
    first = ax.lines[0].get_ydata()[0]
    assert first == pytest.approx(-0.6, abs=0.05) and ax.get_ylim()[0] < first
    assert "at lag 1" in repr(result) and "coin tosses," not in repr(result)


@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
def test_one_trade_is_reported_as_too_few(tape):
    page = report(tape[:1], beside="C-VD-VF")._repr_html_()
    assert "too short" in page and "<img" in page


def test_without_matplotlib_the_report_names_the_extra_and_never_imports_display():
    code = (
        "import sys; sys.modules['matplotlib'] = None; import metamarket as mm\n"
        "assert 'metamarket.display' not in sys.modules; mm.report(None)"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "pip install 'metamarket[plot]'" in run.stderr.splitlines()[-1]


def test_the_command_writes_one_page_in_which_text_stays_text(tmp_path):
    trades, out = tmp_path / "<b>&.csv", tmp_path / "report.html"
    trades.write_text(
        "t,<script>,p,q,s\n1709544600,0,5,1,1\n1709544601,0,6,1,1\n1709544602,0,5,1,2\n"
    )
    flags = ["--columns", "time=t,price=p,volume=3,side=s", "--side", "1=buy,2=sell", "--no-merge"]
    assert main(["report", str(trades), "--out", str(out), *flags]) == 0
    page = out.read_text("utf-8")
    assert "3 trades in 1 day, 66.7% of them buys" in page
    assert "&lt;b&gt;&amp;.csv" in page and "&lt;script&gt;" in page and "<script" not in page
    addresses = re.findall(r'(?:src|srcset|href)="(.{5})', page)
    assert addresses == ["data:"] * 2


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("absent.csv --out old.html", 2, "absent.csv"),
        ("trades.csv --out trades.csv", 2, "--out must end in .html"),
        ("trades.csv --out old.html --seed -1", 2, "seed must be"),
        ("trades.csv --out nowhere/new.html", 1, "cannot write"),
    ],
)
def test_a_failed_command_loses_nothing(words, status, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    files = {"old.html": "old", "trades.csv": "time,side,price,size\n1709544600,buy,5,1\n"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert main(["report", *words.split()]) == status
    assert message in capsys.readouterr().err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == files


def test_flags_choose_rows_and_join_quotes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [(10, 1, "a", 1), (11, 2, "b", 1), (12, 4, "c", 1), (13, 8, "a", 2), (17, 16, "a", 1)]
    text = "".join(f"2024-03-04 {hour}:00,10.5,{size},{a},{b}\n" for hour, size, a, b in rows)
    (tmp_path / "t.csv").write_text("time,price,size,desk,book\n" + text)
    (tmp_path / "q.csv").write_text("at,lo,hi\n2024-03-04 09:00,9.5,10.5\n")
    add_reading_flags(parser := argparse.ArgumentParser())
    words = "t.csv --quotes q.csv --quote-columns time,bid,ask --hours 09:30-16:00 --keep desk"
    tape = read(vars(parser.parse_args(f"{words} --where desk=a,b --where book=1".split())))
    assert tape.volume.tolist() == [1, 2] and tape.desk.tolist() == ["a", "b"]
    assert np.exp(tape.price).tolist() == pytest.approx([10, 10])


def test_every_option_of_the_reader_is_a_flag(capsys):
    with pytest.raises(SystemExit):
        main(["report", "--help"])
    flags = set(re.findall(r"--[\w-]+", capsys.readouterr().out))
    assert {f"--{name.replace('_', '-')}" for name in mm.read_tape.__kwdefaults__} <= flags


def send(uploader, name, text):
    content = memoryview(text.encode())
    file = {"name": name, "type": "text/csv", "size": len(content), "content": content}
    uploader.button.value = [file | {"last_modified": datetime.datetime.now(datetime.UTC)}]
    return uploader.result.value


def test_upload_reports_and_escapes_what_the_user_wrote():
    uploader = upload(merge=False)
    text = "time,symbol,price,size\n1709544600,<i>X,5,1\n1709544600,<i>X,5,1\n"
    page = send(uploader, "trades.csv", text)
    assert len(uploader.tape) == 2 and "<img" in page
    assert "&lt;I&gt;X" in page and "<I>" not in page
    page = send(uploader, "<u>.csv", text.replace(",5,", ",oops,"))
    assert uploader.tape is None
    assert "&lt;u&gt;.csv, row 2" in page and "<img" not in page and "Not read." in page


def test_upload_does_not_blame_the_file_when_only_the_report_fails():
    uploader = upload(beside="no such scenario")
    page = send(uploader, "trades.csv", "time,price,size,side\n1709544600,5,1,buy\n")
    assert len(uploader.tape) == 1
    assert "Read, but not measured." in page and "no such scenario" in page
