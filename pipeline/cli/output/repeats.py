"""``best repeats=N``: the leading designs by their means."""

import sys
from collections.abc import Sequence
from typing import Any

from pipeline.analysis.designs.best import Answer, Design
from pipeline.analysis.designs.descriptions import counted, exact, records, sense, too_close
from pipeline.cli.output.progress import ProgressDisplay
from pipeline.cli.output.tables import aligned, number
from pipeline.store.database import Database
from pipeline.verify.repeats import Repeater
from rwbs_core.errors import InputError
from rwbs_core.printing import printable

Entry = dict[str, Any]


def repeat(
    database: Database, answers: Sequence[Answer], designs: int, repeats: int, parallel: int
) -> tuple[list[Entry], list[list[str]]]:
    """The JSON entries, and the lines of text for each problem."""
    repeaters, refusals = {}, []
    for answer in (each for each in answers if not each.superseded):
        try:
            repeaters[answer] = Repeater(database, answer, designs, repeats)
        except InputError as error:
            refusals.append(f"{answer.problem.title} is not repeated: {str(error).rstrip('.')}.")
    if not repeaters:
        raise InputError(f"repeats: {' '.join(refusals[:3])}")
    for line in refusals:
        print(printable(line), file=sys.stderr)
    entries, blocks = [], []
    for answer, repeater in repeaters.items():
        with ProgressDisplay("designs") as display:
            found, best_of_all = repeater.run(parallel, display)
        title = printable(answer.problem.title)
        if not best_of_all:
            print(
                f"{title}: a design that was repeated earlier is better than these. Plain `best` "
                "gives it.",
                file=sys.stderr,
            )
        entries += records(answer, found)
        blocks.append([title, *(f"  {line}" for line in _lines(answer, found))])
    return entries, blocks


def _lines(answer: Answer, designs: Sequence[Design]) -> list[str]:
    entries, repeats = records(answer, designs), [each.repeats for each in designs if each.repeats]
    fewest, most = min(each.calls for each in repeats), max(each.calls for each in repeats)
    columns = [
        ["mean", *(number(each["mean"]) for each in entries)],
        ["standard error", *(number(each["standard_error"], 2) for each in entries)],
        ["first seen as", *(number(each["value"]) for each in entries)],
    ]
    if fewest < most:
        columns.append(["repeats", *(str(each.calls) for each in repeats)])
    for kind in ("finite", "feasible"):
        counts = [(each[f"{kind}_repeats"], each["repeats"]) for each in entries]
        if any(count < calls for count, calls in counts):
            columns.append([kind, *(f"{count}/{calls}" for count, calls in counts)])
    columns.append(["|"] * (1 + len(entries)))
    columns += [[name, *(exact(each["x"][name]) for each in entries)] for name in entries[0]["x"]]
    times = f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}"
    lines = [
        f"{counted(len(entries), 'leading design')}, each called {times} times more. "
        f"The value is {sense(answer.problem.sign)}, and the best mean is first.",
        *(f"  {line}" for line in aligned(columns, left=0)),
    ]
    if not repeats[-1].holds:
        lines.append("A design comes last unless most of its repeats were feasible and finite.")
    if len(repeats) > 1 and too_close(*repeats[:2]):
        lines.append("Chance may have decided the order of the first two: raise repeats.")
    return lines
