"""A program written against the release keeps working, and its files keep opening."""

import pkgutil
import re
import subprocess
import sys

import pandas as pd
import pytest

import metamarket as mm
from tests.release.describe import HERE, arguments, opened, recorded, simulated

NAMES = recorded("names")


def rounded(default):
    """A default with its floats at 12 digits, as the last digit differs between processors."""
    return re.sub(r"\d+\.\d+(e[+-]\d+)?|\d+e[+-]\d+", lambda x: f"{float(x[0]):.11e}", default)


def broken_calls(then, now):
    """Why a call that fitted the arguments `then` may not fit those of `now`."""
    then, now = ([tuple(each.split("|", 2)) for each in listed] for listed in (then, now))
    places = {name: (place, kind, default) for place, (name, kind, default) in enumerate(now)}
    for place, (name, kind, default) in enumerate(then):
        if kind.startswith("VAR_"):
            if kind not in [each[1] for each in now]:
                yield f"{name} is gone"
        elif name not in places:
            yield f"{name} is gone"
        elif kind != "KEYWORD_ONLY" and places[name][:2] != (place, kind):
            yield f"{name} has moved"
        elif default and rounded(places[name][2]) != rounded(default):
            yield f"{name} has another default"
    for name, kind, default in now:
        if name not in [each[0] for each in then] and not default and not kind.startswith("VAR_"):
            yield f"{name} is new and required"


@pytest.mark.parametrize(
    ("now", "expected"),
    [
        (lambda a, b=1, d=0, *, c=2, e=0: 0, []),
        (lambda a, b=1: 0, ["c is gone"]),
        (lambda a, *, b=1, c=2: 0, ["b has moved"]),
        (lambda a, b=1, *, c=3: 0, ["c has another default"]),
        (lambda a, b=1, *, c=2, d: 0, ["d is new and required"]),
    ],
)
def test_the_comparison_sees_each_kind_of_break(now, expected):
    assert list(broken_calls(arguments(lambda a, b=1, *, c=2: 0), arguments(now))) == expected


@pytest.mark.parametrize(
    ("edges", "expected"),
    [
        ((9.999999999999999e-06, 0.056234132519034905), []),
        ((1.000000001e-05, 0.05623413251903491), ["edges has another default"]),
        ((1e-05, -0.05623413251903491), ["edges has another default"]),
        ((1e-05,), ["edges has another default"]),
    ],
)
def test_the_comparison_forgives_only_the_last_digits_of_a_default(edges, expected):
    then = arguments(lambda edges=(1e-05, 0.05623413251903491): 0)
    assert list(broken_calls(then, arguments(lambda edges=edges: 0))) == expected


@pytest.mark.parametrize("name", NAMES)
def test_a_name_keeps_its_arguments(name):
    found = pkgutil.resolve_name(name)
    if NAMES[name] is not None:
        assert list(broken_calls(NAMES[name], arguments(found))) == []


def command(*words):
    return subprocess.check_output([sys.executable, "-m", "metamarket", *words], text=True)


def test_the_command_keeps_its_flags():
    listed = set(re.findall(r"(?<![\w-])--?[\w-]+", command("simulate", "--help")))
    assert set(recorded("flags")) <= listed


def test_the_command_writes_the_tape_that_it_wrote(tmp_path):
    flags = "--scenario C-VD-VF --days 2 --metaorders 4 --seed 1 --workers 2 --no-progress"
    command("simulate", *flags.split(), "--out", tmp_path / "new.parquet")
    old = mm.read_tape(HERE / "stored" / "simulated.parquet")
    pd.testing.assert_frame_equal(mm.read_tape(tmp_path / "new.parquet"), old, rtol=1e-9)


@pytest.mark.parametrize("case", recorded("tapes"), ids=lambda case: case["run"]["scenario"])
def test_a_seed_keeps_its_tape(case):
    # The last digits of a logarithm differ between processors.
    floats = pytest.approx(case["tape"]["floats"], rel=1e-9, abs=1e-9)
    assert simulated(**case["run"]) == case["tape"] | {"floats": floats}


def holds(now, then):
    """Whether `now` has all that `then` had."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    return now == then


@pytest.mark.parametrize("name", recorded("stored"))
def test_a_stored_tape_opens_whole(name):
    then, now = recorded("stored")[name], opened(HERE / "stored" / name)
    assert (now["types"], now["columns"]) == (then["types"], then["columns"])
    if name.endswith(".parquet"):  # A CSV file stores no attributes.
        assert holds(now["attrs"], then["attrs"]), now["attrs"]
