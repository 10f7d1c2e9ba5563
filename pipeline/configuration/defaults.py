"""How a problem is usually run."""

from typing import Any, NamedTuple

from pipeline.configuration.budgets import Budget
from pipeline.configuration.identity import Settings
from rwbs_core.model.parameters import Count, NotNegative, check_arguments


class ProblemDefaults(NamedTuple):
    """The keys of a problem's file that say how it is usually run, and not what it is."""

    about: str = ""
    budget: Budget = 2000
    tolerance: NotNegative = 1e-6
    target: float | None = None
    reference: list[float] | None = None
    seeds: Count = 1
    x0: Any = None


def problem_defaults(problem: Settings) -> ProblemDefaults:
    given = {key: problem[key] for key in ProblemDefaults._fields if key in problem}
    return ProblemDefaults(**check_arguments(ProblemDefaults, given, "problem."))
