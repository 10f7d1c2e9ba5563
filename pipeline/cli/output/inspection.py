"""Hydra's flags that print a config instead of running it."""

import io
from collections.abc import Sequence
from contextlib import redirect_stdout

from omegaconf import OmegaConf

from pipeline.cli.arguments import Arguments
from pipeline.configuration.identity import HIDDEN
from pipeline.sweep.composer import GROUPS, Composer, hydra_errors
from pipeline.sweep.expansion import expand, hydra_overrides, parse_axes
from rwbs_core.errors import InputError
from rwbs_core.secrets import hide_passwords, masked


def inspect_config(arguments: Arguments, composer: Composer) -> bool:
    """Print what the flags ask for. False if they ask for nothing."""
    flags = arguments.flags
    if not (flags.cfg or flags.info or flags.hydra_help):
        return False
    axes = parse_axes(arguments.overrides, composer)
    choices = {group: axes[group].values[0] for group in GROUPS if group in axes}
    overrides = hydra_overrides(axes, choices)
    printed = io.StringIO()  # an experiment's file may hold a password
    with hydra_errors(), redirect_stdout(printed):
        if flags.hydra_help:
            composer.loader.print_help()
        elif flags.info:
            composer.loader.print_info(flags.info, overrides)
        if flags.cfg in ("hydra", "all"):
            composer.loader.print_own_node(overrides, flags.resolve)
    print(hide_passwords(printed.getvalue()), end="")
    if flags.cfg in ("job", "all"):
        for index, point in enumerate(expand(composer, axes, multirun=True)):
            if point.seeds is not None:
                point.settings["seed"] = (
                    point.seeds[0] if len(point.seeds) == 1 else _text(point.seeds)
                )
            hidden = point.settings.pop(HIDDEN, ())
            settings = point.settings if flags.resolve else masked(point.settings, hidden)
            shown = OmegaConf.select(OmegaConf.create(settings), flags.package or "")
            if shown is None:
                raise InputError(f"--package: there is no '{flags.package}'. Leave it out.")
            text = OmegaConf.to_yaml(shown) if OmegaConf.is_config(shown) else f"{shown}\n"
            print("---\n" * bool(index) + hide_passwords(text), end="")
    return True


def _text(seeds: Sequence[int]) -> str:
    return repr(seeds).replace(" ", "") if isinstance(seeds, range) else ",".join(map(str, seeds))
