"""The report's folder: figures and tables as files, and one page that holds them all."""

import base64
import gc
import hashlib
import io
import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import numpy as np
from PIL import Image
from plotly.offline import get_plotlyjs

from pipeline.export.files import replacing, slug
from pipeline.report.render.curves import curves_of
from pipeline.report.render.style import Chart, Dots, fit, tidy_ticks
from pipeline.report.render.tables import Table, write_table
from rwbs_core.errors import InputError

_MANIFEST = ".report.json"  # the files of the last report here, which the next may delete
_MOST_ROWS = 20_000  # of a table on the page; a browser slows down past that
_TEMPLATES = Path(__file__).with_name("templates")


class Note(NamedTuple):
    """A paragraph among the figures and tables."""

    text: str
    warning: bool = False


class Listing(NamedTuple):
    """Lines for a shell."""

    name: str
    caption: str
    lines: list[str]


Part = Chart | Table | Note | Listing


class Section(NamedTuple):
    title: str
    parts: Iterable[Part]
    note: str = ""
    folded: bool = True
    prefix: str = ""  # of its figures' files; by default the title


@dataclass
class _Item:
    name: str
    caption: str
    files: list[str]
    width: int = 0
    rows: list[list[str]] = field(default_factory=list)
    numeric: list[bool] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)
    curves: str = ""  # JSON, as is the next
    tips: str = ""
    naming: int = 0
    warning: bool = False


@dataclass
class _Section:
    title: str
    note: str
    folded: bool
    items: list[_Item]


def _as_script(data: Any) -> str:
    """JSON that no text of a user's can end early."""
    return json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")


def _placed(dots: Dots) -> dict[str, Any]:
    """The dots' texts and places. A place is a text's index, and shares of the figure's sides."""
    places = []
    for axes, values in dots.places:
        shares = (axes.transData - axes.figure.transFigure).transform(values).round(4)
        seen = np.flatnonzero(np.isfinite(shares).all(axis=1))
        places += [[index, *shares[index].tolist()] for index in seen.tolist()]
    return {"texts": dots.texts, "places": places}


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


class Page:
    def __init__(self, out: Path) -> None:
        if out.is_file() or ((out / "index.html").exists() and not (out / _MANIFEST).exists()):
            raise InputError(f"out: {out} holds something else than a report. Give another folder.")
        self._out = out
        self._sections: list[_Section] = []
        self._names: set[str] = set()
        for folder in ("figures", "tables"):
            (out / folder).mkdir(parents=True, exist_ok=True)

    def add(self, section: Section) -> None:
        """Write a section's files. To save memory, a figure is freed before the next is drawn."""
        items = []
        for part in section.parts:
            if isinstance(part, Chart):
                items.append(self._chart(section.prefix or section.title, part))
            elif isinstance(part, Note):
                items.append(_Item("", part.text, [], warning=part.warning))
            elif isinstance(part, Listing):
                items.append(self._listing(part))
            elif not part.frame.empty:
                items.append(self._table(part))
        if items:
            self._sections.append(_Section(section.title, section.note, section.folded, items))

    def _chart(self, title: str, chart: Chart) -> _Item:
        stem = f"figures/{slug(f'{title[:50]} {chart.name}', self._names)}"
        fit(chart.figure)
        tidy_ticks(chart.figure)
        chart.figure.savefig(self._out / f"{stem}.png", dpi=140)
        chart.figure.set_layout_engine("none")  # it is laid out now, which is half of the work
        chart.figure.savefig(self._out / f"{stem}.pdf", dpi=200, metadata={"CreationDate": None})
        width = int(110 * chart.figure.get_figwidth())
        curves = _as_script(curves_of(chart.figure)) if chart.curves else ""
        grids = [{"box": g.axes.get_position().bounds, "texts": g.texts} for g in chart.grids]
        dots = [_placed(each) for each in chart.dots]
        chart.figure.clear()
        gc.collect(1)
        files = [f"{stem}.png", f"{stem}.pdf"]
        tips = _as_script({"grids": grids, "dots": dots}) if grids or dots else ""
        return _Item(chart.name, chart.caption, files, width, curves=curves, tips=tips)

    def _listing(self, listing: Listing) -> _Item:
        name = f"tables/{slug(listing.name, self._names)}.txt"
        (self._out / name).write_text("".join(f"{line}\n" for line in listing.lines), "utf-8")
        return _Item(listing.name, listing.caption, [name], lines=listing.lines[:_MOST_ROWS])

    def _table(self, table: Table) -> _Item:
        paths = write_table(table, self._out / "tables" / slug(table.name, self._names))
        caption = table.caption
        if len(table.frame) > _MOST_ROWS:
            caption += (
                f" These are the first {_MOST_ROWS:,} of the files' {len(table.frame):,} rows."
            )
        files = [f"tables/{path.name}" for path in paths]
        rows = table.cells(_MOST_ROWS)
        return _Item(
            table.name, caption, files, rows=rows, numeric=table.numeric, naming=table.naming
        )

    def _encoded(self, name: str) -> str:
        """A figure to embed in the page. With a palette, it takes a third of the room."""
        copy = io.BytesIO()
        with Image.open(self._out / name) as image:
            image.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE).save(copy, "png")
        return _base64(copy.getvalue())

    def write(self) -> Path:
        source = (_TEMPLATES / "index.html").read_text("utf-8")
        template = jinja2.Environment(autoescape=True).from_string(source)
        items = [item for each in self._sections for item in each.items]
        files = [name for item in items for name in item.files]
        scripts = [(_TEMPLATES / "page.js").read_text("utf-8")]
        if any(item.curves for item in items):
            scripts.insert(0, get_plotlyjs())
        # The browser runs these scripts and no others.
        hashes = [_base64(hashlib.sha256(script.encode()).digest()) for script in scripts]
        self._remove_stale(set(files))
        (self._out / _MANIFEST).write_text(json.dumps(files), encoding="utf-8")
        with replacing(self._out / "index.html") as draft:
            stream = template.stream(
                sections=self._sections, scripts=scripts, hashes=hashes, encoded=self._encoded
            )
            stream.dump(str(draft), encoding="utf-8")
        return self._out / "index.html"

    def _remove_stale(self, current: set[str]) -> None:
        try:
            stale = set(json.loads((self._out / _MANIFEST).read_text("utf-8"))) - current
        except (FileNotFoundError, ValueError):
            return
        for file in [*(self._out / "figures").iterdir(), *(self._out / "tables").iterdir()]:
            if file.relative_to(self._out).as_posix() in stale:
                file.unlink()
