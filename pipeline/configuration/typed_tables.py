"""Reads the tables whose cells have types: workbooks, Parquet files and DataFrames.

Each gives numbered rows of Python's own values, with ``None`` for an empty cell.
"""

import warnings
import zipfile
from collections.abc import Collection
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from rwbs_core.errors import InputError, one_line
from rwbs_core.extras import require

Rows = dict[int, list[Any]]

_MOST_CELLS = 2**23
_MOST_UNPACKED_BYTES = 2**28


def _check_size(place: str, size: int, most: int, unit: str) -> None:
    if size > most:
        raise InputError(f"{place} is past the limit of {most:,} {unit}. Keep fewer rows.")


def workbook_sheets(place: str, path: Path) -> dict[str, Rows]:
    """By their titles. A formula gives the value that was saved with it."""
    advice = f"{place} is a workbook that cannot be read. Save it as .xlsx, or its sheet as CSV."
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
                    sheets[sheet.title] = dict(enumerate(map(list, sheet.values), 1))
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
    return table.column_names, dict(enumerate(map(list, rows), 1))


def frame_table(frame: Any, variables: Collection[str]) -> tuple[list[str], Rows]:
    """The names and the rows, counted from 0. pandas writes NaN for an empty cell."""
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
