"""``export``: the database's contents, for other programs."""

from pathlib import Path
from typing import Literal

from pipeline.analysis.selection import Selection, select_from
from pipeline.api.results import Results
from pipeline.cli.arguments import Arguments, command_keys
from pipeline.export.evaluations import WRITERS, Evaluations
from pipeline.export.files import replacing, spreadsheet_text
from pipeline.export.ioh_format import write_ioh
from pipeline.store.catalogue import stored_configurations
from pipeline.store.database import DEFAULT_LOCATION, Database
from pipeline.store.studies import read_trials
from rwbs_core.errors import InputError


def _keys(
    db: str = DEFAULT_LOCATION,
    format: Literal["csv", "parquet", "sqlite", "ioh", "optuna"] = "csv",
    out: str = "export",
    algorithm: str = "",
    problem: str = "",
    experiment: str = "",
) -> None: ...


def execute(arguments: Arguments) -> int:
    keys = command_keys(arguments, _keys)
    location, kind, out = keys.pop("db"), keys.pop("format"), Path(keys.pop("out")).expanduser()
    database = Database(location)
    (chosen,) = select_from([database], **keys)
    path = out / ("optuna.db" if kind == "optuna" else f"evaluations.{kind}")
    if str(path.resolve()) == database.identity:
        raise InputError(f"out: that would replace the database {path}. Give another folder.")
    if kind == "optuna":
        _export_studies(chosen, path)
        return 0
    in_trials = [
        number
        for study in chosen.studies
        for trial in read_trials(database, study)
        for number in trial.configuration_ids
    ]
    ids = list(dict.fromkeys(chosen.configuration_ids + in_trials))
    configurations = stored_configurations(database, ids)
    runs = Results(location).runs()
    runs = runs[runs.configuration_id.isin(ids)]
    if kind == "ioh":
        if not (written := write_ioh(database, configurations, out)):
            raise InputError("format=ioh needs finished runs with one objective and a best point.")
        print(f"Wrote {written} of {len(runs)} runs to {out}")
        return 0
    evaluations = Evaluations(database, configurations)
    if evaluations.left_out == len(configurations):
        raise InputError("No run here has a full trace. Use format=ioh, or run with trace=full.")
    with replacing(path) as draft:
        WRITERS[kind](draft, evaluations.types, evaluations.frames())
    with replacing(out / "runs.csv") as draft:
        texts = {
            name: runs[name].map(spreadsheet_text) for name in ("algorithm", "problem", "error")
        }
        runs.assign(**texts).astype({"hit_at": "Int64"}).to_csv(draft, index=False)
    print(f"Wrote {evaluations.rows} evaluations to {path}, and their runs to {out / 'runs.csv'}")
    if evaluations.left_out:
        print(f"Left out {evaluations.left_out} configurations with trace=improvements.")
    return 0


def _export_studies(chosen: Selection, path: Path) -> None:
    from pipeline.export.optuna_format import write_optuna  # slow to import

    if not chosen.studies:
        raise InputError(f"{chosen.database.name} holds no study. Make one with tune.")
    with replacing(path) as draft:
        write_optuna(chosen.database, chosen.studies, draft)
    print(f"Wrote {len(chosen.studies)} studies. Open them with: optuna-dashboard sqlite:///{path}")
