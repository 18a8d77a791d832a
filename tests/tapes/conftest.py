import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def save(tmp_path):
    """Write text, bytes or a frame to a file and return its path."""

    def write(content, name="trades.csv"):
        path = tmp_path / name
        content = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def market():
    """Ordinary trades at the quotes, which deserve no warning."""
    rng = np.random.default_rng(0)
    sign, mid = rng.choice([-1, 1], 400), 50 + 0.01 * np.cumsum(rng.choice([-1, 0, 0, 0, 1], 400))
    delays = pd.to_timedelta(np.cumsum(rng.integers(20, 9000, 400)), "ms")
    columns = {
        "time": pd.Timestamp("2024-03-14 09:30") + delays,
        "price": (mid + 0.01 * sign).round(2),
        "size": rng.integers(1, 500, 400),
        "side": np.where(sign > 0, "buy", "sell"),
        "bid": (mid - 0.01).round(2),
        "ask": (mid + 0.01).round(2),
    }
    return pd.DataFrame(columns)
