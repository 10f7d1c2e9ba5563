"""Gives a trial its runs in stages, and stops once it is clearly behind the best so far.

The test is that of Birattari et al., "A racing algorithm for configuring metaheuristics", in the
form of a paired t-test. It only saves runs: the winner is still judged on fresh seeds.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import stdtrit

from pipeline.analysis.studies.parameters import Params
from pipeline.analysis.studies.scores import Metrics, Problems
from pipeline.tune.trials import Invalid, TrialRunner

_FIRST_RUNS = 6
_LEVEL = 0.1  # Dropping a trial that is only as good as the best loses little, so the test is lax.


def stages(problems: int, seeds: int) -> Iterator[tuple[list[int], int]]:
    """The places of the problems and the number of seeds in each stage. The runs about double.

    Problems are added before seeds, since settings differ more between problems. They are shuffled,
    because neighbours in a sweep are often alike.
    """
    order, runs = np.random.default_rng(0).permutation(problems).tolist(), _FIRST_RUNS
    while 3 * runs <= 2 * problems * seeds:
        yield sorted(order[:runs]), max(runs // problems, 1)
        runs *= 2
    yield sorted(order), seeds


def is_behind(problems: Problems, metrics: Metrics, leader: Metrics) -> bool:
    """Whether it is worse by the metric, and its single runs are so with confidence."""
    together = np.arange(len(next(iter(metrics.values())).sample))[None]
    ahead, base = {place: leader[place] for place in metrics}, problems.baseline
    if (
        np.mean(problems.losses(metrics, together, base) - problems.losses(ahead, together, base))
        <= 0
    ):
        return False
    gaps = np.ravel(
        [
            each.relative_losses(together.T, base[n])
            - ahead[n].relative_losses(together.T, base[n])
            for n, each in metrics.items()
        ]
    )
    error = gaps.std(ddof=1) / np.sqrt(len(gaps))
    return bool(gaps.mean() > stdtrit(len(gaps) - 1, 1 - _LEVEL) * error)


def race(runner: TrialRunner, params: Params, leader: Metrics) -> Metrics | Invalid:
    problems = runner.problems
    for places, seeds in stages(len(problems), problems.study.seeds):
        (metrics,) = runner.measure([params], range(seeds), places=places)
        if isinstance(metrics, Invalid) or (
            len(places) * seeds > 1 and is_behind(problems, metrics, leader)
        ):
            break
    return metrics
