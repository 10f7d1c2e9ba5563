"""Refuses a sweep that cannot fit the disk."""

import shutil
from collections.abc import Sequence
from pathlib import Path

from pipeline.configuration.spec import Configuration
from rwbs_core.errors import InputError

_RUN_BYTES = 300  # the least that a run's row and improvements take


def _least_bytes(configuration: Configuration) -> int:
    """The least room that one run takes. Only a run that spends its budget has a known size."""
    caps = (configuration.parameters.get(key) for key in ("restarts", "generations"))
    own_end = configuration.rules.stop_at_target or any(cap is not None for cap in caps)
    if own_end or not configuration.full_trace:
        return _RUN_BYTES
    return _RUN_BYTES + 8 * configuration.problem.width * configuration.rules.budget


def _size(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:,.1f} MB"


def check_room(path: Path, work: Sequence[tuple[Configuration, int]], begun: int) -> None:
    """``work`` counts each configuration's unfinished runs, of which ``begun`` bytes are stored."""
    needed = sum(_least_bytes(configuration) * runs for configuration, runs in work) - begun
    if needed > (free := shutil.disk_usage(path.parent).free):
        raise InputError(
            f"The sweep needs at least {_size(needed)}, and the disk of db has {_size(free)} free. "
            "Use trace=improvements, fewer seeds, a lower budget, or a db on another disk."
        )
