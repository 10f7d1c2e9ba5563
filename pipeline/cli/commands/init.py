"""``init``: make the current folder a study that ``dvc repro`` runs."""

from pathlib import Path

from pipeline.archive.stages import add_example, read_document, run_stages, write_stages
from pipeline.archive.tools import link_installation, set_up_tools
from pipeline.cli.arguments import Arguments
from rwbs_core.errors import InputError
from rwbs_core.printing import printable


def execute(arguments: Arguments) -> int:
    if arguments.overrides or arguments.flags.config_dir:
        raise InputError("init takes no keys or options. It reads the experiments in ./conf.")
    if Path("rwbs_core").is_dir():
        raise InputError("This folder is rwbs-lab's own source. Give init in one of your own.")
    document = read_document()
    example = add_example()
    runs = run_stages()
    set_up_tools()
    link_installation()
    lines = [f"Added an example: {', '.join(example)}."] if example else []
    lines += write_stages(document, runs) or ["dvc.yaml has a stage for each experiment."]
    print("\n".join(map(printable, lines)))
    print("Run the study: dvc repro")
    return 0
