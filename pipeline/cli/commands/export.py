"""``export``: the database's contents, for other programs."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

from pandas import DataFrame

from pipeline.analysis.designs.descriptions import counted, tally
from pipeline.analysis.selection.choosing import Selection, select_from
from pipeline.api.results import Results
from pipeline.cli.arguments import Arguments, command_keys
from pipeline.export.benchmarks import Series, benchmark_of
from pipeline.export.coco_format import write_coco
from pipeline.export.evaluations import WRITERS, Evaluations
from pipeline.export.files import replacing, spreadsheet_text
from pipeline.export.ioh_format import write_ioh
from pipeline.store.database import DEFAULT_LOCATION, Database
from pipeline.store.runs.catalogue import stored_configurations
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.schema.models import DONE
from rwbs_core.errors import InputError
from rwbs_core.printing import printable
from rwbs_core.usercode.naming.files import users_path


class _Tool(NamedTuple):
    """A benchmarking tool, which reads each run's improvements."""

    name: str
    write: Callable[[Database, Sequence[Series], Path], None]
    takes: Callable[[ConfigurationRow], object]  # true for the configurations that it can read
    needs: str
    refuses: str


_TOOLS = {
    "ioh": _Tool(
        "IOHprofiler",
        write_ioh,
        lambda configuration: configuration.is_scalar,
        "with one objective and a best point",
        "with several objectives or no feasible point",
    ),
    "coco": _Tool(
        "cocopp",
        write_coco,
        lambda configuration: configuration.bbob_function,
        "of problem=bbob",
        "on problems other than bbob",
    ),
}


def _keys(
    db: str = DEFAULT_LOCATION,
    format: Literal["csv", "parquet", "sqlite", "ioh", "coco", "optuna"] = "csv",
    out: str = "export",
    algorithm: str = "",
    problem: str = "",
    experiment: str = "",
) -> None: ...


def execute(arguments: Arguments) -> int:
    keys = command_keys(arguments, _keys)
    location, kind, out = keys.pop("db"), keys.pop("format"), users_path(keys.pop("out"))
    database = Database(location)
    (chosen,) = select_from([database], **keys)
    path = out / ("optuna.db" if kind == "optuna" else f"evaluations.{kind}")
    if str(path.resolve()) == database.identity:
        raise InputError(f"out: that would replace the database {path}. Give another folder.")
    if kind == "optuna":
        _export_studies(chosen, path)
        return 0
    ids = list(dict.fromkeys([*chosen.configuration_ids, *chosen.trial_ids]))
    if not ids:
        raise InputError("There is no run to export. Run one, or lift a filter.")
    configurations = stored_configurations(database, ids)
    runs = Results(location).runs()
    runs = runs[runs.configuration_id.isin(ids)]
    if kind in _TOOLS:
        _export_improvements(database, configurations, runs, kind, out)
        return 0
    counts = dict(zip(runs.run_id, runs.evaluations, strict=True))
    evaluations = Evaluations(database, configurations, counts)
    if not evaluations.configurations:
        raise InputError("No run here has a full trace. Use format=ioh, or run with trace=full.")
    with replacing(path) as draft:
        WRITERS[kind](draft, evaluations.types, evaluations.frames())
    with replacing(out / "runs.csv") as draft:
        texts = {
            name: runs[name].map(spreadsheet_text) for name in runs if runs[name].dtype.kind == "O"
        }
        runs.assign(**texts).astype({"hit_at": "Int64"}).to_csv(draft, index=False)
    rows = evaluations.written.total()
    print(f"Wrote {rows} evaluations to {path}, and their runs to {out / 'runs.csv'}")
    _print_notes(evaluations, runs)
    return 0


def _print_notes(evaluations: Evaluations, runs: DataFrame) -> None:
    written = runs.run_id.map(evaluations.written)
    partial = runs[(runs.status != DONE) & (written == runs.evaluations)]
    if len(partial):
        print(
            f"Runs written as far as they got: {tally(partial.status)}. "
            "runs.csv has each one's status."
        )
    if missing := int((written < runs.evaluations).sum()):
        print(f"Left out {counted(missing, 'run')} with trace=improvements, which keeps no points.")
    for (kind, name), title in evaluations.titles.items():
        if title != name:
            print(printable(f"The {kind} {name} is in the column {title}, as its name is taken."))


def _export_improvements(
    database: Database,
    configurations: Sequence[ConfigurationRow],
    runs: DataFrame,
    kind: str,
    out: Path,
) -> None:
    tool = _TOOLS[kind]
    finished = runs[runs.status == DONE]
    suitable = [each for each in configurations if tool.takes(each)]
    series, repeats = benchmark_of(database, suitable, set(finished.run_id))
    written = sum(len(each.runs) for each in series)
    reasons = []
    if len(finished) < len(runs):
        statuses = tally(runs.status[runs.status != DONE])
        reasons.append(f"{statuses}, which {tool.name} would take for complete runs")
    if repeats:
        reasons.append(f"{repeats} whose seed also ran with a budget at least as large")
    if unsuitable := len(finished) - written - repeats:
        reasons.append(f"{unsuitable} {tool.refuses}")
    left_out = f"Left out {'; '.join(reasons)}. Use format=csv for those." if reasons else ""
    if not written:
        raise InputError(f"format={kind} needs finished runs {tool.needs}. {left_out}".strip())
    tool.write(database, series, out)
    print(f"Wrote {written} of {len(runs)} runs to {out}\n{left_out}".strip())


def _export_studies(chosen: Selection, path: Path) -> None:
    from pipeline.export.optuna_format import write_optuna  # slow to import

    if not chosen.studies:
        raise InputError(f"{chosen.database.name} holds no study. Make one with tune.")
    with replacing(path) as draft:
        write_optuna(chosen.database, chosen.studies, draft)
    print(f"Wrote {len(chosen.studies)} studies. Open them with: optuna-dashboard sqlite:///{path}")
