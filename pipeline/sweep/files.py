"""Reads YAML as people save it."""

import re
from functools import lru_cache
from pathlib import Path
from typing import Any

import yaml
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from pipeline.configuration.text_files import read_text
from rwbs_core.errors import InputError
from rwbs_core.source import INSTALL_FOLDER

OWN_CONF = INSTALL_FOLDER / "conf"
PRIMARY = "config"

LARGEST_FILE = 2**21
DEEPEST_NESTING = 20
MOST_NODES = 100_000  # with aliases expanded

_ODD = "[\xa0\u2000-\u200b\u202f\u3000\ufeff]"
_UNQUOTED = r"""^(?! *about:)[^#'"\n]*"""
# In the indentation, or beside one of YAML's colons, dashes, commas or brackets.
_ODD_SPACE = re.compile(
    rf"^[ -]*{_ODD}|{_UNQUOTED}(?:[:,\[{{] *{_ODD}|{_ODD} *(?:[:,\]}}#]|$))", re.MULTILINE
)


def _check_spaces(path: Path, text: str) -> None:
    """Text that is pasted from a web page may look indented, and yet be read as part of a name."""
    if found := _ODD_SPACE.search(text):
        line = text.count("\n", 0, found.end()) + 1
        raise InputError(
            f"{path}, line {line}: a no-break or other special space. Replace it with a plain one."
        )


def _check_shape(path: Path, text: str) -> None:
    """Refuse what would exhaust the stack or the memory, before anything is built."""
    nodes = 0
    unclosed: list[tuple[str | None, int]] = []
    sizes: dict[str | None, int] = {}
    for event in yaml.parse(text, Loader=yaml.SafeLoader):
        if isinstance(event, yaml.NodeEvent):
            empty = isinstance(event, yaml.ScalarEvent) and not event.value
            if not (nodes or empty or isinstance(event, yaml.MappingStartEvent)):
                raise InputError(f"{path} must hold lines of the form 'key: value'.")
            nodes += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        if isinstance(event, yaml.CollectionStartEvent):
            unclosed.append((event.anchor, nodes))
            sizes[event.anchor] = MOST_NODES  # an alias to it from inside has no end
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = unclosed.pop()
            sizes[anchor] = nodes - before + 1
        if len(unclosed) > DEEPEST_NESTING or nodes > MOST_NODES:
            raise InputError(
                f"{path} is past the limits of {DEEPEST_NESTING} levels and {MOST_NODES:,} "
                "entries. Move data out."
            )


@lru_cache(maxsize=256)
def _parse(path: Path, text: str) -> Any:
    try:
        _check_spaces(path, text)
        _check_shape(path, text)
        return OmegaConf.to_container(OmegaConf.create(text))
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        near = "".join(text.split("\n")[max(line - 1, 0) : line + 1])
        cure = "Check the indentation, brackets and quotes."
        if "\t" in near or "\xa0" in near:
            cure = "Replace tabs and no-break spaces with spaces."
        raise InputError(f"{path}, line {line + 1}: {error.problem}. {cure}") from None
    except (yaml.YAMLError, OmegaConfBaseException, ValueError) as error:
        raise InputError(f"{path}: {str(error).splitlines()[0]}. Correct the file.") from None


def read_plain(path: Path) -> Any:
    return _parse(path, read_text(path, LARGEST_FILE))


def read_yaml(path: Path) -> DictConfig:
    return DictConfig(read_plain(path))
