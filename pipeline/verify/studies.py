"""Works a study's scores, effects and verdicts out again from its runs. No code of its is run."""

import json
import math
from collections.abc import Iterator, Sequence
from typing import Any, cast

from pipeline.analysis.sensitivity.surfaces import cell_of
from pipeline.analysis.studies.judging import fresh_rows, judged
from pipeline.analysis.studies.outcome import MODEL_VERSION, Outcome
from pipeline.analysis.studies.parameters import Params, acting
from pipeline.analysis.studies.scores import MissingRuns, Problems, best_of, changes_in
from pipeline.analysis.studies.trial_effects import TrialEffects
from pipeline.store.database import Database
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.runs.studies import INVALID, Study, Trial, read_trials
from rwbs_core.errors import InputError, describe_exception
from rwbs_core.secrets import MASKED

# A model's figures pass through BLAS, which rounds differently on each kind of processor.
_OF_MODELS, _MODEL_SLACK = ("scopes", "importances"), 0.02
_LABELS = "label", "name", "reason"  # Their wording may change with a release.


def study_faults(database: Database, study: Study) -> Iterator[str]:
    try:
        trials = read_trials(database, study)
        if not (first := next((each for each in trials if each.configuration_ids), None)):
            return
        problems = Problems.of(database, study, first)
        yield from _trial_faults(problems, trials)
        if study.outcome:
            yield from _outcome_faults(problems, trials, study.outcome)
    except MissingRuns:
        yield "some of the runs that it names are missing or unfinished"
    except (LookupError, TypeError, ValueError, AttributeError, InputError) as error:
        yield f"what is stored of it cannot be read ({describe_exception(error)})"


def _trial_faults(problems: Problems, trials: Sequence[Trial]) -> Iterator[str]:
    study = problems.study
    is_surface = study.kind == "surface"
    # The defaults may have fixed a surface's reference point, and are none of its cells.
    unknown = is_surface and study.metric == "hypervolume" and not problems.has_fixed_reference
    for trial, metrics in zip(trials, problems.of_trials(trials), strict=True):
        if not metrics:
            if trial.state != INVALID:
                yield f"trial {trial.number} has a score but no runs"
            continue
        if not _ran_with(
            [each.sample.configuration for each in metrics.values()], study, trial.params
        ) and (trial.number or is_surface):
            yield f"the runs of trial {trial.number} have other parameters than it"
        if is_surface:
            again = cell_of(trial.number, trial.params, [*metrics.values()])
        else:
            again = problems.trial(trial.number, trial.params, metrics)
        for name in ("state", "value", "loss") if not unknown else ():
            ours, theirs = getattr(again, name), getattr(trial, name)
            if not (ours == theirs or _close(theirs, ours, of_model=False)):
                yield f"trial {trial.number} has the {name} {theirs}, and its runs give {ours}"
                break


def _ran_with(rows: Sequence[ConfigurationRow], study: Study, params: Params) -> bool:
    """A parameter may be left out of stored settings if it has its default, or be masked."""
    return all(
        (stored := row.parsed_settings["algorithm"].get(name, value)) == value
        or MASKED.fullmatch(str(stored))
        for row in rows
        for name, value in acting(study.settings["space"], params).items()
    )


def _outcome_faults(
    problems: Problems, trials: Sequence[Trial], stored: dict[str, Any]
) -> Iterator[str]:
    study, trials = problems.study, trials[: stored["trials"]]
    # A sensitivity study picks its winner by further runs, and it may be the recommended setting.
    number = stored["winner"] if study.kind == "sensitivity" else best_of(trials).number
    if number is None:
        params = stored["fresh"][stored["recommendation"]["setting"]]["params"]
    else:
        params = changes_in(study, trials[number])
    if (stored["trials"], stored["winner"], stored["params"]) != (len(trials), number, params):
        yield f"its winner is not the one that its {len(trials)} trials give"
    if "fresh" not in stored:  # Readers work the rest of an earlier release's outcome out afresh.
        return
    outcome = cast(Outcome, stored)
    if [each["params"] for each in outcome["fresh"][:2]] != [{}, params] or not all(
        _ran_with(fresh_rows(problems.database, each["keys"]), study, each["params"])
        for each in outcome["fresh"]
    ):
        yield "the runs on fresh seeds are not of the settings that it names"
    if not _names_its_settings(outcome):
        yield "its path or its ranges are not those that ran on fresh seeds"
    again = json.loads(json.dumps(judged(outcome, TrialEffects(problems, trials))))
    if stored["model"] != MODEL_VERSION:
        again = {key: each for key, each in again.items() if key not in _OF_MODELS}
    elif len(stored["scopes"]) == len(again["scopes"]):
        pairs = list(map(_without_close_calls, stored["scopes"], again["scopes"]))
        stored = stored | {"scopes": [first for first, _ in pairs]}
        again["scopes"] = [second for _, second in pairs]
        if bool(stored["importances"]) != bool(again["importances"]):
            del again["importances"]
    for key in again:
        if found := next(_differences(stored.get(key), again[key], key), None):
            yield found


def _names_its_settings(outcome: Outcome) -> bool:
    """Whether each step and each range is that of the setting which is said to have tried it."""
    ran, params = [each["params"] for each in outcome["fresh"]], dict[str, Any]()
    claims = [(step["setting"], params := params | step["changed"]) for step in outcome["path"]]
    if found := outcome["recommendation"]:
        best = {each["parameter"]: each["best"] for each in found["ranges"]}
        claims += [(found["setting"], best), (found["defaults"], {}), (found["winner"], ran[1])]
        for each in found["ranges"]:
            name, ends = each["parameter"], each["values"] if each["common"] else []
            claims += [(n, best | {name: v}) for n, v in zip(each["probes"], ends, strict=True)]
            if each["default"] is not None:
                claims.append((each["default"], {k: v for k, v in best.items() if k != name}))
    return all(ran[number] == claimed for number, claimed in claims)


def _without_close_calls(stored: dict[str, Any], again: dict[str, Any]) -> tuple[Any, Any]:
    """Two versions of a scope, without what a threshold may decide otherwise within the slack.

    That is whether the model passes, and which of the small effects are clear.
    """
    passed = stored["effects"] and again["effects"]
    small = {name for name, each in again["effects"].items() if each["total"][1] < _MODEL_SLACK}

    def sure(scope: dict[str, Any]) -> dict[str, Any]:
        effects = {
            name: each | ({"clear": None} if name in small else {})
            for name, each in scope["effects"].items()
        }
        kept = {key: scope[key] for key in ("points", "fit", "noise")}
        return kept | ({"effects": effects, "curves": scope.get("curves")} if passed else {})

    return sure(stored), sure(again)


def _differences(stored: Any, again: Any, place: str) -> Iterator[str]:
    if isinstance(stored, dict) and isinstance(again, dict) and stored.keys() == again.keys():
        for key in (each for each in stored if each not in _LABELS):
            yield from _differences(stored[key], again[key], f"{place}.{key}")
    elif isinstance(stored, list) and isinstance(again, list) and len(stored) == len(again):
        for index, pair in enumerate(zip(stored, again, strict=True)):
            yield from _differences(*pair, f"{place}[{index}]")
    elif isinstance(stored, dict | list):
        yield f"its {place} is not what its runs give"
    elif not (stored == again or _close(stored, again, place.startswith(_OF_MODELS))):
        yield f"its {place} is stored as {stored}, and its runs give {again}"


def _close(stored: Any, again: Any, of_model: bool) -> bool:
    if not (isinstance(stored, float) and isinstance(again, float)):
        return False
    slack = _MODEL_SLACK if of_model else 1e-9
    both_nan = math.isnan(stored) and math.isnan(again)
    return both_nan or math.isclose(
        stored, again, rel_tol=slack, abs_tol=slack if of_model else 1e-12
    )
