"""The scorecard as a page of the manual, and as metrics."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from pipeline.report.render.tables import cell, markdown
from pipeline.scorecard.claims import Claim, Section
from pipeline.scorecard.judging import Judged, Reading
from pipeline.scorecard.verdicts import (
    DEPENDS,
    DIFFERS,
    NO_DATA,
    NO_VERDICT,
    REPRODUCED,
    VERDICTS,
    Span,
    verdict,
)

Scorecard = Sequence[tuple[Section, Sequence[Judged]]]

_OPENING = """# Reproduction of the papers

`rwbs-lab scorecard` writes this page from the claims in `conf/claims/` and the stored runs;
[the archive](archive.md) says how to make those.

**{tally}**

The sources:

- Page, Chen, Harris and White, "Repeated weighted boosting search for discrete or mixed search
  space and multiple-objective optimisation".
- Kim, Kim, Choi and Kim, "On the Global Convergence of Univariate Dynamic Encoding Algorithm for
  Searches (uDEAS)".
- Chen, Wang and Harris, "A Search Algorithm for Global Optimisation".
"""

_USERS_OPENING = """# Scorecard

`rwbs-lab scorecard` writes this page from the claims in `conf/claims/` and the stored runs.

**{tally}**
"""

_VERDICTS = """The verdicts:

- **Reproduced.** The paper's figure lies in the range that 95% of repeats would give, with as many
  runs as the paper had. A printed bound, or the stated test of a claim in words, holds over our
  whole interval.
- **Close.** Not reproduced, but our value is within 25% of the paper's. A count is never close.
- **Depends on a setting.** The paper leaves something open, and our readings of it give different
  verdicts or lie on either side of its figure. If all are reproduced or close, the first decides.
- **Differs.** Neither reproduced nor close. For a claim in words, our whole interval fails the
  test.
- **Undecided.** Our interval is too wide to confirm the claim: one end is over twice the other, it
  spans over a quarter of the runs counted, or it lies on both sides of a bound or test. So is a
  count from a single run that some of our runs give, but not the median one.
- **Not testable.** The paper omits what any test would need.

*95% interval* is the uncertainty of our value, and *a repeat* adds the paper's own sampling error.
Both come from the bootstrap, or for successes from the binomial distribution with Jeffreys' prior.
"never" means not within the budget. Each further reading has its own row, under the first.
"""

_OURS = """## Our own findings

These are no claims of the papers, and are not in the tally.
"""

_PLURALS = {DIFFERS: "differ", DEPENDS: "depend on a setting"}
_OF_FINDINGS = {REPRODUCED: "holds", DIFFERS: "fails"}


def tally(scorecard: Scorecard) -> dict[str, int]:
    verdicts = [e.verdict for section, judged in scorecard if not section.ours for e in judged]
    return {name: verdicts.count(name) for name in VERDICTS}


def tally_line(scorecard: Scorecard) -> str:
    counts, gaps = tally(scorecard), (NO_DATA, NO_VERDICT)
    parts = [
        f"{count} {name if count == 1 else _PLURALS.get(name, name)}"
        for name, count in counts.items()
        if name not in gaps
    ]
    parts += [f"{counts[name]} with {name}" for name in gaps if counts[name]]
    return f"Of {sum(counts.values())} claims: {', '.join(parts)}."


def _expected(claim: Claim) -> str:
    forms = (
        ("", claim.paper),
        ("over ", claim.paper_above),
        ("test: below ", claim.below),
        ("test: above ", claim.above),
    )
    return next((f"{words}{value:g}" for words, value in forms if value is not None), "")


def _number(claim: Claim, value: float) -> str:
    if claim.over and not math.isfinite(value):
        return "infinite" if math.isinf(value) else "neither succeeds"
    return cell(value) if abs(value) >= 100 else f"{value:.{4 if claim.rounding else 3}g}"


def _span(claim: Claim, span: Span) -> str:
    return " to ".join(_number(claim, end) for end in span)


def _figures(reading: Reading) -> dict[str, str]:
    claim, ours = reading.claim, reading.figure
    if ours is None:
        return {}
    printed = claim.paper is not None or claim.paper_above is not None
    return {
        "ours": _number(claim, ours.value),
        "95% interval": _span(claim, ours.interval),
        "a repeat": _span(claim, ours.allowed) if printed and claim.paper_runs else "",
        "runs": cell(reading.runs),
    }


def _rows(section: Section, judged: Judged) -> Iterator[dict[str, str]]:
    claim, words = judged.claim, _OF_FINDINGS if section.ours else {}
    outcome = words.get(judged.verdict, judged.verdict)
    row = {
        "claim": claim.claim,
        "where": claim.source,
        "paper": _expected(claim),
        "verdict": f"{outcome}: {judged.reason}" if judged.reason else outcome,
    }
    for reading in judged.readings:
        name = reading.claim.reading
        if claim.otherwise and reading.figure and not judged.reason:
            own = verdict(claim, reading.figure)
            name += f": {words.get(own, own)}"
        yield row | _figures(reading) | {"reading": name}
        row = {}


def _section(section: Section, judged: Sequence[Judged]) -> str:
    rows = [row for each in judged for row in _rows(section, each)]
    columns = ["claim", "where", "paper", "reading", "ours", "95% interval", "a repeat", "runs"]
    unused = [key for key in ("where", "reading", "a repeat") if not any(r.get(key) for r in rows)]
    columns = [key for key in (*columns, "verdict") if key not in unused]
    renamed = {"claim": "finding", "paper": "expected"} if section.ours else {}
    head = [renamed.get(key, key) for key in columns]
    table = markdown([head, *([row.get(key, "") for key in columns] for row in rows)])
    level = "###" if section.ours else "##"
    return f"{level} {section.title}\n\n{section.method.strip()}\n\n{table}"


def as_markdown(scorecard: Scorecard, of_papers: bool) -> str:
    theirs = [_section(*each) for each in scorecard if not each[0].ours]
    ours = [_section(*each) for each in scorecard if each[0].ours]
    opening = (_OPENING if of_papers else _USERS_OPENING).format(tally=tally_line(scorecard))
    return "\n".join([opening, _VERDICTS, *theirs, *([_OURS] if ours else []), *ours])


def _values(judged: Sequence[Judged]) -> Iterator[tuple[str, float | str]]:
    """Each reading's name and our value. JSON has no infinity, so that is written as "never"."""
    for each in judged:
        for number, (claim, ours, *_) in enumerate(each.readings):
            if ours:
                name = f"{claim.claim} ({claim.reading})" if number else claim.claim
                yield name, float(f"{ours.value:.4g}") if math.isfinite(ours.value) else "never"


def as_metrics(scorecard: Scorecard) -> dict[str, Any]:
    values = {section.title: dict(_values(judged)) for section, judged in scorecard}
    return {"tally": tally(scorecard), **{title: each for title, each in values.items() if each}}
