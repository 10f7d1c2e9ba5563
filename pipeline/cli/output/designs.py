"""Best designs and fronts as text."""

from collections.abc import Sequence
from typing import Any

from pipeline.analysis.designs import descriptions
from pipeline.analysis.designs.best import Answer
from pipeline.analysis.designs.descriptions import counted, exact
from pipeline.cli.output.tables import aligned, number
from rwbs_core.printing import printable

_FRONT_ROWS = 20
_FRONT_COLUMNS = 10  # of variables, and of constraints
_BRIEF_FRONT_ROWS = 7
_BRIEF_VARIABLES = 30
_BRIEF_PROBLEMS = 12


def answer_lines(answer: Answer, brief: bool = False) -> list[str]:
    problem = answer.problem
    # The brief form gives only the newest version, which then needs no label.
    title = f"{problem.name} {problem.setting}".strip() if brief else problem.title
    if age := descriptions.age(answer):
        title += f" ({age})"
    lines = [descriptions.finding(answer)]
    if answer.is_front:
        lines += _front(answer, _BRIEF_FRONT_ROWS if brief else _FRONT_ROWS)
    elif answer.designs:
        lines += _design(answer, _BRIEF_VARIABLES if brief else len(problem.layout.variables))
    return [printable(title), *(f"  {printable(line)}" for line in lines)]


def print_briefly(answers: Sequence[Answer]) -> None:
    shown = [each for each in answers if not each.superseded][:_BRIEF_PROBLEMS]
    for answer in shown:
        print("\n".join(answer_lines(answer, brief=True)), end="\n\n")
    if others := len(answers) - len(shown):
        print(f"`best` also gives the designs of other versions or problems: {others} more.\n")


def _design(answer: Answer, most_variables: int) -> list[str]:
    (design,) = answer.designs
    hidden = set(answer.problem.layout.variables[most_variables:])
    rows, before = [], ""
    for kind, name, *rest in descriptions.design_rows(answer, design):
        if kind != "variable" or name not in hidden:
            rows.append(("" if kind == before else kind, name, *rest))
            before = kind
    lines = [f"  {line}" for line in aligned(zip(*rows, strict=True), left=4)]
    if hidden:
        lines.append(f"`best` gives the other {counted(len(hidden), 'variable')}.")
    lines.append(descriptions.origin(answer, design))
    lines += descriptions.doubts(answer)
    problem = design.configuration.parsed_settings["problem"]
    noisy = problem.get("seed_argument") and problem["builder"]
    if answer.feasible and noisy and not answer.repeated:
        lines.append("The best of noisy values is partly luck. `best repeats=20` gives means.")
    return lines


def _cell(value: Any) -> str:
    return number(value) if isinstance(value, float) else exact(value)


def _front(answer: Answer, most: int) -> list[str]:
    records = descriptions.records(answer, descriptions.spread_over(answer.designs, most))
    columns, cut = [], 0
    for part in ("objectives", "x", "constraints"):
        names = list(records[0][part])
        shown = names if part == "objectives" else names[:_FRONT_COLUMNS]
        cut += len(names) - len(shown)
        columns += [[name, *(_cell(each[part][name]) for each in records)] for name in shown]
        if shown:
            columns.append(["|"] * (1 + len(records)))
    columns.append(["run", *(str(each["run_id"]) for each in records)])
    notes = [f"{descriptions.senses(answer)}."]
    if len(records) < len(answer.designs):
        notes.append(f"These are {len(records)} of them, from end to end.")
    if cut:
        notes.append(f"Left out: {counted(cut, 'column')}.")
    table = [f"  {line}" for line in aligned(columns, left=0)]
    return [*table, " ".join(notes), "`best format=json` gives every design with all its digits."]
