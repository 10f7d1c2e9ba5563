"""Streams one row for each evaluation to CSV, Parquet or a plain SQLite table."""

import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import exists, select

from pipeline.analysis.designs.descriptions import exact
from pipeline.analysis.designs.points import numbered_rows
from pipeline.export.columns import OUTPUT, VARIABLE, column_titles
from pipeline.export.files import spreadsheet_text
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import runs_of
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.runs.traces import Layout
from pipeline.store.schema.models import DONE, Chunk, Run
from rwbs_core.errors import InputError
from rwbs_core.extras import require

_LEADING = {"run_id": int, "algorithm": str, "problem": str, "seed": int, "evaluation": int}
_WIDENING = int, float, str  # a column that several problems share gets the widest type
_MOST_SQLITE_COLUMNS = 2000
_CELLS_AT_ONCE = 1_000_000

Types = dict[str, type]


class Evaluations:
    """The union of the configurations' columns. A run leaves those of others empty.

    ``counts`` gives the evaluations of each run by its id. What a command stores later is not
    written, so that the rows agree with the table of runs.
    """

    def __init__(
        self,
        database: Database,
        configurations: Sequence[ConfigurationRow],
        counts: Mapping[int, int],
    ) -> None:
        self._database, self._counts = database, counts
        # Until it is finished, a run of a Python objective has chunks under any ``trace``.
        traced = select(Run.configuration_id).where(
            Run.status != DONE, exists().where(Chunk.run_id == Run.id)
        )
        with database.reading() as connection:
            begun = set(connection.scalars(traced))
        self.configurations = [c for c in configurations if c.id in begun or c.has_full_trace]
        self.written: Counter[int] = Counter()  # rows, by the id of their run
        layouts = list({c.layout: c.parsed_layout for c in self.configurations}.values())
        self._has_given = any(c.given_evaluations for c in self.configurations)
        self.types: Types = _LEADING | ({"given": int} if self._has_given else {})
        self.titles = column_titles(layouts, self.types)
        for layout in layouts:
            integers = set(layout.integers)
            for name in layout.variables:
                kind = str if name in layout.choices else int if name in integers else float
                title = self.titles[VARIABLE, name]
                self.types[title] = max(self.types.get(title, kind), kind, key=_WIDENING.index)
        for layout in layouts:
            self.types |= {self.titles[OUTPUT, name]: float for name in layout.outputs}

    def frames(self) -> Iterator[pd.DataFrame]:
        """The table in pieces. Each piece has only the columns of its own configuration."""
        most = max(_CELLS_AT_ONCE // len(self.types), 1)
        for configuration in self.configurations:
            layout = configuration.parsed_layout
            with self._database.reading() as connection:
                runs = list(runs_of(connection, [Run.id, Run.seed], configuration.id, None))
            for run in runs:
                for rows in numbered_rows(self._database, run.id, layout):
                    if not len(rows := rows[rows[:, 0] <= self._counts.get(run.id, 0)]):
                        break
                    for part in np.split(rows, range(most, len(rows), most)):
                        numbers = part[:, 0].astype(np.int64)
                        leading = run.id, configuration.algorithm, configuration.problem, run.seed
                        columns = dict(zip(_LEADING, (*leading, numbers), strict=True))
                        if self._has_given:
                            given = np.isin(numbers, configuration.given_evaluations)
                            columns["given"] = given.astype(np.int64)
                        self.written[run.id] += len(part)
                        yield pd.DataFrame(columns | self._columns(layout, part[:, 1:]))

    def _columns(self, layout: Layout, rows: Any) -> dict[str, Any]:
        columns, outputs = {}, set(layout.outputs)
        for name, values in layout.decode(rows).items():
            title = self.titles[OUTPUT if name in outputs else VARIABLE, name]
            texts = self.types[title] is str
            columns[title] = [exact(each) for each in values.tolist()] if texts else values
        return columns


def write_csv(path: Path, types: Types, frames: Iterable[pd.DataFrame]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        pd.DataFrame(columns=[spreadsheet_text(name) for name in types]).to_csv(file, index=False)
        for frame in frames:
            for name in (each for each in frame if types[each] is str):
                frame[name] = frame[name].map(
                    {v: spreadsheet_text(v) for v in frame[name].unique()}
                )
            whole = frame.reindex(columns=list(types), fill_value="")
            whole.to_csv(file, header=False, index=False, na_rep="nan")


def write_parquet(path: Path, types: Types, frames: Iterable[pd.DataFrame]) -> None:
    arrow = require("pyarrow", "parquet", "format=parquet")
    parquet = require("pyarrow.parquet", "parquet", "format=parquet")
    kinds = {int: arrow.int64(), float: arrow.float64(), str: arrow.string()}
    schema = arrow.schema([(name, kinds[kind]) for name, kind in types.items()])
    with parquet.ParquetWriter(path, schema) as writer:
        waiting, cells = [], 0
        for frame in frames:
            arrays = [
                arrow.array(frame[each.name].to_numpy(), from_pandas=False).cast(each.type)
                if each.name in frame
                else arrow.nulls(len(frame), each.type)
                for each in schema
            ]
            waiting.append(arrow.Table.from_arrays(arrays, schema=schema))
            if (cells := cells + len(frame) * len(types)) >= _CELLS_AT_ONCE:
                writer.write_table(arrow.concat_tables(waiting))
                waiting, cells = [], 0
        if waiting:
            writer.write_table(arrow.concat_tables(waiting))


def write_sqlite(path: Path, types: Types, frames: Iterable[pd.DataFrame]) -> None:
    if len(types) > _MOST_SQLITE_COLUMNS:
        raise InputError(
            f"An SQLite table has at most {_MOST_SQLITE_COLUMNS} columns. Use parquet."
        )

    def quote(name: str) -> str:
        return '"' + name.replace('"', '""') + '"'

    kinds = {int: "INTEGER", float: "REAL", str: "TEXT"}
    columns = ", ".join(f"{quote(name)} {kinds[kind]}" for name, kind in types.items())
    try:
        with closing(sqlite3.connect(path)) as connection, connection:
            connection.execute("PRAGMA journal_mode = OFF")  # a failed draft is thrown away
            connection.execute(f"CREATE TABLE evaluations ({columns})")
            for frame in frames:
                names, marks = ", ".join(map(quote, frame)), ", ".join("?" * frame.shape[1])
                rows = zip(*(frame[name].tolist() for name in frame), strict=True)
                connection.executemany(f"INSERT INTO evaluations ({names}) VALUES ({marks})", rows)
    except sqlite3.OperationalError as error:
        raise OSError(f"out: cannot write {path.parent}: {error}.") from error


WRITERS = {"csv": write_csv, "parquet": write_parquet, "sqlite": write_sqlite}
