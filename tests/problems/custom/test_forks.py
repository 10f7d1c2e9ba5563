"""Objectives that fork."""

import sys

import pytest

from pipeline import Results
from tests.harness import finish, paid, start

pytestmark = pytest.mark.slow

MODEL = """
import os, sys

def leave(way):
    if way == 0:
        sys.exit(7)
    if way == 1:
        raise OSError("in the child")

def f(x):
    open("calls", "a").write("x")
    codes = []
    for way in range(3):
        if (child := os.fork()) == 0:
            return leave(way)
        codes.append(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
    return x[0] if codes == [7, 1, 0] else -1
"""
SCRIPT = """
from model import f
from pipeline import minimize
print("calls:", minimize(f, [(0, 1)], "random", 4, db="a.db", on_error="worst").nfev)
"""
KEYS = "function=model.py:f", "bounds=[[0,1]]", "on_error=worst"


@pytest.mark.parametrize("way", ["parallel=1", "parallel=2", "minimize"])
@pytest.mark.first_case
def test_a_child_ends_where_it_leaves_the_objective(write, way):
    write("model.py", MODEL)
    if way == "minimize":
        assert finish(start("-c", SCRIPT, program=[sys.executable])).count("calls: 4") == 1
    else:
        keys = (f"problem.{key}" for key in KEYS)
        finish(start("problem=custom", *keys, "algorithm=random", "budget=4", "db=a.db", way))
    trace = Results("a.db").trace(1)
    assert (paid(), len(trace), trace.f0.tolist()) == (4, 4, trace.x0.tolist())
