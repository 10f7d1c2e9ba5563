"""The sections that lead a report: the design that was found, and what it depends on."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from pipeline.analysis.designs import descriptions, points
from pipeline.analysis.designs.best import Answer, numbered
from pipeline.analysis.designs.ranges import variable_ranges
from pipeline.analysis.sensitivity.importance import VariableEffect, importance
from pipeline.export.columns import OUTPUT, VARIABLE, column_titles
from pipeline.report.figures import variables
from pipeline.report.render.page import Note, Part, Section
from pipeline.report.render.tables import Table
from pipeline.store.database import Database
from pipeline.store.runs.traces import Layout
from rwbs_core.model.problem import Array

_MOST_DESIGNS = 12  # versions and settings of one problem
_MOST_EXPLAINED = 3  # of those; each takes some seconds
_MOST_OBJECTIVES = 4
_MOST_ROWS = 2000  # of a front
MOST_FRONT_VARIABLES = 100
_ORIGIN = "algorithm", "seed", "run_id", "evaluation"


def design_sections(database: Database, answers: Sequence[Answer]) -> Iterator[Section]:
    for _, grouped in itertools.groupby(answers, key=lambda answer: answer.problem.name):
        own = list(grouped)
        for place, answer in enumerate(own[:_MOST_DESIGNS]):
            title = f"{answer.problem.title}: {'best design' if answer.problem.scalar else 'front'}"
            age = descriptions.age(answer)
            notes = [f"Among this problem's versions and settings: {age}."] if age else []
            parts = _design(answer)
            if answer.problem.users and place < _MOST_EXPLAINED:
                parts = itertools.chain(parts, _explanation(database, answer))
            elif answer.problem.users:
                notes.append(f"Only the {_MOST_EXPLAINED} newest have figures of their variables.")
            if place == _MOST_DESIGNS - 1 and len(own) > _MOST_DESIGNS:
                notes.append(f"The command best gives {len(own) - _MOST_DESIGNS} more.")
            yield Section(title, parts, " ".join(notes), folded=place > 0)


def _feasibility(answer: Answer) -> str:
    """A sentence that the design is feasible. That it is not, the finding itself says."""
    if not (answer.feasible and answer.problem.constraints):
        return ""
    if answer.is_front:
        return " All are feasible: they meet every constraint."
    if repeats := answer.designs[0].repeats:
        return f" It was feasible in {repeats.feasible:,} of its {repeats.calls:,} repeats."
    return " It is feasible: it meets every constraint."


def _design(answer: Answer) -> Iterator[Part]:
    yield Note(descriptions.finding(answer) + _feasibility(answer), warning=not answer.feasible)
    if doubts := descriptions.doubts(answer):
        yield Note(" ".join(doubts).replace("`", ""), warning=True)
    if answer.is_front:
        yield variables.front_chart(answer)
        yield _front_table(answer)
    elif answer.designs:
        (design,) = answer.designs
        frame = pd.DataFrame(
            descriptions.design_rows(answer, design), columns=["kind", "name", "value", "remark"]
        )
        yield Table(
            f"{answer.problem.title[:50]} design", descriptions.origin(answer, design), frame
        )


def front_columns(layout: Layout, rows: Array, taken: Sequence[str]) -> dict[str, Any]:
    """The objectives and variables of numbered rows, under titles that are not ``taken``."""
    decoded, titles = layout.decode(rows[:, 1:]), column_titles([layout], taken)
    columns = {titles[OUTPUT, name]: decoded[name] for name in layout.outputs[: len(layout.signs)]}
    for name in layout.variables[:MOST_FRONT_VARIABLES]:
        own = decoded[name]
        columns[titles[VARIABLE, name]] = (
            [descriptions.exact(each) for each in own] if name in layout.choices else own
        )
    return columns


def _front_table(answer: Answer) -> Table:
    problem, layout = answer.problem, answer.problem.layout
    designs = descriptions.spread_over(answer.designs, _MOST_ROWS)
    rows = numbered(designs)
    columns, decoded = front_columns(layout, rows, _ORIGIN), layout.decode(rows[:, 1:])
    columns |= {name: decoded[name] for name in problem.constraints}
    origins = [(d.configuration.algorithm, d.seed, d.run_id, d.evaluation) for d in designs]
    columns |= dict(zip(_ORIGIN, zip(*origins, strict=True), strict=True))
    caption = f"{descriptions.senses(answer)}."
    if len(designs) < len(answer.designs) or len(layout.variables) > MOST_FRONT_VARIABLES:
        caption += (
            f" The table has up to {_MOST_ROWS} designs, from end to end, and up to "
            f"{MOST_FRONT_VARIABLES} variables; best format=json gives all."
        )
    return Table(f"{problem.title[:50]} front", caption, pd.DataFrame(columns), digits=6)


def _explanation(database: Database, answer: Answer) -> Iterator[Part]:
    problem = answer.problem
    if not len(rows := points.sample_rows(database, problem, answer.runs)):
        if any(run.evaluations for run in answer.runs):
            yield Note(
                "Cannot tell which variables matter: these runs keep no points. Use trace=full.",
                warning=True,
            )
        return
    ranges, values = variable_ranges(problem, rows), points.values(problem, rows)
    names = points.value_names(problem)
    for column, name in enumerate(names[:_MOST_OBJECTIVES]):
        found = importance(ranges, rows[:, 1 : 1 + len(ranges)], values[:, column])
        shares = {effect.variable: effect.share for effect in found.effects}
        leading = sorted(range(len(ranges)), key=lambda index: -shares.get(ranges[index].name, 0))
        shown = sorted(leading[: variables.MOST_PANELS])
        yield variables.value_against_variables(answer, rows, ranges, shown, column)
        if len(ranges) == 1:
            continue
        if found.warning:
            yield Note(f"Cannot tell which variables matter for {name}: {found.warning}", True)
        else:
            if found.rough:
                yield Note(
                    "The shares below are rough, because the points leave parts of the box empty. "
                    "A run of algorithm=random would fill them.",
                    warning=True,
                )
            yield variables.importance_bars(name, found)
            what = f"the rank of {name}" if found.ranked else name
            yield Table(
                f"{problem.title[:40]} {name[:25]} importance",
                f"Total effects on {what}, as shares of the variance.",
                pd.DataFrame(found.effects, columns=VariableEffect._fields).round(3),
            )
    if len(names) > _MOST_OBJECTIVES:
        yield Note(f"Figures cover the first {_MOST_OBJECTIVES} of {len(names)} objectives.")
