"""The groups into which the makers of a suite divide its functions."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pipeline.analysis.performance.best_2009 import BBOB_GROUPS
from pipeline.store.runs.stored_configuration import ConfigurationRow

_GROUPS = {
    "bbob": BBOB_GROUPS,
    "bbob-mixint": BBOB_GROUPS,
    "bbob-largescale": BBOB_GROUPS,
    "bbob-noisy": {
        "moderate noise, f101-f106": range(101, 107),
        "severe noise, f107-f121": range(107, 122),
        "severe noise and multimodal, f122-f130": range(122, 131),
    },
    "bbob-constrained": {
        "separable, f1-f18": range(1, 19),
        "ill-conditioned, f19-f42": range(19, 43),
        "multimodal, f43-f54": range(43, 55),
    },
    "cec2022": {
        "unimodal, f1": range(1, 2),
        "basic, f2-f5": range(2, 6),
        "hybrid, f6-f8": range(6, 9),
        "composition, f9-f12": range(9, 13),
    },
}


class FunctionGroup(NamedTuple):
    name: str
    places: tuple[int, ...]  # of its members among the given configurations
    size: int  # how many functions it has in the suite


def function_groups(configurations: Sequence[ConfigurationRow]) -> Iterator[FunctionGroup]:
    """The groups to which some of these configurations' problems belong."""
    functions = [each.suite_function for each in configurations]
    for suite, groups in _GROUPS.items():
        for name, numbers in groups.items():
            members = {(suite, number) for number in numbers}
            if places := tuple(n for n, each in enumerate(functions) if each in members):
                title = name if suite == "bbob" else f"{suite}: {name}"
                yield FunctionGroup(title, places, len(numbers))
