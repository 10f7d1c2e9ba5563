from rwbs_core.code.source import INSTALL_FOLDER, files_of, imported_files, source_of


def test_imports_are_followed_into_packages_functions_and_cycles(write, folder):
    start = write("a.py", "import numpy, b\ndef f():\n    from package import inner\n")
    write("b.py", "import a\ntry: pass\nexcept OSError:\n    import c")
    write("c.py", "")
    write("package/__init__.py", "")
    write("package/inner.py", "from .sibling import name")
    write("package/sibling.py", "name = 1")
    write("unused.py", "")
    found = {file.name for file in imported_files([start], [folder], local=True)}
    assert found == {"a.py", "b.py", "c.py", "__init__.py", "inner.py", "sibling.py"}


def test_line_ends_do_not_change_the_source(write):
    assert source_of(write("a.py", b"\xef\xbb\xbfx = 1\r\n")) == b"x = 1\n"


def test_an_algorithms_code_is_its_own_and_the_evaluators():
    start = files_of("algorithms.boosting.rwbs", INSTALL_FOLDER)
    files = imported_files(start, [INSTALL_FOLDER], local=False)
    names = {file.name for file in files}
    assert {"rwbs.py", "weights.py", "evaluator.py", "runner.py"} <= names
    assert not {"pso.py", "ga.py", "rastrigin.py"} & names
    assert not any(file.is_relative_to(INSTALL_FOLDER / "pipeline") for file in files)
