import numpy as np
import pytest
from moocore import hypervolume, is_nondominated

from pipeline import InputError, Results
from tests.harness import sql

pytestmark = pytest.mark.slow


def test_fronts_and_curves_agree_with_the_trace(command):
    words = "algorithm=nsga2,random", "problem=zdt1", "budget=9001", "seed=0", "-m"
    assert "hv_ratio" in command(*words).out
    command(*words, "trace=improvements")
    results = Results()
    measures = results.measures().set_index(["run_id", "front"])
    for run in (1, 2):
        trace = results.trace(run)
        values = trace[["f0", "f1"]].to_numpy()
        expected = trace[is_nondominated(values)].reset_index(drop=True)
        final = results.front(run)
        assert results.front(run, overall=True).equals(expected)
        assert final.equals(trace.iloc[final.evaluation - 1].reset_index(drop=True))
        assert final.equals(results.front(run + 2))
        assert results.runs().hv_ratio[run - 1] == measures.hv_ratio[run, "final"]
        curve = results.hypervolumes(run, reference=[1, 9])
        volumes = [hypervolume(values[:count], ref=[1, 9]) for count in curve.evaluation]
        assert (curve.evaluation.iloc[-1], list(curve.hypervolume)) == (
            9001,
            pytest.approx(volumes),
        )


def test_a_users_problem_shares_a_reference_point_or_takes_theirs(command, write):
    write("model.py", "def both(x):\n    return -x[0] ** 2, (x[0] - 2) ** 2")
    write(
        "conf/problem/two.yaml",
        "function: model.py:both\nbounds: [[0, 2]]\ndirection: [maximize, minimize]",
    )
    words = "problem=two", "algorithm=nsga2,selective_rwbs", "budget=600", "-m"
    assert "Reference points: two [-4.4, 4.4]" in command(*words).out
    out = command(*words, "reference=[-5,5]").out
    assert "0 new" in out
    volume = hypervolume(
        np.array(Results().front(1)[["f0", "f1"]]), ref=[-5, 5], maximise=[True, False]
    )
    assert f"{volume:.4g}" in out
    assert f"{volume:.4g}" in command("show", "reference=[-5,5]").out
    assert sql("SELECT DISTINCT best_value, hv_ratio FROM run_summary") == [(None, None)]


def test_weights_let_a_method_for_one_objective_run(command):
    command("problem=sch", "algorithm=pso", "weights=[3,1]")
    assert Results().details(1)["best"]["x0"] == pytest.approx(0.5, abs=1e-5)
    np.testing.assert_allclose(Results().runs().best_value, 3)
    command("budget=5")
    with pytest.raises(InputError, match="one objective"):
        Results().front(2)


def test_a_glob_leaves_out_the_pairs_that_cannot_run(command):
    command("algorithm=glob(*ga*)", "problem=sch,ackley", "budget=5", "seed=0", "-m")
    found = set(sql("SELECT algorithm, problem FROM run_summary"))
    assert found == {("nsga2", "sch"), ("ga", "ackley"), ("binary_ga", "ackley")}
