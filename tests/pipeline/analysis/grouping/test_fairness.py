"""A comparison that favours ``auto`` says so."""

import pytest

WARNING = "On g06, auto sees each constraint, but its rivals (slsqp) see only a penalised cost"
CURE = "give constraints.handling=native"
SMALL = "budget=20", "seed=0", "-m"


def test_a_sweep_show_and_a_report_warn_of_a_penalised_rival(command, folder):
    swept = command("algorithm=auto,slsqp", "problem=g06,sphere", *SMALL).out
    command("report", "problem=g06", "out=report")
    for text in swept, command("show").out, (folder / "report/index.html").read_text():
        assert text.count(WARNING) == text.count(CURE) == 1


@pytest.mark.parametrize(
    "sweeps",
    [
        ["algorithm=auto,slsqp problem=g06 constraints.handling=native"],
        ["algorithm=auto,slsqp problem=g06 constraints.handling=death"],
        ["algorithm=cobyqa,slsqp problem=g06"],
        [
            "algorithm=auto,slsqp problem=g06",
            "algorithm=slsqp problem=g06 constraints.handling=native",
        ],
        ["algorithm=auto problem=g06 constraints.handling=static,dynamic"],
        ["algorithm=auto problem=g06", "algorithm=slsqp problem=g11"],
    ],
)
@pytest.mark.first_case
def test_a_fair_comparison_has_no_warning(sweeps, command):
    for line in sweeps:
        command(*line.split(), *SMALL)
    assert "Warning" not in command("show").out
