import errno

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

from metamarket._jit import jit


def double(x):
    return 2 * x


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


def test_a_function_compiles_where_no_cache_can_be_written():
    # To Numba, a function with no file is like one in a read-only folder with a read-only home.
    assert jit(eval("lambda x: 2 * x"))(21) == 42


def test_the_cache_is_used_and_may_be_damaged(cache):
    jit(double)(21)
    again = jit(double)
    assert again(21) == 42
    assert sum(again.stats.cache_hits.values()) == 1
    next(cache.rglob("*.nbi")).write_bytes(b"")
    assert jit(double)(21) == 42


def test_a_full_disk_does_not_stop_a_run(cache, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", full)
    assert jit(double)(21) == 42
    assert not list(cache.rglob("*.nbi"))
