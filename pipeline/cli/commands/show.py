"""``show``: what a database holds."""

from pipeline.analysis.designs.best import answers
from pipeline.analysis.selection.choosing import select_from
from pipeline.cli.arguments import Arguments, command_keys
from pipeline.cli.output.designs import print_briefly
from pipeline.cli.output.studies import print_study
from pipeline.cli.output.summaries import print_summaries
from pipeline.cli.output.surfaces import print_surfaces
from pipeline.store.database import DEFAULT_LOCATION, Database
from pipeline.store.runs.studies import KINDS, read_trials
from rwbs_core.printing import printable


def _keys(
    db: str = DEFAULT_LOCATION,
    algorithm: str = "",
    problem: str = "",
    experiment: str = "",
    reference: list[float] | None = None,
) -> None: ...


def execute(arguments: Arguments) -> int:
    keys = command_keys(arguments, _keys)
    database, reference = Database(keys.pop("db")), keys.pop("reference")
    (chosen,) = select_from([database], **keys)
    summaries = print_summaries(database, dict.fromkeys(chosen.configuration_ids), reference)
    users = [each.configuration for each in summaries if each.configuration.is_users]
    print_briefly(answers(database, users))
    surfaces = []
    for study in chosen.studies:
        if study.outcome:
            print_study(database, study)
        elif study.kind == "surface" and read_trials(database, study):
            surfaces.append(study)
            continue
        else:
            print(printable(f"The {KINDS[study.kind]} {study.name} is unfinished."))
        print()
    print_surfaces(database, surfaces)
    print(f"Finished runs of sweeps: {sum(each.runs for each in summaries)}.")
    print(f"Database: {database.name}")
    return 0
