"""``tune``: which settings to use, how much they matter, and whether the gain is real."""

import re
import shlex
import sys
from pathlib import Path

from pipeline.analysis.designs.descriptions import counted
from pipeline.cli.arguments import Arguments
from pipeline.cli.output.inspection import inspect_config
from pipeline.cli.output.progress import ProgressDisplay
from pipeline.cli.output.studies import print_study
from pipeline.cli.output.surfaces import print_surfaces
from pipeline.store.runs.studies import KINDS, Study
from pipeline.sweep.composer import Composer
from pipeline.sweep.launching import Executor
from pipeline.tune.plans import Plan, plan_tuning, tuning_overrides
from pipeline.tune.study import Trials, finish_study
from pipeline.tune.surface import run_surface
from pipeline.tune.trials import find_study
from pipeline.tune.winner import is_users_file, winner_path, write_winners
from rwbs_core.printing import printable

_OF_PLACES = re.compile(r"[+~]*((db|workers|job_size|parallel|tune\.out)=|hydra[./])")


def _command(arguments: Arguments) -> list[str]:
    """The words that repeat the command, without those that only say where it runs or writes."""
    words = [word for word in arguments.overrides if not _OF_PLACES.match(word)]
    folder = arguments.flags.config_dir
    return ["rwbs-lab", "tune", *words, *(["--config-dir", str(folder)] if folder else [])]


def execute(arguments: Arguments) -> int:
    composer = Composer(arguments.flags.config_dir)
    overrides = tuning_overrides(composer, arguments.overrides)
    if inspect_config(arguments._replace(overrides=overrides), composer):
        return 0
    plans, options = plan_tuning(composer, overrides)
    run = Executor(composer, options)
    database = run.database
    surfaces = []
    by_experiment: dict[Path, list[tuple[Plan, Study]]] = {}
    for plan in plans:
        kind, runs = KINDS[plan.keys.kind], plan.keys.seeds * len(plan.points)
        study = find_study(database, plan)
        size = f"{counted(plan.trials, 'trial')} of {counted(runs, 'run')}"
        start = f"Starting the {kind} {study.name}: {size}."
        print(printable(start), file=sys.stderr)
        if kind == "surface":
            with ProgressDisplay() as display:
                surfaces.append(run_surface(run, plan, study, display))
        else:
            with ProgressDisplay("trials") as display:
                (trials := Trials(run, plan, study, display)).run()
            with ProgressDisplay("runs on fresh seeds") as display:
                study = finish_study(trials, display, _command(arguments))
            print_study(database, study)
            path = winner_path(plan.keys.out, study.name)
            write_winners(composer, [(plan, study)], path)
            if experiment := plan.study.experiment:
                stable = winner_path(plan.keys.out, experiment)
                by_experiment.setdefault(stable, []).append((plan, study))
            words = [f"experiment={path.stem}"]
            words += [] if Path(plan.keys.out) == Path("conf") else ["--config-dir", plan.keys.out]
            print(printable(f"Winner: {path}"))
            print(printable(f"Run it: rwbs-lab {shlex.join(words)}"))
            print(flush=True)
    for path, finished in by_experiment.items():
        if is_users_file(path):
            print(printable(f"{path} is your own file, so it gets no winner."), file=sys.stderr)
        else:
            write_winners(composer, finished, path)
            print(printable(f"This experiment's latest winners: {path}"))
    print_surfaces(database, surfaces)  # last, since each is named by how it differs from the rest
    print(f"Database: {database.name}")
    return 0
