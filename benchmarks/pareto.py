"""Our methods for several objectives against pymoo's NSGA-II for quality, and pygmo's for speed."""

import numpy as np
import pygmo
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from scipy.stats import mannwhitneyu

from benchmarks.measuring import configuration, heading, nanoseconds, row
from benchmarks.peers import pygmo_nanoseconds
from pipeline.configuration.spec import Configuration
from pipeline.run.local.single import run_single
from rwbs_core.jit.compiler import call_compiled
from rwbs_core.numerics.indicators import hv_ratio

SEEDS = range(30)
SIZES = {"sch": 25, "kur": 25, "deb_multimodal": 25, "deb_discontinuous": 50}
SIZES |= dict.fromkeys(["zdt1", "zdt2", "zdt3", "dtlz2"], 100)
METHODS = "nsga2", "pareto_rwbs", "selective_rwbs"
VALLEY = 0.9  # no front outside the narrow valley has an hv_ratio above 0.82


def pymoo_ratio(chosen: Configuration, size: int, seed: int) -> float:
    problem = chosen.problem

    class Ours(Problem):
        def _evaluate(self, points, out, *arguments, **options):
            out["F"] = np.empty((len(points), problem.objectives))
            for x, values in zip(np.ascontiguousarray(points), out["F"], strict=True):
                call_compiled(problem.objective, x, problem.data, values)

    low, high = np.array([variable.interval for variable in problem.space]).T
    wrapped = Ours(n_var=problem.dim, n_obj=problem.objectives, xl=low, xu=high)
    result = minimize(wrapped, NSGA2(size), ("n_eval", chosen.rules.budget), seed=seed)
    return hv_ratio(result.F, problem.front())


def main() -> None:
    heading("NSGA-II on ZDT1, population 100", "ours, ns", "pygmo, ns", "speed ratio")
    ours = nanoseconds(configuration("algorithm=nsga2", "problem=zdt1"), 5)
    peer = pygmo_nanoseconds("nsga2", pygmo.zdt(1), 5, size=100)
    row("time per evaluation", f"{ours:,.0f}", f"{peer:,.0f}", f"{peer / ours:.2f}")

    heading("median hv_ratio", "pymoo", *METHODS, "p, selective against nsga2")
    for name, size in SIZES.items():
        words = f"problem={name}", f"algorithm.population_size={size}"
        ratios = {}
        for method in METHODS:
            chosen = configuration(f"algorithm={method}", *words)
            ratios[method] = [run_single(None, chosen, seed).totals.hv_ratio for seed in SEEDS]
        columns = [[pymoo_ratio(chosen, size, seed) for seed in SEEDS], *ratios.values()]
        test = mannwhitneyu(ratios["selective_rwbs"], ratios["nsga2"])
        row(name, *(f"{np.median(each):.3f}" for each in columns), f"{test.pvalue:.1g}")
        if name == "deb_multimodal":
            found = (f"{np.sum(np.array(each) > VALLEY)}" for each in columns)
            row(f"seeds of {len(SEEDS)} that find its valley", *found, "")
