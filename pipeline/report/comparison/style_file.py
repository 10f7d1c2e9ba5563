"""The file of ``report style=``: the methods' labels, colours and order, and the figures' size."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from matplotlib.colors import is_color_like, to_hex
from sqlalchemy import select

from pipeline.report.comparison.groups import ProblemRuns
from pipeline.store.database import Database
from pipeline.store.schema.models import StoredConfiguration
from pipeline.sweep.files import read_plain
from rwbs_core.errors import InputError
from rwbs_core.model.parameters import Range, check_arguments, check_value, suggestion

_LONGEST_LABEL = 100
_NARROWEST = 0.3  # inches for each point of the font; with less, the labels leave no room to draw


class MethodStyle(NamedTuple):
    label: str = ""
    colour: str = ""


@dataclass(frozen=True)
class Style:
    width: float | None = None  # inches
    font_size: float | None = None  # points
    methods: Mapping[str, MethodStyle] = field(default_factory=dict)  # in the order to show them
    stored: frozenset[str] = frozenset()  # the algorithms of the databases, before any filter


def _file_keys(
    width: Annotated[float, Range(2, 20)] | None = None,
    font_size: Annotated[float, Range(4, 24)] | None = None,
    methods: dict[str, Any] | None = None,
) -> None: ...


def _method_keys(label: str = "", colour: str = "") -> None: ...


def _method(name: str, given: Any) -> MethodStyle:
    key = f"methods.{name}"
    own = check_value(key, given, dict[str, Any] | None) or {}
    label, colour = check_arguments(_method_keys, own, f"{key}.").values()
    if colour and (colour.lower() == "none" or not is_color_like(colour)):
        raise InputError(f"{key}.colour: '{colour}' is no colour. Write '#0072B2', or navy.")
    if len(label) > _LONGEST_LABEL:
        raise InputError(f"{key}.label is past the limit of {_LONGEST_LABEL} characters.")
    return MethodStyle(" ".join(label.split()), colour and to_hex(colour))


def read_style(path: Path, databases: Sequence[Database]) -> Style:
    if not path.is_file():
        raise InputError(f"style: there is no file {path}. Give the path of a YAML file.")
    given = read_plain(path)
    try:
        width, font_size, named = check_arguments(_file_keys, given, "").values()
        methods = {name: _method(name, own) for name, own in (named or {}).items()}
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if width and width < (least := round(_NARROWEST * (font_size or 10), 2)):
        raise InputError(f"{path}: width must be at least {least:g}, or font_size smaller.")
    stored: set[str] = set()
    for database in databases:
        with database.reading() as connection:
            stored.update(connection.scalars(select(StoredConfiguration.algorithm).distinct()))
    return Style(width, font_size, methods, frozenset(stored))


def apply_style(style: Style, groups: Sequence[ProblemRuns]) -> None:
    """Give the methods their labels, colours and order. An algorithm's name covers its variants."""
    entries = [entry for group in groups for entry in group.everything]
    algorithms = {entry.algorithm for entry in entries}
    known = {entry.label for entry in entries} | algorithms | style.stored
    filtered_out = style.stored - algorithms
    for name in style.methods:
        if name not in known and name.partition(" ")[0] not in filtered_out:
            raise InputError(f"style: unknown method '{name}'. {suggestion(name, known)}")
    places = {name: place for place, name in enumerate(style.methods)}
    owners: dict[str, str] = {}
    for entry in entries:
        name = entry.label
        own, shared = (style.methods.get(each, MethodStyle()) for each in (name, entry.algorithm))
        entry.given_label = (
            own.label or (shared.label and f"{shared.label} {entry.variant}").strip()
        )
        entry.given_colour = own.colour
        entry.place = places.get(name, places.get(entry.algorithm, len(places)))
        if (other := owners.setdefault(entry.label, name)) != name:
            raise InputError(
                f"style: '{other}' and '{name}' would both be labelled '{entry.label}'. "
                "Give each its own label."
            )
    for group in groups:
        group.arrange()
