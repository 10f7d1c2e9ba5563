"""The style file, the methods' default looks, and the table of means."""

import colorsys
import itertools

import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from PIL import Image
from scipy import stats

from pipeline import Results
from pipeline.analysis.grouping.labels import rounded
from pipeline.report.comparison.scores import Scorer
from pipeline.report.comparison.style_file import MethodStyle, Style, apply_style, read_style
from pipeline.report.comparison.verdicts import verdict
from pipeline.report.render.style import line_looks, theme
from pipeline.report.sections.means import mean_tables
from rwbs_core.errors import InputError
from tests.harness import sql


def means(found):
    (table,) = mean_tables(found, [verdict(Scorer(group, None)) for group in found])
    return table.frame.set_index("problem")


def test_the_means_have_the_signs_of_the_tests(command, groups):
    words = "problem=sphere", "problem.dim=5", "budget=300", "-m"
    command("algorithm=rwbs,random", "seed=range(0,10)", *words)
    command("algorithm=pso", "seed=0", *words)
    runs = dict(iter(Results().runs().groupby("algorithm").best_value))
    assert stats.mannwhitneyu(runs["rwbs"], runs["random"], alternative="less").pvalue < 0.01
    for first, other, sign, total in (
        ("rwbs", "random", "−", "0/0/1"),
        ("random", "rwbs", "+", "1/0/0"),
    ):
        found = groups()
        apply_style(Style(methods={first: MethodStyle()}), found)
        table = means(found)
        assert table.columns[0] == first
        cell = f"{runs[other].mean():.2e} ± {runs[other].std():.2e} {sign}"
        assert table[other].tolist() == [cell, total]
        assert table.pso.tolist() == [f"{runs['pso'].item():.2e} untested", "0/0/0, 1 untested"]


@pytest.mark.parametrize(("seeds", "sign"), [(3, "untested"), (8, "=")])
def test_equal_runs_tie_only_if_they_are_enough(command, groups, seeds, sign):
    # Both populations outlast the budget, so the two variants draw the same points.
    words = "algorithm.population_size=30,40", f"seed=range(0,{seeds})", "budget=10"
    command("algorithm=pso", *words, "-m")
    first, second = means(groups()).iloc[0]
    assert second == f"{first} {sign}"


def test_methods_whose_usual_colours_are_green_get_other_hues(command, groups):
    command("algorithm=pso", "algorithm.population_size=5,6,7,8,9", "budget=10", "-m")
    for number, name in enumerate(["bbpso", "memetic", "gss"], 1):
        sql(f"UPDATE configurations SET algorithm = '{name}' WHERE id = {number}")
    found = groups()
    with theme(None, found):
        looks = line_looks(found).values()
    assert len({look["marker"] for look in looks}) == 5
    shades = [colorsys.rgb_to_hsv(*to_rgb(look["color"])) for look in looks]
    for a, b in itertools.combinations(shades, 2):
        assert 1 / 12 < abs(a[0] - b[0]) < 11 / 12 or abs(a[2] - b[2]) > 0.4


def test_labels_round_numbers_as_far_as_they_stay_apart():
    flats = [
        {"a": "0.30000000000000004", "b": "1.000012345", "c": "v1.23456", "d": "[123456.789]"},
        {"a": "1.23456789e-07", "b": "1.000023456", "c": "100000001"},
    ]
    assert rounded(flats) == [
        {"a": "0.3", "b": "1.00001", "c": "v1.23456", "d": "[123457]"},
        {"a": "1.235e-07", "b": "1.00002", "c": "100000001"},
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("widht: 3", "Unknown key 'widht'. Did you mean 'width'"),
        ("width: 2\nfont_size: 12", "width must be at least 3.6"),
        ("methods: [pso]", "methods must be a mapping"),
        ("methods: {pso: {color: red}}", "Did you mean 'methods.pso.colour'"),
        ("methods: {pso: {colour: blurple}}", "'blurple' is no colour"),
        ("methods:\n  pso:\n    colour: #D55E00", "pso.colour must be text .put it in quotes"),
    ],
)
def test_a_wrong_style_is_refused_by_name(write, folder, text, message):
    write("paper.yaml", text)
    with pytest.raises(InputError, match=message):
        read_style(folder / "paper.yaml", [])


def test_methods_are_named_by_label_or_algorithm(command, groups):
    command("algorithm=pso", "algorithm.population_size=5,6", "budget=10", "-m")
    five, six = "pso population_size=5", "pso population_size=6"
    found = groups()
    apply_style(Style(methods={six: MethodStyle("Six"), "pso": MethodStyle("PSO")}), found)
    assert list(line_looks(found)) == ["Six", "PSO population_size=5"]
    for methods, message in [
        ({"pso population_size=7": MethodStyle()}, "unknown method 'pso population_size=7'"),
        ({six: MethodStyle(five)}, "would both be labelled"),
    ]:
        with pytest.raises(InputError, match=message):
            apply_style(Style(methods=methods), groups())


@pytest.mark.slow
@pytest.mark.exhaustive
def test_a_style_reaches_the_files(command, write, folder):
    words = "problem=ackley,sphere", "problem.dim=3", "budget=30", "-m"
    command("algorithm=pso,random,rwbs", *words)
    write(
        "paper.yaml",
        "width: 3.5\nfont_size: 8\nmethods:\n  pso:\n"
        r"  rwbs: {label: '$\ours & <b>', colour: '#FF00FF'}",
    )
    command("report", "style=paper.yaml", "algorithm=random,rwbs")
    assert list(pd.read_csv("report/tables/means.csv")) == ["problem", r"$\ours & <b>", "random"]
    assert {Image.open(path).width for path in folder.glob("report/figures/*.png")} == {3.5 * 140}
    figure = Image.open("report/figures/ackley_convergence.png").convert("RGB")
    assert (255, 0, 255) in {colour for _, colour in figure.getcolors(10**6)}
    page = (folder / "report/index.html").read_text()
    assert "& <b>" not in page
    assert "no test of ranks can tell 2 methods apart" in page
    assert not list(folder.glob("report/figures/*critical*"))
