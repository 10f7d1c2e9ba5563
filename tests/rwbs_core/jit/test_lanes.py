from dataclasses import replace

import pytest

from tests.harness import configuration, trace_of


@pytest.mark.parametrize("problem", ["sphere", "rastrigin", "ackley"])
@pytest.mark.parametrize(
    "case",
    [
        "algorithm=ga problem.dim=1 budget=333",
        "algorithm=ga problem.dim=33 budget=9001",  # it fills the trace buffer
        "algorithm=ga tolerance=2 stop_at_target=true",
        "algorithm=pso x0={x0:1,x1:2,f0:-3} budget=99",
    ],
)
def test_lanes_give_the_trace_of_plain_code(problem, case):
    chosen = configuration(f"problem={problem}", "problem.instance=1", *case.split())
    assert chosen.problem.lanes
    fast = trace_of(chosen)
    plain = trace_of(replace(chosen, problem=replace(chosen.problem, lanes=False)))
    assert (fast.x.tobytes(), fast.f.tobytes()) == (plain.x.tobytes(), plain.f.tobytes())
    for name in ("count", "best", "hit_at", "improved", "over"):
        assert fast.state[name] == plain.state[name]
