"""``list``: what can be run."""

from pipeline.cli.arguments import Arguments, command_keys
from pipeline.cli.output.tables import print_table
from pipeline.sweep.composer import Composer
from rwbs_core.errors import InputError


def _keys(db: str = "") -> None:
    """Every command takes ``db``, so that a script can always pass it."""


def execute(arguments: Arguments) -> int:
    command_keys(arguments, _keys)
    composer = Composer(arguments.flags.config_dir)
    for group in ("algorithm", "problem", "experiment"):
        names = list(composer.options(group))
        abouts = [_about(composer, group, name) for name in names]
        print_table({f"{group.capitalize()}s": [f"  {name}" for name in names], "": abouts}, left=2)
        print()
    print("See the parameters of any with, for example: algorithm=pso --cfg job")
    return 0


def _about(composer: Composer, group: str, name: str) -> str:
    try:
        return composer.about(group, name)
    except InputError as error:
        return f"(cannot be read: {error})"
