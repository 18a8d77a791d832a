import warnings

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import metamarket as mm

SIGNATURE = mm.Signature([1, 10])


def runs(days=2, metaorders=500, **changes):
    return [mm.simulate(mm.Params(**changes), days, metaorders=metaorders, seed=s) for s in (1, 2)]


def shuffled(tapes):
    return pd.concat(tapes).sort_values(["day", "timestamp"], ignore_index=True)


@pytest.mark.parametrize("days", [1, 2])
def test_stacked_tapes_are_pointed_to_a_list(days):
    with pytest.raises(ValueError, match=r"\[a, b\].*join_tapes"):
        mm.measure(pd.concat(runs(days)), SIGNATURE)


@pytest.mark.parametrize("days", [1, 2])
def test_stacked_tapes_that_cannot_be_saved_are_pointed_to_join_tapes(days, tmp_path):
    path = tmp_path / "runs.parquet"
    with pytest.raises(ValueError, match="join_tapes"):
        mm.write_tape(pd.concat(runs(days)), path)
    mm.write_tape(joined := mm.join_tapes(runs(days)), path)
    pd.testing.assert_frame_equal(mm.read_tape(path), joined)


@pytest.mark.parametrize("run", [{}, {"metaorders": 20}, {"metaorders": 5000, "noise": 0.5}])
def test_simulations_shuffled_together_are_refused(run):
    with pytest.raises(ValueError, match="two simulations shuffled together"):
        mm.measure(shuffled(runs(**run)), mm.SignAutocorrelation())


def test_anonymous_tapes_shuffled_together_get_a_warning():
    with pytest.warns(UserWarning, match="hops between separate paths"):
        mm.measure(shuffled(runs(metaorders=5000))[["day", "price"]], SIGNATURE)


@pytest.mark.parametrize("metaorders", [20, 500])
def test_simulations_shuffled_without_their_prices_get_a_warning(metaorders):
    tapes = [tape.drop(columns="price") for tape in runs(metaorders=metaorders)]
    with pytest.warns(UserWarning, match=r"metaorders begin twice.*join_tapes"):
        mm.measure(shuffled(tapes), mm.SignAutocorrelation([1, 2]))
    with warnings.catch_warnings(action="error"):
        mm.measure(mm.join_tapes(tapes), mm.SignAutocorrelation([1, 2]))


def test_dates_stacked_under_one_day_get_a_warning():
    tape = mm.simulate("C-VD-VF", days=2, metaorders=500)
    with pytest.warns(UserWarning, match="pauses for"):
        mm.measure(tape.assign(day=0), SIGNATURE)


@pytest.mark.parametrize(
    "ordinary",
    [
        lambda tape: tape.assign(price=tape.sign / 2),
        lambda tape: tape.assign(price=(tape.price / 50).round() + tape.sign / 2),
        lambda tape: tape.assign(metaorder=tape.metaorder // 5),
        lambda tape: mm.simulate(mm.Params(noise=1e4), 20, metaorders=500),
        lambda tape: mm.simulate(mm.Params(theta=0, nu=1e-7), 5, metaorders=100),
        lambda tape: mm.simulate("C-VD-VF", 100, metaorders=20),
    ],
    ids=["bounce", "ticks", "relabelled", "noise", "long days", "short days"],
)
def test_one_market_raises_no_alarm(ordinary):
    with warnings.catch_warnings(action="error"):
        assert mm.measure(ordinary(runs()[0]), SIGNATURE).value.notna().all()


def test_joined_tapes_measure_as_their_list_does():
    tapes = runs()
    joined = mm.join_tapes(iter(tapes))
    for statistic in (SIGNATURE, mm.ImpactCurve()):
        pd.testing.assert_frame_equal(mm.measure(joined, statistic), mm.measure(tapes, statistic))
    assert joined.metaorder.nunique() == 2000
    assert set(joined.attrs) == {"params", "metaorders"}
    assert tapes[1].day.min() == tapes[1].metaorder.min() == 0
    with pytest.raises(ValueError, match="same columns"):
        mm.join_tapes([tapes[0], tapes[1].drop(columns="beta")])


@pytest.mark.parametrize(
    "index",
    [
        lambda tape: tape.set_index("timestamp"),
        lambda tape: tape.set_index("timestamp").rename_axis(None),
        lambda tape: tape.set_index(["day", "timestamp"]),
    ],
)
def test_times_in_the_index_are_checked_too(index):
    tape = runs()[0]
    assert mm.measure(index(tape), SIGNATURE).value.equals(mm.measure(tape, SIGNATURE).value)
    with pytest.raises(ValueError, match="not in time order"):
        mm.measure(index(tape.sort_values(["day", "volume"])), SIGNATURE)


class OnlyArrow:
    def __init__(self, tape):
        self.__arrow_c_stream__ = pa.Table.from_pandas(tape).__arrow_c_stream__


@pytest.mark.parametrize("convert", [pa.Table.from_pandas, OnlyArrow])
def test_arrow_tables_are_tapes(convert):
    tapes = runs()
    for given, plain in [(convert(tapes[0]), tapes[0]), (map(convert, tapes), tapes)]:
        assert mm.measure(given, SIGNATURE).value.equals(mm.measure(plain, SIGNATURE).value)


class Own(mm.Statistic):
    def __init__(self, reduce, estimate=lambda sums: sums[:, 0] / sums[:, 1]):
        self.sums, self.value = reduce, estimate

    def labels(self):
        return pd.DataFrame({"quantity": ["share"]})

    def reduce(self, day):
        return self.sums(day)

    def estimate(self, sums):
        return self.value(sums)


BUFFER = np.ones(2)


def in_one_buffer(day):
    BUFFER[0] = day.sign[0] > 0
    return BUFFER


@pytest.mark.parametrize(
    "reduce",
    [
        lambda day: np.array([day.sign[0] > 0, True]),
        lambda day: [day.sign[0] > 0, 1],
        lambda day: np.array([100 * (day.sign[0] > 0), 100], np.int8),
        lambda day: pd.Series([day.sign[0] > 0, 1], index=[day.tape.index[0], -1]),
        in_one_buffer,
    ],
    ids=["booleans", "list", "int8", "Series", "buffer"],
)
def test_any_kind_of_sums_adds_up_over_many_days(reduce):
    sign = np.random.default_rng(0).choice([-1, 1], 450)
    tape = pd.DataFrame({"day": range(450), "sign": sign})
    assert mm.measure(tape, Own(reduce)).value[0] == pytest.approx(np.mean(sign > 0))


@pytest.mark.parametrize(
    ("statistic", "message"),
    [
        (Own(lambda day: [np.nan, 1]), "NaN or infinite on day 0. Return sums and counts"),
        (Own(lambda day: None), "Own.reduce must return an array"),
        (Own(lambda day: {"n": 1}), "Own.reduce must return an array"),
        (Own(lambda day: [1, [2, 3]]), "Own.reduce must return an array"),
        (Own(lambda day: day.sign), "same shape for every day"),
        (Own(lambda day: [1, 2], lambda sums: sums[0] / sums[1]), r"shape \(201, 1\); got \(2,\)"),
        (Own(lambda day: [1, 2], lambda sums: sums), r"got \(201, 2\)"),
    ],
)
def test_a_faulty_statistic_is_told_its_fault(statistic, message):
    with pytest.raises(ValueError, match=message):
        mm.measure(runs()[0], statistic)


@pytest.mark.parametrize("days", [1, 3])
def test_a_statistic_that_writes_into_its_day_harms_no_other(days):
    def only_buys(day):
        day.sign[:] = 1
        day.tape.loc[:, "price"] = 0.0
        return [day.sign.sum(), len(day)]

    tape = runs(days)[0]
    before, others = tape.copy(), (mm.SignAutocorrelation([1, 2]), SIGNATURE)
    own, *beside = mm.measure(tape, Own(only_buys), *others)
    assert own.value[0] == 1
    for table, alone in zip(beside, mm.measure(before, *others), strict=True):
        pd.testing.assert_frame_equal(table, alone)
    pd.testing.assert_frame_equal(tape, before)


def test_a_daily_total_on_a_tape_of_one_day_gets_a_warning():
    tape, trades_a_day = runs()[0], Own(lambda day: [len(day), 1])
    with pytest.warns(UserWarning, match="Own seems to count days"):
        mm.measure(tape.query("day == 0"), trades_a_day)
    with warnings.catch_warnings(action="error"):
        assert mm.measure(tape, trades_a_day).value[0] == len(tape) / 2
        for trades in (10, 100):
            mm.measure(tape[:trades], Own(lambda day: [day.volume.sum(), len(day)]))


def test_a_label_that_the_result_would_replace_gets_a_warning():
    statistic = Own(lambda day: [1, 2])
    statistic.labels = lambda: pd.DataFrame({"low": [1], "high": [10]})
    with pytest.warns(UserWarning, match=r"has the columns \['low', 'high'\]"):
        mm.measure(runs()[0], statistic)


@pytest.fixture(scope="module")
def ramp():
    """The price rises by 1 a trade, so its second moment is exactly T squared."""
    prices = pd.DataFrame({"day": 0, "price": np.arange(1000.0)})
    return mm.measure(prices, mm.PriceMoments())


@pytest.mark.parametrize("index", [[0.1, 0.9], [1, 0], ["from", "to"]])
def test_a_series_is_a_fit_range_whatever_its_index(ramp, index):
    fitted = mm.fit_power_law(ramp, "T", pd.Series([2, 50], index))
    assert fitted["value"][0] == pytest.approx(2)
    assert (fitted["fit_from"][0], fitted["fit_to"][0]) == (2, 50)


@pytest.mark.parametrize("name", ["offset", "exact", "clip_beta"])
def test_text_that_says_no_does_not_switch_an_option_on(ramp, name):
    call = {
        "offset": lambda on: mm.fit_power_law(ramp, "T", (1, 50), offset=on)["value"],
        "exact": lambda on: mm.theory.impact_path(2, 0.25, exact=on),
        "clip_beta": lambda on: mm.theory.covariance_exponent(mm.Params(), 3, clip_beta=on),
    }[name]
    for text in ("False", " no", "0"):
        with pytest.raises(ValueError, match=f"{name} must be True or False, not the text"):
            call(text)
    for value in (0, None, np.False_, 1, "True"):
        np.testing.assert_array_equal(call(value), call(bool(value)))
