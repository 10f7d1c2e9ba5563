"""Compiling, and its cache."""

import signal
import time

import numba
import pytest

from tests.harness import start, trace, wait_until

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("delay", [0.2, 1.1])
def test_ctrl_c_during_a_compilation_ends_the_command(folder, monkeypatch, delay):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(folder / "cache"))
    process = start("algorithm=memetic")
    wait_until((folder / "cache").exists)
    time.sleep(delay)
    process.send_signal(signal.SIGINT)
    out, err = process.communicate(timeout=120)
    assert (process.returncode, out) == (130, "")
    assert "Traceback" not in err


def test_a_method_in_python_does_not_make_numba_types_for_each_batch(monkeypatch):
    made, make = [], numba.from_dtype
    monkeypatch.setattr(numba, "from_dtype", lambda kind: made.append(kind) or make(kind))
    assert len(trace("algorithm=msgs", "budget=300").f) == 300
    assert len(made) <= 2
