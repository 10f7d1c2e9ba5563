"""Turns the arguments that ``minimize`` and ``Optimizer`` share into a configuration."""

import os
import re
import secrets
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pipeline.api.arguments.constraints import constraint_part, listed_constraints
from pipeline.api.arguments.conventions import plain, refuse_scipy_keywords, space_of
from pipeline.api.arguments.live_code import LiveCode
from pipeline.configuration.budgets import budget_of
from pipeline.configuration.identity import HIDDEN
from pipeline.configuration.loading import BuiltProblem
from pipeline.configuration.spec import RUN_KEYS, Configuration, Configurator
from pipeline.sweep.axes import quoted
from pipeline.sweep.composer import Composer
from problems.custom.builder import Folder, OnError, Outputs, assemble, objectives_of, with_inputs
from problems.custom.objective import Part
from problems.custom.private_folder import PrivateFolders
from problems.custom.values import column_titles, is_frame
from rwbs_core.model.parameters import Whole, check_value
from rwbs_core.usercode.surroundings.watch import Watch

Paths = Sequence[str | os.PathLike[str]]


class LiveProblem(NamedTuple):
    built: BuiltProblem
    code: LiveCode


def checked_seed(seed: int | None) -> int:
    return secrets.randbits(62) if seed is None else int(check_value("seed", seed, Whole))


def _length_of(x0: Any) -> int:
    """How many variables the first point of ``x0`` has; 1 if it does not say."""
    if is_frame(x0):
        x0 = dict.fromkeys(column_titles(x0))
    points: Any = None if isinstance(x0, Iterator) else plain_points(x0)  # it would be used up
    several = isinstance(points, list) and points and isinstance(points[0], list | dict)
    first = points[0] if several else points
    if isinstance(first, dict):
        first = [name for name in first if re.fullmatch(r"[xV]?\d+", str(name))]
    return len(first) if isinstance(first, list) and first else 1


def live_problem(
    f: Callable[..., Any],
    bounds: Any,
    *,
    stored: bool,
    name: str | None,
    constraints: Any,
    integrality: Any,
    direction: Any,
    x0: Any = None,
    inequalities: int = 0,
    args: Any = (),
    inputs: Paths = (),
    on_error: str = "fail",
    folder: str = "shared",
    deterministic: bool = False,
    seed_argument: str | None = None,
    vectorized: bool = False,
) -> LiveProblem:
    """``inequalities`` counts those that ``f`` itself returns."""
    args = args if isinstance(args, tuple) else (args,)
    paths = list(map(str, [inputs] if isinstance(inputs, str | os.PathLike) else inputs))
    space, named = space_of(bounds, integrality, _length_of(x0)), isinstance(bounds, Mapping)
    objectives, watch = objectives_of(direction), Watch()
    later = {
        "folder": check_value("folder", folder, Folder) == "private" and folder,
        "deterministic": check_value("deterministic", deterministic, bool),
        "seed_argument": check_value("seed_argument", seed_argument, str | None),
        "vectorized": check_value("vectorized", vectorized, bool),
        "inequalities": check_value("inequalities", inequalities, Outputs),
    }
    listed = listed_constraints(constraints)
    parts, computed, equalities = constraint_part(listed, space, named)
    size = len(objectives["maximize"]) + later["inequalities"]
    problem = assemble(
        [Part("f", f, size, args, seed_argument, vectorized), *parts],
        space,
        named,
        check_value("on_error", on_error, OnError),
        watch,
        PrivateFolders(paths) if later["folder"] else None,
        **objectives,
        inequalities=later["inequalities"] + computed,
        equalities=equalities,
        deterministic=deterministic,
    )
    live = LiveCode(f, args, check_value("name", name, str | None), named)
    if stored:
        code = with_inputs(live.identify(constraints, listed, space), paths, watch)
        problem = replace(problem, code=code)
    else:
        watch.objective = getattr(f, "__qualname__", "f")
    described = {
        "name": name or getattr(f, "__name__", type(f).__name__).strip("<>"),
        "builder": None,  # there is no file from which to build it again
        "variables": {each.name: list(each.options or (each.low, each.high)) for each in space},
        "direction": plain(direction),
        "on_error": on_error,
    }
    described |= {key: value for key, value in later.items() if value}
    return LiveProblem(BuiltProblem(described, problem, code.parts if stored else {}), live)


def configure(
    problem: LiveProblem,
    algorithm: str,
    params: Mapping[str, Any],
    handling: Any,
    x0: Any,
    **run: Any,
) -> Configuration:
    """``run`` holds keys of the command line."""
    dim = problem.built.problem.dim  # the composed settings do not describe a live problem
    run["budget"] = budget_of(run["budget"], run.pop("budget_per_dim"), dim)
    run["constraints"] = handling if isinstance(handling, Mapping) else {"handling": handling}
    values = {f"algorithm.{key}": value for key, value in params.items()} | run
    composer = Composer()
    composer.check_option("algorithm", check_value("algorithm", algorithm, str))
    choices = [f"algorithm={quoted(algorithm)}", "problem=custom"]
    composed = composer.settings(choices, plain(values))
    if params:
        refuse_scipy_keywords(params.keys() - composer.settings(choices, {})["algorithm"].keys())
    settings = {key: composed[key] for key in (*RUN_KEYS, HIDDEN) if key in composed}
    made = Configurator()(settings | {"problem": {}, "x0": plain_points(x0)}, problem.built)
    if not made.rules.x0:
        return made
    # Its points hold choices in the user's own types, and settings must be plain data.
    return replace(made, settings={**made.settings, "x0": plain(made.settings["x0"])})


def plain_points(given: Any) -> Any:
    """Points may come as a path, or in the types of NumPy and pandas."""
    if isinstance(given, os.PathLike):
        return os.fspath(given)
    if is_frame(given):  # a DataFrame is read as any table is
        return given
    if hasattr(given, "to_dict"):  # a Series, which has names unless its index only counts
        by_index = given.to_dict()
        given = list(by_index.values()) if list(by_index) == [*range(len(given))] else by_index
    return plain(given.tolist() if isinstance(given, np.ndarray) else given)  # it may hold tuples
