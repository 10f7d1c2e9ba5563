"""Finds the row of names and the cells of a table, as people and their programs save it."""

import contextlib
import csv
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pipeline.configuration.text_files import read_text
from pipeline.configuration.x0 import typed_tables
from pipeline.configuration.x0.column_names import COMMENT_MARKS, count_named
from pipeline.configuration.x0.typed_tables import Rows
from problems.custom.values import number_of
from rwbs_core.errors import InputError

LARGEST_TABLE = 2**26  # bytes
NO_VALUE = {"", "na", "n/a", "#n/a", "<na>", "null", "none"}  # in lower case

_WORKBOOKS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_BINARY_TABLES = {  # by the first bytes of the file
    b"PAR1\x15": typed_tables.parquet_table,
    b"SQLite format 3\0": typed_tables.sqlite_table,
    b"\x93NUMPY": typed_tables.numpy_table,
}
_SEPARATORS = "\t;, "  # in the order of preference
_MOST_TITLES = 1000  # rows above the names
_BLANKS = " \t\xa0\u200b\u202f\ufeff"
_NUMBER = re.compile(r"[+-]?([\d.,]+([ed][+-]?\d+)?|inf|nan(\(\w*\))?)|na", re.IGNORECASE)
_WITH_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # A number such as 1,500 may be 1500 or 1.5.

Row = tuple[int, list[Any]]  # with its number


class Sheet(NamedTuple):
    names: list[str]  # empty if the table has no row of names
    rows: Rows  # those below the names
    separator: str = ""  # empty unless the table is text
    decimal_comma: bool = False

    def number(self, cell: str) -> float:
        """Raises ``ValueError``, with the cure, for anything else."""
        cell = cell.replace("\u2212", "-")
        thousands = "." if self.decimal_comma else ","
        is_decimal = self.separator == ";" and "," in cell
        if _GROUPED.fullmatch(cell) and thousands in cell and not is_decimal:
            raise ValueError("could be read in two ways. Save it with no thousands separator")
        try:
            return number_of(cell.replace(",", ".") if _WITH_COMMA.fullmatch(cell) else cell)
        except ValueError:
            raise ValueError("is no plain number. Save it with no unit or format") from None


class _Header(NamedTuple):
    line: int
    cells: list[str]
    named: int  # how many of the variables it names

    @property
    def commented(self) -> bool:
        return _is_comment(self.cells)

    @property
    def merit(self) -> tuple[int, bool]:
        """How good a candidate for the row of names it is. A comment loses to a plain row."""
        return self.named, not self.commented


def read_sheet(place: str, path: Path, variables: Sequence[str]) -> Sheet:
    """The variables' names show which row holds the names, and what separates the cells."""
    try:
        with path.open("rb") as file:
            start = file.read(16)
        if start.startswith(_WORKBOOKS):
            return _of_workbook(place, path, variables)
        for mark, read in _BINARY_TABLES.items():
            if start.startswith(mark):
                return Sheet(*read(place, path))
        # A wrong guess of the encoding gives a name or a label that is then refused.
        text = read_text(path, LARGEST_TABLE, otherwise="cp1252")
    except OSError as error:
        raise InputError(
            f"{place} cannot be read: {error.strerror}. Paths start at the current folder."
        ) from None
    if re.match(r'\s*((\[\s*)?\{\s*"|\[\s*\[)', text):
        return Sheet(*typed_tables.json_table(place, text, variables))
    return _of_text(place, text, variables)


def is_empty(cell: Any) -> bool:
    return cell is None or cell == ""


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    for line, row in rows:
        cells = [cell.strip(_BLANKS) if isinstance(cell, str) else cell for cell in row]
        if not all(map(is_empty, cells)):
            yield line, cells


def _texts(cells: Sequence[Any]) -> list[str]:
    return ["" if cell is None else str(cell) for cell in cells]


def _is_comment(cells: Sequence[Any]) -> bool:
    return str(cells[0]).startswith(COMMENT_MARKS)


def _is_numbers(cells: Sequence[Any]) -> bool:
    return all(map(_NUMBER.fullmatch, _texts(cells)))


def _find_header(rows: Iterable[Row], variables: Sequence[str], spaced: bool = False) -> _Header:
    """The row that names the most variables, and has nothing but titles above it."""
    best, widest = _Header(0, [""], 0), 0
    for line, row in itertools.islice(rows, _MOST_TITLES):
        cells = _texts(row)
        numbers = [bool(_NUMBER.fullmatch(cell)) for cell in cells]
        is_design = any(numbers) and not _is_comment(cells)
        if best.named == len(variables) and (is_design or not best.commented):
            break
        if all(numbers) and len(cells) >= min(len(variables), 2):
            break
        header = _Header(line, cells, count_named(cells, variables))
        if header.named and header.merit > best.merit and widest < max(len(cells), 2):
            best = header
        if not (spaced or header.commented):  # spaces also part the words of a title
            widest = max(widest, sum(map(bool, cells)))
    return best


def _below(header: _Header, rows: Rows) -> tuple[list[str], Rows]:
    """The names and the rows below them. If no variable was named, the top row has the names."""
    line, names = header.line, header.cells
    if not header.named:
        top = next((number for number, cells in rows.items() if not _is_comment(cells)), 0)
        line, names = top, _texts(rows.get(top, []))
        above = _texts(rows.get(top - 1, []))
        # A comment with a word for each column may well name them, if not as we do.
        fits = sum(each not in COMMENT_MARKS for each in above) == len(names)
        if _is_numbers(names) or (fits and any(map(_NUMBER.fullmatch, names))):
            line, names = top - 1, above if fits else []
    elif "params" in (above := _texts(rows.get(line - 1, []))):  # Optuna's names in two rows
        pairs = itertools.zip_longest(above, names)
        names = ["_".join(filter(None, pair)) for pair in pairs]
    return names, {number: cells for number, cells in rows.items() if number > line}


def _of_workbook(place: str, path: Path, variables: Sequence[str]) -> Sheet:
    saved = typed_tables.workbook_sheets(place, path)
    sheets = {title: dict(_filled(rows.items())) for title, rows in saved.items()}
    headers = {t: _find_header(rows.items(), variables) for t, rows in sheets.items() if rows}
    most = max((each.named for each in headers.values()), default=0)
    titles = [title for title, each in headers.items() if each.named == most]
    if len(titles) > 1:
        raise InputError(
            f"{place} has several sheets that may hold the designs: '{titles[0]}' and "
            f"'{titles[1]}'. Save one in a file of its own."
        )
    return Sheet(*_below(headers[titles[0]], sheets[titles[0]])) if titles else Sheet([], {})


def _split(place: str, lines: Sequence[str], separator: str) -> Iterator[Row]:
    """A run of spaces is one separator."""
    spaced = (line.replace("\t", " ").strip() for line in lines)
    ended = (line + "\n" for line in (spaced if separator == " " else lines))
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
    try:
        yield from _filled((reader.line_num, row) for row in reader)
    except csv.Error as error:
        raise InputError(f"{place}, line {reader.line_num}: {error}. Check its quotes.") from None


def _separator_in(line: str) -> str:
    """With one column, a comma is a decimal one, as it is between semicolons."""
    unquoted = re.sub(r'"[^"]*"', "", line).strip(" ")
    return next((each for each in _SEPARATORS if each in unquoted), ";")


def _of_text(place: str, text: str, variables: Sequence[str]) -> Sheet:
    if declared := re.match(r'"?sep=(.)"?\1*(?=\n)', text):
        text = text[declared.end() :]
    lines, headers = text.split("\n"), {}
    for each in declared[1] if declared else _SEPARATORS:
        headers[each] = _Header(0, [""], 0)
        with contextlib.suppress(InputError):  # a wrong separator may give one endless cell
            headers[each] = _find_header(_split(place, lines, each), variables, each == " ")
    if " " in headers and len(headers) > 1 and re.search("[,;]", lines[headers[" "].line - 1]):
        del headers[" "]  # a space after a comma parts nothing
    separator = of_names = max(headers, key=lambda each: headers[each].merit)
    header = headers[of_names]
    below = (line for line in lines[header.line :] if line.strip() and not _is_comment([line]))
    first = next(below, "")
    if not declared and header.named and len(header.cells) == 1:
        separator = ";"
    elif not declared and (
        not header.named or (header.commented and first and separator not in first)
    ):
        separator = _separator_in(first)  # NumPy writes the names as they are given to it
    names, rows = _below(header, dict(_split(place, lines, separator)))
    if rows and not names and any(_is_comment([line]) for line in lines[: min(rows)]):
        raise InputError(
            f"{place} starts with a comment that does not name the variables. Remove it if the "
            f"columns are in their order, or else name them in it: {', '.join(variables[:9])}"
        )
    if separator == " ":
        rows = {line: cells for line, cells in rows.items() if cells[0] != "#"}
    marked = " " in (separator, of_names) and names and names[0] in COMMENT_MARKS
    if marked and all(len(cells) < len(names) for cells in rows.values()):
        names = names[1:]  # the mark of a comment, and not the title of a column
    if separator == " ":
        names, rows = _spaced(place, lines, header, names, rows)
    if _have_row_names(lines, names, rows, separator):
        rows = {line: cells[1:] for line, cells in rows.items()}
    cells = (cell for row in rows.values() for cell in row if "," in cell)
    comma = any(_WITH_COMMA.fullmatch(cell) and not _GROUPED.fullmatch(cell) for cell in cells)
    return Sheet(names, rows, separator, comma)


def _spaced(
    place: str, lines: Sequence[str], header: _Header, names: list[str], rows: Rows
) -> tuple[list[str], Rows]:
    """Between spaces an empty cell is not seen, and would move those after it to other columns."""
    if header.named and not header.commented and "  " not in lines[header.line - 1]:
        exact = list(csv.reader((lines[n - 1] for n in (header.line, *rows)), delimiter=" "))
        if len(set(map(len, exact))) == 1 and len(exact[0]) >= len(names):  # as pandas saves it
            return exact[0], dict(zip(rows, exact[1:], strict=True))
    width = len(names) or max(map(len, rows.values()), default=0)
    for line in (line for line, cells in rows.items() if len(cells) < width):
        raise InputError(f"{place}, line {line} has too few cells. Write NA for a missing value.")
    return names, rows


def _have_row_names(lines: Sequence[str], names: Sequence[str], rows: Rows, separator: str) -> bool:
    """R's ``write.table`` starts each row with its name, in quotes, and gives that no title."""
    firsts = [cells[0] for cells in rows.values()]
    counting = any(firsts == [str(n + start) for n in range(len(rows))] for start in (0, 1))
    quoted = all(lines[line - 1].startswith('"') for line in rows)
    if not names:
        alone = all(lines[n - 1].count('"') == 2 and len(rows[n]) > 1 for n in rows)
        return quoted and alone and all(map(str.isdecimal, firsts))
    if any(len(cells) != len(names) + 1 for cells in rows.values()):
        return False
    if not any(cells[-1] for cells in rows.values()):  # each row may just end in a separator
        return counting and quoted and lines[0].startswith('"')
    # Among commas, one cell too many is as likely to come from a decimal comma.
    return quoted or (counting and len(rows) > 1 and separator != ",")
