"""Ways to run the product: one search in memory, a command in this process, a real process."""

import os
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from pipeline.sweep.composer import Composer
from pipeline.sweep.plan import plan
from rwbs_core.running.runner import Rules, Runner
from rwbs_core.running.trace_buffer import TraceBuffer

ROOT = Path(__file__).resolve().parent.parent
PARETO_ALGORITHMS = ["nsga2", "pareto_rwbs", "selective_rwbs"]
ADAPTERS = ["nevergrad", "nlopt", "pygmo", "pymoo"]  # each needs the extra of its name
SLOW_ALGORITHMS = ["cobyqa", "lq_cmaes", "nevergrad", "tpe"]  # milliseconds for each evaluation
# The problems that need an extra, which has their name, and the module that it installs.
SUITES = {"bbob": "ioh", "cec2022": "minionpy", "coco": "cocoex", "pymoo": "pymoo"}
DB = "results/results.db"


def names(group):
    return sorted(path.stem for path in (ROOT / "conf" / group).glob("*.yaml"))


def budget_for(algorithm, usual, small):
    return small if algorithm in SLOW_ALGORITHMS else usual


def builtin_problems():
    return [name for name in names("problem") if name != "custom"]


def needs_library(problem):
    return pytest.importorskip(SUITES[problem], reason=f"needs the extra '{problem}'")


def exhaustive(*values):
    """A case that only ``make test-all`` runs."""
    return pytest.param(*values, marks=pytest.mark.exhaustive)


def in_rotation(algorithms, cases):
    """Every pair of a method and a case, of which ``make test`` runs one for each method.

    The methods take the cases in turn, so each case is still tried on several of them.
    """
    return [
        (algorithm, case) if turn % len(cases) == number else exhaustive(algorithm, case)
        for turn, algorithm in enumerate(algorithms)
        for number, case in enumerate(cases)
    ]


@cache
def _composer():
    return Composer(ROOT / "conf")


def configuration(*overrides):
    (job,) = plan(_composer(), overrides, multirun=False).jobs
    return job.configuration


def parameter_names(algorithm):
    """They are read without the library that it may need."""
    settings = _composer().settings([f"algorithm={algorithm}"], {})["algorithm"]
    return settings.keys() - {"name", "about", "function", "search"}


class Trace(NamedTuple):
    x: np.ndarray
    outputs: np.ndarray
    state: np.void
    population: np.ndarray | None

    @property
    def f(self):
        return self.outputs[:, 0]


def record(search, problem, rules, seed=0):
    buffer, pages = TraceBuffer(problem.width), []

    def empty_buffer():
        pages.append(buffer.rows[: buffer.state["count"] - buffer.state["offset"]].copy())
        buffer.state["offset"], buffer.state["improved"] = buffer.state["count"], 0

    runner = Runner(search, problem, rules, buffer, empty_buffer)
    runner.reset()
    population = runner.run(seed)
    empty_buffer()
    return Trace(
        *np.split(np.concatenate(pages), [problem.dim], axis=1), buffer.state.copy(), population
    )


def trace_of(chosen, seed=0):
    search = chosen.algorithm.bind(chosen.parameters, chosen.problem.dim)
    return record(search, chosen.problem, chosen.rules, seed)


def trace(*overrides, seed=0):
    return trace_of(configuration(*overrides), seed)


def with_evaluator(problem, action, budget=1000, seed=0):
    """Call ``action(evaluator, rng)`` in a live run, to try an operator alone."""
    return record(action, problem, Rules(budget), seed)


def outputs_at(problem, x):
    """What the objective gives at a point, called as plain Python and not by the evaluator."""
    out = np.zeros(problem.objectives + problem.inequalities + problem.equalities)
    x = np.array(x, dtype=float)
    if problem.compiled:
        problem.objective(x, problem.dim, problem.data, out)
    else:
        problem.objective(x, out)
    return out


def sql(query, db=DB):
    with closing(sqlite3.connect(db, timeout=60)) as connection, connection:
        return connection.execute(query).fetchall()


def contents(db=DB):
    """All that a database says of its runs, apart from ids, times and the cuts between chunks."""
    found = {}
    for number, *run in sql(
        "SELECT r.id, c.key, seed, status, evaluations, best_value, best_at, best_row, hit_at,"
        " non_finite, checksum FROM runs r JOIN configurations c ON c.id = configuration_id",
        db,
    ):
        found[number] = [tuple(run), [], []]
    for number, data in sql("SELECT run_id, data FROM chunks ORDER BY 1, first_evaluation", db):
        found[number][1].append(data)
    for number, *pair in sql("SELECT * FROM improvements ORDER BY 1, 2", db):
        found[number][2].append(pair)
    return sorted((run, hash(b"".join(data)), pairs) for run, data, pairs in found.values())


STARTED = []  # ended after each test, even a failed one


def _heed_ctrl_c():
    """A shell starts a background job with SIGINT ignored, and children inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def start(*words, root=ROOT, before=(), program=(sys.executable, "-m", "pipeline"), **options):
    process = subprocess.Popen(
        [*before, *program, *words],
        env=os.environ | {"PYTHONPATH": str(root)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **{"preexec_fn": _heed_ctrl_c} | options,
    )
    STARTED.append(process)
    return process


def finish(process):
    out, err = process.communicate(timeout=240)
    assert process.returncode == 0, err
    return out + err


def _errors(process):
    """What an ended process wrote. A child that outlives it may keep the pipe open."""
    try:
        return process.communicate(timeout=1)[1]
    except subprocess.TimeoutExpired as waiting:
        return waiting.stderr


def wait_until(condition, process=None, seconds=120):
    """``process`` is the one that should bring the condition about. Its end fails the wait."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        # This is read first, since the process may meet the condition as its last act.
        ended = process is not None and process.poll() is not None
        try:
            if condition():
                return
        except (sqlite3.OperationalError, FileNotFoundError):
            pass
        if ended:
            raise AssertionError(f"the process ended with {process.returncode}: {_errors(process)}")
        time.sleep(0.02)
    raise AssertionError("the condition never held")


def wait_until_steady(count, seconds):
    """Until ``count()`` has not changed for a while. Only time can show that no more calls come."""
    before = None
    while before != (before := count()):
        time.sleep(seconds)


def stored(query, db=DB):
    """A number from a database that may not exist yet."""
    return (sql(query, db)[0][0] or 0) if Path(db).exists() else 0


def single_objective_algorithms():
    return [name for name in names("algorithm") if name not in PARETO_ALGORITHMS]


def paid():
    """How many calls an objective has logged in the file ``calls`` since this was last asked."""
    log = Path("calls")
    count = log.stat().st_size if log.exists() else 0
    log.unlink(missing_ok=True)
    return count


def load_dump(dump, db):
    Path(db).parent.mkdir(exist_ok=True)
    with closing(sqlite3.connect(db)) as connection:
        connection.executescript(dump.read_text())
