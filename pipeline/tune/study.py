"""A study: trials on its own seeds, and then runs on fresh seeds that test what they suggest."""

import logging
from collections.abc import Iterable, Sequence

from pipeline.analysis.studies.good_ranges import good_ranges
from pipeline.analysis.studies.judging import judged
from pipeline.analysis.studies.outcome import MODEL_VERSION, Outcome
from pipeline.analysis.studies.parameters import Params
from pipeline.analysis.studies.scores import Metrics, Problems, best_of, changes_in
from pipeline.analysis.studies.trial_effects import TrialEffects
from pipeline.configuration.loading import library_version
from pipeline.run.progress import Progress
from pipeline.store.runs.studies import (
    INVALID,
    Study,
    Trial,
    read_trials,
    save_outcome,
    save_trials,
)
from pipeline.sweep.launching import Executor, Report
from pipeline.tune import confirming
from pipeline.tune.plans import Plan
from pipeline.tune.racing import race
from pipeline.tune.sampling import Sampler
from pipeline.tune.trials import Invalid, TrialRunner

_CONFIGURATIONS_AT_ONCE = 2000  # of trials that do not depend on each other
_log = logging.getLogger(__name__)


class Trials:
    """Runs those of a study's trials that are not yet stored."""

    def __init__(self, run: Executor, plan: Plan, study: Study, report: Report) -> None:
        self.executor, self.plan, self._report = run, plan, report
        self.study = study
        self.trials = read_trials(run.database, self.study)[: plan.trials]
        self._stored, self._parted = len(self.trials), False
        self.defaults = {name: own[0] for name, own in plan.default_values.items()}
        self.runner = TrialRunner(run, plan, self.study)
        self._sampler = Sampler(self.study, self.defaults)

    @property
    def versions(self) -> dict[str, str]:
        """Of the libraries that drew the trials. If none is new, the stored ones stay."""
        stored = (self.study.outcome or {}).get("versions")
        now = {name: library_version(name) for name in ("optuna", "scipy")}
        return dict(stored) if stored and len(self.trials) == self._stored else now

    def _progress(self, running: int) -> Report:
        """Shows the progress of the runs of the next trials as that of trials."""
        new, done = self.plan.trials - self._stored, len(self.trials) - self._stored

        def within(runs: Progress) -> None:
            trials = min((runs.ended + runs.under_way) / runs.runs, 0.999) * running
            self._report(Progress(new, done + int(trials), trials % 1, runs.waiting))

        return within

    def run(self) -> None:
        keys, sampler = self.plan.keys, self._sampler
        if not self.trials:
            self._add(
                [self.defaults],
                self.runner.measure([{}], range(self.study.seeds), self._progress(1)),
            )
        sampler.tell(self.trials[0])
        for trial in self.trials[1:]:
            self._check(sampler.ask(), trial)
            sampler.tell(trial)
        in_turn = sampler.adaptive or keys.race
        most = 1 if in_turn else _CONFIGURATIONS_AT_ONCE // len(self.plan.points) + 1
        while count := min(most, self.plan.trials - len(self.trials)):
            settings: list[Params] = []
            for _ in range(count):
                settings.append(sampler.ask())
                if self._parted:
                    tried = [*(each.params for each in self.trials[1:]), *settings[:-1]]
                    settings[-1] = sampler.untried(settings[-1], tried)
            self._add(settings, self._measure(settings))
            sampler.tell(self.trials[-1])

    def _check(self, params: Params, stored: Trial) -> None:
        if params != stored.params and not self._parted:
            self._parted = True
            _log.warning(
                "%s now draws another trial %d than the stored one, as another version may. "
                "The stored trials stand; new ones may differ from an uninterrupted study's.",
                "SciPy" if self.plan.keys.sampler == "sobol" else "Optuna",
                stored.number,
            )

    def _measure(self, settings: Sequence[Params]) -> Iterable[Metrics | Invalid]:
        if not self.plan.keys.race:
            seeds = range(self.study.seeds)
            return self.runner.measure(settings, seeds, self._progress(len(settings)))
        (leader,) = self.runner.problems.of_trials([best_of(self.trials)])
        return [race(self.runner, settings[0], leader)]

    def _add(self, settings: Sequence[Params], measured: Iterable[Metrics | Invalid]) -> None:
        first = len(self.trials)
        for number, (params, metrics) in enumerate(zip(settings, measured, strict=True), first):
            if isinstance(metrics, Invalid):
                self.trials.append(Trial(number, params, INVALID, reason=metrics.reason))
            else:
                self.trials.append(self.runner.problems.trial(number, params, metrics))
        save_trials(self.executor.database, self.study, self.trials[first:])
        new = self.plan.trials - self._stored
        self._report(Progress(new, len(self.trials) - self._stored, 0.0))


def finish_study(made: Trials, report: Report, command: Sequence[str]) -> Study:
    """Model the trials, confirm what they suggest, and return the study with its outcome."""
    run, plan = made.executor, made.plan
    study, trials, runner = made.study, made.trials, made.runner
    models = TrialEffects(Problems.of(run.database, study, trials[0]), trials)
    best = best_of(trials)
    winner: int | None = best.number
    params = changes_in(study, best)
    if is_sensitivity := study.kind == "sensitivity":
        ranges = good_ranges(models)
        suggested = confirming.recommended(ranges, runner)
        winner, params = confirming.run_off(runner, trials, suggested, plan.fresh_seeds)

    # On the study's own seeds and problems, luck favours the winner.
    tester = TrialRunner(run, plan.held_out, study) if plan.held_out else runner
    fresh = confirming.FreshRuns(plan.fresh_seeds)
    fresh.add(tester, {}, needed=True)
    fresh.add(tester, params, needed=True)
    outcome = Outcome(
        trials=len(trials),
        winner=winner,
        params=params,
        defaults=plan.default_values,
        fresh_seeds=plan.fresh_seeds,
        fresh=fresh.settings,
        test=plan.keys.test or {},
        command=list(command),
        versions=made.versions,
        model=MODEL_VERSION,
        path=[],
        recommendation=None,
    )
    if is_sensitivity:
        changes = confirming.ablation(runner, params)
        outcome["path"] = confirming.path(fresh, tester, changes)
        if suggested:
            found = confirming.recommendation(fresh, runner, ranges, suggested, params)
            outcome["recommendation"] = found
    fresh.run(report)
    outcome["path"] = confirming.without_failures(outcome["path"], fresh.settings)
    if (tried := outcome["recommendation"]) and not all(
        fresh.settings[each]["keys"] for each in (tried["setting"], tried["winner"])
    ):
        outcome["recommendation"] = None
    study_outcome = dict(judged(outcome, models))
    if len(trials) >= (study.outcome or {}).get("trials", 0):
        save_outcome(run.database, study, study_outcome)
    return study._replace(outcome=study_outcome)
