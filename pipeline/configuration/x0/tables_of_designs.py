"""Reads the designs in a table: a file, or a DataFrame."""

import contextlib
import json
import logging
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

from pipeline.configuration.x0.column_names import SKIPPED, Names, folded
from pipeline.configuration.x0.spreadsheets import NO_VALUE, Sheet, is_empty, read_sheet
from pipeline.configuration.x0.typed_tables import frame_table
from problems.custom.values import is_frame
from rwbs_core.errors import InputError
from rwbs_core.model.problem import Problem
from rwbs_core.model.space import Scale, Variable
from rwbs_core.printing import printable
from rwbs_core.usercode.naming.files import users_path

Design = dict[str, Any]

_INDEX = re.compile(r"index|level_\d+|X(\.\d+)?")  # what pandas and R call the rows' old numbers
_log = logging.getLogger(__name__)


def is_table(given: Any) -> bool:
    return isinstance(given, str) or is_frame(given)


def designs_in(key: str, table: Any, problem: Problem) -> Iterator[tuple[str, Design]]:
    """Each design, with the place that a message about it should name."""
    names = Names(problem)
    if isinstance(table, str):
        place = f"{key}: {table}"
        sheet = read_sheet(place, users_path(table), names.variables)
        if not sheet.rows:
            raise InputError(f"{place} holds no design. Put one in each row, under a row of names.")
    else:
        place, sheet = key, Sheet(*frame_table(key, table, names.variables))
        if not sheet.rows:
            return
    sheet = _own_part(place, _with_titles(place, sheet, names), names)
    columns = _columns(place, sheet, names)
    choices = {each.name: each for each in problem.space if each.scale is Scale.CHOICE}
    of_optuna = names.is_optunas(sheet.names) and "state" in sheet.names
    of_ours, found = "evaluation" in sheet.names and "evaluation" not in columns, False
    for number, cells in sheet.rows.items():
        where = f"{place}, {'line' if sheet.separator else 'row'} {number}"
        if _is_footnote(cells, columns, choices):
            continue
        design = _design(where, sheet, columns, cells, choices)
        if of_optuna and _cell(sheet, cells, "state") != "COMPLETE":
            # A pruned trial's value is an early one, and a failed one may lack some variables.
            design = {name: each for name, each in design.items() if name not in names.outputs}
            if not all(_has(design, each) for each in problem.space if each.name in columns):
                continue
        elif of_ours and not design.keys().isdisjoint(names.outputs):
            # An evaluation has all its outputs, so an empty one is a NaN that pandas has dropped.
            design = {name: math.nan for name in names.outputs if name in columns} | design
        found = True
        yield where, design
    if not found:
        raise InputError(f"{place} holds no design with all of its variables. Add one.")


def _cell(sheet: Sheet, cells: Sequence[Any], title: str) -> Any:
    index = sheet.names.index(title)
    return cells[index] if index < len(cells) else None


def _has(design: Design, variable: Variable) -> bool:
    cell = design.get(variable.name)
    return not is_empty(cell) or cell in variable.options


def _is_footnote(
    cells: Sequence[Any], columns: Sequence[str], choices: dict[str, Variable]
) -> bool:
    labels = choices[columns[0]].options if columns[0] in choices else ()
    alone = all(map(is_empty, cells[1:]))
    return alone and str(cells[0]).startswith("#") and cells[0] not in labels and len(columns) > 1


def _with_titles(place: str, sheet: Sheet, names: Names) -> Sheet:
    """Columns go by their order if they have no titles, or if pandas or R only numbered them."""
    if not sheet.names and [*map(len, sheet.rows.values())] == [1] * len(names.variables):
        column = [cell for (cell,) in sheet.rows.values()]  # as NumPy saves a single point
        sheet = sheet._replace(rows={min(sheet.rows): column})
    titles = sheet.names or ["V"] * len(next(iter(sheet.rows.values())))
    meant = [i for i, name in enumerate(names.of_columns(titles)) if name is None]
    counts = [[str(i) for i in range(len(meant))], [f"V{i + 1}" for i in range(len(meant))]]
    numbered = meant and [titles[i] for i in meant] in counts and not any(map(names.find, titles))
    if sheet.names and not numbered:
        return sheet
    meant = meant if sheet.names else list(range(len(titles)))
    ordered = [*names.variables, *names.outputs]
    if len(meant) not in (len(names.variables), len(ordered)):
        raise InputError(f"{place} has no row of names. Start with one: {','.join(ordered[:9])}")
    if len(meant) > len(names.variables):  # a saved index would move a variable to the values
        _log.warning(
            "%s has no row of names, so its columns are taken for %s, and its values for paid "
            "ones. If its first column is an index, remove that. To be sure, name the columns.",
            place,
            printable(", ".join(ordered[:9])),
        )
    top, *others = sheet.rows.values()
    if not sheet.names and others and len(top) > 1 and top == [*map(str, range(len(top)))]:
        _log.warning(
            "%s: its first row is read as data, but may only count. If so, remove it.", place
        )
    by_index = dict(zip(meant, ordered, strict=False))
    return sheet._replace(names=[by_index.get(i, each) for i, each in enumerate(titles)])


def _own_part(place: str, sheet: Sheet, names: Names) -> Sheet:
    """Of an export, the runs whose columns are this problem's, and only those columns."""
    if not {"run_id", "problem", "evaluation"} <= set(sheet.names):
        return sheet
    runs = defaultdict(list)
    for number, cells in sheet.rows.items():
        runs[str(_cell(sheet, cells, "problem")), str(_cell(sheet, cells, "run_id"))].append(number)

    @cache
    def fits(sometimes: frozenset[int], always: frozenset[int]) -> bool:
        """An unknown column that only some rows fill is the user's own, and is refused later."""
        found = names.of_columns([t if i in sometimes else "" for i, t in enumerate(sheet.names)])
        outputs = set(names.outputs).intersection(found)
        foreign = any(name is None and i in always for i, name in enumerate(found))
        whole = set(names.variables) <= set(found) and len(outputs) in (0, len(names.outputs))
        return whole and not foreign

    kept, used, problems = set[int](), set[int](), set[str]()
    for (problem, _), numbers in runs.items():
        filled = Counter(i for n in numbers for i, c in enumerate(sheet.rows[n]) if not is_empty(c))
        if fits(frozenset(filled), frozenset(i for i in filled if filled[i] == len(numbers))):
            kept.update(numbers)
            used.update(filled)
            problems.add(problem)
    titles = [title if i in used or not kept else "" for i, title in enumerate(sheet.names)]
    if len(problems) > 1 and not set(names.outputs).isdisjoint(names.of_columns(titles)):
        first, second, *_ = sorted(problems)
        warning = (
            f"{place} holds values of both {first} and {second}, and all are taken for this "
            f"problem's. Unless they are, export only one, as with: export problem={first}"
        )
        _log.warning("%s", printable(warning))
    rows = {number: cells for number, cells in sheet.rows.items() if number in kept}
    return sheet._replace(names=titles, rows=rows or sheet.rows)


def _columns(place: str, sheet: Sheet, names: Names) -> list[str]:
    """The variable or output in each column, or ``SKIPPED``."""
    found = names.of_columns(sheet.names)
    columns: list[str] = []
    for index, (title, name) in enumerate(zip(sheet.names, found, strict=True)):
        spare = name is None or (
            name != title and found.count(name) > 1 and _INDEX.fullmatch(title)
        )
        if spare and not any(columns) and _numbers_rows(sheet, index):
            name = SKIPPED
        if name is None:
            raise names.refusal(place, title, " To keep a column of notes, start its name with #.")
        columns.append(name)
    for name in (name for name, count in Counter(columns).items() if name and count > 1):
        raise InputError(f"{place} has two columns for {name}. Remove one.")
    first = sheet.names[0]
    if first.startswith("# ") and names.find(first[2:]) not in (None, *columns):
        _log.warning(
            "%s: '%s' is skipped as a column of notes. To use it, remove the #.", place, first
        )
    return columns


def _numbers_rows(sheet: Sheet, index: int) -> bool:
    cells = [str(each[index]) if index < len(each) else "" for each in sheet.rows.values()]
    if _INDEX.fullmatch(sheet.names[index]):
        return all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells)
    # Under a name of the user's own it may hold values, unless it plainly counts.
    starts = (0, 1) if len(cells) > 2 else (0,)
    return any(cells == [str(start + n) for n in range(len(cells))] for start in starts)


def _design(
    place: str,
    sheet: Sheet,
    columns: Sequence[str],
    cells: Sequence[Any],
    choices: dict[str, Variable],
) -> Design:
    if not all(map(is_empty, cells[len(columns) :])):
        raise InputError(
            f"{place} has more cells than there are names. Check its commas, and name each column."
        )
    design = {}
    for name, cell in zip(columns, cells, strict=False):
        text = isinstance(cell, str)
        try:
            if name in choices:
                design[name] = _label(choices[name], cell, sheet) if text else cell
            elif name and cell is not None and not (text and cell.lower() in NO_VALUE):
                design[name] = sheet.number(cell) if text else cell
        except ValueError as error:
            raise InputError(f"{place}: {name}={cell[:100]!r} {error}.") from None
    return design


def _label(variable: Variable, cell: str, sheet: Sheet) -> Any:
    """The choice that a cell shows, or else its text."""
    if cell in variable.options:
        return cell
    for form in (str, str.strip, folded):  # from the strictest comparison to the loosest
        written = {form(cell), form(cell.removeprefix("'"))}
        for option in variable.options:
            if written & set(map(form, _spellings(option))):
                return option
    if None in variable.options and cell.lower() in NO_VALUE:
        return None
    with contextlib.suppress(ValueError):
        return sheet.number(cell)
    return cell


def _spellings(option: Any) -> list[str]:
    """As an export writes a choice, and as Python prints it."""
    return [option] if isinstance(option, str) else [json.dumps(option), str(option)]
