"""A stored problem's settings, by the keys that follow ``problem.`` on the command line."""

from collections.abc import Iterator, Mapping
from typing import Any

from pipeline.configuration.identity import canonical
from pipeline.store.runs.stored_configuration import ConfigurationRow

_LARGE = "bounds", "variables"  # these grow with the dimension


def problem_settings(configuration: ConfigurationRow) -> dict[str, Any]:
    """The problem's settings. A mapping is there whole, and by its items, as in ``args.mass``."""
    problem = dict(configuration.parsed_settings["problem"])
    del problem["name"], problem["builder"]
    # Every problem has these two, even if its file does not give them.
    return dict(_items(problem | {"dim": configuration.dim, "instance": configuration.instance}))


def _items(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        yield prefix + key, value
        if isinstance(value, Mapping):
            yield from _items(value, f"{prefix}{key}.")


def setting_cells(configuration: ConfigurationRow) -> dict[str, Any]:
    """The settings for a row of a table. A list becomes text, so that rows can be grouped by it."""
    return {
        key: canonical(value) if isinstance(value, list) else value
        for key, value in problem_settings(configuration).items()
        if value is not None and not isinstance(value, Mapping) and key.split(".")[0] not in _LARGE
    }
