"""The share of COCO's targets that auto and its peers reach, on instances that tuned nothing."""

import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
from sqlalchemy import select

from benchmarks.measuring import command_cost, heading, row
from pipeline.analysis.performance.samples import Sample
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import stored_configurations
from pipeline.store.schema.models import StoredConfiguration

BUDGETS = np.array([10, 30, 100, 300, 1000])  # for each variable
SWEEP = "experiment=bbob", "problem.dim=2,5,10", "problem.instance=101,102,103"
# The last two would take hours at the full budget.
METHODS = {
    "auto,lq_cmaes,slsqp,dual_annealing,cmaes,bipop_cmaes,rwbs": 1000,
    "cobyqa": 100,
    "tpe": 30,
}


def print_shares(location: Path) -> None:
    database, shares = Database(location), defaultdict(lambda: defaultdict(list))
    ids = [row.id for row in database.rows(select(StoredConfiguration.id))]
    for each in stored_configurations(database, ids):
        budgets = BUDGETS[BUDGETS * each.dim <= each.budget] * each.dim
        times = Sample(database, each, None).hitting_times()
        shares[each.algorithm][each.dim].append(np.mean(times.reshape(-1, 1) <= budgets, axis=0))
    heading("method", *(title for dim in (2, 5, 10) for title in (f"{dim}-D", "mean")))
    for method in ",".join(METHODS).split(","):
        cells = []
        for dim in (2, 5, 10):
            means = np.mean(shares[method][dim], axis=0)
            whole = f"{means.mean():.3f}" if len(means) == len(BUDGETS) else ""
            cells += [" ".join(f"{each:.2f}".lstrip("0") for each in means), whole]
        row(method, *cells)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for names, budget in METHODS.items():
            words = f"algorithm={names}", f"budget_per_dim={budget}"
            command_cost(*SWEEP, *words, repeats=1, folder=folder)
        print_shares(Path(folder, "results/results.db"))
