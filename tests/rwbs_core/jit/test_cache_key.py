"""A kernel is compiled again after an edit to what it reads, and after no other."""

import ast
import shutil
import subprocess
import sys
from collections import defaultdict
from functools import cache

import pytest

from rwbs_core.jit import cache_key
from rwbs_core.jit.cache_key import kernel_files
from rwbs_core.source import INSTALL_FOLDER

PACKAGES = "rwbs_core", "algorithms", "problems"
COMPILERS = {"compiled", "allocation_free", "inlined", "kernel"}
FILES = {
    ".".join(file.relative_to(INSTALL_FOLDER).with_suffix("").parts).removesuffix(".__init__"): file
    for package in PACKAGES
    for file in (INSTALL_FOLDER / package).rglob("*.py")
}


@cache
def tree_of(module):
    return ast.parse(FILES[module].read_bytes())


def names_in(node):
    """All that the code mentions. Annotations and our compiling decorators reach no kernel."""
    if isinstance(node, ast.Name):
        yield node.id
    if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
        yield f"{node.value.id}.{node.attr}"
        return
    for field, value in ast.iter_fields(node):
        for each in value if isinstance(value, list) else [value]:
            skipped = field in ("annotation", "returns") or not isinstance(each, ast.AST)
            if not (skipped or (field == "decorator_list" and COMPILERS & set(names_in(each)))):
                yield from names_in(each)


@cache
def origins(module):
    """For each global, the pairs of a module and a name that its value is made from."""
    found = defaultdict(set)
    for statement in tree_of(module).body:
        made_from = {(module, name) for name in names_in(statement)}
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            found[statement.name] |= made_from
            continue
        for name in names_in(statement):
            if not isinstance(statement, ast.Assign | ast.AnnAssign) or assigns(statement, name):
                found[name.partition(".")[0]] |= made_from
    for node in ast.walk(tree_of(module)):
        if isinstance(node, ast.ImportFrom) and node.module in FILES:
            for alias in node.names:
                whole = f"{node.module}.{alias.name}"
                origin = (whole, "*") if whole in FILES else (node.module, alias.name)
                found[alias.asname or alias.name].add(origin)
        elif isinstance(node, ast.Import):
            assert not any(each.name in FILES for each in node.names), "use from ... import"
    return {**found, "*": {(module, name) for name in found}}


def assigns(statement, name):
    targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
    return any(name in names_in(target) for target in targets)


def compiled_functions(module):
    for node in ast.walk(tree_of(module)):
        if isinstance(node, ast.FunctionDef):
            marks = {name for each in node.decorator_list for name in names_in(each)}
            is_objective = module.startswith("problems") and len(node.args.args) == 4
            if marks & COMPILERS or (is_objective and node.name == "objective"):
                yield node.name
        elif isinstance(node, ast.Call) and getattr(node.func, "id", "") == "entry_point":
            yield from names_in(node.args[0])


def read_by_kernels(module):
    reached = [(module, name) for name in compiled_functions(module)]
    seen = set(reached)
    for home, name in reached:
        first, _, attribute = name.partition(".")
        sources = origins(home).get(first, ())  # "*" stands for a whole module
        new = {(at, attribute if each == "*" and attribute else each) for at, each in sources}
        new -= seen
        reached += new
        seen |= new
    return seen


def test_no_kernel_reads_a_name_from_a_file_outside_its_hash():
    outside = []
    for module in FILES:
        if read := read_by_kernels(module):
            covered = set(kernel_files(module))
            assert FILES["rwbs_core.jit.compiler"] in covered
            outside += [(module, *each) for each in read if FILES[each[0]] not in covered]
    assert not outside


@pytest.mark.parametrize(
    ("module", "home", "name"),
    [
        ("algorithms.boosting.rwbs", "rwbs_core.model.scale", "Scale"),
        ("algorithms.swarm.pso", "rwbs_core.jit.lanes", "WIDTH"),
        ("algorithms.swarm.pso", "rwbs_core.jit.pcg64", "_MULTIPLIER"),
        ("algorithms.pareto.nsga2", "algorithms.pareto.members", "Members"),
        ("problems.benchmark.ackley", "problems.benchmark.ripple", "_C"),
        ("rwbs_core.running.given", "rwbs_core.evaluation.state", "Handling"),
    ],
)
def test_the_walk_finds_enums_constants_and_types_far_from_the_kernel(module, home, name):
    assert (home, name) in read_by_kernels(module)


def test_only_an_edit_to_what_a_kernel_can_read_changes_its_hash(tmp_path):
    for package in PACKAGES:
        shutil.copytree(
            INSTALL_FOLDER / package, tmp_path / package, ignore=shutil.ignore_patterns("*.pyc")
        )
    script = (
        "from rwbs_core.jit.cache_key import cache_key\n"
        "from rwbs_core.source import fingerprint\n"
        "print(cache_key('algorithms.swarm.pso'), fingerprint('algorithms.swarm.pso'))"
    )

    def hashes_after_editing(*modules):
        for module in modules:
            with (tmp_path / FILES[module].relative_to(INSTALL_FOLDER)).open("a") as file:
                file.write("EDITED = True\n")
        command = [sys.executable, "-E", "-S", "-c", script]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()

    key, fingerprint = hashes_after_editing()
    plain = "errors", "source", "secrets", "model", "model.parameters", "model.problem"
    plain += "model.space", "methods.algorithm", "methods.objective"
    same_key, new_fingerprint = hashes_after_editing(*(f"rwbs_core.{each}" for each in plain))
    assert same_key == key
    assert new_fingerprint != fingerprint
    assert hashes_after_editing("rwbs_core.evaluation.evaluator")[0] != key


def test_a_process_shares_no_code_once_a_file_is_newer_than_its_imports(monkeypatch):
    usual = cache_key.cache_key("algorithms.swarm.pso")
    assert cache_key.cache_key("algorithms.swarm.pso") == usual
    monkeypatch.setattr(cache_key, "_IMPORTED_AT", -1.0)
    assert cache_key.cache_key("algorithms.swarm.pso") != usual
