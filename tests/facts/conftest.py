import numpy as np
import pandas as pd
import pytest


@pytest.fixture(scope="session")
def coin_tosses():
    def make(*day_lengths, buys=0.5, seed=0):
        """Independent signs, each of which moves the price for good by the root of its volume."""
        rng, count = np.random.default_rng(seed), sum(day_lengths)
        sign, volume = np.where(rng.random(count) < buys, 1, -1), rng.lognormal(0, 0.7, count)
        step = sign * np.sqrt(volume)
        return pd.DataFrame(
            {
                "day": np.repeat(np.arange(len(day_lengths)), day_lengths),
                "timestamp": pd.date_range("2024-01-01", periods=count, freq="s"),
                "sign": sign,
                "volume": volume,
                "price": np.cumsum(step) - step,
            }
        )

    return make
