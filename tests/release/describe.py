"""What the tests of the release compare, as plain data.

The files in recorded/ are these functions' answers at commit 1b9ebf1, and those in stored/ were
written by it. Never edit them: programs and files like these are in people's hands.
"""

import hashlib
import inspect
import json
from pathlib import Path

import numpy as np

import metamarket as mm

HERE = Path(__file__).parent


def recorded(name):
    return json.loads((HERE / "recorded" / f"{name}.json").read_text("utf-8"))


def arguments(function):
    """Each argument as "name|kind|default". A required one has an empty default."""
    return [
        f"{p.name}|{p.kind.name}|{'' if p.default is p.empty else _plain(p.default)}"
        for p in inspect.signature(function).parameters.values()
    ]


def _plain(default):
    if isinstance(default, np.ndarray | tuple | list | range):
        return repr(np.asarray(default).tolist())
    return getattr(default, "__name__", repr(default))


def simulated(scenario, changes, **run):
    """A digest of a tape: exact for whole numbers, and a sample of the rest."""
    tape = mm.simulate(mm.scenario(scenario, **changes), **run)
    floats = tape.select_dtypes("float")
    whole = tape.drop(columns=floats.columns).astype("int64").to_numpy("<i8")
    return {
        "types": tape.dtypes.astype(str).to_dict(),
        "whole": hashlib.sha256(whole.tobytes()).hexdigest(),
        "floats": [*floats.iloc[:: len(tape) // 3].to_numpy().ravel(), *floats.abs().sum()],
    }


def opened(path):
    """Everything in a stored tape."""
    tape = mm.read_tape(path)
    return {
        "types": tape.dtypes.astype(str).to_dict(),
        "columns": {name: [str(value) for value in tape[name]] for name in tape},
        "attrs": json.loads(json.dumps(tape.attrs, default=str)),
    }
