"""From the command line to validated plans of studies and surfaces."""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, NamedTuple, cast

from pipeline.analysis.performance.metrics import COUNTS, Name, sign_of
from pipeline.analysis.studies.parameters import acting, parameters_in
from pipeline.analysis.studies.trial_effects import TRIALS_PER_PARAMETER
from pipeline.configuration.budgets import BUDGET_KEYS
from pipeline.configuration.identity import canonical
from pipeline.configuration.spec import Configuration, Configurator
from pipeline.store.runs.studies import FIRST_FRESH_SEED, KINDS, Study
from pipeline.sweep.axes import MOST_CONFIGURATIONS
from pipeline.sweep.composer import Composer
from pipeline.sweep.expansion import SweepPoint, expand, parse_axes
from pipeline.sweep.plan import MOST_RUNS, Options, validate
from pipeline.tune.held_out import held_out_points
from pipeline.tune.space import checked_space, levels_of, search_space
from rwbs_core.errors import InputError
from rwbs_core.model.parameters import Range, check_arguments, suggestion
from rwbs_core.source import digest

_FRESH_RUNS, _FRESH_SEEDS = 180, (10, 60)

Seeds = Annotated[int, Range(1, FIRST_FRESH_SEED)]


class Keys(NamedTuple):
    """The keys under ``tune``. Their defaults are in conf/tune/."""

    kind: Literal["study", "surface", "sensitivity"]
    seeds: Seeds
    levels: Annotated[int, Range(2, 1000)] = 2
    about: str = ""
    metric: Name | None = None
    space: dict[str, Any] | None = None
    sampler: Literal["tpe", "random", "sobol", "grid"] = "grid"
    trials: Annotated[int, Range(1, MOST_CONFIGURATIONS)] | None = None
    race: bool = False
    test: dict[str, Any] | None = None
    fresh_seeds: Annotated[int, Range(2, FIRST_FRESH_SEED)] | None = None
    out: str = "conf"
    axes: list[str] | None = None
    pool: bool = False
    budget: Annotated[int, Range(1)] | None = None


_OF_ALL = {"kind", "about", "seeds", "metric", "space"}
_OF_SEARCHES = _OF_ALL | {"trials", "fresh_seeds", "test", "out"}
_KEYS = {
    "study": _OF_SEARCHES | {"sampler", "levels", "race"},
    "sensitivity": _OF_SEARCHES,
    "surface": _OF_ALL | {"levels", "axes", "budget", "pool"},
}


@dataclass(frozen=True)
class Plan:
    study: Study
    keys: Keys
    trials: int
    points: list[SweepPoint]  # one for each problem, with the algorithm's defaults
    defaults: list[Configuration]
    reference: list[float] | None
    configure: Configurator
    held_out: "Plan | None" = None  # the same on the problems of ``tune.test``

    @property
    def fresh_seeds(self) -> int:
        """Several problems average their noise out, and so need fewer seeds each."""
        fewest, most = _FRESH_SEEDS
        return self.keys.fresh_seeds or min(max(_FRESH_RUNS // len(self.points), fewest), most)

    @functools.cached_property
    def default_values(self) -> dict[str, list[Any]]:
        """Each varied parameter's defaults, since a pair of a method and a problem has its own."""
        return {
            name: list({repr(v): v for v in (e.parameters[name] for e in self.defaults)}.values())
            for name in self.study.settings["space"]
        }

    def configurations(
        self, params: Mapping[str, Any], places: Sequence[int] | None = None
    ) -> list[Configuration]:
        """The configuration with these parameters on each problem, or on those at ``places``.

        Invalid parameters raise InputError.
        """
        params = acting(self.study.settings["space"], params)
        points = self.points if places is None else [self.points[place] for place in places]
        return [
            self.configure({**each, "algorithm": {**each["algorithm"], **params}})
            for each in (point.run_settings for point in points)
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
    for key in first["tune"].keys() - _KEYS[keys.kind]:
        raise InputError(
            f"tune.{key} is not a key of a {KINDS[keys.kind]}. See them with --cfg job."
        )
    if keys.kind == "sensitivity":
        keys = keys._replace(sampler="sobol")
    plain = [configure(point.run_settings) for point in points]
    metric = _metric(keys, plain)
    points = [_for_metric(point, metric, keys) for point in points]
    points, defaults = _distinct(points, configure)

    fixed = {
        key.removeprefix("algorithm.") for key in points[0].given if key.startswith("algorithm.")
    }
    space = search_space(
        first["algorithm"].get("search"), keys.space or {}, fixed, defaults[0].parameters
    )
    if keys.kind == "surface":
        space = _axes(space, keys.axes)
        _check_pool(metric, defaults)
    space = checked_space(space, defaults[0])
    if keys.kind == "surface" and (
        len(space) < 2 or any("when" in each for each in space.values())
    ):
        raise InputError(
            "tune.axes: both parameters must act in every cell. Pick others, or fix the parameter "
            "that their when names, as in algorithm.NAME=VALUE."
        )
    settings: dict[str, Any] = {"space": space, "sampler": keys.sampler, "reference": reference}
    settings["sampler_seed"] = points[0].seeds[0] if points[0].seeds else first["seed"] or 0
    settings |= {"race": True} if keys.race else {}  # Without it, older studies keep their keys.
    trials = keys.trials or MOST_CONFIGURATIONS
    if keys.kind == "sensitivity":
        trials = keys.trials or TRIALS_PER_PARAMETER * len(space)
    elif keys.sampler != "grid" and not keys.trials:
        raise InputError("tune.trials must be a whole number of at least 1, not null.")
    if keys.sampler == "grid":
        settings["grid"] = {
            name: levels_of(each.variable, keys.levels)
            for name, each in parameters_in(space).items()
        }
        cells = math.prod(map(len, settings["grid"].values()))
        if cells > (most := MOST_CONFIGURATIONS * (1 if keys.kind == "surface" else 10)):
            raise InputError(f"The grid has {cells:,} cells, past {most:,}. Lower tune.levels.")
        trials = min(trials, cells + (keys.kind == "study"))
    if trials * keys.seeds * len(points) > MOST_RUNS:
        raise InputError(f"That is past the limit of {MOST_RUNS:,} runs. Lower tune.seeds.")

    problems = list(dict.fromkeys(each.settings["problem"]["name"] for each in defaults))
    settings["problems"] = problems
    key = digest(
        [keys.kind, metric, str(keys.seeds), repr(settings), *(each.key for each in defaults)]
    )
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
    plan = Plan(study, keys, trials, points, defaults, reference, configure)
    return replace(plan, held_out=_held_out(plan, keys.test)) if keys.test else plan


def _distinct(
    points: Sequence[SweepPoint], configure: Configurator
) -> tuple[list[SweepPoint], list[Configuration]]:
    """The points that give different configurations, and those configurations."""
    pairs = ((point, configure(point.run_settings)) for point in points)
    unique = {default.key: (point, default) for point, default in pairs}.values()
    return [point for point, _ in unique], [default for _, default in unique]


def _held_out(plan: Plan, test: Mapping[str, Any]) -> Plan:
    points = held_out_points(plan.points, test, plan.fresh_seeds + plan.keys.seeds)
    try:
        points, defaults = _distinct(points, plan.configure)
        _metric(plan.keys._replace(metric=cast(Name, plan.study.metric)), defaults)
    except InputError as error:
        raise InputError(f"tune.test: {error}") from None
    if {each.key for each in defaults} & {each.key for each in plan.defaults}:
        raise InputError(
            "tune.test names a problem that the study tunes on, which would flatter the winner. "
            "Give other values."
        )
    return replace(plan, points=points, defaults=defaults)


def _metric(keys: Keys, configurations: Sequence[Configuration]) -> str:
    chosen = keys.metric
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
    if keys.kind == "sensitivity":  # An ERT is infinite for many settings, and hides their order.
        names.sort(key=lambda name: (name != "ecdf", name in COUNTS))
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
