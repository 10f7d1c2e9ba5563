"""Reads runs on BBOB in COCO's and IOHprofiler's formats. A fault raises ``ValueError``."""

import json
import posixpath
import re
from collections.abc import Container, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rwbs_core.errors import describe_exception
from rwbs_core.extras import require
from rwbs_core.model.problem import Array

Files = Mapping[str, Path]
Wanted = Container[tuple[int, int]]  # functions with their dimensions

_FIELD = re.compile(r"(\w+) *= *(?:'([^']*)'|\"([^\"]*)\"|([^,]*))")
_COCO_COLUMN = 2  # the best f - f_opt so far, in the formats of all years
_LEAST_GAP = -1e-6  # Rounding may put a value just below the optimum.
_MOST_EVALUATIONS = 10**15


class PublishedRun(NamedTuple):
    method: str
    function: int
    dim: int
    instance: int
    evaluations: int
    improvements: Array  # rows of an evaluation and its f - f_opt


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    except (LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise ValueError(
            f"{name}: a field is missing or wrong, {describe_exception(error)}"
        ) from None


def _beside(index: str, name: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(index), name.replace("\\", "/")))


def _logs(files: Files, name: str, runs: int, column: int | None) -> list[Array]:
    """Each run's rows of an evaluation and a value. Without ``column``, its header names it."""
    if name not in files:
        raise ValueError(f"its data file {name} is missing")
    logs: list[list[tuple[float, float]]] = [[]]
    place = column or 1
    with files[name].open(encoding="latin-1") as file:
        for number, line in enumerate(file, 1):
            try:
                if line.startswith(("%", "evaluations")):
                    logs.append([])
                    place = column or line.split().index("raw_y")
                elif words := line.split():
                    logs[-1].append((float(words[0]), float(words[place])))
            except (ValueError, IndexError):
                raise ValueError(f"line {number} of {name} cannot be read") from None
    found = [np.array(each) for each in logs if each]
    if len(found) != runs:
        raise ValueError(f"it lists {runs} runs, and {name} has {len(found)}")
    return found


def _history(rows: Array, evaluations: int) -> tuple[int, Array]:
    """A run's length, which is at least ``evaluations``, and its improvements."""
    counts = np.append(rows[:, 0], max(evaluations, 1))
    if not ((counts >= 1) & (counts <= _MOST_EVALUATIONS)).all():
        raise ValueError("a count of evaluations is out of range")
    rows = rows[np.isfinite(rows[:, 1])]
    if (rows[:, 1] < _LEAST_GAP).any():
        raise ValueError("a value is negative, so the values are not f - f_opt")
    rows = rows[np.lexsort((rows[:, 1], rows[:, 0]))]
    before = np.minimum.accumulate(np.append(np.inf, rows[:, 1]))[:-1]
    return int(counts.max()), rows[rows[:, 1] < before]


def _coco(files: Files, index: str, wanted: Wanted) -> Iterator[PublishedRun]:
    header: dict[str, str] = {}
    for line in files[index].read_text("utf-8", "replace").splitlines():
        if line.startswith("%") or not line.strip():
            continue
        if "funcId" in line or line.startswith("suite"):
            header = {key: "".join(value).strip() for key, *value in _FIELD.findall(line)}
            if (suite := header.get("suite", "bbob")).lower() != "bbob":
                raise ValueError(f"it is of the suite {suite}, and only bbob is read")
            continue
        problem = int(header["funcId"]), int(header["DIM"])
        if problem not in wanted:
            continue
        path, *words = (each.strip() for each in line.split(","))
        listed = [re.split("[:|]", each) for each in words if each and "=" not in each]
        name = _beside(index, path)
        logs = _logs(files, name, len(listed), _COCO_COLUMN)
        # As for cocopp, a run ends with the last line of its log at set times.
        if has_times := (times := name.removesuffix(".dat") + ".tdat") in files:
            timed = _logs(files, times, len(listed), _COCO_COLUMN)
            logs = [np.vstack(pair) for pair in zip(logs, timed, strict=True)]
        for (instance, *totals), rows in zip(listed, logs, strict=True):
            history = _history(rows, int(totals[0]) if totals and not has_times else 0)
            yield PublishedRun(header.get("algId", ""), *problem, int(instance), *history)


def _ioh(files: Files, index: str, wanted: Wanted) -> Iterator[PublishedRun]:
    header = json.loads(files[index].read_bytes())
    if not isinstance(header, dict) or "scenarios" not in header:
        return
    number, suite = int(header["function_id"]), header.get("suite", "unknown_suite").lower()
    # A logger that was attached to one problem names no suite.
    names = require("ioh", "bbob", "published").ProblemClass.BBOB.problems
    if suite != "bbob" and (suite, header["function_name"]) != ("unknown_suite", names.get(number)):
        return
    for scenario in header["scenarios"]:
        if (problem := (number, int(scenario["dimension"]))) in wanted:
            listed = scenario["runs"]
            logs = _logs(files, _beside(index, scenario["path"]), len(listed), None)
            for run, rows in zip(listed, logs, strict=True):
                method, history = header["algorithm"]["name"], _history(rows, int(run["evals"]))
                yield PublishedRun(str(method), *problem, int(run["instance"]), *history)


def read_runs(files: Files, wanted: Wanted) -> list[PublishedRun]:
    indexes = sorted(name for name in files if name.endswith((".info", ".json")))
    if not indexes:
        raise ValueError("it has no .info file of COCO's and no .json file of IOHprofiler's")
    runs: list[PublishedRun] = []
    for index in indexes:
        with _naming(index):
            runs += (_coco if index.endswith(".info") else _ioh)(files, index, wanted)
    return runs
