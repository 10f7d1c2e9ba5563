"""Writes a study's winner as an experiment."""

import copy
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from pipeline.configuration.identity import HIDDEN
from pipeline.configuration.spec import RUN_KEYS
from pipeline.store.runs.studies import Study
from pipeline.sweep.axes import as_override
from pipeline.sweep.composer import Composer
from pipeline.sweep.expansion import SweepPoint, hydra_overrides
from pipeline.sweep.files import read_plain
from pipeline.tune.plans import Plan
from rwbs_core.full_disk import writing_to

BY_A_STUDY = "as tuned by the study"  # in the ``about`` of each file that is written here


def _with_expression(value: Any, place: Sequence[Any], expression: str) -> Any:
    """The value with an interpolation at ``place``, so that no secret is written to the file."""
    if not place:
        return expression
    value = copy.copy(value)
    value[place[0]] = _with_expression(value[place[0]], place[1:], expression)
    return value


def _case(
    composer: Composer, point: SweepPoint, parameters: dict[str, Any], tuned: set[str]
) -> dict[str, Any]:
    """A case of the experiment: every parameter, and all else that differs from the defaults."""
    names = {group: point.settings[group]["name"] for group in ("algorithm", "problem")}
    usual = composer.settings(hydra_overrides({}, names), {})
    case: dict[str, Any] = names | {f"algorithm.{name}": each for name, each in parameters.items()}
    for key in (each for each in RUN_KEYS if each not in ("algorithm", "trace", "stop_at_target")):
        given = point.settings.get(key)
        if isinstance(given, dict):
            case |= {f"{key}.{k}": v for k, v in given.items() if v != usual[key].get(k)}
        elif given != usual[key]:
            case[key] = given
    if (function := point.settings["algorithm"]["function"]) != usual["algorithm"]["function"]:
        case["algorithm.function"] = function
    for place, expression in point.settings.get(HIDDEN, ()):
        if (key := ".".join(map(str, place[:2]))) in case and key not in tuned:
            case[key] = _with_expression(case[key], place[2:], expression)
    return {
        key: as_override(value) if isinstance(value, str) else value for key, value in case.items()
    }


def winner_path(out: str, name: str) -> Path:
    """Where the winner of a study, or those of an experiment, are written."""
    return Path(out, "experiment", re.sub(r"[^\w-]", "_", f"tuned_{name}") + ".yaml")


def write_winners(composer: Composer, finished: Sequence[tuple[Plan, Study]], path: Path) -> None:
    cases = []
    for plan, study in finished:
        assert study.outcome
        tuned = plan.configurations(study.outcome["params"])
        names = {f"algorithm.{name}" for name in study.outcome["params"]}
        cases += [
            _case(composer, point, dict(each.parameters), names)
            for point, each in zip(plan.points, tuned, strict=True)
        ]
    about = "; ".join(f"{study.algorithm}, {BY_A_STUDY} {study.name}" for _, study in finished)
    content = {"about": about, "cases": cases}
    with writing_to(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        text = yaml.safe_dump(content, sort_keys=False, allow_unicode=True)
        path.write_text(f"# A study writes this file anew each time. Edit a copy.\n{text}", "utf-8")


def is_users_file(path: Path) -> bool:
    """Whether a file of this name is there, and no study wrote it."""
    return path.exists() and BY_A_STUDY not in str(read_plain(path).get("about"))
