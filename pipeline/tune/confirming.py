"""Chooses and runs the settings with which fresh seeds confirm what the trials suggest."""

from collections.abc import Sequence

from pipeline.analysis.studies.good_ranges import GoodRange
from pipeline.analysis.studies.outcome import FreshSetting, Range, Recommendation, Step
from pipeline.analysis.studies.parameters import Params, acting, parameters_in
from pipeline.analysis.studies.scores import changes_in
from pipeline.store.runs.studies import FIRST_FRESH_SEED, Trial
from pipeline.sweep.launching import Report
from pipeline.tune.trials import Invalid, RunFailed, TrialRunner

_FINALISTS = 3


class FreshRuns:
    """Collects the settings that are to run on fresh seeds, so that they run as one sweep."""

    def __init__(self, seeds: int) -> None:
        self._seeds = range(FIRST_FRESH_SEED, FIRST_FRESH_SEED + seeds)
        self._wanted: list[tuple[TrialRunner, bool]] = []
        self.settings: list[FreshSetting] = []

    def add(self, runner: TrialRunner, params: Params, needed: bool = False) -> int:
        """Returns the setting's place. One that is not ``needed`` may turn out to be invalid."""
        self._wanted.append((runner, needed))
        self.settings.append(FreshSetting(params=params, keys=[]))
        return len(self.settings) - 1

    def run(self, report: Report) -> None:
        for runner in dict.fromkeys(runner for runner, _ in self._wanted):
            own = [n for n, (each, _) in enumerate(self._wanted) if each is runner]
            measured = runner.measure(
                [self.settings[n]["params"] for n in own], self._seeds, report
            )
            for number, metrics in zip(own, measured, strict=True):
                setting = self.settings[number]
                if not isinstance(metrics, Invalid):
                    setting["keys"] = [each.sample.configuration.key for each in metrics.values()]
                elif self._wanted[number][1]:
                    raise RunFailed(
                        f"The algorithm failed on fresh seeds with {setting['params']}. "
                        f"{metrics.reason} Mend it, or narrow tune.space."
                    )


def ablation(runner: TrialRunner, winner: Params) -> list[Params]:
    """The changes that lead from the defaults to the winner, the most useful first.

    Fawcett and Hoos, "Analysing differences between algorithm configurations through ablation".
    The order is chosen by runs on the study's own seeds, so that fresh ones can judge each step.
    """
    study = runner.problems.study
    space, steps, done = study.settings["space"], list[Params](), dict[str, object]()
    defaults = {name: own[0] for name, own in runner.plan.default_values.items()}
    left = {n: value for n, value in winner.items() if runner.plan.default_values[n] != [value]}
    while len(left) > 1:
        names = [
            name for name in left if name in acting(space, defaults | done | {name: left[name]})
        ]
        tried = [done | {name: left[name]} for name in names]
        losses = {
            name: runner.problems.loss(metrics)
            for name, metrics in zip(names, runner.measure(tried, range(study.seeds)), strict=True)
            if not isinstance(metrics, Invalid)
        }
        if not losses:  # No single change is valid, so the rest are made together.
            break
        name = min(losses, key=losses.__getitem__)
        steps.append({name: left.pop(name)})
        done |= steps[-1]
    return [*steps, left] if left else steps


def path(fresh: FreshRuns, runner: TrialRunner, changes: Sequence[Params]) -> list[Step]:
    steps, params = [], dict[str, object]()
    for changed in changes:
        params = params | changed
        steps.append(Step(changed=changed, setting=fresh.add(runner, params)))
    return steps


def without_failures(steps: Sequence[Step], settings: Sequence[FreshSetting]) -> list[Step]:
    """A step whose runs failed on fresh seeds is taken together with the next."""
    kept, changed = [], dict[str, object]()
    for step in steps:
        changed |= step["changed"]
        if settings[step["setting"]]["keys"]:
            kept.append(Step(changed=changed, setting=step["setting"]))
            changed = {}
    return kept


def recommended(found: Sequence[GoodRange], runner: TrialRunner) -> Params | None:
    """The best value of each range, if they are valid together.

    A parameter keeps its default where all of its range is good, the default included.
    """
    study, params = runner.problems.study, {}
    parameters = parameters_in(study.settings["space"])
    for each in found:
        parameter = parameters[each.parameter]
        default, *others = runner.plan.default_values[each.parameter]
        indifferent = len(each.levels) == len(parameter.values)
        keeps = indifferent and not others and parameter.level_of(default) is not None
        params[each.parameter] = default if keeps else each.best
    params = acting(study.settings["space"], params)
    valid = found and not isinstance(next(runner.measure([params], range(study.seeds))), Invalid)
    return params if valid else None


def run_off(
    runner: TrialRunner, trials: Sequence[Trial], suggested: Params | None, seeds: int
) -> tuple[int | None, Params]:
    """The best of the leading trials and the recommended setting, by further seeds.

    Among hundreds of trials with few seeds each, the very best is mostly the luckiest.
    """
    study = runner.problems.study
    valid = [trial for trial in trials if trial.loss is not None]
    leaders = sorted(valid, key=lambda trial: trial.loss or 0.0)[:_FINALISTS]
    finalists: dict[int | None, Params] = {None: suggested} if suggested else {}
    for trial in leaders:
        finalists[trial.number] = changes_in(study, trial)
    measured = runner.measure([*finalists.values()], range(study.seeds, study.seeds + seeds))
    losses = {
        number: runner.problems.loss(metrics)
        for number, metrics in zip(finalists, measured, strict=True)
        if not isinstance(metrics, Invalid)
    }
    best = min(losses, key=losses.__getitem__, default=0)
    return best, finalists.get(best, {})


def recommendation(
    fresh: FreshRuns,
    runner: TrialRunner,
    found: Sequence[GoodRange],
    suggested: Params,
    winner: Params,
) -> Recommendation:
    """The good ranges, each with settings that probe its ends and its parameter's default."""
    parameters, ranges = parameters_in(runner.problems.study.settings["space"]), []
    for each in (each for each in found if each.parameter in suggested):
        name = each.parameter
        levels = map(parameters[name].level_of, runner.plan.default_values[name])
        inside = set(levels) <= set(each.levels.tolist())
        others = {other: value for other, value in suggested.items() if other != name}
        ranges.append(
            Range(
                parameter=name,
                values=each.values,
                best=suggested[name],
                probes=[fresh.add(runner, others | {name: v}) for v in each.values if each.common],
                common=each.common,
                alone=each.alone,
                default=None if inside else fresh.add(runner, others),
            )
        )
    setting, defaults, best = (fresh.add(runner, each) for each in (suggested, {}, winner))
    return Recommendation(setting=setting, defaults=defaults, winner=best, ranges=ranges)
