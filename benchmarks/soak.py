"""Kills sweeps at random moments while many write to one file: ``python -m benchmarks.soak``.

It ends with code 0 only if no finished run was ever lost, doubled or changed, and if no call was
paid for twice but those that ended just before their writer was killed. First it tries the tests'
random histories of runs, copies and merges, but many more and longer ones.
"""

import argparse
import contextlib
import gc
import itertools
import logging
import math
import multiprocessing
import os
import random
import signal
import sqlite3
import sys
import tempfile
import time
from collections import defaultdict
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

from pipeline.cli.main import run_command
from pipeline.run.local import child, coordinator
from pipeline.sweep.composer import Composer
from pipeline.sweep.launching import Executor
from pipeline.sweep.plan import plan
from tests.paid_calls_model import try_histories

DB = "results/results.db"
SEEDS = 3  # in each writer's sweep

# A call's seed stands for its run's seed and its evaluation's number.
MODEL = """
import os, time
def loss(x, kind, seed):
    time.sleep(float(os.path.exists("slow")) / 10)
    if writer := os.environ.get("SOAK_WRITER"):
        with open("calls", "a") as log:
            log.write(f"{kind}-{seed}-{x[0]!r} {writer} {time.monotonic()}\\n")
    return float(x @ x)
"""
PYTHON = "problem=custom", "problem.function=model.py:loss", "problem.bounds=[[-1,1],[-1,1]]"
PYTHON += "problem.seed_argument=seed", "budget=16,32"
KINDS = {  # by their algorithms
    "rwbs": ("budget=6000",),
    "random": (*PYTHON, "problem.args=[serial]"),
    "pso": (*PYTHON, "problem.args=[parallel]", "algorithm.population_size=8", "parallel=2"),
}


def require(condition: bool, complaint: str) -> None:
    if not condition:
        raise SystemExit(f"FAILED: {complaint}")


def sql(query: str, patience: float = 300) -> list[Any]:
    with contextlib.closing(sqlite3.connect(DB, timeout=patience)) as connection:
        return connection.execute(query).fetchall()


def finished(patience: float = 300) -> dict[tuple[str, int, int], tuple[object, ...]]:
    rows = sql(
        """SELECT algorithm, budget, seed, checksum, best_value FROM runs
           JOIN configurations AS c ON c.id = configuration_id WHERE status = 'done'""",
        patience,
    )
    runs = {row[:3]: row[3:] for row in rows}
    require(len(runs) == len(rows), "a run is doubled")
    return runs


class Writers:
    """They are forked from this process, since a command's imports would take all the time."""

    def __init__(self) -> None:
        self._composer = Composer(None)
        self.sweeps = {
            name: plan(self._composer, [f"algorithm={name}", *words, "workers=1"], multirun=True)
            for name, words in KINDS.items()
        }
        self.alive: dict[BaseProcess, Any] = {}  # each with a count of its reports
        # For the same reason a writer forks its worker itself, and starts no server to do that.
        child._CONTEXT = multiprocessing.get_context("fork")
        coordinator.start_server = lambda: None
        for name in KINDS:
            self._write(name, [0], multiprocessing.RawValue("q"))
        del os.environ["SOAK_WRITER"]
        gc.freeze()  # a collection in a writer would copy all of this process's memory

    def _write(self, name: str, seeds: list[int], reports: Any) -> None:
        def report(progress: object) -> None:
            reports.value += 1

        sweep, os.environ["SOAK_WRITER"] = self.sweeps[name], str(os.getpid())
        with contextlib.suppress(KeyboardInterrupt):
            run = Executor(self._composer, sweep.options)
            run([job._replace(seeds=seeds) for job in sweep.jobs], report)

    def start(self, name: str, seeds: list[int]) -> None:
        reports, context = multiprocessing.RawValue("q"), multiprocessing.get_context("fork")
        process = context.Process(target=self._write, args=(name, seeds, reports))
        process.start()
        self.alive[process] = reports

    def writing(self) -> list[BaseProcess]:
        """A kill proves nothing before the first transaction, which the second report follows."""
        return [each for each, reports in self.alive.items() if reports.value > 1]

    def collect(self, killed: dict[int | None, float]) -> None:
        for each in [each for each in self.alive if not each.is_alive()]:
            require(each.exitcode == 0 or each.pid in killed, "a writer failed")
            del self.alive[each]

    def unfinished(self, name: str, runs: Any, count: int) -> list[int]:
        """The lowest seeds that lack the last of a sweep's budgets."""
        budget = self.sweeps[name].jobs[-1].configuration.rules.budget
        seeds = (seed for seed in itertools.count() if (name, budget, seed) not in runs)
        return list(itertools.islice(seeds, count))


def check_calls(killed: dict[int | None, float], allowance: float) -> str:
    payments = defaultdict(list)
    for line in Path("calls").read_text().splitlines():
        call, writer, at = line.split()
        payments[call].append((int(writer), float(at)))
    ((stored,),) = sql(
        "SELECT sum(evaluations) FROM runs WHERE configuration_id IN"
        " (SELECT id FROM configurations WHERE budget = 32)"
    )
    require(len(payments) == stored, f"{len(payments)} calls were made, and {stored} are stored")
    ages = sorted(
        killed.get(writer, math.inf) - at for each in payments.values() for writer, at in each[:-1]
    )
    late = sum(age > allowance for age in ages)
    line = f"Of {stored:,} calls, {len(ages):,} were paid for again"
    line += f"; {late:,} had ended over {allowance:g} s before the kill"
    line += f", the earliest {max(ages, default=0):.1f} s."
    require(not late, line)
    return line


def soak(kills: int, count: int, seconds: float, allowance: float, rng: random.Random) -> None:
    Path("model.py").write_text(MODEL)
    writers, killed = Writers(), dict[int | None, float]()
    seen, deadline, last = finished(), time.monotonic() + seconds, dict.fromkeys(KINDS, 0)
    Path("slow").touch()
    try:
        while len(killed) < kills and time.monotonic() < deadline:
            writers.collect(killed)
            while len(writers.alive) < count:  # they overlap, and take up what the killed left
                name = rng.choice(list(KINDS))
                seeds = sorted(rng.sample(writers.unfinished(name, seen, SEEDS + count), SEEDS))
                last[name] = max(last[name], seeds[-1])
                writers.start(name, seeds)
            time.sleep(rng.uniform(0, 0.3))
            targets = [each for each in writers.writing() if each.pid not in killed]
            if len(targets) > count // 2:  # or on a slow machine, none would live to make a call
                victim = rng.choice(targets)
                if victim.pid and victim.is_alive():
                    os.kill(victim.pid, rng.choice([signal.SIGKILL] * 3 + [signal.SIGTERM]))
                    killed[victim.pid] = time.monotonic()
            with contextlib.suppress(sqlite3.OperationalError):  # it is locked: the next look tells
                now = finished(patience=0.05)
                require(seen.items() <= now.items(), "a finished run was lost or changed")
                seen = now
            print(f"{len(killed)} kills, {len(seen)} finished runs", file=sys.stderr)
        Path("slow").unlink()
        for names in ((), KINDS):  # the last sweeps complete what the killed left
            for name in names:
                writers.start(name, list(range(last[name] + 1)))
            for each in writers.alive:
                each.join()
            writers.collect(killed)
    finally:
        for each in writers.alive:
            each.kill()
    now = finished()
    wanted = sum((last[name] + 1) * len(writers.sweeps[name].jobs) for name in KINDS)
    require(seen.items() <= now.items() and len(now) == wanted, "runs are missing")
    require(sql("PRAGMA integrity_check") == [("ok",)], "the file is unsound")
    require(run_command(["verify", "user_code=true"]) == 0, "a run does not replay")
    print(f"{len(killed):,} kills among {count} writers; all {len(now):,} runs replay.")
    print(check_calls(killed, allowance))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=1000)
    parser.add_argument("--writers", type=int, default=32)
    parser.add_argument("--seconds", type=float, default=math.inf, help="stop killing after these")
    parser.add_argument("--allowance", type=float, default=1.0, help="seconds that a kill may cost")
    parser.add_argument("--histories", type=int, default=500)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    if options.histories:
        try_histories(options.histories, steps=30, first_seed=options.seed)
        print(f"In {options.histories:,} random histories, no call was lost or made twice.")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        limits = options.kills, options.writers, options.seconds, options.allowance
        soak(*limits, random.Random(options.seed))
