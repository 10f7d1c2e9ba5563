import pytest

from pipeline.configuration.loading import EVALUATOR, load_algorithm
from rwbs_core.source import (
    INSTALL_FOLDER,
    OWN_PACKAGES,
    _own_imports,
    files_of,
    fingerprint,
    imported_files,
    imports_in,
    own_files,
    source_files,
    source_hash,
    source_of,
)


def test_imports_are_followed_into_packages_functions_and_cycles(write, folder):
    start = write("a.py", "import numpy, b\ndef f():\n    from package import inner\n")
    write("b.py", "import a\ntry: pass\nexcept OSError:\n    import c")
    write("c.py", "")
    write("package/__init__.py", "")
    write("package/inner.py", "from .sibling import name")
    write("package/sibling.py", "name = 1")
    write("unused.py", "")
    found = {file.name for file in imported_files([start], [folder])}
    assert found == {"a.py", "b.py", "c.py", "__init__.py", "inner.py", "sibling.py"}


def test_line_ends_do_not_change_the_source(write):
    assert source_of(write("a.py", b"\xef\xbb\xbfx = 1\r\n")) == b"x = 1\n"


def test_an_algorithms_code_is_its_own_and_the_evaluators():
    files = own_files("algorithms.boosting.rwbs")
    names = {file.name for file in files}
    assert {"rwbs.py", "weights.py", "evaluator.py"} <= names
    assert not {"pso.py", "ga.py", "rastrigin.py", "runner.py"} & names
    shared = load_algorithm("algorithms.boosting.rwbs:rwbs")[1][EVALUATOR]
    assert shared == fingerprint("rwbs_core.running.runner")
    assert not any(file.is_relative_to(INSTALL_FOLDER / "pipeline") for file in files)


@pytest.mark.slow
def test_the_short_way_to_our_own_imports_misses_none():
    for file in (each for name in OWN_PACKAGES for each in (INSTALL_FOLDER / name).rglob("*.py")):
        imports = imports_in(source_of(file))
        assert not any(level for level, _ in imports), file
        own = [module for _, module in imports if module.split(".")[0] in OWN_PACKAGES]
        parsed = {each for module in own for each in files_of(module, INSTALL_FOLDER)}
        assert set(_own_imports(file)) == parsed, file


def test_a_package_named_like_ours_is_the_users_unless_it_is_a_copy_of_ours(write, folder):
    start, theirs = write("main.py", "import pipeline"), write("pipeline/__init__.py", "")
    assert imported_files([start], [folder]) == [start, theirs]
    write("rwbs_core/__init__.py", "")
    assert imported_files([start], [folder]) == [start]


def test_the_source_hash_follows_code_and_conf_but_no_cache(write, folder):
    for copy, budget in (("a", 1), ("b", 1), ("c", 2)):
        write(f"{copy}/pipeline/main.py", "")
        write(f"{copy}/conf/config.yaml", f"budget: {budget}")
    write("b/pipeline/__pycache__/index.json", "")
    write("b/conf/config.yaml~", "")
    assert source_hash(folder / "a") == source_hash(folder / "b") != source_hash(folder / "c")
    assert "pipeline/report/render/templates/page.js" in source_files()
