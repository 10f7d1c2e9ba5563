"""Stored runs are recognised only while each method gives the traces that it gave.

A change that is meant to alter a trace updates its checksum, and says why in its commit.
"""

import json
from pathlib import Path

import numpy as np
import pytest
import xxhash

from pipeline.reuse.legacy import format_1
from tests.harness import PARETO_ALGORITHMS, budget_for, configuration, names, trace_of

CHECKSUMS = json.loads(Path(__file__).with_name("checksums.json").read_text())


def checksum(algorithm, case):
    words = f"algorithm={algorithm}", *case.split()
    compiled = configuration(*words).algorithm.compiled
    run = trace_of(
        configuration(*words, f"budget={3000 if compiled else budget_for(algorithm, 150, 30)}"),
        seed=1,
    )
    # The libraries' linear algebra rounds otherwise on other processors.
    rows = np.hstack([run.x, run.outputs]) if compiled else np.round(run.x, 3) + 0.0
    return xxhash.xxh3_64_hexdigest(rows.tobytes())


@pytest.mark.parametrize("algorithm", names("algorithm"))
@pytest.mark.slow
def test_a_method_gives_its_recorded_traces(algorithm):
    cases = list(CHECKSUMS["nsga2" if algorithm in PARETO_ALGORITHMS else "rwbs"])
    found = {case: checksum(algorithm, case) for case in cases}
    assert found == CHECKSUMS.get(algorithm), json.dumps({algorithm: found})
    chosen = configuration(f"algorithm={algorithm}", *cases[0].split())
    if chosen.settings["algorithm"]["function"] in format_1._release()["methods"]:
        assert format_1.behaves_as_then(chosen)
