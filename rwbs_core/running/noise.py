"""Tells a method noisy values, while its run is recorded and scored by the true ones.

The method gets an evaluator of its own, which nobody records. That one's objective asks the run's
evaluator, and adds the noise. So no method can see a true value, and a replay meets the same noise.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from numpy.random import Generator

from rwbs_core.evaluation.state import Evaluator
from rwbs_core.methods.algorithm import Search
from rwbs_core.methods.objective import Objective, RunOver
from rwbs_core.model.problem import Array, Problem
from rwbs_core.running.given import GivenPoint
from rwbs_core.running.runner import Rules, Runner
from rwbs_core.running.trace_buffer import TraceBuffer


def under_noise(
    search: Search, problem: Problem, rules: Rules, buffer: TraceBuffer, on_full: Callable[[], None]
) -> Search:
    """The search on a problem that has ``noise``, one objective and variables of a linear scale."""
    add_noise, seen = problem.noise, TraceBuffer(problem.width)
    assert add_noise
    seen.log = buffer.log  # What the method logs belongs to the run.
    x0 = tuple(GivenPoint(each.values) for each in rules.x0)

    def empty() -> None:
        seen.state["offset"], seen.state["improved"] = seen.state["count"], 0
        buffer.state["logged"] = seen.state["logged"]
        on_full()

    def noisy_search(evaluator: Evaluator, rng: Generator) -> None:
        if evaluator["over"]:
            return
        true_value = Objective(evaluator)
        draws = Generator(rng.bit_generator.jumped())  # type: ignore[attr-defined]

        def objective(x: Array, out: Array) -> None:
            evaluator["logged"] = seen.state["logged"]
            try:
                out[0] = add_noise(true_value(x), draws)
            except RunOver:
                out[0] = math.inf
            seen.state["over"] = evaluator["over"]

        noisy, own_rules = replace(problem, objective=objective), Rules(rules.budget, x0=x0)
        runner = Runner(lambda own, _: search(own, rng), noisy, own_rules, seen, empty)
        runner.reset()
        try:
            runner.run(0)
        finally:
            evaluator["logged"] = seen.state["logged"]

    return noisy_search
