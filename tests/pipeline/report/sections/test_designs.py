"""The sections that lead a report."""

import re

import numpy as np
import pandas as pd
import pytest

from pipeline import Results
from pipeline.report.figures.variables import value_axis
from tests.harness import sql

REPEATING = "Parameters, versions and commands"


def titles(folder):
    return re.findall(r"<h2[^>]*>(.*)</h2>", (folder / "report/index.html").read_text())


@pytest.mark.slow
def test_a_failed_run_is_reported_with_its_design_first(command, write, folder):
    write(
        "model.py",
        "calls = []\ndef f(rate, idle):\n    calls.append(0)\n    assert len(calls) <= 60\n"
        "    return __import__('math').log10(rate) ** 2\n",
    )
    write(
        "conf/problem/mine.yaml",
        "function: model.py:f\n"
        "variables: {rate: {low: 0.01, high: 100, log: true}, idle: {low: 0, high: 1}}",
    )
    command("problem=mine", "algorithm=random", "budget=99", code=1)
    command("report")
    assert titles(folder) == ["mine: best design", "Unfinished and failed runs", REPEATING]
    design = pd.read_csv("report/tables/mine_design.csv")
    top = Results().trace(1).nsmallest(1, "f0").iloc[0]
    assert dict(zip(design.name, design.value, strict=True)) == pytest.approx(
        top.drop("evaluation").to_dict(), rel=1e-12, abs=0
    )
    effects = pd.read_csv("report/tables/mine_f0_importance.csv").set_index("variable").share
    assert dict(effects) == pytest.approx({"rate": 1, "idle": 0}, abs=0.03)
    assert (folder / "report/figures/mine_best_design_f0_against_variables.png").exists()


@pytest.mark.slow
@pytest.mark.exhaustive
def test_named_objectives_stay_text_and_few_points_give_a_warning(command, write, folder):
    write("model.py", "def f(**x):\n    return x['seed'], x['self'], x['seed'] + x['self']\n")
    write(
        "conf/problem/mine.yaml",
        "function: model.py:f\nvariables: {seed: {low: 0, high: 1}, self: {low: 0, high: 1}}\n"
        r"direction: {'=<b>$\bad$': minimize, Seed: minimize, run_id: maximize}",
    )
    command("problem=mine", "algorithm=nsga2", "budget=12")
    command("report")
    page = (folder / "report/index.html").read_text()
    assert titles(folder)[0] == "mine: front"
    assert page.count("the evaluations are too few") == 3
    assert "=<b>" not in page
    table = pd.read_csv("report/tables/mine_front.csv")
    assert list(table.columns[:5]) == [r"'=<b>$\bad$", "f_Seed", "f_run_id", "x_seed", "self"]
    assert table.f_run_id.tolist() == pytest.approx((table.x_seed + table.self).tolist())
    assert r"\$\textbackslash{}bad\$" in (folder / "report/tables/mine_front.tex").read_text()


def test_an_unfinished_run_of_a_built_in_problem_is_reported(command, folder):
    command("budget=20")
    sql("UPDATE runs SET status = 'running'")
    command("report")
    assert titles(folder) == ["rastrigin: best design", "Unfinished and failed runs", REPEATING]


def test_the_value_axis_leaves_out_penalties_but_not_a_runs_start():
    values = np.array([5, 1e30, 3, np.nan, 4, 1e30, -np.inf, 1e308, 2, 6, -1e12, 1, 7, 8])
    assert value_axis(values, np.array([1.0])) == (1, 8, False)
    converged = np.concatenate([np.linspace(9, 1, 30), np.geomspace(1e-9, 1e-12, 3000)])
    assert value_axis(converged, converged[-1:]) == (1e-12, 9, True)
