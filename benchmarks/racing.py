"""Studies with and without a race: their evaluations, and their winners on the same fresh seeds."""

import contextlib
import io
import tempfile

import numpy as np

from benchmarks.measuring import heading, row
from pipeline import Results
from pipeline.analysis.studies.outcome import Outcome
from pipeline.cli.main import run_command
from pipeline.store.database import Database
from pipeline.store.runs.studies import FIRST_FRESH_SEED, read_studies

SAMPLER_SEEDS = range(3)
BBOB = "algorithm=pso problem=bbob problem.dim=5 problem.function_id=range(1,25) budget=1000"
STUDIES = {
    **{
        f"`tuning`, {name}": f"experiment=tuning algorithm={name}" for name in ("rwbs", "ga", "pso")
    },
    "BBOB, pso": f"{BBOB} tune.metric=ecdf tune.seeds=4 tune.trials=50 tune.fresh_seeds=20",
}


def tuned(words: str, seed: int, race: bool) -> tuple[int, Outcome]:
    """The evaluations of the trials, and the outcome."""
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        own = f"seed={seed}", f"tune.race={race}", f"db={folder}/a.db", f"tune.out={folder}"
        with contextlib.redirect_stderr(io.StringIO()):
            assert not run_command(["tune", *words.split(), *own])
        runs = Results(f"{folder}/a.db").runs()
        (study,) = read_studies(Database(f"{folder}/a.db"))
    return int(runs[runs.seed < FIRST_FRESH_SEED].evaluations.sum()), study.outcome


def main() -> None:
    heading("study", "evaluations with a race", "defaults", "winners without", "winners with")
    for name, words in STUDIES.items():
        found = {race: [tuned(words, s, race) for s in SAMPLER_SEEDS] for race in (False, True)}
        share = sum(n for n, _ in found[True]) / sum(n for n, _ in found[False])

        def value(outcome: Outcome, which: str) -> str:
            mean = np.mean([each[which][0] for each in outcome["problems"]])
            return f"{mean:.0f}" if mean > 1 else f"{mean:.3f}"

        winners = (", ".join(value(each, "tuned") for _, each in found[r]) for r in (False, True))
        row(name, f"{share:.0%}", value(found[False][0][1], "default"), *winners)
