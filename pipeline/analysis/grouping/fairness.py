"""Says when a comparison favours ``auto``, which reads constraints that its rivals are not told."""

from collections.abc import Sequence

from pipeline.analysis.grouping.comparable import split_by_problem
from pipeline.configuration.handlings import PENALTIES, TAKE_CONSTRAINTS, is_auto
from pipeline.store.database import Database
from pipeline.store.runs.stored_configuration import ConfigurationRow

_MOST_NAMED = 6


def penalised_rivals(database: Database, configurations: Sequence[ConfigurationRow]) -> str | None:
    """A warning and its cure, if ``auto`` meets a method that sees only a penalised cost."""
    settings = {each.id: each.parsed_settings for each in configurations}
    handling = {n: (each["constraints"] or {}).get("handling") for n, each in settings.items()}
    autos = {number for number, each in settings.items() if is_auto(each["algorithm"])}
    informed = {number for number in autos if handling[number] in PENALTIES}
    if not informed:
        return None
    rivals = [
        each
        for problem in split_by_problem(database, configurations)
        if any(each.id in informed for each in problem.configurations)
        for each in problem.configurations
        if each.id not in autos
        and not any(  # the same method may also have run with the constraints told to it
            handling[other.id] == "native"
            and settings[other.id]["algorithm"] == settings[each.id]["algorithm"]
            for other in problem.configurations
        )
    ]
    if not rivals:
        return None
    return (
        f"On {_named([each.problem for each in rivals])}, auto sees each constraint, but its "
        f"rivals ({_named([each.algorithm for each in rivals])}) see only a penalised cost. "
        "For a fair comparison give constraints.handling=native, with rivals that take it: "
        f"{', '.join(TAKE_CONSTRAINTS)}."
    )


def _named(names: Sequence[str]) -> str:
    distinct = list(dict.fromkeys(names))
    return ", ".join(distinct[:_MOST_NAMED]) + (" and others" if distinct[_MOST_NAMED:] else "")
