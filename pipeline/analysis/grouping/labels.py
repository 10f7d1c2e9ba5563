"""Tells configurations apart by the settings in which they differ."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from pipeline.analysis.grouping.methods import code_labels, split_by_code
from pipeline.analysis.grouping.versions import Version
from pipeline.configuration.identity import leaves
from pipeline.store.runs.stored_configuration import ConfigurationRow
from rwbs_core.source import digest

_LONGEST_VALUE = 40
_MOST_NAMED = 3
_NUMBERS = re.compile(r"[-+\d.e\[\], ]+")  # a number, or lists of them
_FRACTION = re.compile(r"\d+\.\d+(e[-+]\d+)?")

Flat = Mapping[str, str]


def flatten(settings: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Each setting's dotted key, and its value as a user would type it."""
    for key, value in leaves(settings):
        text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        yield key, text.removesuffix(".0") if isinstance(value, float) else text


def _with_digits(text: str, digits: int) -> str:
    def shorter(found: re.Match[str]) -> str:
        whole = found[0].index(".")
        return f"{float(found[0]):.{max(digits, whole)}g}"

    return _FRACTION.sub(shorter, text) if _NUMBERS.fullmatch(text) else text


def rounded(flats: Sequence[Flat]) -> list[Flat]:
    """The settings with 4 significant digits, or as many as tell a key's values apart."""
    texts = {}
    for key in {key for flat in flats for key in flat}:
        values = {flat[key] for flat in flats if key in flat}
        for digits in range(4, 18):
            texts[key] = {value: _with_digits(value, digits) for value in values}
            if len(set(texts[key].values())) == len(values):
                break
        else:
            texts[key] = {value: value for value in values}
    return [{key: texts[key][value] for key, value in flat.items()} for flat in flats]


def differences(flats: Sequence[Flat]) -> list[str]:
    """For each of several flattened settings, the ``key=value`` words that set it apart."""
    keys = dict.fromkeys(key for flat in flats for key in flat)
    values = {key: {flat.get(key) for flat in flats} for key in keys}

    def kinds(chosen: Collection[str]) -> int:
        return len({tuple(flat.get(key) for key in chosen) for flat in flats})

    # A key that only some have usually follows from another, so it is named only if it must be.
    differing = [key for key in keys if len(values[key] - {None}) > 1]
    if kinds(differing) < kinds(keys):
        differing = [key for key in keys if len(values[key]) > 1]
    usual = {}
    if len(differing) > _MOST_NAMED:  # as in an ablation: name only departures from the majority
        for key in (each for each in differing if None not in values[each]):
            ((value, count),) = Counter(flat[key] for flat in flats).most_common(1)
            usual[key] = value if 2 * count > len(flats) else None
    return [
        " ".join(_short(key, flat[key]) for key in differing if flat.get(key) != usual.get(key))
        for flat in flats
    ]


def variant_labels(
    configurations: Sequence[ConfigurationRow],
    ignored: Collection[str] = (),
    versions: Mapping[int, Version] | None = None,
) -> list[str]:
    """For each stored configuration, what sets it apart from others of its algorithm and problem.

    The code is named only where the settings alone would not tell two apart, or where
    ``versions`` says that their problem's objective has several.
    """
    variants = defaultdict(list)
    for each in configurations:
        variants[each.algorithm, each.problem].append(each)
    labels: dict[ConfigurationRow, str] = {}
    for own in variants.values():
        flats = [{k: v for k, v in flatten(e.parsed_settings) if k not in ignored} for e in own]
        alike = defaultdict(list)
        for each, text in zip(own, differences(flats), strict=True):
            alike[f"{text} {versions[each.id].label if versions else ''}".strip()].append(each)
        for text, members in alike.items():
            methods = split_by_code(members)
            for method, code in zip(methods, code_labels([m[0] for m in methods]), strict=True):
                label = f"{text} code={code}".strip() if len(methods) > 1 else text
                labels |= dict.fromkeys(method, label)
    return [labels[each] for each in configurations]


def _short(key: str, value: str) -> str:
    if len(value) > _LONGEST_VALUE:
        value = f"{value[: _LONGEST_VALUE - 10]}…{digest([value])[:6]}"
    name = re.sub(r"^(algorithm|problem|constraints)\.", "", key)
    return f"{name}={value}"


def setting_text(value: Any) -> str:
    """A parameter's value, short enough for a label."""
    if isinstance(value, float):
        return f"{value:.4g}"
    return (
        "null" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
    )
