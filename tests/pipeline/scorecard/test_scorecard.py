"""The command: which stored runs a claim takes, and what the page says of them."""

import json

import pytest
import yaml

from pipeline.scorecard.claims import read_claims
from tests.harness import ROOT, sql

pytestmark = pytest.mark.slow

EXPERIMENT = """
budget: 300
hydra: {sweeper: {params: {algorithm: rwbs, problem: ackley, seed: "range(0,9)"}}}
cases: [{algorithm.boosts: 5}, {algorithm.boosts: 15}]
"""
CLAIM = {"claim": "Mine", "statistic": "median_best", "below": 50}
OF = {"experiment": "mine", "algorithm.boosts": 5}


@pytest.fixture
def score(command, write, folder):
    """The rows of one claim of the user's, and the metrics."""
    write("conf/experiment/mine.yaml", EXPERIMENT)

    def run(ours=False, **keys):
        claims = [CLAIM | {"of": OF} | keys]
        section = {"title": "Own", "method": "", "ours": ours, "claims": claims}
        write("conf/claims/own.yaml", yaml.safe_dump({"sections": [section]}))
        command("scorecard", "metrics=metrics.json")
        rows = (folder / "reproduction.md").read_text().partition("| Mine |")[2].split("\n\n")[0]
        return rows.strip(), json.loads((folder / "metrics.json").read_text())

    return run


def test_the_scorecard_takes_its_values_from_the_database(command, folder):
    row = command("experiment=table1", "algorithm=rwbs", "problem=ackley").out
    command("scorecard", "metrics=metrics.json")
    metrics = json.loads((folder / "metrics.json").read_text())
    assert metrics["Page, Table 1"] == {"RWBS on Ackley": int(row.splitlines()[1].split()[7])}
    page = (folder / "reproduction.md").read_text()
    assert "| GA on Ackley | Table 1 | 1200 | tuned range |  |  |  |  | no data |" in page
    assert metrics["tally"]["no verdict"] == 0


def test_a_users_claims_are_judged_without_the_papers(command, score, folder):
    command("experiment=mine")
    assert sum(score()[1]["tally"].values()) == 1
    assert "Harris" not in (folder / "reproduction.md").read_text()


def test_a_later_variant_does_not_take_a_claims_place(command, score):
    command("experiment=mine")
    before = score()
    command("experiment=mine", "algorithm.population_size=40")
    assert score() == before
    assert before[0].endswith("| 9 | reproduced |")


def test_runs_with_other_settings_give_no_verdict(command, score):
    command("experiment=mine", "budget=100")
    assert "| 9 | no verdict: the stored runs depart from the experiment in budget;" in score()[0]
    command("experiment=mine", "budget=200")
    row, metrics = score()
    assert "no verdict" in row
    assert "Own" not in metrics


def test_a_claim_that_names_two_configurations_has_no_verdict(command, score):
    command("experiment=mine")
    assert "no verdict: it names 2 configurations of mine" in score(of={"experiment": "mine"})[0]


def test_runs_of_two_versions_of_a_method_give_no_verdict(command, write, score):
    write("conf/algorithm/walk.yaml", "function: walk.py:walk")
    write("conf/experiment/walks.yaml", "hydra: {sweeper: {params: {algorithm: walk, seed: 0}}}")
    for x in (1, 2.5):
        write("walk.py", f"def walk(objective, rng):\n    objective([{x}, {x}])\n")
        command("experiment=walks")
    assert sql("SELECT count(*) FROM run_summary") == [(2,)]
    assert "no verdict: 2 versions of the code" in score(of={"experiment": "walks"})[0]


def test_both_readings_are_given(command, score):
    command("experiment=mine")
    second = {"reading": "count", "statistic": "mean_of_successes", "of": {"algorithm.boosts": 15}}
    rows, metrics = score(reading="cost", otherwise=[second])
    first, other = rows.splitlines()
    assert "cost: reproduced" in first
    assert first.endswith("| depends on a setting |")
    assert "count: differs" in other
    assert metrics["Own"]["Mine"] < 50 < metrics["Own"]["Mine (count)"]


def test_our_own_findings_are_not_in_the_tally(command, score):
    command("experiment=mine")
    assert score()[1]["tally"]["reproduced"] == 1
    row, metrics = score(ours=True)
    assert row.endswith("| holds |")
    assert metrics["tally"]["reproduced"] == 0


def test_a_surface_counts_only_as_its_experiment_has_it(command, write, score):
    write(
        "conf/experiment/map.yaml",
        "defaults: [{override /tune: surface}]\n"
        "tune: {seeds: 5, space: {population_size: {high: 4}, boosts: {high: 4}}}",
    )
    claim = {"statistic": "best_size", "of": {"experiment": "map", "problem": "ackley"}}
    command("tune", "experiment=map", "problem=ackley", "algorithm.accuracy=0.1")
    assert "depart from the experiment in algorithm.accuracy" in score(**claim)[0]
    command("tune", "experiment=map", "problem=ackley")
    command("tune", "experiment=map", "problem=ackley", "tune.seeds=3")
    assert score(**claim)[0].endswith("| 5 | reproduced |")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"sorce": "Table 1"}, "Did you mean 'own.yaml: source'"),
        ({"statistic": "erts"}, "Did you mean 'ert'"),
        ({"paper": 1}, "exactly one of paper, paper_above, below, above"),
        ({"of": {}}, "Give it of.experiment"),
        ({"otherwise": [{"reading": "b", "paper": 2}]}, "Unknown key 'own.yaml: otherwise.paper'"),
        ({"otherwise": [{"reading": "b", "statistic": "erts"}]}, "Did you mean 'ert'"),
    ],
)
@pytest.mark.first_case
def test_a_faulty_claim_is_refused(refusal, write, keys, message):
    section = {"title": "Own", "method": "", "claims": [CLAIM | {"of": OF} | keys]}
    write("conf/claims/own.yaml", yaml.safe_dump({"sections": [section]}))
    assert message in refusal("scorecard")


def test_each_claim_has_its_place_in_a_paper_and_its_runs_in_the_archive():
    stages = yaml.safe_load((ROOT / "params.yaml").read_text())
    named = set()
    for path in (ROOT / "conf/claims").iterdir():
        for section, claims in read_claims(path):
            assert section.ours or all(each.source for each in claims)
            for each in (reading for claim in claims for reading in claim.readings):
                named |= {of.get("experiment") for of in [each.of, *(each.over or [])]}
    assert "table1" in named
    assert named - {None} <= {*stages["sweeps"], *stages["studies"]}
