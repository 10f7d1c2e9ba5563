"""Composes configs with Hydra, without its global state or its folders of output."""

import copy
import glob
import os
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from hydra.errors import ConfigCompositionException, HydraException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from pipeline.configuration.budgets import replaced_budgets
from pipeline.configuration.loading import PYMOO, is_builtin_problem
from pipeline.sweep.files import LARGEST_FILE, OWN_CONF, PRIMARY, read_plain, read_yaml
from pipeline.sweep.hydra_internals import Loader, choose_version
from pipeline.sweep.interpolation import resolved
from rwbs_core.errors import InputError
from rwbs_core.extras import require
from rwbs_core.model.parameters import suggestion

GROUPS = ("algorithm", "problem", "pair", "tune", "experiment")
ENVIRONMENT = "hydra.job.env_set"
DELETE = Ellipsis  # the value of Hydra's ``~key``


@contextmanager
def hydra_errors() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message=".*Defaults list is missing `_self_`")
            yield
    except (HydraException, OmegaConfBaseException) as error:
        cause = error if str(error) else error.__cause__
        if isinstance(cause, InputError):
            raise cause from None
        if absent := re.search(
            r"find 'hydra/launcher/(joblib|submitit|ray)(_local|_slurm)?'", str(cause)
        ):
            require(f"hydra_plugins.hydra_{absent[1]}_launcher", absent[1], "hydra/launcher")
        if "BasicLauncherConf" in str(cause):
            raise InputError(
                "hydra.launcher: no launcher is chosen. Add hydra/launcher=NAME to the command, or "
                "'hydra/launcher: NAME' to hydra.sweeper.params."
            ) from None
        key = getattr(cause, "full_key", None)
        lines = str(cause).split("Config search path")[0].split("full_key")[0].split()
        raise InputError(f"{key}: " * bool(key) + " ".join(lines)) from None


def plain(config: DictConfig) -> dict[str, Any]:
    """A config as plain data, without Hydra's own node. Interpolations stay as they are."""
    return {
        str(key): OmegaConf.to_container(node) if OmegaConf.is_config(node) else node
        for key, node in config.items_ex(resolve=False)
        if key != "hydra"
    }


def _yaml_files(folders: Sequence[Path]) -> list[tuple[str, str]]:
    """Each file's name within its folder, and its path. Earlier folders come first."""
    return [
        (name, os.path.join(folder, name))
        for folder in folders
        for name in sorted(glob.glob("**/*.yaml", root_dir=folder, recursive=True))
    ]


def _content_of(files: Sequence[tuple[str, str]]) -> tuple[tuple[str, bytes], ...]:
    def read(path: str) -> bytes:
        with suppress(OSError), open(path, "rb") as file:  # composing it reports any fault
            return file.read(LARGEST_FILE + 1)
        return b""

    return tuple((name, read(path)) for name, path in files)


@lru_cache(maxsize=8)
def _jobs_composed_from(content: object) -> dict[tuple[str, ...], tuple[dict[str, Any], Any]]:
    """Composing takes longer than many a run, so composers of equal files share their results."""
    return {}


class Composer:
    """Composes configs from the user's ``conf`` folder and from ours, theirs first."""

    def __init__(self, extra_folder: Path | None = None) -> None:
        if extra_folder and not extra_folder.is_dir():
            raise InputError(f"--config-dir: there is no folder {extra_folder}.")
        candidates = [extra_folder, Path("conf"), OWN_CONF]
        self.folders = list(
            dict.fromkeys(folder.resolve() for folder in candidates if folder and folder.is_dir())
        )
        choose_version()
        self._composed: dict[tuple[str, ...], DictConfig] = {}
        self._asked: set[tuple[str, ...]] = set()
        self._files = _yaml_files(self.folders)
        self._jobs = _jobs_composed_from(_content_of(self._files))

    @cached_property
    def loader(self) -> Loader:
        return Loader(self.folders)

    def options(self, group: str) -> dict[str, Path]:
        """The file of each name in a config group."""
        found = {
            name.removeprefix(f"{group}/").removesuffix(".yaml"): Path(path)
            for name, path in reversed(self._files)
            if name.startswith(f"{group}/")
        }
        return dict(sorted(found.items()))

    def about(self, group: str, name: str) -> str:
        return str(read_plain(self.options(group)[name]).get("about", ""))

    def check_option(self, group: str, name: str) -> None:
        options = self.options(group)
        if name in options:
            if group == "experiment" and set(read_yaml(options[name])) <= {"about"}:
                raise InputError(
                    f"experiment={name}: {options[name]} is empty. Save settings in it, such as "
                    "'budget: 1000'."
                )
            return
        for path in (each for folder in self.folders for each in (folder / group).rglob("*")):
            stem = path.name.lower().removesuffix(".txt").removesuffix(".yaml").removesuffix(".yml")
            if stem == Path(name).name.lower() and path.is_file() and path not in options.values():
                raise InputError(f"{group}={name}: rename {path} to {Path(name).name}.yaml.")
        raise InputError(f"Unknown {group} '{name}'. {suggestion(name, options)}")

    def compose(self, overrides: Sequence[str]) -> DictConfig:
        """Hydra's config, with its own node. It is shared: do not change it."""
        key = tuple(overrides)
        if key not in self._composed:
            with hydra_errors():
                self._composed[key] = self.loader.compose(overrides)
        return self._composed[key]

    def users_files(self) -> set[Path]:
        """The user's files that went into the settings which this composer has given."""
        with hydra_errors():
            names = {name for each in self._asked for name in self.loader.config_names(each)}
        paths = {name.removesuffix(".yaml"): Path(path) for name, path in reversed(self._files)}
        names = {name.removesuffix(".yaml") for name in names} - {PRIMARY}
        return {paths[n] for n in names & paths.keys() if not paths[n].is_relative_to(OWN_CONF)}

    def _job(self, overrides: Sequence[str]) -> tuple[dict[str, Any], Mapping[str, Any]]:
        """The composed groups and the name chosen in each.

        Nine tenths of Hydra's time goes into its own node, so that is left out where it can be.
        """
        choices = [each for each in overrides if not each.lstrip("+~").startswith("hydra")]
        with hydra_errors(), suppress(ConfigCompositionException):
            config, chosen = self.loader.compose_groups(choices)
            return plain(config), chosen
        config = self.compose(overrides)  # a file picks a launcher, or has a fault to report
        return plain(config), config.hydra.runtime.choices

    def settings(self, overrides: Sequence[str], values: Mapping[str, Any]) -> dict[str, Any]:
        """Plain data: the composed groups, with ``values`` set at their dotted keys.

        Composing takes Hydra a hundred times as long as a run, so it is done once for each
        choice of files. A value may add a key; validation refuses those that mean nothing.
        """
        self._asked.add(tuple(overrides))
        if tuple(overrides) not in self._jobs:
            self._jobs[tuple(overrides)] = self._job(overrides)
        composed, choices = self._jobs[tuple(overrides)]
        settings = copy.deepcopy(composed)
        kept = {key: value for key, value in values.items() if value is not DELETE}
        settings |= dict.fromkeys(replaced_budgets(kept))
        for key, value in values.items():
            if key != ENVIRONMENT:
                _assign(settings, key, copy.deepcopy(value))
        for group in ("algorithm", "problem"):
            name = choices[group]
            if not isinstance(settings.get(group), dict):
                raise InputError(f"{group} must name a file, as in {group}={name or 'NAME'}.")
            # ``problem.name`` chooses among pymoo's problems, but a stored name is always a file's.
            if settings[group].get("builder") == PYMOO and "name" in settings[group]:
                settings[group]["benchmark"] = settings[group].pop("name")
            if settings[group].setdefault("name", name) != name:
                raise InputError(f"{group}.name is the name of its file, '{name}'. Remove the key.")
        if ENVIRONMENT in values and not is_builtin_problem(
            {"builder": None} | settings["problem"]
        ):
            _assign(settings, "problem.environment", dict(values[ENVIRONMENT]))
        if "${" in repr(settings) or "???" in repr(settings):
            with hydra_errors():
                return resolved(settings, choices)
        return settings


def _assign(node: Any, key: str, value: Any) -> None:
    *parents, last = key.split(".")
    try:
        for part in parents:
            if isinstance(node, dict) and node.get(part) is None:
                node[part] = {}
            node = node[int(part) if isinstance(node, list) else part]
        place = int(last) if isinstance(node, list) else last
        if value is DELETE:
            del node[place]
        elif (
            isinstance(value, dict) and isinstance(node, dict) and isinstance(node.get(last), dict)
        ):
            for name, item in value.items():
                _assign(node[last], str(name), item)
        else:
            node[place] = value
    except (LookupError, TypeError, ValueError):
        raise InputError(f"Unknown key '{key}'. See the keys with --cfg job.") from None
