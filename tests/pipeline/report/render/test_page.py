"""The page in a browser, and the tables in LaTeX."""

import shutil
import subprocess
import sys

import pytest

from pipeline.report.render.latex import latex
from pipeline.report.render.style import colour_of, marker_of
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
    code = "from pipeline.report.render.style import *; print(colour_of('mine'), marker_of('mine'))"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert printed.split() == [colour_of("mine"), marker_of("mine")]
    assert len({colour_of(f"mine{number}") for number in range(8)}) == 8
