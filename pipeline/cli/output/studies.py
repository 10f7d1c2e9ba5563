"""Prints what a study found."""

import math
import textwrap
from collections.abc import Iterable
from typing import Any

from pipeline.analysis.performance.metrics import COUNTS
from pipeline.analysis.studies.account import Account
from pipeline.analysis.studies.reading import outcome_of
from pipeline.analysis.studies.sheets import (
    Sheet,
    fresh_sheet,
    parameters_sheet,
    path_sheet,
    ranges_sheet,
    totals_sheet,
)
from pipeline.cli.output.tables import count, number, print_table
from pipeline.store.database import Database
from pipeline.store.runs.studies import Study, read_trials
from rwbs_core.printing import printable

_WIDTH = 100


def metric_text(study: Study, value: float) -> str:
    whole = study.metric in COUNTS and value >= 100  # A smaller one may be a ratio of counts.
    return count(value) if whole or value == math.inf else number(value, 4)


def _cell(study: Study, sheet: Sheet, cell: Any) -> str:
    if isinstance(cell, str):
        return cell
    figures = (each for each in cell if each is not None)
    value, *ends = (f"{each:.2f}" if sheet.shares else metric_text(study, each) for each in figures)
    return f"{value} [{ends[0]}, {ends[1]}]" if ends else value


def _print_sheet(study: Study, sheet: Sheet | None) -> None:
    if sheet:
        print(f"\n{textwrap.fill(printable(sheet.caption), _WIDTH)}")
        columns = sheet.columns.items()
        print_table(
            {title: [_cell(study, sheet, c) for c in own] for title, own in columns}, left=1
        )


def _print_lines(sentences: Iterable[str]) -> None:
    for sentence in sentences:
        print(printable(sentence))


def print_study(database: Database, study: Study) -> None:
    account = Account(study, outcome_of(database, study), read_trials(database, study))
    _print_lines([account.what_was_run(), *account.why_invalid(), ""])
    _print_lines([*account.what_matters(), *account.how_good_the_model_is()])
    if study.kind == "sensitivity":
        _print_lines(account.what_to_use())
    _print_sheet(study, parameters_sheet(account))
    if study.kind == "sensitivity":
        for sheet in (totals_sheet(account), ranges_sheet(account), path_sheet(account)):
            _print_sheet(study, sheet)
    else:
        _print_sheet(study, fresh_sheet(account))
        print(account.verdict())
