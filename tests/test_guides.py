"""Follows each guide from top to bottom in an empty folder."""

import doctest
import re
import runpy
import shlex
import shutil
import sys

import pytest

import pipeline
from tests.harness import ROOT, builtin_problems, exhaustive, finish, names, parameter_names, start

# A block after a line that ends with `NAME`: is a file. Other sh and python blocks are run.
# A text block straight after one of those shows what it prints.
BLOCK = re.compile(
    r"(?:`([\w./]+\.\w+)`:\n\n)?```(\w+)\n(.*?)```(?:\n\n```text\n(.*?)```)?", re.DOTALL
)
TIME = re.compile(r"\b[\d.]+ (s|min)\b")
FRACTION = re.compile(r"-?\d+(\.\d+(e[-+]\d+)?|e[-+]\d+)")


GUIDES = [
    page
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    if re.search(r"```sh[^`]*^(rwbs-lab|python -m pipeline) ", page.read_text(), re.MULTILINE)
]


def cells(line, number=float):
    words = TIME.sub("TIME", line).split()
    return [number(word) if FRACTION.fullmatch(word) else word for word in words]


def lines_not_printed(shown, printed):
    """A guide may leave lines out, but keeps their order.

    Words and counts must be equal. The last digits of a fraction depend on the processor.
    """
    rest = map(cells, printed.splitlines())
    return [
        line
        for line in filter(str.strip, shown.splitlines())
        if cells(line, lambda word: pytest.approx(float(word), 1e-3, 1e-12)) not in rest
    ]


@pytest.mark.parametrize(
    ("shown", "same"),
    [
        ("ga  50  0.12345\nTook 9.1 s.", True),
        ("ga  51  0.123456", False),
        ("ga  50  0.125", False),
        ("ga  50", False),
        ("ga  50  0.123456\nname runs best", False),
    ],
)
def test_only_times_and_last_digits_may_differ_from_a_guide(shown, same):
    printed = "name  runs  best\nga  50  0.123456\n\nTook 0.2 s.\n"
    assert (lines_not_printed(shown, printed) == []) == same


@pytest.mark.parametrize(
    "guide",
    [page if page.name == "README.md" else exhaustive(page) for page in GUIDES],
    ids=lambda page: page.name,
)
@pytest.mark.slow
def test_guide(guide, command, write, folder, capsys):
    ran, example = 0, re.search(r"^cd (examples/\w+)$", guide.read_text(), re.MULTILINE)
    if "rwbs-lab init" in guide.read_text():
        pytest.importorskip("dvc", reason="DVC is not installed")
    if example:
        if not shutil.which("ngspice"):
            pytest.skip("ngspice is not installed")
        shutil.copytree(ROOT / example[1], folder, dirs_exist_ok=True)
    for name, language, text, shown in BLOCK.findall(guide.read_text()):
        printed = ""
        if name and example and (ROOT / example[1] / name).exists():
            assert (folder / name).read_text() == text
        elif name:
            write(name, text)
        elif language == "python":
            runpy.run_path(str(write("snippet.py", text)))
            printed = capsys.readouterr().out
            ran += 1
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                words = shlex.split(line.replace("python -m pipeline", "rwbs-lab"), comments=True)
                if words[:1] == ["rwbs-lab"]:
                    printed += command(*words[1:]).out
                    ran += 1
                elif words == ["dvc", "repro"]:
                    printed += finish(start("repro", program=(sys.executable, "-m", "dvc")))
        assert lines_not_printed(shown, printed) == [], printed
    assert ran


@pytest.mark.slow
def test_the_tutorials_table_of_erts_is_what_its_experiment_prints(command, write):
    page = (ROOT / "docs/tutorial-comparing.md").read_text()
    write(*next((name, text) for name, _, text, _ in BLOCK.findall(page) if "fair.yaml" in name))
    rows = re.findall(r"^\| `(\w+)` \|([\d, |]+)$", page, re.MULTILINE)
    assert rows
    head, *lines = (line.split() for line in command("experiment=fair").out.splitlines())
    for algorithm, shown in rows:
        erts = [line[head.index("ERT")] for line in lines if line[:1] == [algorithm]]
        assert re.findall(r"\d+", shown.replace(",", "")) == erts


def test_links_between_pages_lead_somewhere():
    for page in [*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)


def test_the_readme_has_the_scorecards_tally():
    (tally,) = re.findall(r"\*\*(Of \d+ claims.*)\*\*", (ROOT / "docs/reproduction.md").read_text())
    assert tally in (ROOT / "README.md").read_text()


def test_the_manual_names_every_algorithm_parameter_and_problem():
    manual = "".join(
        (ROOT / f"docs/{name}.md").read_text() for name in ("methods", "auto", "pareto", "suites")
    )
    words = {*names("algorithm"), *builtin_problems()}
    for name in names("algorithm"):
        words |= parameter_names(name)
    assert {word for word in words if f"`{word}`" not in manual} == set()


def test_the_public_names_have_examples_that_work(folder):
    runner = doctest.DocTestRunner()
    for name in pipeline.__all__:
        public = getattr(pipeline, name)
        for each in doctest.DocTestFinder(exclude_empty=False).find(public, name):
            if "._" not in each.name:
                assert each.examples, each.name
                runner.run(each)
    assert runner.tries > 10
    assert runner.failures == 0
