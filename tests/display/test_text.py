import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup

from metamarket import display as book
from metamarket.display.output import text_to_html


@pytest.mark.parametrize(
    ("numbers", "text"),
    [
        ((0.50123, 0.4991, 0.5034), "0.501 (0.499 to 0.503)"),
        ((51234.5, 50100.2, 52300.9), "51,234 (50,100 to 52,301)"),
        ((-0.001, -0.04, 0.03), "0.00 (−0.04 to 0.03)"),
        ((2e-9, 1e-9, 3e-9), "2.00e−09 (1.00e−09 to 3.00e−09)"),
        ((1e10, 0.9999e10, 1.0001e10), "1.00000e+10 (9.99900e+09 to 1.00010e+10)"),
        ((0.5, 0.49999998, 0.50000002), "5.0000000e−01 (4.9999998e−01 to 5.0000002e−01)"),
        ((0.52, 0.55, 0.49), "0.52 (0.49 to 0.55)"),
        ((0.5, 0.1, np.inf), "0.5 (0.1 to inf)"),
        ((0.5, np.nan, np.nan), "0.5"),
        ((np.nan, np.nan, np.nan), "–"),
    ],
)
def test_an_interval_has_the_digits_that_its_width_earns(numbers, text):
    assert book.interval(dict(zip(("value", "low", "high"), numbers, strict=True))) == text


def test_an_interval_is_not_taken_from_the_first_of_many_rows():
    with pytest.raises(ValueError, match="2 rows"):
        book.interval(pd.DataFrame({"value": [1, 2], "low": 0, "high": 3}))


def test_money_is_not_maths():
    assert text_to_html("from $5 to $6") == "from $5 to $6"


def test_a_table_folds_intervals_keeps_labels_and_escapes_text(shown):
    frame = pd.DataFrame(
        {"n": [19000], "value": 0.52, "low": 0.49, "high": 0.55, "resamples": [np.ones(3)]},
        index=["<b>"],
    )
    book.table(frame)
    page = BeautifulSoup(shown[0]["text/html"], "html.parser")
    assert [cell.text.strip() for cell in page("th")] == ["", "n", "value (95% interval)"]
    assert [cell.text for cell in page("td")] == ["<b>", "19,000", "0.52 (0.49 to 0.55)"]


def test_an_unknown_measurement_is_refused():
    with pytest.raises(ValueError, match="name='nothing'"):
        book.stored("nothing")
