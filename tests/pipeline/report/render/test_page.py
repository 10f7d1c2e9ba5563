"""The page in a browser, and the tables in LaTeX."""

import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from pipeline.report.render.latex import latex
from pipeline.report.render.looks import usual_look
from tests.harness import sql

ODD = "</script><img src=x onerror=alert(1)>%{x}"


def compile_tables(folder, names):
    if not shutil.which("pdflatex"):
        pytest.skip("needs pdflatex")
    inputs = "".join(f"\\input{{{name}}}\n\n" for name in names)
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (folder / "all.tex").write_text(f"{preamble}\n{inputs}\\end{{document}}")
    words = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1000:]


@pytest.mark.servers
def test_the_page_works_offline_on_a_desk_and_on_a_phone(command, folder, browser):
    words = "algorithm=rwbs,random", "problem=ackley", "problem.dim=2,3", "seed=range(0,8)"
    command(*words, "budget=600", "-m")
    sql(f"UPDATE configurations SET algorithm = '{ODD}' WHERE algorithm = 'random'")
    command("report")
    alone = shutil.copy("report/index.html", folder / "alone.html")
    for width in (1280, 375):
        page, trouble = browser.new_page(viewport={"width": width, "height": 800}), []
        page.on("request", lambda r, t=trouble: r.url.startswith("data:") or t.append(r.url))
        page.on("pageerror", lambda error, t=trouble: t.append(error))
        page.on("console", lambda m, t=trouble: m.type == "error" and t.append(m.text))
        page.goto(alone.as_uri())
        assert "rwbs beats every other method" in page.inner_text("body")
        assert page.locator("table:visible").count() == 1

        page.get_by_role("heading", name="ackley", exact=True).click()
        figure = page.locator("figure:visible .live").first
        plot = figure.locator(".plot").first
        plot.scroll_into_view_if_needed()
        plot.locator(".js-line").first.wait_for()
        assert plot.locator(".js-line").count() == 2
        figure.get_by_label("rwbs", exact=True).uncheck()
        assert plot.locator(".js-line").count() == 1

        plot.scroll_into_view_if_needed()
        point = plot.locator(".point").nth(2).bounding_box()
        x, y = point["x"] + point["width"] / 2, point["y"] + point["height"] / 2
        page.mouse.move(x, y)
        assert ODD in plot.locator(".hovertext").text_content()
        before = plot.evaluate("plot => plot.layout.xaxis.range[1] - plot.layout.xaxis.range[0]")
        page.mouse.down()
        page.mouse.move(x + 60, y + 60, steps=4)
        page.mouse.up()
        after = plot.evaluate("plot => plot.layout.xaxis.range[1] - plot.layout.xaxis.range[0]")
        assert after < before / 2

        page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert trouble == [alone.as_uri()]
    tables = folder / "report/tables"
    compile_tables(tables, [path.name for path in tables.glob("*.tex")])


def on_a_phone(browser, folder):
    page = browser.new_page(viewport={"width": 375, "height": 800}, has_touch=True, is_mobile=True)
    page.goto((folder / "report/index.html").as_uri())
    return page


def open_sections(page):
    return page.locator("details[open] h2").all_text_contents()


@pytest.mark.servers
def test_taps_ticks_back_and_printing_on_a_phone(command, folder, browser):
    command("algorithm=rwbs,udeas", "problem=ackley", "seed=range(0,8)", "budget=40", "-m")
    command("report")
    page = on_a_phone(browser, folder)
    page.get_by_role("heading", name="ackley", exact=True).tap()
    plot = page.locator("figure:visible .plot").first
    plot.scroll_into_view_if_needed()
    plot.locator(".js-line").first.wait_for()
    ranges = "plot => [plot.layout.xaxis.range, plot.layout.yaxis.range]"
    before = plot.evaluate(ranges)
    for place, name in enumerate(plot.evaluate("plot => plot.data.flatMap(t => t.name ?? [])")):
        point = plot.locator(".trace:has(.point)").nth(place).locator(".point").last.bounding_box()
        page.touchscreen.tap(point["x"] + point["width"] / 2, point["y"] + point["height"] / 2)
        plot.locator(".hovertext", has_text=name).wait_for()
        assert plot.evaluate(ranges) == before

    assert plot.locator(".xtick").all_text_contents() == ["1", "2", "5", "10", "20"]
    plot.evaluate("plot => Plotly.relayout(plot, {'xaxis.range': [1.2, 1.61]})")
    plot.locator(".xtick", has_text="40").wait_for()
    assert plot.locator(".xtick").all_text_contents() == ["20", "25", "30", "35", "40"]

    page.goto((folder / "report/figures/ackley_convergence.png").as_uri())
    page.go_back()
    assert open_sections(page) == ["ackley"]
    page.evaluate(
        "addEventListener('beforeprint', () => "
        "{ window.folded = document.querySelectorAll('details:not([open])').length; })"
    )
    page.pdf()
    assert page.evaluate("window.folded") == 0
    assert open_sections(page) == ["ackley"]


@pytest.mark.servers
def test_a_phone_shows_a_whole_design_and_says_that_it_is_feasible(command, write, folder, browser):
    write("model.py", "f = lambda x: 1e-20 * (1 + x[0])\ng = lambda x: x[0] - 2\n")
    write(
        "conf/problem/mine.yaml",
        "function: model.py:f\ndim: 1\nbounds: [[0, 1]]\ninequalities: [model.py:g]",
    )
    command("problem=mine", "algorithm=random", "budget=10")
    command("report")
    page = on_a_phone(browser, folder)
    assert "It is feasible" in page.inner_text("body")
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    page.wait_for_function(
        "() => [...document.querySelectorAll('td')].every(cell => "
        "cell.getBoundingClientRect().right <= 375 && cell.scrollWidth <= cell.clientWidth)",
        timeout=5000,
    )


@pytest.mark.servers
def test_a_built_in_front_gives_its_designs(command, folder, browser):
    command("algorithm=nsga2", "problem=zdt1", "budget=200")
    command("report")
    table = pd.read_csv("report/tables/zdt1_final_fronts.csv")
    g = 1 + 9 * table[[f"x{i}" for i in range(1, 30)]].mean(axis=1)
    assert table.f1.tolist() == pytest.approx((g - (table.x0 * g) ** 0.5).tolist())
    page = browser.new_page(viewport={"width": 1100, "height": 800})
    page.goto((folder / "report/index.html").as_uri())
    assert "hv_ratio: the share" in page.inner_text("body")

    # The mark farthest to the right is found by its colour, and must be the table's last design.
    pixels = np.array(Image.open("report/figures/zdt1_objective_space.png").convert("RGB"))
    ups, acrosses = np.nonzero((pixels[:-60] == (0xD5, 0x5E, 0)).all(axis=2))
    image = page.get_by_alt_text("zdt1: objective space")
    scale = image.bounding_box()["width"] / pixels.shape[1]
    image.scroll_into_view_if_needed()
    page.wait_for_timeout(100)
    image.hover(position={"x": scale * acrosses.max(), "y": scale * ups[acrosses.argmax()]})
    assert f"x7={table.x7.iloc[-1]:.6g}," in page.get_by_role("tooltip").inner_text()

    wide = page.locator("table.pinned").first
    wide.evaluate("table => table.parentElement.scrollLeft = 900")
    assert wide.locator("td").first.bounding_box()["x"] >= 0 > wide.bounding_box()["x"]


@pytest.mark.servers
def test_any_text_compiles_in_a_long_table(folder):
    characters = [
        chr(code) for code in (*range(32, 0x530), *range(0x2010, 0x2200), 0x6F22, 0x1F600)
    ]
    rows = [[char, f"{char}a"] for char in characters if char.isprintable()]
    (folder / "table.tex").write_text(latex([["a", "b"], *rows], [False, False]), "utf-8")
    compile_tables(folder, ["table.tex"])


@pytest.mark.slow
@pytest.mark.exhaustive
def test_a_users_method_has_the_same_look_in_another_process():
    code = "from pipeline.report.render.looks import *; print(*usual_look('mine'))"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert printed.split() == list(usual_look("mine"))
    assert len({usual_look(f"mine{number}").color for number in range(8)}) == 8
