import contextlib
import fcntl
import gc
import importlib.util
import os
from typing import NamedTuple

import pytest
from hypothesis import settings

from pipeline.cli.main import run_command
from tests.harness import (
    ADAPTERS,
    PARETO_ALGORITHMS,
    STARTED,
    SUITES,
    builtin_problems,
    configuration,
    single_objective_algorithms,
)

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")


gc.set_threshold(200_000, 20, 20)  # as the command does: collecting took a fifth of the time


class Reply(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def no_process_outlives_its_test():
    yield
    while STARTED:
        STARTED.pop().kill()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A new user's empty folder."""
    path = tmp_path / "my études 100%"
    path.mkdir()
    monkeypatch.chdir(path)
    return path


@pytest.fixture
def write(folder):
    def write_file(name, content):
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file


@pytest.fixture
def command(folder, capsys):
    def run(*words, code=0):
        capsys.readouterr()
        reply = Reply(run_command(words), *capsys.readouterr())
        assert reply.code == code, reply.err
        return reply

    return run


@pytest.fixture
def refusal(command, folder):
    """The one line with which a command is refused, having created no database."""

    def run(*words):
        reply = command(*words, code=2)
        assert reply.err.startswith("error: ")
        assert reply.err.count("\n") == 1
        assert not (folder / "results").exists()
        return reply.err

    return run


def _named(item, parameter):
    """The name that a parametrised case has for ``parameter``, if it has one."""
    value = item.callspec.params.get(parameter) if hasattr(item, "callspec") else None
    return value if isinstance(value, str) else None


@pytest.fixture(scope="session", autouse=True)
def kernels_compiled_once(request, tmp_path_factory):
    """Workers share out the compiling of the methods and problems that the selected cases name.

    Left to the tests, each worker would compile every one of them.
    """
    if not hasattr(request.config, "workerinput"):
        return
    shared = tmp_path_factory.getbasetemp().parent
    problems = {_named(item, "problem") for item in request.session.items} - {*SUITES}
    algorithms = {_named(item, "algorithm") for item in request.session.items} - {*ADAPTERS}
    pairs = [("random", name) for name in builtin_problems() if name in problems]
    pairs += [(name, "sch") for name in PARETO_ALGORITHMS if name in algorithms]
    pairs += [(name, "sphere") for name in single_objective_algorithms() if name in algorithms]
    # auto takes over a third of the time, so it goes first.
    pairs.sort(key=lambda pair: pair[0] != "auto")
    # Neighbours in the list share code, which a process compiles once, so start from both ends.
    if request.config.workerinput["workerid"] == "gw0":
        pairs.reverse()
    # The second round waits for the other workers, or a test would compile their kernel again.
    for mode in (fcntl.LOCK_EX | fcntl.LOCK_NB, fcntl.LOCK_EX):
        for algorithm, problem in pairs:
            mark = shared / f"{algorithm} on {problem}"
            with contextlib.suppress(BlockingIOError), mark.open("a") as file:
                fcntl.flock(file, mode)
                if not mark.stat().st_size:
                    file.write("compiled")
                    configuration(f"algorithm={algorithm}", f"problem={problem}").compile()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Three kinds of test get their marker here.

    One that runs whole commands is slow, unless it is about their refusal. A case whose
    ``algorithm`` needs an extra is for ``make test-all``, which installs it. So is each case
    after the first of a test that is marked ``first_case``.
    """
    seen = set()
    for item in items:
        if item.get_closest_marker("first_case") and not item.get_closest_marker("exhaustive"):
            if item.nodeid.partition("[")[0] in seen:
                item.add_marker(pytest.mark.exhaustive)
            seen.add(item.nodeid.partition("[")[0])
        if "command" in item.fixturenames and "refusal" not in item.fixturenames:
            item.add_marker(pytest.mark.slow)
        if (name := _named(item, "algorithm")) in ADAPTERS:
            item.add_marker(pytest.mark.servers)
            if not importlib.util.find_spec(name):
                item.add_marker(pytest.mark.skip(reason=f"needs the extra '{name}'"))


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since many tests wait for a process or for the disk."""
    return min(os.cpu_count() + 1, 8)
