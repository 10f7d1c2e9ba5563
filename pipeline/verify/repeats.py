"""Calls a noisy problem's leading designs again, since the lowest of many values is partly luck."""

from collections.abc import Callable
from typing import Any

from sqlalchemy import select

from pipeline.analysis.designs.best import Answer, Design, leading_designs, repeated_designs
from pipeline.analysis.designs.descriptions import records
from pipeline.analysis.designs.repeats import METHOD_NAME, seed_of
from pipeline.analysis.grouping.comparable import StoredProblem
from pipeline.configuration.identity import HIDDEN
from pipeline.configuration.spec import Configuration, Configurator, Job
from pipeline.run.local.coordinator import run_jobs
from pipeline.run.progress import Progress
from pipeline.store.database import Database
from pipeline.store.schema.models import Run
from pipeline.sweep.plan import Options
from pipeline.verify.comparison import configure_stored
from rwbs_core.errors import InputError
from rwbs_core.running.calls.wiring import Calling

# The points of x0 use up the budget, so this method never gets to draw one.
_METHOD = {"name": METHOD_NAME, "function": "algorithms.sampling.random_search:random_search"}


def _stored_configuration(problem: StoredProblem) -> Configuration:
    """The problem as it was run, if it can still be called."""
    if not problem.users:
        raise InputError("a built-in problem has no noise")
    if not problem.scalar:
        raise InputError("it has a front, and no leading design")
    stored = max(problem.configurations, key=lambda each: each.id)
    if stored.is_from_python:
        raise InputError("minimize() made its runs, and their function is in no file")
    configuration, identity = configure_stored(stored, Configurator()), stored.identity
    if identity is None or identity.problem_key != configuration.problem_key:
        raise InputError("its objective may have changed since; run the sweep again first")
    if configuration.problem.deterministic:
        raise InputError("it is declared deterministic; run it without that key first")
    return configuration


class Repeater:
    """Repeats one problem's leading designs.

    Each design's calls are a stored run, so that asking for more repeats later pays only for the
    rest.
    """

    def __init__(self, database: Database, answer: Answer, designs: int, repeats: int) -> None:
        self._database, self._answer = database, answer
        original = _stored_configuration(answer.problem)
        self._designs = leading_designs(database, answer.problem, designs)
        if not self._designs:
            raise InputError("it has no feasible design")
        configure = Configurator()
        self._jobs = []
        for design, record in zip(self._designs, records(answer, self._designs), strict=True):
            settings = _repeating(original, record["x"], repeats)
            seed = seed_of(design.row[: original.problem.dim])
            self._jobs.append(Job(configure(settings), [seed], ()))

    def run(self, parallel: int, report: Callable[[Progress], None]) -> tuple[list[Design], bool]:
        """The designs with their repeats, the best first, and whether that one is best of all.

        A design that an earlier command repeated may have a better mean.
        """
        workers = Options(self._database.name, parallel=parallel).workers_for(self._jobs)
        outcome = run_jobs(self._database, self._jobs, workers, report, Calling(parallel))
        for design, number in zip(self._designs, outcome.configuration_ids, strict=True):
            self._check(design, number)
        repeated = repeated_designs(self._database, self._answer.problem, self._answer.runs)
        assert repeated
        seeds = {job.seeds[0] for job in self._jobs}
        own = [each for each in repeated.designs if each.repeats and each.repeats.seed in seeds]
        return own, own[0] is repeated.designs[0]

    def _check(self, design: Design, configuration_id: int) -> None:
        query = select(Run.error).filter_by(configuration_id=configuration_id)
        with self._database.reading() as connection:
            error = connection.scalar(query)
        if error:
            raise InputError(
                f"repeats: the design of run {design.run_id}, evaluation {design.evaluation} "
                f"failed: {error} The calls are kept, and the same command goes on."
            )


def _repeating(original: Configuration, x: dict[str, Any], repeats: int) -> dict[str, Any]:
    constraints = original.settings["constraints"]
    if constraints:  # repair would call other points
        tolerance = constraints.get("equality_tolerance", 0.0)
        constraints = {"handling": "static", "equality_tolerance": tolerance}
    return {
        "algorithm": _METHOD | {"points": "uniform"},
        "problem": original.settings["problem"],
        "weights": original.settings["weights"],
        "constraints": constraints,
        "budget": repeats,
        "x0": [x] * repeats,
        HIDDEN: [each for each in original.hidden if each[0][0] == "problem"],
    }
