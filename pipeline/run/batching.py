"""Says when ``parallel`` speeds a configuration's runs up little, or not at all."""

from pipeline.configuration.handlings import is_auto
from pipeline.configuration.spec import Configuration
from rwbs_core.evaluation.state import Handling
from rwbs_core.model.space import Scale

_FEW_VARIABLES = 8  # with more, auto's gradients make it over three times as fast
_MOST_FOR_KRIGING = 40  # variables; with more, auto's gradients lead in a mixed space too


def _why_little_for_auto(configuration: Configuration) -> str | None:
    """Why ``parallel`` gains little: its batches are only gradients and parts of generations."""
    free = [each for each in configuration.problem.space if each.interval[0] < each.interval[1]]
    mixed = any(each.scale not in (Scale.LINEAR, Scale.LOG) for each in free)
    if mixed and configuration.parameters["kriging"] and len(free) <= _MOST_FOR_KRIGING:
        cause, gain = "In a space with discrete variables", "about 1.1 times at first, later 2"
    elif len(free) <= _FEW_VARIABLES:
        cause, gain = "With so few variables", f"at most about {1 + len(free) / 4:.2g} times"
    else:
        return None
    return (
        f"{cause} auto's batches are small, so parallel speeds it up little: {gain}. To keep more "
        "cores busy, run several seeds, or choose a method with large batches, such as cmaes."
    )


def why_serial(configuration: Configuration) -> str | None:
    """The reason and the cure. A user's algorithm shows that it has no batches only as it runs."""
    problem, serial = configuration.problem, configuration.algorithm.serial
    name = configuration.settings["algorithm"]["name"]
    if not problem.watch:
        return "parallel is for your own objectives. Built-in ones use the cores through workers."
    if problem.vectorized:
        return "A vectorized objective gets each batch in one call, so parallel is not used."
    reason = None
    if configuration.rules.handling == Handling.REPAIR:
        name, reason = "Repair", "Give constraints.handling=static"
    elif serial:
        reason = serial(configuration.parameters)
    elif is_auto(configuration.settings["algorithm"]):
        return _why_little_for_auto(configuration)
    return (
        reason
        and f"{name} asks for one point at a time, so parallel does not speed it up. {reason}."
    )
