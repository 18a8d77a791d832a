import datetime

import pandas as pd
import pytest

import metamarket as mm
from metamarket.display import report, upload


@pytest.fixture(scope="module")
def tape():
    return mm.simulate(mm.scenario("C-VD-VF"), days=4, metaorders=1000)


def test_the_second_tape_is_measured_over_the_same_windows(tape, tmp_path):
    result = report(tape, beside=mm.simulate(mm.scenario("NC-NVD-NVF"), days=4, metaorders=8000))
    own, model = (part.drop(columns="tape") for _, part in result.table.groupby("tape", sort=False))
    pd.testing.assert_frame_equal(own, mm.stylised_facts(tape))
    assert own.range["chi"] == model.range["chi"] == "T 10 to 200"
    assert "the volumes hardly vary" in repr(result)
    assert [len(ax.lines) >= 2 for ax in result.figure.axes] == [True] * 8
    result.figure.savefig(tmp_path / "facts.pdf")
    assert (tmp_path / "facts.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
def test_one_trade_is_reported_as_too_few(tape):
    page = report(tape[:1])._repr_html_()
    assert "too short" in page and "<img" in page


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
    assert "&lt;u&gt;.csv, row 2" in page and "<img" not in page
