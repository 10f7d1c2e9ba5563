"""The verdicts on the papers' claims."""

import json

import numpy as np
import pytest

from pipeline.scorecard.claims import Claim, verdict

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("keys", "ours", "agrees"),
    [
        ({"paper": 125}, (100, 99, 101), True),
        ({"paper": 126}, (100, 99, 101), False),
        ({"paper": 200}, (100, 50, 200), True),
        ({"paper": 200}, (np.inf, 900, np.inf), False),
        ({"paper_above": 200}, (np.inf, 900, np.inf), True),
        ({"paper_above": 200}, (100, 50, 150), False),
        ({"below": 1}, (0.5, 0.2, 1.1), False),
        ({"above": 0}, (0.5, 0.2, 1.1), True),
    ],
)
def test_the_scorecards_rule(keys, ours, agrees):
    assert verdict(Claim("", **keys), *ours) == ("reproduced" if agrees else "differs")


def test_the_scorecard_takes_its_values_from_the_database(command, folder):
    row = command("experiment=table1", "algorithm=rwbs", "problem=ackley", "budget=900").out
    command("scorecard", "metrics=metrics.json")
    metrics = json.loads((folder / "metrics.json").read_text())
    assert metrics["Page, Table 1"] == {"RWBS on Ackley": int(row.splitlines()[1].split()[7])}
    assert "| GA on Ackley | 1200 |  |  |  | no data |" in (folder / "reproduction.md").read_text()
