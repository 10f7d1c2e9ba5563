"""Finds the code that settings name, ours or the user's, and hashes it."""

from __future__ import annotations

import importlib
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from typing import TYPE_CHECKING, Any, NamedTuple

from pipeline.configuration.identity import FRONT_HASH
from problems.custom.builder import custom, space_of
from rwbs_core.errors import InputError
from rwbs_core.model.parameters import Count, Positive, check_arguments, check_value, parameters_of
from rwbs_core.model.problem import Problem
from rwbs_core.model.space import on_grid
from rwbs_core.source import INSTALL_FOLDER, digest, fingerprint
from rwbs_core.usercode.workspace import Workspace

if TYPE_CHECKING:  # it loads numba, which reading does not need
    from rwbs_core.methods.algorithm import Algorithm

CUSTOM = "problems.custom.builder:custom"
PYMOO = "problems.suites.pymoo:pymoo"
# These are stored only if set, so that older settings stay equal.
_LATER_KEYS = {"environment", "folder", "deterministic", "seed_argument", "vectorized", "front"}
EVALUATOR = "the code that all methods share"


class BuiltProblem(NamedTuple):
    settings: dict[str, Any]
    problem: Problem
    sources: Mapping[str, str]  # a hash for each part of its code and data


@cache
def _shipped(group: str, key: str) -> set[str]:
    """The references that our own YAML files give. No other code of ours is run by name."""
    files = (INSTALL_FOLDER / "conf" / group).glob("*.yaml")
    pattern = re.compile(rf"^{key}: ((?:algorithms|problems)\.\S+)", re.MULTILINE)
    return {each for file in files for each in pattern.findall(file.read_text("utf-8", "replace"))}


def is_builtin_problem(problem: Mapping[str, Any]) -> bool:
    return isinstance(problem["builder"], str) and problem["builder"] in _shipped(
        "problem", "builder"
    )


def is_builtin_algorithm(algorithm: Mapping[str, Any]) -> bool:
    return algorithm["function"] in _shipped("algorithm", "function")


def is_builtin(settings: Mapping[str, Any]) -> bool:
    """Whether stored settings can be run without running any code but ours."""
    return is_builtin_algorithm(settings["algorithm"]) and is_builtin_problem(settings["problem"])


@cache
def library_version(name: str) -> str:
    return version(name)


def _own(reference: str) -> Any:
    module, _, name = reference.partition(":")
    return getattr(importlib.import_module(module), name)


def _sources(reference: str) -> dict[str, str]:
    module, _, name = reference.partition(":")
    return {f"the code of {name}": fingerprint(module)}


def load_algorithm(reference: str) -> tuple[Algorithm, dict[str, str]]:
    """The algorithm, and a hash for each part of its code."""
    from rwbs_core.methods.algorithm import Algorithm

    shared = {EVALUATOR: fingerprint("rwbs_core.running.runner")}
    if is_builtin_algorithm({"function": reference}):
        return _own(reference), _sources(reference) | shared
    from rwbs_core.methods.compiled_method import CompiledMethod

    with Workspace() as workspace:
        function = workspace.load("algorithm.function", reference)
    if len(parameters_of(function)) < 2:
        raise InputError(f"algorithm.function: {reference} must take (objective, rng, ...).")
    code = workspace.code()
    algorithm = Algorithm(function, prepare=workspace.activate, code=code)
    if isinstance(function, CompiledMethod):
        algorithm = replace(algorithm, compile=function.bind)
        shared["the code that compiles a method"] = fingerprint(CompiledMethod.__module__)
    return algorithm, {**code.parts, **shared}


def dimension_of(problem: Mapping[str, Any]) -> int:
    """The number of variables. It reads few settings and runs no code of a user's."""
    if problem.get("builder", CUSTOM) == CUSTOM:
        given = {key: problem.get(key) for key in ("bounds", "variables", "dim")}
        checked = check_arguments(custom, given, "problem.")
        return len(space_of(*(checked[key] for key in given)))
    if problem.get("dim") is not None:
        return int(check_value("problem.dim", problem["dim"], Count))
    declared = parameters_of(_own(problem["builder"])) if is_builtin_problem(problem) else {}
    given = {key: problem[key] for key in ("name", "builder", *declared) if key in problem}
    return build_problem(given).problem.dim


def build_problem(given: dict[str, Any]) -> BuiltProblem:
    settings = {"name": given.pop("name")}
    settings["builder"] = check_value("problem.builder", given.pop("builder", CUSTOM), str)
    if settings["builder"] != CUSTOM and not is_builtin_problem(settings):
        raise InputError("problem.builder is for built-in problems. Give problem.function instead.")
    builder = _own(settings["builder"])
    grid = check_value("problem.grid", given.pop("grid", None), Positive | None)
    # A sweep may give ``dim`` and ``instance`` to every problem. One that has no such setting
    # accepts only the value that it has anyway.
    fixed: dict[str, Any] = {
        key: given.pop(key)
        for key in ("dim", "instance")
        if key in given and key not in parameters_of(builder)
    }
    given.pop(FRONT_HASH, None)  # Stored settings have it, and it is worked out anew.
    arguments = check_arguments(builder, given, "problem.")
    problem = builder(**arguments)
    for key, only in {"dim": problem.dim, "instance": 0}.items():
        if fixed.get(key, only) != only:
            raise InputError(f"problem.{key} must be {only} for {settings['name']}.")
    declared = parameters_of(builder)
    later = _LATER_KEYS.intersection(arguments)
    unset = {key for key in later if not arguments[key] or arguments[key] == declared[key].default}
    settings |= {key: value for key, value in arguments.items() if key not in unset}
    if problem.code and problem.front:
        settings[FRONT_HASH] = digest([problem.front().points.tobytes().hex()])[:12]
    if grid:
        settings["grid"] = grid
        problem = replace(problem, space=on_grid(problem.space, grid))
    sources = problem.code.parts if problem.code else _sources(settings["builder"])
    return BuiltProblem(settings, problem, sources)
