import numpy as np
import pandas as pd
import pytest

from metamarket import theory
from metamarket.display import Claim, above, below, exponent, magnitude, verdict_table, verdicts

NOISY = "too noisy to tell"


@pytest.mark.parametrize(
    ("rule", "estimate", "verdict"),
    [
        (exponent(0.5), (0.549, 0.54, 0.56), "reproduced"),
        (exponent(0.5), (0.551, 0.50, 0.60), "partly"),
        (exponent(0.5), (0.351, 0.34, 0.36), "partly"),
        (exponent(0.5), (0.349, 0.30, 0.40), "not reproduced"),
        (exponent(0.5), (0.50, 0.351, 0.649), "reproduced"),
        (exponent(0.5), (0.50, 0.349, 0.651), NOISY),
        (exponent(0.5), (0.90, 0.549, 1.25), NOISY),
        (exponent(0.5), (0.90, 0.551, 1.25), "not reproduced"),
        (exponent(0.4, 1.3), (0.9, 0.5, 1.3), "reproduced"),
        (exponent(0.4, 1.3), (1.42, 1.4, 1.44), "partly"),
        (exponent(0.4, 1.3), (0.2, 0.18, 0.22), "not reproduced"),
        (magnitude(100), (109, 107, 111), "reproduced"),
        (magnitude(100), (111, 109, 113), "partly"),
        (magnitude(100), (69, 65, 73), "not reproduced"),
        (magnitude(-100), (-109, -111, -107), "reproduced"),
        (above(1), (1.2, 1.1, 1.3), "reproduced"),
        (above(1), (1.2, 1.0, 1.4), NOISY),
        (above(1), (0.9, 0.5, 1.3), NOISY),
        (above(1), (0.9, 0.8, 1.0), "not reproduced"),
        (above(1, by=0.05), (1.02, 1.01, 1.03), "partly"),
        (above(1, by=0.05), (1.01, 0.99, 1.03), "not reproduced"),
        (below(1, by=0.05), (0.94, 0.9, 0.98), "reproduced"),
        (below(1), (0.8, 0.5, 1.1), NOISY),
        (below(1), (1.0, 1.0, 1.0), "not reproduced"),
    ],
)
def test_each_rule_on_both_sides_of_its_thresholds(rule, estimate, verdict):
    assert rule.judge(*estimate) == verdict


def verdict_of(rule, estimate, control=None):
    return Claim("key", "Text", rule, estimate, control).record()["verdict"]


def row(value, margin):
    return dict(value=value, low=value - margin, high=value + margin)


@pytest.mark.parametrize("rule", [exponent(0.5), magnitude(0.4), above(0.5, by=0.05)])
def test_noise_never_earns_a_pass(rule):
    for value in (0.1, 0.3, 0.42, 0.5, 0.52, 0.6, 0.9):
        sharp = rule.judge(value, value, value)
        for margin in (0.01, 0.05, 0.2, 1):
            blurred = rule.judge(**row(value, margin))
            assert blurred in (sharp, NOISY, "not reproduced")


@pytest.mark.parametrize(
    ("rule", "estimate", "control", "verdict"),
    [
        (magnitude(0.125), row(0.12, 0.005), row(0.0, 0.005), "reproduced"),
        (magnitude(0.125), row(0.12, 0.005), row(0.118, 0.005), "not reproduced"),
        (magnitude(0.125), row(0.12, 0.005), row(0.0, 0.2), NOISY),
        (magnitude(0.125), row(0.12, 0.005), row(0.12, 0.2), NOISY),
        (magnitude(0.125), row(0.10, 0.005), 0.0, "partly"),
        (magnitude(0.125), row(0.5, 0.005), 0.0, "not reproduced"),
        (below(0, by=0.05), row(-0.2, 0.01), row(0.0, 0.01), "reproduced"),
        (below(0, by=0.05), row(-0.2, 0.01), row(-0.2, 0.01), "not reproduced"),
        (below(0, by=0.05), row(-0.2, 0.01), row(-0.17, 0.01), "partly"),
        (below(0, by=0.05), row(-0.2, 0.1), row(-0.1, 0.1), NOISY),
    ],
)
def test_a_cause_must_make_the_difference(rule, estimate, control, verdict):
    assert verdict_of(rule, estimate, control) == verdict


def test_only_the_papers_claims_are_called_reproduced(shown):
    verdicts(
        Claim("input", "An input", exponent(0.5), 0.5, kind="check"),
        Claim("ours", "Our idea", above(1), row(2, 0.1), row(1, 0.1), kind="beyond"),
    )
    page = shown[0]["text/html"]
    assert ">passed<" in page and ">true<" in page and ">reproduced<" not in page
    assert page.count("not counted") == 2 and "control: 1.00 (0.90 to 1.10)" in page
    with pytest.raises(ValueError, match="kind must be one of claim, check, beyond; got 'test'"):
        Claim("key", "Text", above(1), 2, kind="test")


def claim(key="slope", value=0.52):
    return Claim(key, "A <slope> of $1/2$", exponent(0.5), dict(value=value, low=0.49, high=0.55))


def test_a_missing_estimate_gets_no_verdict():
    with pytest.raises(ValueError, match="'slope' has no finite estimate"):
        claim(value=float("nan")).record()


def test_two_claims_cannot_share_a_key():
    with pytest.raises(ValueError, match="its own key"):
        verdicts(claim(), claim())


@pytest.mark.parametrize(
    ("others", "note"),
    [
        (["reproduced"] * 5, "same verdict on 5 other seeds"),
        (["reproduced"] * 4 + ["partly"], "depends on the seed (others: 4 reproduced, 1 partly)"),
        (["partly"] * 5, "depends on the seed (others: 5 partly)"),
        ([], "not tried on other seeds"),
        (["reproduced"] * 5, "exact, or from one long stored run"),
    ],
)
def test_the_table_says_what_other_seeds_found(others, note, shown, tmp_path, monkeypatch):
    values = [0.5] * len(others) if "exact" in note else range(len(others))
    rows = ["key,verdict,value", "another,partly,0", *map("slope,{},{}".format, others, values)]
    (tmp_path / "seeds.csv").write_text("\n".join(rows))
    monkeypatch.setattr("metamarket.display.measured.MEASUREMENTS", tmp_path)
    monkeypatch.setattr(verdict_table, "MEASUREMENTS", tmp_path)
    verdicts(claim())
    assert f">reproduced</strong> <small>{note}</small>" in shown[0]["text/html"]
    assert "A &lt;slope&gt; of" in shown[0]["text/html"]


def test_a_numpy_integer_is_an_exact_estimate():
    assert Claim("count", "There are three", magnitude(3), np.int64(3)).record()["high"] == 3


def test_a_range_may_be_given_from_either_end():
    found = [verdict_of(exponent(-0.5, -0.7), value) for value in (-0.5, -0.6, -0.8, -0.9)]
    assert found == ["reproduced", "reproduced", "partly", "not reproduced"]


@pytest.mark.parametrize("target", [0.2, 0.5, 0.7, 1, 1.5])
@pytest.mark.parametrize("side", [-1, 1])
def test_rounding_does_not_decide_a_verdict_on_a_threshold(target, side):
    def at(value):
        return round(value, 6)

    assert verdict_of(exponent(target), at(target + side * 0.05)) == "reproduced"
    assert verdict_of(exponent(target), at(target + side * 0.15)) == "partly"
    assert verdict_of(magnitude(target), at(target * (1 + side * 0.1))) == "reproduced"
    assert verdict_of(magnitude(target), at(target * (1 + side * 0.3))) == "partly"
    direction = above if side > 0 else below
    assert verdict_of(direction(target, by=0.1), at(target + side * 0.1)) == "reproduced"


def test_no_estimate_is_within_a_tenth_of_infinity():
    never = theory.critical_a("C-NVD-VF")
    assert never == np.inf and verdict_of(magnitude(never), row(2, 0.1)) == "not reproduced"


@pytest.mark.parametrize("rule", [exponent, magnitude, above, below, lambda end: exponent(1, end)])
def test_a_formula_that_predicts_nothing_is_warned_of(rule):
    with pytest.warns(UserWarning, match="expected value is NaN") as caught:
        rule(theory.cross_variance_exponent("NC-NVD-NVF"))
    assert [each.filename for each in caught] == [__file__]


def test_a_negated_row_keeps_its_uncertainty():
    """A decay exponent is minus a slope, and negating the row swaps the ends of its interval."""
    assert verdict_of(exponent(0.5), -pd.Series(row(-0.5, 0.4))) == NOISY
    control = -pd.Series(dict(value=-0.3, low=-0.6, high=-0.29))
    assert verdict_of(above(0), row(0.5, 0.01), control) == NOISY


def test_a_table_of_one_row_is_an_estimate():
    assert verdict_of(exponent(0.5), pd.DataFrame([row(0.6, 0.01)])) == "partly"
    with pytest.raises(ValueError, match="estimate of claim 'key' is a table of 2 rows"):
        verdict_of(exponent(0.5), pd.DataFrame([row(0.6, 0.01)] * 2))
