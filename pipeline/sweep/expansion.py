"""Expands overrides and experiments into the points of a sweep."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from hydra.types import RunMode

from pipeline.configuration.budgets import replaced_budgets
from pipeline.configuration.defaults import problem_defaults
from pipeline.configuration.identity import HIDDEN
from pipeline.configuration.spec import RUN_KEYS
from pipeline.sweep.axes import (
    MOST_CONFIGURATIONS,
    Axis,
    check_words,
    parse_axis,
    quoted,
    sweep_without_flag,
    warn_of_thousands,
)
from pipeline.sweep.composer import DELETE, ENVIRONMENT, GROUPS, Composer, plain
from pipeline.sweep.interpolation import NeedsSeed
from rwbs_core.errors import InputError
from rwbs_core.model.parameters import Whole, check_value

Axes = Mapping[str, Axis]


class SweepPoint(NamedTuple):
    """One combination of a sweep's values, composed but not yet validated."""

    settings: dict[str, Any]
    given: dict[str, Any]  # the values that overrides set
    seeds: Sequence[int] | None
    experiment: str | None
    multirun: bool
    globbed: bool
    launcher: tuple[str, ...]  # overrides that give it, if it is not the basic one

    @property
    def run_settings(self) -> dict[str, Any]:
        return {key: self.settings[key] for key in (*RUN_KEYS, HIDDEN) if key in self.settings}


def parse_axes(arguments: Sequence[str], composer: Composer) -> dict[str, Axis]:
    """A key that is given twice has its last value, as in Hydra."""
    check_words(arguments)
    axes = [parse_axis(argument, composer) for argument in arguments]
    return _by_key(axes)


def _by_key(axes: Sequence[Axis]) -> dict[str, Axis]:
    for axis in (each for each in axes if each.sweeps and _is_hydra(each.key)):
        raise InputError(f"{axis.key} cannot be swept. Give it one value.")
    return {axis.key: axis for axis in axes}


def expand(composer: Composer, typed: Axes, multirun: bool) -> Iterator[SweepPoint]:
    blocks = list(_blocks(composer, typed, multirun))
    sizes = (
        math.prod(len(axis.values) for key, axis in axes.items() if key != "seed")
        for axes, *_ in blocks
    )
    if (size := sum(sizes)) > MOST_CONFIGURATIONS:
        raise InputError(
            f"The sweep has {size:,} configurations, past the limit of {MOST_CONFIGURATIONS:,}. "
            "Use fewer values, or split it."
        )
    for axes, sweeping, launcher, environment in blocks:
        for axis in axes.values():
            if axis.sweeps and not sweeping:
                raise sweep_without_flag(axis)
        warn_of_thousands(axes.values())
        # A seed such as ${problem.instance} is composed like any other setting.
        derived = "seed" in axes and not axes["seed"].sweeps and "${" in axes["seed"].text
        seeds = _seeds(axes["seed"]) if "seed" in axes and not derived else None
        globbed = any(axis.globbed for axis in axes.values())
        keys = [key for key in axes if (derived or key != "seed") and not _is_hydra(key)]
        for combination in itertools.product(*(axes[key].values for key in keys)):
            values = dict(zip(keys, combination, strict=True))
            choices = {group: values.pop(group) for group in GROUPS if group in values}
            overrides, experiment = hydra_overrides(axes, choices), choices.get("experiment")
            for settings, own in _by_seed(
                composer, overrides, values, environment, seeds, sweeping
            ):
                yield SweepPoint(settings, values, own, experiment, sweeping, globbed, launcher)


def _by_seed(
    composer: Composer,
    overrides: Sequence[str],
    values: dict[str, Any],
    environment: Mapping[str, Any],
    seeds: Sequence[int] | None,
    sweeping: bool,
) -> Iterator[tuple[dict[str, Any], Sequence[int] | None]]:
    """Settings and their seeds: once for all, or once for each if they refer to ``${seed}``."""
    if environment:
        values = values | {ENVIRONMENT: environment}
    try:
        yield composer.settings(overrides, values | ({"seed": None} if seeds else {})), seeds
        return
    except NeedsSeed:
        first = composer.settings(overrides, values | {"seed": 0})
        if first.get("tune"):
            raise InputError("${seed} cannot be used with tune: a trial has many seeds.") from None
    seeds = seeds or range(problem_defaults(first["problem"]).seeds if sweeping else 1)
    if len(seeds) > MOST_CONFIGURATIONS:
        raise InputError(f"With ${{seed}}, seed is limited to {MOST_CONFIGURATIONS:,} values.")
    for seed in seeds:
        yield composer.settings(overrides, values | {"seed": seed}), [seed]


def _is_hydra(key: str) -> bool:
    return key.startswith(("hydra.", "hydra/"))


def hydra_overrides(axes: Axes, choices: Mapping[str, str | None]) -> list[str]:
    """The overrides that Hydra itself must apply: choices of files, and its own settings."""
    chosen = [f"{group}={quoted(name)}" if name else f"~{group}" for group, name in choices.items()]
    own = [axis.text for key, axis in axes.items() if _is_hydra(key)]
    return [each for each in chosen if each not in ("~experiment", "~tune")] + own


def _seeds(axis: Axis) -> Sequence[int] | None:
    values = axis.values
    if isinstance(values, range):
        for end in (values[0], values[-1]):
            check_value("seed", end, Whole)
        return values if values.step > 0 else values[::-1]
    if list(values) == [None]:
        return None
    if isinstance(values[0], list):
        raise InputError("seed cannot be a list. For several, write seed=1,2,3 -m.")
    return sorted({check_value("seed", seed, Whole) for seed in values})


def _blocks(
    composer: Composer, typed: Axes, multirun: bool
) -> Iterator[tuple[Axes, bool, tuple[str, ...], dict[str, Any]]]:
    """Each grid, whether it may have more than one run, its launcher, and Hydra's ``env_set``."""
    chosen = typed.get("experiment", Axis("experiment", [None], ""))
    if chosen.sweeps and not multirun:
        raise InputError(f"'{chosen.text}' is a sweep. Add -m.")
    for experiment in chosen.values:
        choices = {key: typed[key].values[0] for key in ("algorithm", "problem") if key in typed}
        if experiment:
            choices["experiment"] = experiment
        if not experiment and not any(map(_is_hydra, typed)):
            yield (
                {key: axis for key, axis in typed.items() if key != "experiment"},
                multirun,
                (),
                {},
            )
            continue
        config = composer.compose(hydra_overrides(typed, choices))
        declared = plain(config.hydra.sweeper).get("params") or {}
        cases = check_value("cases", plain(config).get("cases"), list[dict[str, Any]] | None)
        sweeping = multirun or bool(declared or cases) or config.hydra.mode == RunMode.MULTIRUN
        given = dict(typed)
        if experiment:
            given["experiment"] = Axis("experiment", [experiment], chosen.text)
        found = False
        for case in cases or [{}]:
            axes = _declared_axes(declared, composer)
            own = _declared_axes(case, composer)
            common = _common_choices(own, given)
            if all(axis.values for axis in common.values()):
                found = True
                axes = _overlaid(axes, own, given, common)
                yield axes, sweeping, *_hydra_settings(composer, hydra_overrides(axes, choices))
        if not found:
            raise InputError(
                f"experiment={experiment} has no case for that algorithm and problem. "
                "Leave them out, or leave the experiment out."
            )


def _overlaid(*layers: Axes) -> dict[str, Axis]:
    """A later layer wins."""
    axes: dict[str, Axis] = {}
    for layer in layers:
        firsts = {key: axis.values[0] for key, axis in layer.items()}
        for key in replaced_budgets({k: v for k, v in firsts.items() if v is not DELETE}):
            axes.pop(key, None)
        axes |= layer
    return axes


def _hydra_settings(
    composer: Composer, overrides: list[str]
) -> tuple[tuple[str, ...], dict[str, Any]]:
    """The overrides that give the launcher, unless it is the basic one, and ``env_set``."""
    hydra = composer.compose(overrides).hydra
    if hydra.runtime.choices["hydra/sweeper"] != "basic":
        raise InputError("hydra/sweeper cannot be changed. To search with Optuna, use tune.")
    if hydra.job.chdir:
        raise InputError("hydra.job.chdir is not supported, since runs have no folders. Remove it.")
    launcher = plain(hydra).get("launcher")
    target = launcher.get("_target_") if isinstance(launcher, dict) else None
    if not target:
        raise InputError("hydra.launcher names no launcher. Write hydra/launcher=NAME.")
    basic = target.endswith(".BasicLauncher")
    return () if basic else tuple(overrides), plain(hydra.job)["env_set"]


def _declared_axes(declared: Mapping[Any, Any], composer: Composer) -> dict[str, Axis]:
    """Text is in Hydra's grammar. Any other value stands for itself."""
    axes = [
        parse_axis(f"{key}={value}", composer)
        if isinstance(value, str)
        else Axis(str(key).lstrip("+"), [value], f"{key}={value}")
        for key, value in declared.items()
    ]
    return _by_key(axes)


def _common_choices(case: Axes, typed: Axes) -> dict[str, Axis]:
    """An algorithm or problem on the command line picks among the cases, and changes none."""
    return {
        key: case[key]._replace(values=[n for n in case[key].values if n in typed[key].values])
        for key in ("algorithm", "problem")
        if key in case and key in typed
    }
