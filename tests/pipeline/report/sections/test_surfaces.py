"""Surfaces: their names, pooled instances, and how the report shows them."""

import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.contour import ContourSet
from PIL import Image

from pipeline import Results
from pipeline.report.figures.surfaces import overview_chart, surface_chart
from pipeline.report.render.style import theme
from pipeline.report.sections.surfaces import read_surfaces
from pipeline.store.database import Database
from pipeline.store.runs.studies import read_studies, read_trials
from pipeline.verify.studies import study_faults
from tests.harness import DB, sql

pytestmark = pytest.mark.slow

SURFACE = "tune", "tune=surface"
SMALL = *SURFACE, "tune.space={population_size:{values:[5,9]},boosts:{values:[4,8]}}", "budget=200"
ODD = "</script><b>$x^$"
METHOD = f"""
def method(objective, rng, a: int, kind: str, idle: int):
    objective([a + 10 * ["plain", "deep", "{ODD}"].index(kind) + rng.uniform(0, 0.01)])

def f(x, shift=0):
    return x[0] + shift
"""
FILE = f"""
function: own.py:method
a: 1
kind: plain
idle: 1
search:
  a: {{low: 1, high: 4, integer: true}}
  kind: {{choices: [deep, plain, '{ODD}']}}
  idle: {{low: 1, high: 3, integer: true}}
"""


@pytest.fixture
def own(write):
    """A method whose result is a, plus 0, 10 or 20 by its kind."""
    write("own.py", METHOD)
    write("conf/algorithm/mine.yaml", FILE)
    write("conf/problem/mine.yaml", "function: own.py:f\nbounds: [[0, 50]]\nargs: {shift: 0}")
    return *SURFACE, "algorithm=mine", "problem=mine", "budget=1", "workers=1"


def findings():
    database = Database(DB)
    return read_surfaces(database, read_studies(database))


@pytest.mark.parametrize("metric", ["ert", pytest.param("final", marks=pytest.mark.exhaustive)])
def test_a_pool_is_one_sample_whose_cells_follow_from_their_runs(command, metric):
    words = *SMALL, "problem=bbob", "problem.function_id=7", "tolerance=1", "tune.seeds=3", "-m"
    words += f"tune.metric={metric}", "tune.pool=true"
    out = command(*words, "problem.instance=2,3,5").out
    assert "rwbs on BBOB f7, 2-D, instances 2-3,5." in out
    assert "cells of 9 runs (3 on each instance)" in out
    assert "Untested" in out
    assert command(*words, "problem.instance=5,2,3").out == out
    database, runs = Database(DB), Results().runs().set_index("run_id")
    (study,) = read_studies(database)
    for trial in read_trials(database, study):
        ids = sql(f"SELECT run_id FROM trial_runs WHERE number = {trial.number}")
        its = runs.loc[np.ravel(ids)]
        assert (len(its), len(trial.configuration_ids)) == (9, 3)
        ert = its.evaluations.sum() / max(its.hit_at.count(), 1)
        expected = ert if metric == "ert" else (its.best_value - its.optimum).median()
        assert trial.value == pytest.approx(expected)
    assert list(study_faults(database, study)) == []
    sql(f"UPDATE runs SET status = 'failed' WHERE id = {its.index[0]}")
    assert "missing or unfinished" in next(study_faults(database, study))


def test_instance_0_is_never_pooled_and_is_the_surface_that_it_was(command):
    words = *SMALL, "problem=ackley", "tune.seeds=2", "-m"
    alone = command(*words).out.splitlines()[0]
    out = command(*words, "problem.instance=0,1,2", "tune.pool=true").out
    assert alone.endswith("rwbs on ackley, 2-D, instance 0.")
    assert out.startswith(alone)
    assert [each.name.instances for each in findings()] == ["instance 0", "instances 1-2"]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("tune tune.pool=true", "tune.pool"),
        ("tune tune=surface tune.pool=maybe", "tune.pool"),
        (
            "tune tune=surface tune.pool=true problem=bbob problem.instance=1,2 target=9 -m",
            "Give tolerance",
        ),
    ],
)
def test_bad_pools(refusal, line, expected):
    assert expected in refusal(*line.split())


@pytest.mark.exhaustive
def test_variants_are_named_and_choices_are_not_joined(command, own):
    out = command(*own, "tune.seeds=12", "problem.args.shift=0,100", "-m").out
    assert "mine on mine args.shift=0, 1-D.\n" in out
    assert "Best cell: a=1, kind=plain, with median best value 101." in out
    assert "Both parameters matter." in out
    out = command(*own, "tune.seeds=12", "tune.axes=[a,idle]").out
    assert "a matters and idle is not shown to matter" in out
    with_choices, _, without = (surface_chart(each).figure for each in findings())
    assert "args.shift=0" in with_choices.get_suptitle()
    for figure, joined in ((with_choices, False), (without, True)):
        drawn = [each for axes in figure.axes for each in axes.collections]
        assert any(isinstance(each, ContourSet) for each in drawn) == joined
        assert any(axes.name == "3d" for axes in figure.axes) == joined


@pytest.mark.exhaustive
def test_the_labels_of_24_surfaces_do_not_overlap(command):
    command(*SMALL, "problem=bbob", "problem.function_id=range(1,25)", "tune.seeds=1", "-m")
    labels = [each.name.problem for each in findings()]
    assert labels == [f"BBOB f{number}, 2-D, instance 1" for number in range(1, 25)]
    with theme():
        figure = overview_chart(findings(), labels, "rwbs").figure
        figure.draw_without_rendering()
    texts = [t for a in figure.axes for t in (a.title, *a.get_xticklabels(), *a.get_yticklabels())]
    boxes = [text.get_window_extent() for text in texts]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


@pytest.mark.servers
def test_hovering_gives_the_cell_under_the_pointer(command, folder, own, browser):
    command(*own, "tune.seeds=8", "problem.args.shift=0,100", "-m")
    command("report")
    assert len([*folder.glob("report/figures/mine_mine_*_surface.png")]) == 2
    cells = pd.read_csv(next(folder.glob("report/tables/mine_mine_*_cells.csv")))
    assert cells.iloc[[0, -1], [0, 1, 4]].to_numpy().tolist() == [
        [1, "plain", "best cell"],
        [4, ODD, "worse than the best"],
    ]
    for width in (1280, 375):
        page, trouble = browser.new_page(viewport={"width": width, "height": 800}), []
        page.on("pageerror", lambda error, t=trouble: t.append(error))
        page.on("console", lambda m, t=trouble: m.type == "error" and t.append(m.text))
        page.goto((folder / "report/index.html").as_uri())
        assert "2 surfaces map mine over a and kind" in page.inner_text("body")
        image, tip = page.get_by_alt_text("shift=100, 1-D: surface"), page.get_by_role("tooltip")
        image.scroll_into_view_if_needed()
        # The cells are found by their colours, which are the two ends of the scale.
        pixels = np.asarray(Image.open(io.BytesIO(image.screenshot())).convert("RGB"), dtype=int)
        for colour, text in (
            ((68, 1, 84), "a=1, kind=plain\n"),
            ((253, 231, 37), f"a=4, kind={ODD}\n"),
        ):
            rows, columns = np.nonzero(abs(pixels - colour).sum(axis=2) < 9)
            image.hover(position={"x": np.median(columns), "y": np.median(rows)})
            assert tip.inner_text().startswith(text)
        assert "median best value 124\nworse than the best" in tip.inner_text()
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        image.hover(position={"x": 2, "y": 2})
        assert not tip.is_visible()
        assert not trouble


@pytest.mark.exhaustive
def test_a_surface_is_tested_in_a_report_on_two_databases_too(command, folder):
    space = "tune.space={population_size:{values:[4,20,50]},boosts:{values:[3,9]}}"
    out = command("tune", "tune=surface", "problem=ackley", "tune.seeds=12", space, "db=a.db").out
    command("budget=50", "db=b.db")
    command("report", "db=a.db,b.db")
    (sentence,) = (line for line in out.splitlines() if line.startswith("As good as the best"))
    assert sentence in (folder / "report/index.html").read_text()
