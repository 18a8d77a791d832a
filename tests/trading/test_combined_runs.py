"""Tapes that were stacked, sorted or cut up give the right result, or an error that says why."""

import io

import pandas as pd
import pyarrow as pa
import pytest

import metamarket as mm

COSTS = ["sign", "volume", "children", "shortfall", "impact", "spread", "drift"]


def run(seed, days=2, **options):
    tape = mm.simulate("C-VD-VF", days=days, metaorders=500, seed=seed)
    return mm.execute(tape, mm.schedule(tape, 2000, **{"duration": "1min"} | options))


def assert_same_costs(found, *runs):
    expected = pd.concat(map(mm.shortfall, runs), ignore_index=True)
    pd.testing.assert_frame_equal(found[COSTS], expected[COSTS], check_dtype=False)


@pytest.mark.parametrize("stack", [pd.concat, mm.join_tapes])
@pytest.mark.parametrize("only_own", [False, True])
def test_stacked_runs_keep_their_orders_apart(stack, only_own):
    runs = [run(1), run(2, sign=-1)]
    stacked = stack([each[each.own] if only_own else each for each in runs])
    assert_same_costs(mm.shortfall(stacked), *runs)


def test_stacked_real_tapes_keep_their_orders_apart():
    tapes = [
        mm.read_tape(mm.to_currency(run(seed), tick=0.001, first_date=date))
        for seed, date in ((1, "2024-01-02"), (2, "2024-02-01"))
    ]
    params = mm.scenario("C-VD-VF", theta=1e-6)
    runs = [mm.execute(tape, mm.schedule(tape, 900), params) for tape in tapes]
    assert mm.shortfall(pd.concat(runs)).volume.tolist() == [900] * 4
    assert_same_costs(mm.shortfall(pd.concat(runs)), *runs)


DISORDERS = {
    "newest first": (lambda: run(1)[::-1], "time order"),
    "shuffled": (lambda: run(1).sample(frac=1, random_state=0), "time order"),
    "shuffled under an index": (lambda: run(1).set_index("timestamp")[::-1], "time order"),
    "shuffled as text": (lambda: run(1).astype({"timestamp": str})[::-1], "time order"),
    "single days stacked": (lambda: pd.concat([run(1, 1), run(2, 1)]), "join_tapes"),
    "sorted together": (
        lambda: pd.concat([run(1), run(2)]).sort_values(["day", "timestamp"]),
        "shuffled together",
    ),
    "fills that follow one another": (
        lambda: pd.concat([run(1, 1, children=5), run(2, 1, start="2min")]).query("own"),
        "an order begins twice",
    ),
    "a list": (lambda: [run(1), run(2)], "join_tapes"),
}


@pytest.mark.parametrize("name", DISORDERS)
def test_a_disordered_result_has_no_cost(name):
    make, message = DISORDERS[name]
    with pytest.raises(ValueError, match=message):
        mm.shortfall(make())


FORMS = {
    "indexed by time": lambda traded: traded.set_index("timestamp"),
    "indexed by day and time": lambda traded: traded.set_index(["day", "timestamp"]),
    "day as index and column": lambda traded: traded.set_index("day", drop=False),
    "Arrow": pa.Table.from_pandas,
    "through pandas.read_csv": lambda traded: pd.read_csv(io.StringIO(traded.to_csv())),
    "times as numbers": lambda traded: traded.astype({"timestamp": "int64"}),
    "times as objects": lambda traded: traded.astype({"timestamp": object}),
    "no ranks": lambda traded: traded.assign(rank=float("nan")),
    "own rows alone": lambda traded: traded[traded.own],
}


@pytest.mark.parametrize("name", FORMS)
def test_the_cost_does_not_depend_on_how_the_result_is_held(name):
    traded = run(1)
    assert_same_costs(mm.shortfall(FORMS[name](traded)), traded)


def test_daily_volatility_is_not_measured_on_your_own_trades_alone():
    runs = [run(1), run(2)]
    fills = [each[each.own] for each in runs]
    with pytest.raises(ValueError, match="only your own"):
        mm.shortfall(pd.concat(fills), daily_volatility=0.02)
    joined = mm.shortfall(mm.join_tapes(fills), daily_volatility=0.02)  # It keeps the parameters.
    alone = pd.concat(mm.shortfall(each, daily_volatility=0.02) for each in runs)
    assert joined.shortfall_bp.tolist() == pytest.approx(alone.shortfall_bp.tolist())


def test_no_rows_have_no_cost():
    assert mm.shortfall(run(1)[:0]).empty


USES = [mm.to_currency, lambda tape: mm.schedule(tape, 100)]


@pytest.mark.parametrize("use", USES)
def test_the_pieces_of_a_day_are_not_taken_for_more_days(use, tape, real):
    for whole in (tape, real):
        with pytest.raises(ValueError, match="days are interleaved"):
            use(pd.concat([whole[whole.sign > 0], whole[whole.sign < 0]]))


@pytest.mark.parametrize("use", USES)
def test_real_days_that_share_a_number_get_a_warning(use, real):
    with pytest.warns(UserWarning, match="pauses for"):
        use(real.assign(day=0))


def test_a_list_of_tapes_is_told_how_to_become_one(tape):
    with pytest.raises(ValueError, match="join_tapes"):
        mm.schedule([tape, tape], 100)
    with pytest.raises(ValueError, match="join_tapes"):
        mm.execute([tape, tape], mm.schedule(tape, 100))


def test_stacked_costs_of_one_day_runs_advise_a_join_that_works():
    runs = [run(seed, days=1) for seed in range(4)]
    stacked = pd.concat(map(mm.shortfall, runs))
    assert mm.cost_distribution(stacked)["note"].str.contains("join_tapes").all()
    mean = mm.cost_distribution(mm.shortfall(mm.join_tapes(runs))).iloc[0]
    assert (mean["value"], mean["groups"]) == (pytest.approx(stacked["shortfall"].mean()), 4)


def test_a_cost_that_some_orders_lack_is_not_blamed_on_the_days():
    costs = [mm.shortfall(run(1), daily_volatility=0.02), mm.shortfall(run(2))]
    table = mm.cost_distribution(pd.concat(costs))
    lacking = table["part"].str.endswith("_bp")
    assert set(table["note"][lacking]) == {"some orders have no value for this part"}
    assert table["value"].isna().equals(lacking)


def test_a_cost_without_a_day_is_refused():
    with pytest.raises(ValueError, match="'day' is missing at row 1"):
        mm.cost_distribution(mm.shortfall(run(1, days=3)).assign(day=[0, None, 2]))
