"""A result shows its numbers and notes, in a narrow terminal and in a notebook."""

import pickle
import re

import pandas as pd
import pytest

import metamarket as mm


@pytest.fixture(scope="module")
def tape():
    return mm.simulate("C-VD-VF", days=3, metaorders=2000)


@pytest.fixture(scope="module")
def costs(tape):
    return mm.shortfall(mm.execute(tape, mm.schedule(tape, 2000)))


def shown(result):
    with pd.option_context("display.max_columns", 4, "display.width", 40):
        return str(result), result._repr_html_()


def test_results_print_their_values_and_keep_their_resamples(tape):
    table = mm.measure(tape, mm.Correlation([0, 1], [1, 10, 100]))
    fit = mm.fit_power_law(table, "T", (1, 100))
    for result in (table, table[table.a == 1], fit, pickle.loads(pickle.dumps(table))):
        with pd.option_context("display.max_columns", 4, "display.width", 40):
            for text in (str(result), result._repr_html_()):
                assert "resamples" not in text
            assert f"{result.value.iloc[0]:.6f}" in str(result)
        assert len(result.resamples.iloc[0]) == 200
    assert "too little data" in str(mm.measure(tape, mm.Signature(10**6)))


def test_stylised_facts_print_each_value_and_its_whole_note(tape):
    facts = mm.stylised_facts(tape)
    assert facts.note.str.len().max() > pd.get_option("display.max_colwidth")
    for text in shown(facts):
        assert all(f"{value:.6f}" in text for value in facts.value.dropna())
        assert all(note in text for note in facts.note)
    assert re.search("<th [^>]*min-width[^>]*>note<", facts._repr_html_())


def test_costs_print_each_of_their_parts(costs):
    assert costs.attrs == {}
    for text in shown(costs):
        assert all(f"{costs[part][0]:.6f}" in text for part in ("shortfall", "impact", "drift"))


def test_the_reason_for_an_infinite_moment_is_printed_whole():
    moments = mm.theory.second_moments(mm.Params(gamma_cross=0.4, beta_min=-0.45), T=10)
    assert len(moments.note[0]) > pd.get_option("display.max_colwidth")
    assert all(moments.note[0] in text for text in shown(moments))


def test_a_rounding_error_does_not_change_how_the_other_costs_are_written(costs):
    table = mm.cost_distribution(costs)[:3].assign(value=[-26.5, 1.5e-15, float("nan")])
    for text in shown(table[["part", "value"]]):
        assert all(cell in text for cell in ("-26.5", "1.5e-15", "NaN"))
    assert table.value.dtype == float
    with pd.option_context("display.precision", 1):
        assert "-26.5" in str(table)
    with pd.option_context("display.float_format", "{:.2f}".format):
        assert "-26.50" in str(table)


@pytest.mark.parametrize(
    "reshape",
    [
        lambda table: table.T,
        lambda table: table.merge(table, on="T"),
        lambda table: table[["T", "resamples"]],
        lambda table: table[[]],
        lambda table: table[["T", "value"]][:0],
        lambda table: table[["value", "value"]],
        lambda table: table.groupby("T")[["value"]].agg(["min", "max"]),
    ],
)
def test_a_reshaped_result_prints_as_pandas_would(tape, reshape):
    result = reshape(mm.measure(tape, mm.Signature([1, 10])))
    with pd.option_context("display.max_columns", None):
        assert str(result) == str(pd.DataFrame(result))
        assert result._repr_html_() == pd.DataFrame(result)._repr_html_()


def test_a_result_with_two_columns_of_notes_prints_both(tape):
    result = mm.measure(tape, mm.Signature(10**6))[["value", "value", "note", "note"]]
    assert [text.count("too little data") for text in shown(result)] == [2, 2]
