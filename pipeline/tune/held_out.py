"""The problems of ``tune.test``, on which a study's winner is tested."""

import copy
import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

from pipeline.configuration.identity import HIDDEN, leaves
from pipeline.sweep.axes import MOST_CONFIGURATIONS
from pipeline.sweep.expansion import SweepPoint
from pipeline.sweep.plan import MOST_RUNS
from rwbs_core.errors import InputError
from rwbs_core.model.parameters import suggestion


def _hidden_places(point: SweepPoint) -> list[tuple[str, ...]]:
    return [tuple(map(str, place)) for place, _ in point.settings.get(HIDDEN, ())]


def held_out_points(
    tuned_on: Sequence[SweepPoint], test: Mapping[str, Any], runs: int
) -> list[SweepPoint]:
    """Each point with each combination of the values in ``test``. Each will get ``runs`` runs."""
    if any(place[:2] == ("tune", "test") for place in _hidden_places(tuned_on[0])):
        raise InputError("tune.test is shown in the results, so it takes no oc.env. Give values.")
    lists = {}
    for key, given in leaves(test):
        lists[key] = given if isinstance(given, list) else [given]
        if not lists[key]:
            raise InputError(f"tune.test.{key} must list at least one value, as in [7,8].")
    count = len(tuned_on) * math.prod(map(len, lists.values()))
    if count > MOST_CONFIGURATIONS or count * runs > MOST_RUNS:
        raise InputError(
            f"tune.test gives {count:,} problems, which is too many. List fewer values."
        )
    points = []
    for point, values in itertools.product(tuned_on, itertools.product(*lists.values())):
        problem = copy.deepcopy(point.settings["problem"])
        known = dict(leaves(problem)).keys() - {"name", "about", "builder"}
        for key, value in zip(lists, values, strict=True):
            if key not in known:
                raise InputError(
                    f"tune.test.{key}: {problem['name']} has no such key. {suggestion(key, known)}"
                )
            *outer, last = key.split(".")
            functools.reduce(dict.__getitem__, outer, problem)[last] = value
        settings = point.settings | {"problem": problem}
        if HIDDEN in settings:  # A value that is replaced no longer comes from the environment.
            pairs = zip(settings[HIDDEN], _hidden_places(point), strict=True)
            replaced = tuple(f"problem.{key}." for key in lists)
            settings[HIDDEN] = tuple(
                each for each, place in pairs if not f"{'.'.join(place)}.".startswith(replaced)
            )
        points.append(point._replace(settings=settings))
    return points
