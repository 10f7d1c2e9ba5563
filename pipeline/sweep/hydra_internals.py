"""All use of Hydra's private parts, which is why its version is pinned to 1.3.

We drive Hydra's parser, composer and launchers ourselves, with no sweeper plugin. A Hydra job
costs far more than a run, writes a folder, and drops the sweeps of several experiments.
"""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from hydra import version
from hydra._internal.callbacks import Callbacks
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.core_plugins.file_config_source import FileConfigSource
from hydra._internal.defaults_list import create_defaults_list
from hydra._internal.utils import create_config_search_path, get_args_parser
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.override_parser.types import Override
from hydra.core.plugins import Plugins
from hydra.core.utils import setup_globals
from hydra.plugins.config_source import ConfigResult
from hydra.types import HydraContext, RunMode
from omegaconf import DictConfig

from pipeline.configuration.text_files import read_text
from pipeline.sweep.files import LARGEST_FILE, OWN_CONF, PRIMARY, read_yaml

_GLOBAL_GROUPS = ("experiment/", "pair/")  # their files set keys at the top level


class ConfFolder(FileConfigSource):
    """A ``conf`` folder, ours or the user's."""

    @staticmethod
    def scheme() -> str:
        return "rwbs-lab"

    def is_config(self, config_path: str) -> bool:
        # A config.yaml of the user's belongs to another program of theirs.
        if config_path.removesuffix(".yaml") == PRIMARY and Path(self.path) != OWN_CONF:
            return False
        return super().is_config(config_path)

    def load_config(self, config_path: str) -> ConfigResult:
        path = Path(self.path, self._normalize_file_name(config_path))
        header = self._get_header_dict(read_text(path, LARGEST_FILE))
        if config_path.startswith(_GLOBAL_GROUPS):
            header["package"] = "_global_"
        source = f"{self.scheme()}://{self.path}"
        return ConfigResult(self.provider, source, read_yaml(path), header)


def choose_version() -> None:
    """If we are called from another Hydra program, its choice stands."""
    if version.getbase() is version._UNSPECIFIED_:
        version.setbase("1.3")


def swept_values(override: Override) -> list[Any]:
    return [Override._convert_value(each) for each in override.sweep_iterator()]


class Loader:
    """Hydra at work on some ``conf`` folders, of which the earlier ones win."""

    def __init__(self, folders: Sequence[Path]) -> None:
        Plugins.instance().register(ConfFolder)
        search_path = create_config_search_path(None)
        for folder in folders:
            address = f"{ConfFolder.scheme()}://{folder}"
            search_path.prepend("main", address, SearchPathQuery(provider="schema"))
        setup_globals()
        self._loader = ConfigLoaderImpl(search_path)

    def compose(self, overrides: Sequence[str]) -> DictConfig:
        named = [*overrides, "hydra.job.name=rwbs-lab"]
        return self._loader.load_configuration(PRIMARY, named, RunMode.RUN)

    def compose_groups(self, choices: list[str]) -> tuple[DictConfig, Mapping[str, Any]]:
        """The config without Hydra's own node, and the name that was chosen in each group."""
        parsed, files = self._loader._parse_overrides_and_create_caching_repo(PRIMARY, choices)
        found = create_defaults_list(
            files, PRIMARY, parsed, prepend_hydra=False, skip_missing=False
        )
        config = self._loader._compose_config_from_defaults_list(found.defaults, files)
        return config, found.overrides.known_choices

    def config_names(self, overrides: Sequence[str]) -> list[str]:
        """The configs that composing reads, each by its path within a folder."""
        found = self._loader.compute_defaults_list(PRIMARY, list(overrides), RunMode.RUN)
        return [each.config_path for each in found.defaults if each.config_path]

    def launcher(self, config: DictConfig, task: Callable[[Any], None]) -> Any:
        context = HydraContext(self._loader, Callbacks(config))
        return Plugins.instance().instantiate_launcher(
            hydra_context=context, task_function=task, config=config
        )

    def print_help(self) -> None:
        parser = get_args_parser()
        self._program().hydra_help(PRIMARY, parser, parser.parse_args([]))

    def print_info(self, kind: str, overrides: list[str]) -> None:
        self._program().show_info(kind, PRIMARY, overrides)

    def print_own_node(self, overrides: list[str], resolve: bool) -> None:
        self._program().show_cfg(PRIMARY, overrides, "hydra", None, resolve)

    def _program(self) -> Any:
        from hydra._internal.hydra import Hydra  # only these flags need it

        return Hydra("rwbs-lab", self._loader)
