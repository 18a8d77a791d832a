import numpy as np
import pandas as pd
import pytest

import metamarket as mm


def day(**changes):
    return mm.simulate(mm.scenario("C-VD-VF", **changes), seed=3)


def test_news_is_a_random_walk_in_clock_time():
    plain, tape = day(), day(news=2)
    pd.testing.assert_frame_equal(plain.drop(columns="price"), tape.drop(columns="price"))
    gap = (tape.timestamp.diff() / pd.Timedelta(milliseconds=1) / mm.Params().tau0)[1:]
    step = (tape.price - plain.price).diff()[1:] / np.sqrt(gap)
    assert step[gap < 0.3].std() == pytest.approx(2, rel=0.03)
    assert step[gap > 2].std() == pytest.approx(2, rel=0.03)
    assert abs(step.autocorr()) < 0.02


def test_noise_is_an_independent_error_in_each_price():
    error = day(noise=3).price - day().price
    assert error.std() == pytest.approx(3, rel=0.02)
    assert abs(error.autocorr()) < 0.02


def test_each_has_a_stream_of_its_own():
    apart = day(news=2).price + day(noise=3).price - day().price
    assert np.allclose(day(news=2, noise=3).price, apart)


def test_the_floor_of_beta_changes_only_beta_and_the_price():
    floored, free = day(), day(beta_min=-0.3)
    assert free.beta.min() == -0.3
    assert free.beta.clip(lower=0).equals(floored.beta)
    assert free.drop(columns=["beta", "price"]).equals(floored.drop(columns=["beta", "price"]))
