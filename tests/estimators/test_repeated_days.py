import warnings

import numpy as np
import pandas as pd
import pytest

import metamarket as mm

SIGNATURE, SIGNS = mm.Signature([10]), mm.SignAutocorrelation([1])
REPEATED = r"repeat an earlier day.*errors.*too small.*its own seed"


def run(days=1, seed=0, metaorders=300):
    return mm.simulate("C-VD-VF", days, metaorders=metaorders, seed=seed)


@pytest.mark.parametrize("pack", [list, iter, mm.join_tapes])
def test_runs_that_share_a_seed_get_a_warning(pack):
    with pytest.warns(UserWarning, match=REPEATED):
        result = mm.measure(pack([run() for _ in range(5)]), SIGNATURE)
    # The measurement is still made, and this is why it misleads.
    assert result.se.item() < 1e-9 * result.value.item()


def test_a_longer_run_repeats_the_days_of_a_shorter_one():
    with pytest.warns(UserWarning, match=REPEATED):
        mm.measure([run(2), run(3, seed=1), run(4)], SIGNATURE)


def test_a_folder_with_one_tape_in_two_formats_gets_a_warning(tmp_path):
    for name in ("market.csv", "market.parquet"):
        mm.write_tape(run(2), tmp_path / name)
    tape = mm.read_tape(tmp_path)
    with pytest.warns(UserWarning, match=REPEATED):
        mm.measure(tape, SIGNATURE)


def test_a_copy_is_noticed_whatever_its_types_and_other_columns():
    signs = run()[["day", "sign"]]
    with pytest.warns(UserWarning, match=REPEATED):
        mm.measure([signs, signs.astype({"sign": "Float64"}).assign(desk="A")], SIGNS)


def test_windows_of_repeated_days_get_a_warning():
    with pytest.warns(UserWarning, match=REPEATED):
        mm.imbalance([run(), run()], 0, 10)


@pytest.mark.parametrize("remove_mean", [False, True])
def test_the_report_warns_once_and_says_so_on_its_page(remove_mean):
    with pytest.warns(UserWarning, match=REPEATED) as caught:
        report = mm.report([run(3), run(1)], remove_mean=remove_mean)
    assert len(caught) == 1
    assert "seems to hold 1 repeated day." in report.to_html()
    assert "repeated day" not in mm.report([run(3), run(1, seed=1)]).to_html()


@pytest.mark.parametrize("columns", [["sign"], ["sign", "volume", "price"]])
def test_different_days_of_one_length_get_no_warning(columns):
    days = [run(seed=seed)[["day", *columns]][:200] for seed in range(100)]
    with warnings.catch_warnings(action="error"):
        assert mm.measure(days, SIGNS).se.item() > 0


def test_short_days_may_match_by_chance():
    signs = np.random.default_rng(0).choice([-1, 1], 1500)
    tape = pd.DataFrame({"day": np.arange(1500) // 5, "sign": signs})
    with warnings.catch_warnings(action="error"):
        assert mm.measure(tape, SIGNS).se.item() > 0


def test_equal_volumes_alone_do_not_make_a_copy():
    class Volume(mm.Statistic):
        def labels(self):
            return pd.DataFrame({"quantity": ["volume"]})

        def reduce(self, day):
            return [day.daily_volume]

        def estimate(self, sums):
            return sums

    tape = pd.DataFrame({"day": np.arange(300) // 100, "volume": 1.0})
    with warnings.catch_warnings(action="error"):
        assert mm.measure(tape, Volume()).value.item() == 300
