"""A study's section: its answers first, then its figures and tables, and then how to repeat it."""

import shlex
from collections.abc import Iterator
from typing import Any

import pandas as pd

from pipeline.analysis.grouping.labels import setting_text
from pipeline.analysis.studies.account import Account
from pipeline.analysis.studies.records import effects_frame, trials_frame
from pipeline.analysis.studies.sheets import (
    Sheet,
    fresh_sheet,
    parameters_sheet,
    path_sheet,
    ranges_sheet,
    totals_sheet,
)
from pipeline.report.comparison.names import Launches
from pipeline.report.figures import effects, studies
from pipeline.report.render.page import Listing, Note, Part
from pipeline.report.render.tables import Table
from pipeline.report.sections.provenance import versions_table
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import stored_configurations

_SAMPLERS = {"tpe": "Optuna's TPE", "random": "Optuna's random sampler", "grid": "Optuna's grid"}


def _table(account: Account, sheet: Sheet) -> Table:
    """Each estimate takes three columns, so that the table's files hold numbers."""
    columns: list[pd.Series] = []
    for title, cells in sheet.columns.items():
        if all(isinstance(cell, str) for cell in cells):
            columns.append(pd.Series(cells, name=title))
            continue
        rows = [(None,) * 3 if isinstance(cell, str) else cell for cell in cells]
        names = [title, f"{title}, low", f"{title}, high"]
        frame = pd.DataFrame(rows, columns=names, dtype=float).dropna(axis=1, how="all")
        columns += [frame[name] for name in frame]
    return Table(f"{account.study.name} {sheet.name}", sheet.caption, pd.concat(columns, axis=1))


def study_parts(database: Database, account: Account, launches: Launches) -> Iterator[Part]:
    is_search = account.study.kind == "study"
    matters = Note(" ".join(account.what_matters()), warning=not account.overall["effects"])
    what_was_run = Note(" ".join([account.what_was_run(), *account.why_invalid()]))
    if is_search:
        yield from (Note(account.verdict()), what_was_run, studies.on_fresh_seeds(account))
        yield from (_table(account, fresh_sheet(account)), studies.history(account), matters)
    else:
        yield from (
            matters,
            Note(" ".join(account.what_to_use())),
            what_was_run,
        )
    if model := " ".join(account.how_good_the_model_is()):
        yield Note(model)
    yield from _effects(account)
    if not is_search:
        yield from _confirmations(account)
    yield from _repeating(database, account, launches)


def _effects(account: Account) -> Iterator[Part]:
    name, overall, scopes = account.study.name, account.overall, account.outcome["scopes"]
    if overall["effects"]:
        yield effects.bars(account)
    yield _table(account, parameters_sheet(account))
    if overall["effects"]:
        yield effects.curves(account)
    if "grid" in overall:
        yield effects.pair_surface(account, overall["grid"])
    pairs = [(" and ".join(each["parameters"]), *each["share"]) for each in overall["interactions"]]
    yield Table(
        f"{name} interactions",
        "The strongest interactions that can be told from noise: the share of the variance that a "
        "pair has beyond its two main effects, with a 95% interval.",
        pd.DataFrame(pairs, columns=["parameters", "share", "low", "high"]),
    )
    if totals_sheet(account):
        yield effects.by_problem(account)
        frame = effects_frame({name: account.outcome}).drop(columns="study")
        frame["clear"] = frame["clear"].map({True: "yes", False: "no"})
        caption = "Effects with 95% intervals. A clear one can be told from noise."
        yield Table(f"{name} effects", caption, frame)
    if account.problems > 1 and len(scopes) > 1:
        rows = [(e["name"], e["fit"], e["noise"], e["reason"] or "it passes") for e in scopes]
        yield Table(
            f"{name} models",
            "The share of the variance, noise aside, that each model predicts at settings that it "
            "has not seen; and the share that is the seeds' noise.",
            pd.DataFrame(rows, columns=["problem", "predicted", "noise", "remark"]).round(2),
        )


def _confirmations(account: Account) -> Iterator[Part]:
    if ranges := ranges_sheet(account):
        yield _table(account, ranges)
    if path := path_sheet(account):
        yield studies.path(account)
        yield _table(account, path)
    if len(account.outcome["problems"]) > 1:
        yield studies.on_fresh_seeds(account)
    yield _table(account, fresh_sheet(account))


def _repeating(database: Database, account: Account, launches: Launches) -> Iterator[Part]:
    study, outcome, settings = account.study, account.outcome, account.study.settings
    defaults = stored_configurations(database, account.trials[0].configuration_ids)
    fixed = {k: v for k, v in defaults[0].parsed_settings["algorithm"].items() if k != "name"}
    sampler = _SAMPLERS.get(settings["sampler"], "SciPy's scrambled Sobol sequence")
    facts: dict[str, Any] = {
        "sampler": f"{sampler}, with seed {settings['sampler_seed']}",
        "race": "yes" if settings.get("race") else "no",
        "metric": account.title,
        "seeds": f"0 to {study.seeds - 1}",
        "budget": ", ".join(map(str, sorted({row.budget for row in defaults}))),
        "not varied": " ".join(f"{k}={v}" for k, v in fixed.items() if k not in settings["space"]),
    }
    frame = pd.DataFrame(facts.items(), columns=["setting", "value"])
    yield Table(f"{study.name} settings", "How the trials were drawn and run.", frame)
    ids = {number for trial in account.trials for number in trial.configuration_ids}
    used = {launch for number in ids for launch in launches[number]}
    versions = versions_table(database, defaults, used, outcome["versions"])
    yield versions._replace(name=f"{study.name} versions")
    trials = trials_frame(database, [study], by_problem=False).drop(columns="study")
    trials = trials[: len(account.trials)].copy()
    for name in settings["space"].keys() & set(trials) - {"number", "value", "state"}:
        values = [trial.params[name] for trial in account.trials]
        if not all(type(each) in (int, float) for each in values):  # choices, or a null default
            trials[name] = list(map(setting_text, values))
    caption = f"Each trial. Its value is the {account.value_title(account.problems)}."
    yield Table(f"{study.name} trials", caption, trials, digits=6)
    if outcome["command"]:
        caption = (
            "This repeats the study, with your files as they were. Add db=NEW.db, or the stored "
            "runs will be used."
        )
        yield Listing(f"{study.name} command", caption, [shlex.join(outcome["command"])])
    else:
        yield Note(
            "The study's command was not stored. Giving it again stores it, and keeps the runs."
        )
