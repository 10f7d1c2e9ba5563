"""Reads the tables whose cells have types: workbooks, binary files, JSON and DataFrames.

Each gives numbered rows of Python's own values, with ``None`` for an empty cell.
"""

import json
import math
import sqlite3
import warnings
import zipfile
from collections.abc import Collection, Iterable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.configuration.x0.column_names import count_named
from problems.custom.values import column_titles
from rwbs_core.errors import InputError, one_line
from rwbs_core.extras import require

Rows = dict[int, list[Any]]

_MOST_CELLS = 2**23
_MOST_UNPACKED_BYTES = 2**28


def _check_size(place: str, size: int, most: int, unit: str) -> None:
    if size > most:
        raise InputError(f"{place} is past the limit of {most:,} {unit}. Keep fewer rows.")


def _numbered(rows: Iterable[Iterable[Any]]) -> Rows:
    return dict(enumerate(map(list, rows), 1))


def workbook_sheets(place: str, path: Path) -> dict[str, Rows]:
    """By their titles. A formula gives the value that was saved with it."""
    advice = f"{place} is a workbook or an archive that cannot be read. Save it as .xlsx or CSV."
    if not zipfile.is_zipfile(path):
        raise InputError(advice)
    openpyxl = require("openpyxl", "xlsx", f"{place} is a workbook, which")
    sheets = {}
    try:
        # Given a path, openpyxl would go by its ending. It warns of styles that it leaves out.
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            unpacked = sum(each.file_size for each in zipfile.ZipFile(file).infolist())
            _check_size(place, unpacked, _MOST_UNPACKED_BYTES, "bytes when unpacked")
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
                for sheet in book.worksheets:
                    sheet.reset_dimensions()  # some programs state them wrongly
                    sheets[sheet.title] = _numbered(sheet.values)
    except InputError:
        raise
    except Exception as error:  # a damaged file raises whatever its parsers happen to
        raise InputError(advice) from error
    return sheets


def parquet_table(place: str, path: Path) -> tuple[list[str], Rows]:
    """The names and the rows. Here NaN is a value, since the format has a null of its own."""
    purpose = f"{place} is a Parquet file, which"
    arrow, parquet = (require(name, "parquet", purpose) for name in ("pyarrow", "pyarrow.parquet"))
    try:
        with parquet.ParquetFile(path) as file:
            cells = file.metadata.num_rows * file.metadata.num_columns
            _check_size(place, cells, _MOST_CELLS, "cells")
            table = file.read()
    except (arrow.ArrowException, OSError) as error:
        raise InputError(f"{place} is damaged: {one_line(str(error))} Save it again.") from None
    rows = zip(*(column.to_pylist() for column in table.columns), strict=True)
    return table.column_names, _numbered(rows)


def sqlite_table(place: str, path: Path) -> tuple[list[str], Rows]:
    """That of ``export format=sqlite``, where NULL is NaN or a column of another problem."""
    address = f"{path.resolve().as_uri()}?mode=ro"
    try:
        with closing(sqlite3.connect(address, uri=True)) as connection:
            cursor = connection.execute("SELECT * FROM evaluations")
            names = [each[0] for each in cursor.description]
            rows = _numbered(cursor.fetchmany(_MOST_CELLS // len(names) + 1))
    except sqlite3.Error:
        raise InputError(
            f"{place} is a database, but no export of evaluations. Make one with: export"
        ) from None
    _check_size(place, len(rows) * len(names), _MOST_CELLS, "cells")
    filled = {(row[0], i) for row in rows.values() for i, c in enumerate(row) if c is not None}
    return names, _numbered(
        [math.nan if c is None and (row[0], i) in filled else c for i, c in enumerate(row)]
        for row in rows.values()
    )


def numpy_table(place: str, path: Path) -> tuple[list[str], Rows]:
    """The array of ``numpy.save``. Only a structured one has names."""
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except Exception:  # a damaged header raises whatever its parsers happen to
        raise InputError(f"{place} is damaged, or holds objects. Save it as numbers.") from None
    names = list(array.dtype.names or ())
    if array.ndim not in ((1,) if names else (1, 2)):
        raise InputError(f"{place} has the shape {array.shape}. Save a row for each design.")
    _check_size(place, array.size, _MOST_CELLS, "cells")
    return names, _numbered((array if names or array.ndim == 2 else array[:, None]).tolist())


def _records(saved: Any, variables: Sequence[str]) -> list[dict[str, Any]]:
    """Raises for the forms of ``to_json`` in which the names do not show what a row is."""
    if not isinstance(saved, dict):
        return [{**each} for each in saved]
    if "data" in saved and not {"columns", "schema"}.isdisjoint(saved):
        raise ValueError
    if not all(isinstance(each, dict) for each in saved.values()):
        return [saved]
    labels = list(dict.fromkeys(label for each in saved.values() for label in each))
    outer, inner = count_named(list(saved), variables), count_named(labels, variables)
    if outer == inner:
        raise ValueError
    if inner > outer:
        return list(saved.values())
    return [{name: saved[name].get(label) for name in saved} for label in labels]


def json_table(place: str, text: str, variables: Sequence[str]) -> tuple[list[str], Rows]:
    """Of the records of ``best``, only the points are taken: a value may be lucky or old."""
    try:
        records = _records(json.loads(text), variables)
    except (ValueError, TypeError, RecursionError):
        raise InputError(
            f"{place} is no JSON list of records that name the variables. Save it as CSV, or with "
            "to_json(orient='records') and without lines=True."
        ) from None
    if all(isinstance(each.get("x"), dict) and "run_id" in each for each in records):
        points = [each["x"] for each in records]
        records = [each for each in points if each.keys() == set(variables)] or points
    names = list(dict.fromkeys(name for each in records for name in each))
    _check_size(place, len(records) * len(names), _MOST_CELLS, "cells")
    return names, _numbered(map(each.get, names) for each in records)


def frame_table(place: str, frame: Any, variables: Collection[str]) -> tuple[list[str], Rows]:
    """The names and the rows, counted from 0. pandas writes NaN for an empty cell."""
    if not hasattr(frame, "iloc"):
        records = getattr(frame, "to_dicts", None) or getattr(frame, "to_pylist", None)
        if not records:
            raise InputError(f"{place} is no table of pandas, Polars or Arrow. Convert it to one.")
        return column_titles(frame), dict(enumerate([*each.values()] for each in records()))
    if levels := [name for name in frame.index.names if name in variables and name not in frame]:
        frame = frame.reset_index(levels)
    names = [  # Optuna's columns may have two levels
        "_".join(filter(None, map(str, each))) if isinstance(each, tuple) else str(each)
        for each in frame.columns
    ]
    cells = np.where(frame.isna(), None, frame.astype(object))
    rows = [
        [each.tolist() if isinstance(each, np.ndarray | np.generic) else each for each in row]
        for row in cells
    ]
    return names, dict(enumerate(rows))
