"""``tune``: which settings to use, how much they matter, and whether the gain is real."""

import shlex
import sys
from pathlib import Path

from pipeline.cli.arguments import Arguments
from pipeline.cli.output.inspection import inspect_config
from pipeline.cli.output.progress import ProgressDisplay
from pipeline.cli.output.studies import print_study
from pipeline.cli.output.surfaces import print_surfaces
from pipeline.sweep.composer import Composer
from pipeline.sweep.launching import Executor
from pipeline.tune.plans import plan_tuning, tuning_overrides
from pipeline.tune.study import run_study
from pipeline.tune.surface import run_surface
from pipeline.tune.winner import write_winner
from rwbs_core.printing import printable


def execute(arguments: Arguments) -> int:
    composer = Composer(arguments.flags.config_dir)
    overrides = tuning_overrides(composer, arguments.overrides)
    if inspect_config(arguments._replace(overrides=overrides), composer):
        return 0
    plans, options = plan_tuning(composer, overrides)
    run = Executor(composer, options)
    database = run.database
    surfaces = []
    for plan in plans:
        kind, runs = plan.keys.kind, plan.keys.seeds * len(plan.points)
        start = f"Starting the {kind} {plan.study.name}: {plan.keys.trials} trials of {runs} runs."
        print(printable(start), file=sys.stderr)
        if kind == "surface":
            with ProgressDisplay() as display:
                surfaces.append(run_surface(run, plan, display))
        else:
            with ProgressDisplay("trials") as display:
                study = run_study(run, plan, display)
            print_study(database, study)
            path = write_winner(composer, plan, study)
            words = [f"experiment={path.stem}"]
            words += [] if Path(plan.keys.out) == Path("conf") else ["--config-dir", plan.keys.out]
            print(printable(f"Winner: {path}"))
            print(printable(f"Run it: rwbs-lab {shlex.join(words)}"))
            print(flush=True)
    print_surfaces(database, surfaces)  # last, since each is named by how it differs from the rest
    print(f"Database: {database.name}")
    return 0
