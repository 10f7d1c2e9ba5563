"""Compiling, and its cache."""

import os
import resource
import signal
import subprocess
import sys
import time

import numba
import pytest

from tests.harness import ROOT, start, trace, wait_until

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("delay", [0.2, 1.1])
@pytest.mark.first_case
def test_ctrl_c_during_a_compilation_ends_the_command(folder, monkeypatch, delay):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(folder / "cache"))
    process = start("algorithm=memetic")
    wait_until((folder / "cache").exists, process)
    time.sleep(delay)  # this picks the stage of compiling that the signal interrupts
    process.send_signal(signal.SIGINT)
    out, err = process.communicate(timeout=120)
    assert (process.returncode, out) == (130, "")
    assert "Traceback" not in err


def test_a_method_in_python_does_not_make_numba_types_for_each_batch(monkeypatch):
    made, make = [], numba.from_dtype
    monkeypatch.setattr(numba, "from_dtype", lambda kind: made.append(kind) or make(kind))
    assert len(trace("algorithm=msgs", "budget=300").f) == 300
    assert len(made) <= 2


SPHERE = """
import numpy as np
from problems.benchmark.sphere import objective as sphere
from rwbs_core.jit.compiler import c_function, call_compiled
call_compiled(sphere, np.array([3.0, 4.0]), np.zeros(9), out := np.zeros(1))
print(out[0], "loaded" if c_function(sphere).cache_hits else "compiled")
"""


def compute(cache, **options):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache), "PYTHONPATH": str(ROOT)}
    words = [sys.executable, "-c", SPHERE]
    return subprocess.check_output(words, env=environment, text=True, **options).strip()


@pytest.mark.exhaustive
def test_a_damaged_cache_is_written_anew(tmp_path):
    assert compute(tmp_path) == "25.0 compiled"
    for pattern, damage in [
        ("*.nbi", lambda content: content[: len(content) // 2]),
        ("*.nbc", lambda content: content[:500] + bytes(8) + content[508:][::-1]),
    ]:
        for file in tmp_path.rglob(pattern):
            file.write_bytes(damage(file.read_bytes()))
        assert compute(tmp_path) == "25.0 compiled"
    assert compute(tmp_path) == "25.0 loaded"


@pytest.mark.exhaustive
def test_a_cache_with_no_room_only_costs_time(tmp_path):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    assert compute(tmp_path, preexec_fn=limit_files) == "25.0 compiled"
    assert compute(tmp_path) == "25.0 compiled"
