"""The summary, the report and the exports agree on what one method is."""

import json
import re
from dataclasses import replace

import pytest

from pipeline.analysis.grouping.methods import code_labels, split_by_code
from pipeline.cli.output import summaries
from pipeline.configuration import loading
from pipeline.report.comparison.groups import group_by_problem
from pipeline.report.comparison.names import name_methods
from pipeline.report.sections.provenance import launches_of
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import stored_configurations
from rwbs_core.source import digest
from tests.harness import DB, sql

WALK = """
def walk(objective, rng):
    while True:
        objective([{} * rng.random(), 0])
"""


@pytest.fixture
def sweep(command, monkeypatch):
    monkeypatch.setattr(summaries, "_MOST_APART", 1)

    def run(algorithm, instances):
        words = f"algorithm={algorithm}", f"problem.instance={instances}"
        return command(*words, "problem=sphere", "problem.dim=2", "budget=5", "seed=0", "-m").out

    return run


def stored():
    ids = [number for (number,) in sql("SELECT id FROM configurations ORDER BY id")]
    return stored_configurations(Database(DB), ids)


def in_report():
    (group,) = groups = group_by_problem(Database(DB), stored(), None)
    name_methods(groups, launches_of(Database(DB)))
    return {entry.label: entry.sample.instances.tolist() for entry in group.entries}


def in_export(command, folder):
    command("export", "format=ioh")
    found = {}
    for header in (json.loads(path.read_text()) for path in folder.glob("export/*/*.json")):
        (run,) = header["scenarios"][0]["runs"]
        found.setdefault(header["algorithm"]["name"], []).append(run["instance"])
    return {name: sorted(instances) for name, instances in found.items()}


@pytest.mark.parametrize("later", ["1,2,3,4", "2"])
def test_an_edited_comment_splits_no_method(sweep, command, folder, monkeypatch, later):
    sweep("random", "1,2")
    monkeypatch.setattr(loading, "fingerprint", lambda module: "with another comment")
    sweep("random", later)
    instances = sorted({1, 2, *map(int, later.split(","))})
    assert digest([stored()[1].identity.checked_with, ""]) != stored()[1].code_hash
    (row,) = re.findall(r"^random +sphere +(.*?)  ", command("show").out, re.MULTILINE)
    assert row == f"instance=1-{instances[-1]}"
    assert in_report() == in_export(command, folder) == {"random": instances}


def test_changed_code_is_another_method_with_one_label_everywhere(sweep, command, folder, write):
    write("conf/algorithm/walk.yaml", "function: walk.py:walk\n")
    write("walk.py", WALK.format(1))
    sweep("walk", "1,2,3")
    write("walk.py", WALK.format(2))
    sweep("walk", "2,3,4")
    rows = re.findall(r"(code=\w{8}) instance=(\d)-(\d)", command("show").out)
    shown = {f"walk {code}": [*range(int(low), int(high) + 1)] for code, low, high in rows}
    assert list(shown.values()) == [[1, 2, 3], [2, 3, 4]]
    assert in_report() == in_export(command, folder) == shown


def test_a_run_that_both_versions_give_does_not_join_them(sweep):
    sweep("random", "1,2,3")
    one, two, three = stored()

    def with_code(row, made, checked):
        identity = row.identity._replace(checked_with=checked)
        return replace(row, code_hash=digest([made, ""]), identity=identity)

    both = with_code(one, "old", "new")
    old = [with_code(row, "old", "old") for row in (two, three)]
    for new in (with_code(two, "new", "new"), with_code(three, "new", "new")):
        assert split_by_code([both, *old, new]) == [[both, new], old]
        assert split_by_code([both, old[0], new]) == [[both, new], old[:1]]


def test_methods_that_only_a_library_parts_get_different_labels(sweep):
    sweep("random", "1")
    (old,) = stored()
    new = replace(old, identity=old.identity._replace(checked_with="after an upgrade"))
    assert len(set(code_labels([old, new]))) == 2


def test_the_plain_name_goes_to_the_code_that_the_other_problems_have(command, write):
    write("conf/algorithm/walk.yaml", "function: walk.py:walk\n")
    for scale, problems in ((1, "sphere"), (2, "sphere,ackley")):
        write("walk.py", WALK.format(scale))
        command(
            "algorithm=walk", f"problem={problems}", "problem.dim=2", "budget=5", "seed=0", "-m"
        )
    groups = group_by_problem(Database(DB), stored(), None)
    name_methods(groups, launches_of(Database(DB)))
    plain = [e.configuration.id for group in groups for e in group.entries if e.label == "walk"]
    assert sorted(plain) == [2, 3]
