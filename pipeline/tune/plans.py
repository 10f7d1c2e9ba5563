"""From the command line to validated plans of studies and surfaces."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, NamedTuple

from pipeline.analysis.performance.metrics import COUNTS, Name, sign_of
from pipeline.configuration.budgets import BUDGET_KEYS
from pipeline.configuration.identity import canonical
from pipeline.configuration.spec import Configuration, Configurator
from pipeline.store.runs.studies import Study
from pipeline.sweep.axes import MOST_CONFIGURATIONS
from pipeline.sweep.composer import Composer
from pipeline.sweep.expansion import SweepPoint, expand, parse_axes
from pipeline.sweep.plan import MOST_RUNS, Options, validate
from pipeline.tune.space import distribution_of, levels_of, search_space, variables_of
from rwbs_core.errors import InputError
from rwbs_core.model.parameters import Range, check_arguments, suggestion
from rwbs_core.source import digest

FIRST_FRESH_SEED = 1_000_000

Seeds = Annotated[int, Range(1, FIRST_FRESH_SEED)]


class Keys(NamedTuple):
    """The keys under ``tune``. Their defaults are in conf/tune/."""

    kind: Literal["study", "surface"]
    seeds: Seeds
    levels: Annotated[int, Range(2, 1000)]
    about: str = ""
    metric: Name | None = None
    space: dict[str, Any] | None = None
    sampler: Literal["tpe", "random", "grid"] = "grid"
    trials: Annotated[int, Range(1, MOST_CONFIGURATIONS)] = MOST_CONFIGURATIONS
    fresh_seeds: Annotated[int, Range(2, FIRST_FRESH_SEED)] = 2
    out: str = "conf"
    axes: list[str] | None = None
    pool: bool = False
    budget: Annotated[int, Range(1)] | None = None


@dataclass(frozen=True)
class Plan:
    study: Study
    keys: Keys
    points: list[SweepPoint]  # one for each problem, with the algorithm's defaults
    defaults: list[Configuration]
    reference: list[float] | None
    configure: Callable[[Mapping[str, Any]], Configuration]

    def configurations(self, params: Mapping[str, Any]) -> list[Configuration]:
        """Each problem's configuration with these parameters. Invalid ones raise InputError."""
        return [
            self.configure({**each, "algorithm": {**each["algorithm"], **params}})
            for each in (point.run_settings for point in self.points)
        ]


def tuning_overrides(composer: Composer, arguments: Sequence[str]) -> list[str]:
    """The overrides, with ``tune=study`` unless they or their experiment choose another."""
    first = next(expand(composer, parse_axes(arguments, composer), multirun=True)).settings
    chosen = isinstance(first.get("tune"), dict) and "kind" in first["tune"]
    return [*arguments] if chosen else [*arguments, "tune=study"]


def plan_tuning(composer: Composer, arguments: Sequence[str]) -> tuple[list[Plan], Options]:
    typed = parse_axes(arguments, composer)
    if "seed" in typed and typed["seed"].sweeps:
        raise InputError("seed is the sampler's seed here. Count a trial's runs with tune.seeds.")
    configure = Configurator()
    points, sweep = validate(expand(composer, typed, multirun=True), configure, tuning=True)
    groups: dict[str, list[SweepPoint]] = {}
    for point in points:
        groups.setdefault(_group(point), []).append(point)
    return [_plan(group, configure, sweep.reference) for group in groups.values()], sweep.options


def _group(point: SweepPoint) -> str:
    """A key that is equal for the points of the sweep that form one study.

    A study may span several problems, but a surface has only one, whose instances it may pool.
    """
    settings = point.settings
    if settings["tune"].get("kind") == "surface":
        if settings["tune"].get("pool") and settings["problem"].get("instance"):
            moved = {**settings["problem"], "instance": "moved"}
            return canonical({**settings, "problem": moved, "seed": None})
        return canonical(settings)
    own = {key: repr(value) for key, value in point.given.items() if key.startswith("algorithm.")}
    return canonical([settings["algorithm"]["name"], own, settings["tune"], point.experiment])


def _plan(points: list[SweepPoint], configure: Configurator, reference: list[float] | None) -> Plan:
    first = points[0].settings
    keys = Keys(**check_arguments(Keys, first["tune"], "tune."))
    other = (
        {"sampler", "trials", "fresh_seeds", "out"}
        if keys.kind == "surface"
        else {"axes", "budget", "pool"}
    )
    for key in other & first["tune"].keys():
        raise InputError(f"tune.{key} is not a key of a {keys.kind}. See them with --cfg job.")
    plain = [configure(point.run_settings) for point in points]
    metric = _metric(keys.metric, plain)
    points = [_for_metric(point, metric, keys) for point in points]
    unique = {}
    for point in points:
        default = configure(point.run_settings)
        unique[default.key] = point, default
    points, defaults = [each for each, _ in unique.values()], [each for _, each in unique.values()]

    fixed = {
        key.removeprefix("algorithm.") for key in points[0].given if key.startswith("algorithm.")
    }
    space = search_space(
        first["algorithm"].get("search"), keys.space or {}, fixed, defaults[0].parameters
    )
    if keys.kind == "surface":
        space = _axes(space, keys.axes)
        _check_pool(metric, defaults)
    variables = variables_of(space)
    for variable in variables.values():
        distribution_of(variable)
    settings: dict[str, Any] = {"space": space, "sampler": keys.sampler, "reference": reference}
    settings["sampler_seed"] = points[0].seeds[0] if points[0].seeds else first["seed"] or 0
    trials = keys.trials
    if keys.sampler == "grid":
        settings["grid"] = {name: levels_of(each, keys.levels) for name, each in variables.items()}
        cells = math.prod(map(len, settings["grid"].values()))
        if cells > (most := MOST_CONFIGURATIONS * (1 if keys.kind == "surface" else 10)):
            raise InputError(f"The grid has {cells:,} cells, past {most:,}. Lower tune.levels.")
        trials = min(trials, cells + (keys.kind == "study"))
    if trials * keys.seeds * len(points) > MOST_RUNS:
        raise InputError(f"That is past the limit of {MOST_RUNS:,} runs. Lower tune.seeds.")

    problems = list(dict.fromkeys(each.settings["problem"]["name"] for each in defaults))
    settings["problems"] = problems
    key = digest([keys.kind, metric, str(keys.seeds), repr(settings), *unique])
    algorithm = first["algorithm"]["name"]
    study = Study(
        key=key,
        name="_".join([algorithm, *problems[:3], key[:6]]),
        kind=keys.kind,
        algorithm=algorithm,
        experiment=points[0].experiment or "",
        metric=metric,
        sign=sign_of(metric, int(defaults[0].problem.sign)) if len(points) == 1 or keys.pool else 1,
        seeds=keys.seeds,
        settings=settings,
    )
    return Plan(study, keys._replace(trials=trials), points, defaults, reference, configure)


def _metric(chosen: str | None, configurations: Sequence[Configuration]) -> str:
    several = [each.problem.objectives > 1 for each in configurations]
    scalar = all(each.problem.objectives == 1 or each.rules.weights for each in configurations)
    targets = all(each.rules.target is not None for each in configurations)
    possible = {
        "ert": targets,
        "final": scalar,
        "hypervolume": all(several),
        "crossing": targets,
        "ecdf": all(each.problem.optimum is not None for each in configurations),
    }
    names = [name for name, allowed in possible.items() if allowed]
    if not names:
        raise InputError("No metric suits problems of one objective and of several. Split them.")
    if chosen and chosen not in names:
        need = {"final": "one objective", "hypervolume": "several objectives", "ecdf": "an optimum"}
        raise InputError(
            f"tune.metric={chosen} needs {need.get(chosen, 'an optimum or a target')}. "
            f"Choose from: {', '.join(names)}."
        )
    return chosen or names[0]


def _for_metric(point: SweepPoint, metric: str, keys: Keys) -> SweepPoint:
    """The point with the settings that the metric needs.

    For ERT a run may stop at its success. Every other metric needs the whole run.
    """
    settings = dict(point.settings)
    if metric != "ert" and settings["stop_at_target"]:
        raise InputError(f"tune.metric={metric} needs whole runs. Remove stop_at_target.")
    if "stop_at_target" not in point.given:
        settings["stop_at_target"] = metric == "ert"
    if "trace" not in point.given:
        settings["trace"] = "improvements"
    if all(settings.get(key) is None for key in BUDGET_KEYS) and "builder" in settings["problem"]:
        settings["budget"] = keys.budget
    return point._replace(settings=settings)


def _check_pool(metric: str, instances: Sequence[Configuration]) -> None:
    if metric == "hypervolume" and len(instances) > 1:
        raise InputError("tune.pool cannot pool hypervolumes. Remove it, for a surface of each.")
    fixed = instances[0].settings["tolerance"] is None
    if metric in COUNTS and fixed and len({each.problem.optimum for each in instances}) > 1:
        raise InputError(
            "tune.pool: these instances have different optima, so one target does not suit them. "
            "Give tolerance in place of target."
        )


def _axes(space: dict[str, Any], axes: list[str] | None) -> dict[str, Any]:
    axes = list(space)[:2] if axes is None else axes
    if len(set(axes)) != 2 or len(axes) != 2:
        raise InputError(
            "A surface needs two parameters. Name them in 'tune.axes=[A,B]', and give any that "
            "has no range one in tune.space."
        )
    for name in set(axes) - space.keys():
        raise InputError(
            f"tune.axes: '{name}' has no range in tune.space. {suggestion(name, space)}"
        )
    return {name: space[name] for name in axes}
