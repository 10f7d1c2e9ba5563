"""Random histories of runs, stops, copies and merges, checked against the set of calls made.

The model knows nothing of how calls are stored. It holds, for each database, the calls that were
made for it or brought to it. None of those may be made again, and each must be found by plain SQL.
"""

import contextlib
import io
import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from hypothesis import HealthCheck, Phase, assume, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from pipeline import Optimizer, minimize
from pipeline.cli.main import run_command
from tests.harness import sql

BOX = [(-1, 1)] * 3
LINE = 32  # the bytes that a call takes in the log
METHODS = {"random": {}, "de": {"members_per_variable": 2, "synchronous": True}}
DATABASES = st.sampled_from(["desk.db", "laptop.db"])
BUDGETS = st.sampled_from([4, 9, 14, 23])
ENDINGS = st.sampled_from([{}, {}, {"target": 0.9, "stop_at_target": True}])
WAYS = st.sampled_from(["in turn", "forked", "on threads", "deterministic", "vectorized"])
STOPS = st.sampled_from([None, None, "callback", KeyboardInterrupt, OSError])


def bowl(x):
    return float(((x - 0.3) ** 2).sum())


class PaidCalls(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp())
        self.made = {}  # by database: whether each call was vectorized, and its value
        self.benches = {}  # Optimizers that live on, through copies and merges

    def teardown(self):
        self.benches.clear()
        shutil.rmtree(self.folder)

    @initialize(method=st.sampled_from(list(METHODS)), seed=st.integers(0, 99))
    def choose_a_run(self, method, seed):
        self.same = {"algorithm": method, "seed": seed, "name": "bowl", **METHODS[method]}
        # A value can name a call only in a run that does not come to the same one twice.
        values = []
        minimize(lambda x: values.append(bowl(x)) or bowl(x), BOX, budget=23, **self.same)
        assume(len(set(values)) == 23)

    def pay(self, db, values, vectorized=False):
        """A vectorized function is another problem, whose calls stand apart."""
        for value in values:
            assert (vectorized, value) not in self.made.setdefault(db, set()), "paid twice"
            self.made[db].add((vectorized, value))

    @rule(
        db=DATABASES,
        budget=BUDGETS,
        ending=ENDINGS,
        way=WAYS,
        stop=STOPS,
        after=st.integers(0, 8),
        trace=st.sampled_from(["full", "full", "improvements"]),
    )
    def run(self, db, budget, ending, way, stop, after, trace):
        log = self.folder / "calls"
        log.write_text("")
        # Ctrl-C gives up the calls that are under way, so here it comes only between calls.
        if stop is KeyboardInterrupt and way in ("forked", "on threads"):
            stop = "callback"

        def f(x):
            # Reading the log would make it a data file, whose change rightly stops all reuse.
            if stop in (KeyboardInterrupt, OSError) and log.stat().st_size >= after * LINE:
                raise stop
            values = [bowl(each) for each in np.atleast_2d(x)]
            with log.open("a") as file:
                file.write("".join(f"{value!r:>{LINE}}" for value in values))
            return values if way == "vectorized" else values[0]

        def callback(intermediate_result):
            return intermediate_result.nfev > after

        with ThreadPoolExecutor(3) as threads, contextlib.suppress(KeyboardInterrupt, OSError):
            minimize(
                f,
                BOX,
                budget=budget,
                db=self.folder / db,
                trace=trace,
                parallel={"forked": 3, "on threads": threads}.get(way, 1),
                deterministic=way == "deterministic",
                vectorized=way == "vectorized",
                callback=callback if stop == "callback" else None,
                **ending,
                **self.same,
            )
        self.pay(db, map(float, log.read_text().split()), way == "vectorized")

    @rule(
        db=DATABASES,
        budget=BUDGETS,
        ending=ENDINGS,
        anew=st.booleans(),
        asks=st.integers(1, 6),
        tells=st.lists(st.integers(0, 5), max_size=5),
    )
    def ask_and_tell(self, db, budget, ending, anew, asks, tells):
        key = db, budget, bool(ending)
        if anew or key not in self.benches:
            self.benches[key] = Optimizer(
                BOX, budget=budget, db=self.folder / db, **ending, **self.same
            )
        bench = self.benches[key]
        bench.ask(asks)
        waiting = bench.pending
        assert not {(False, bowl(x)) for x in waiting} & self.made.setdefault(db, set())
        for index in tells[: len(waiting)]:  # the run may end at its target before the last
            x = waiting.pop(index % len(waiting))
            bench.tell(x, bowl(x))
            self.pay(db, [bowl(x)])

    @rule(source=DATABASES, into=DATABASES)
    def copy(self, source, into):
        if source != into and source in self.made:
            shutil.copy(self.folder / source, self.folder / into)
            self.made[into] = set(self.made[source])

    @rule(source=DATABASES, into=DATABASES)
    def merge(self, source, into):
        if source != into and source in self.made:
            assert self.command("merge", into, f"from={self.folder / source}") == 0
            self.made[into] = self.made.get(into, set()) | self.made[source]

    @rule(db=DATABASES)
    def verify(self, db):
        assert db not in self.made or self.command("verify", db) == 0

    def command(self, name, db, *words):
        with contextlib.redirect_stdout(io.StringIO()):
            return run_command([name, f"db={self.folder / db}", *words])

    @invariant()
    def no_call_is_lost(self):
        for db, made in self.made.items():
            blobs = sql(
                "SELECT data FROM chunks UNION ALL SELECT data FROM paid_values"
                " UNION ALL SELECT outputs FROM early_values WHERE outputs IS NOT NULL",
                self.folder / db,
            )
            stored = set(np.frombuffer(b"".join(blob for (blob,) in blobs)).tolist())
            assert {value for _, value in made} <= stored


def try_histories(count, steps, first_seed=0):
    chosen = settings(
        max_examples=count,
        stateful_step_count=steps,
        derandomize=False,
        deadline=None,
        database=None,
        phases=[Phase.generate],  # shrinking a history would take many minutes
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(seed(first_seed)(PaidCalls), settings=chosen)
