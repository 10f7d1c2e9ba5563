"""The one definition of "the same method", for summaries, reports and exports.

Configurations with the same parameters are one method if they share a version of the code. Each
has at most two: the one that made its first run, and the latest that has replayed all its runs. So
an edited comment splits no method, provided that the latest sweep included all of its instances.
Sharing is not transitive, since a changed method may well repeat a few short runs of the old one.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence

from pipeline.configuration.identity import canonical
from pipeline.store.runs.stored_configuration import ConfigurationRow
from rwbs_core.source import digest

Method = list[ConfigurationRow]  # in the order of their instances


def _latest_code(configuration: ConfigurationRow) -> str:
    """The last code that gave all its runs, hashed as a built-in problem's ``code_hash`` is."""
    checked = configuration.identity and configuration.identity.checked_with
    return digest([checked, ""]) if checked else configuration.code_hash


def shared_codes(configurations: Sequence[ConfigurationRow]) -> set[str]:
    """The hashes of the versions of the code that all these configurations have."""
    return set.intersection(*({each.code_hash, _latest_code(each)} for each in configurations))


def _task(configuration: ConfigurationRow) -> str:
    """Equal for configurations that differ only in the method's code. A method has one of each."""
    objective = configuration.identity and configuration.identity.problem_key
    return canonical([configuration.parsed_settings, objective])


def split_by_code(configurations: Sequence[ConfigurationRow]) -> list[Method]:
    """The methods among configurations whose parameters the caller has found to be the same."""
    tasks = {each: _task(each) for each in configurations}
    # The latest code decides first, because it may have added runs that the first would not give.
    parts, copies = defaultdict(list), Counter[tuple[str, str]]()
    for each in configurations:
        code = _latest_code(each)
        parts[code, copies[code, tasks[each]]].append(each)
        copies[code, tasks[each]] += 1
    methods: list[Method] = []
    for part in parts.values():
        own = {tasks[each] for each in part}
        for method in methods:
            if shared_codes(method + part) and own.isdisjoint(tasks[each] for each in method):
                method += part
                break
        else:
            methods.append(part)
    return [sorted(method, key=lambda each: each.instance) for method in methods]


def over_instances(configurations: Sequence[ConfigurationRow]) -> list[Method]:
    """The methods whose runs may be pooled. The caller keeps versions of an objective apart."""
    alike = defaultdict(list)
    for each in configurations:
        alike[canonical(each.settings_without_instance), each.is_moved].append(each)
    return [method for members in alike.values() for method in split_by_code(members)]


def source_hash(configuration: ConfigurationRow) -> str:
    """A hash of the method's source alone, without the problem's or the libraries' versions."""
    return digest([canonical(configuration.identity and configuration.identity.sources.method)])


def code_labels(firsts: Sequence[ConfigurationRow]) -> list[str]:
    """What follows ``code=`` for methods with equal settings, from each one's first configuration.

    The hash of the method's own source is preferred, because it is the same on every problem.
    """
    for hash_of in (source_hash, _latest_code, lambda each: each.key):
        if len(set(labels := [hash_of(each)[:8] for each in firsts])) == len(firsts):
            break
    return labels
