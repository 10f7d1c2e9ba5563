"""One override in Hydra's grammar, as a key and the values that it sweeps over."""

import itertools
import json
import logging
import re
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, Override, Quote, QuotedString, RangeSweep
from hydra.errors import HydraException

from pipeline.configuration.budgets import BUDGET_KEYS
from pipeline.sweep.composer import DELETE, GROUPS, Composer
from pipeline.sweep.files import DEEPEST_NESTING
from pipeline.sweep.hydra_internals import swept_values
from rwbs_core.errors import InputError
from rwbs_core.secrets import hide_passwords

MOST_CONFIGURATIONS = 100_000

TEXT_KEYS = {"db", "tune.out"}  # paths, which are taken as typed


_log = logging.getLogger(__name__)
_PLAIN_WORD = re.compile(r"(?!(null|true|false|inf|nan)$)[a-z_][\w./:-]*", re.ASCII | re.IGNORECASE)
_LOOSE_PAIRS = re.compile(r"[^\[\]$]*,[^\[\]$]*|\[[^\[\]]*\](,\[[^\[\]]*\])+")


class Axis(NamedTuple):
    key: str
    values: Sequence[Any]
    text: str  # as typed
    sweeps: bool = False
    globbed: bool = False


@cache
def _parser() -> OverridesParser:
    return OverridesParser.create()


def quoted(value: str) -> str:
    return QuotedString(value, Quote.single).with_quotes()


def as_override(value: Any) -> str:
    """A value in Hydra's grammar."""
    if isinstance(value, str):
        return value if _PLAIN_WORD.fullmatch(value) else quoted(value)
    if isinstance(value, list):
        return f"[{','.join(map(as_override, value))}]"
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{as_override(each)}" for key, each in value.items()) + "}"
    return json.dumps(value).lower().replace("infinity", "inf")


def _list_hint(key: str) -> str:
    example = "[[-5,5],[0,1]]" if key.endswith("bounds") else "[1,2]"
    return f"Write lists in square brackets, and quote the whole word: '{key}={example}'."


def check_words(words: Sequence[str]) -> None:
    """Refuse what a shell makes of a value with spaces, or of a pasted no-break space."""
    for word, following in itertools.pairwise([*words, "="]):
        key, _, value = word.partition("=")
        if re.search(r"\xa0(-|[\w.+]+=)|^\xa0|\xa0$|[=,]\xa0", word) or "\xa0" in key:
            raise InputError(f"'{key}' has a no-break space in or beside it. Type it again.")
        if "=" in following or following.startswith("~") or "://" in word:
            continue
        if value.count("[") + value.count("{") > value.count("]") + value.count("}"):
            raise InputError(f"The shell split {key} at a space. {_list_hint(key)}")
        if value.endswith(",") or following.startswith(","):
            raise InputError(f"{key} has a space by a comma. Write {word}{following} with none.")


def _check_commas(text: str, key: str, value: str) -> None:
    if key.endswith("x0") and re.fullmatch(r"[-+.\deE]+(,[-+.\deE]+)+", value):
        raise InputError(f"Cannot read '{text}'. {_list_hint(key)}")
    if key.endswith("bounds") and _LOOSE_PAIRS.fullmatch(value):
        raise InputError(f"Cannot read '{text}'. {_list_hint(key)}")
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", value) and ",0" in value:
        raise InputError(f"'{text}': commas separate values. Write {key}={value.replace(',', '')}.")


def warn_of_thousands(axes: Iterable[Axis]) -> None:
    for axis in axes:
        if axis.key in BUDGET_KEYS and re.fullmatch(r"\+*\w+=[1-9],\d{3}", axis.text):
            _log.warning(
                "%s is two budgets, since commas separate values. For one, write %s.",
                axis.text,
                axis.text.replace(",", ""),
            )


def sweep_without_flag(axis: Axis) -> InputError:
    key, _, value = axis.text.partition("=")
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+|\d+,\d+", value) and not key.endswith("seed"):
        one = value.replace(",", "" if re.search(r",\d{3}$", value) and value[0] != "0" else ".")
        return InputError(
            f"'{axis.text}' is a sweep, since commas separate values. Add -m, or for one number "
            f"write {key}={one}."
        )
    return InputError(f"'{axis.text}' is a sweep. Add -m.")


def _parse(text: str) -> Override:
    key, _, value = text.partition("=")
    depths = itertools.accumulate((char in "[{(") - (char in ")}]") for char in value)
    if max(depths, default=0) > DEEPEST_NESTING:
        raise InputError(f"{key} is past the limit of {DEEPEST_NESTING} levels of brackets.")
    if not value.isascii() and not re.search("['\"]", value):
        # Hydra's grammar wants quotes around accents.
        words = r"[^\[\]{}(),\s][^\[\]{}(),]*"
        value = re.sub(words, lambda m: m[0] if m[0].isascii() else quoted(m[0]), value)
    try:
        return _parser().parse_override(f"{key}={value}" if "=" in text else text)
    except HydraException as error:
        if key.endswith("bounds") or value.startswith(("[", "{", "(")):
            raise InputError(
                f"Cannot read '{hide_passwords(text)[:200]}'. {_list_hint(key)}"
            ) from None
        reason = "" if "://" in text else f" ({str(error).splitlines()[0][:200]})"
        raise InputError(
            f"Cannot read '{hide_passwords(text)[:200]}'{reason}. Write key=value, key=a,b or "
            "'key=range(0,5)'. Text with brackets or commas needs two pairs of quotes: "
            "\"key='a (b)'\"."
        ) from None


def parse_axis(text: str, composer: Composer) -> Axis:
    axis = read_axis(text, composer.options)
    if axis.key not in GROUPS:
        return axis
    names = [None if name is None else str(name) for name in axis.values]
    if None in names and axis.key in ("algorithm", "problem"):
        raise InputError(f"{axis.key} cannot be left empty. Give a name from the command list.")
    for name in filter(None, names):
        composer.check_option(axis.key, name)
    return axis._replace(values=names)


def read_axis(text: str, options: Callable[[str], Iterable[str]] = lambda group: ()) -> Axis:
    """The grammar alone, which needs no files. ``options`` gives a group's names, for ``glob``."""
    key, equals, value = text.partition("=")
    if not equals and not text.startswith("~"):
        raise InputError(f"Cannot read '{text}'. Write key=value, with no space around '='.")
    endings = "csv|tsv|txt|dat|xls.?|parquet|sqlite|npy|json"
    a_table = key.endswith("x0") and re.fullmatch(rf"(?i)[^,]*\.({endings})", value)
    if (key.lstrip("+") in TEXT_KEYS or a_table) and not value.startswith(("'", '"')):
        return Axis(key.lstrip("+"), [value], text)
    _check_commas(text, key, value)
    override = _parse(text)
    key, parsed = override.key_or_group, override.value()
    if override.package is not None:
        raise InputError(f"'{text}': packages cannot be chosen. Remove '@{override.package}'.")
    values: Sequence[Any]
    if override.is_delete():
        values = [None if key in GROUPS else DELETE]
    elif isinstance(parsed, Glob):
        if key not in GROUPS:
            raise InputError(f"'{text}': glob() suits only {', '.join(GROUPS)}. List the values.")
        values = parsed.filter([name for name in options(key) if name != "custom"])
    elif override.is_interval_sweep():
        raise InputError(f"'{text}': an interval has no end of values. Use range() or a list.")
    elif isinstance(parsed, RangeSweep):
        values = _range(text, parsed)
    elif override.is_sweep_override():
        values = swept_values(override)
    else:
        values = [parsed]
    if not values:
        raise InputError(f"'{text}' gives no value, so nothing would run. Widen it.")
    return Axis(key, values, text, override.is_sweep_override(), isinstance(parsed, Glob))


def _range(text: str, sweep: RangeSweep) -> Sequence[Any]:
    if not sweep.step:
        raise InputError(f"'{text}': the step of a range cannot be 0.")
    numbers = sweep.range()
    if isinstance(numbers, range):
        if abs((numbers.stop - numbers.start) // numbers.step) < 2**62:
            return numbers
    elif len(first := list(itertools.islice(numbers, MOST_CONFIGURATIONS))) < MOST_CONFIGURATIONS:
        return [float(f"{each:.15g}") for each in first]  # so that 0.1 + 0.2 is the same as 0.3
    raise InputError(f"'{text}' has too many values. Narrow it.")
