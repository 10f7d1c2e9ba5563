"""What was found for a problem, in the user's own names and units: as data and in words."""

import json
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from pipeline.analysis.designs import points
from pipeline.analysis.designs.best import Answer, Design, numbered
from pipeline.analysis.designs.repeats import Repeats
from pipeline.store.schema.models import DONE, FAILED, RUNNING
from rwbs_core.printing import printable

# The database cannot tell an interrupted run from one that goes on.
STATUS_WORDS = {DONE: "finished", FAILED: "failed", RUNNING: "unfinished"}

_FEWEST_TESTED = 4  # with fewer repeats, a few equal values pass for an absence of noise


def exact(value: Any) -> str:
    """A number with all its digits, or a choice's label."""
    return value if isinstance(value, str) else json.dumps(value)


def listed(names: Iterable[str], most: int = 4, last: str = "and") -> str:
    words = list(dict.fromkeys(names))
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1:,} more"]
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def tally(statuses: Iterable[str]) -> str:
    counts = Counter(statuses)
    return ", ".join(f"{counts[key]:,} {word}" for key, word in STATUS_WORDS.items() if counts[key])


def sense(sign: int) -> str:
    return "maximised" if sign < 0 else "minimised"


def spread_over(designs: Sequence[Design], most: int) -> list[Design]:
    """At most so many points of a front, evenly from one end to the other."""
    indices = np.linspace(0, len(designs) - 1, min(most, len(designs))).round().astype(int)
    return [designs[index] for index in indices]


def records(answer: Answer, designs: Sequence[Design]) -> list[dict[str, Any]]:
    """The entries of ``best format=json`` for some designs of the answer's problem."""
    if not designs:
        return []
    problem, rows = answer.problem, numbered(designs)
    layout = problem.layout
    columns = {name: column.tolist() for name, column in layout.decode(rows[:, 1:]).items()}
    values, violations = points.values(problem, rows), points.violations(problem, rows).tolist()
    return [
        {
            "problem": problem.name,
            "value": values[index, 0].item() if problem.scalar else values[index].tolist(),
            "x": {name: columns[name][index] for name in layout.variables},
            "objectives": {name: columns[name][index] for name in problem.objectives},
            "constraints": {name: columns[name][index] for name in problem.constraints},
            "violation": violations[index],
            "feasible": violations[index] == 0,
            "algorithm": design.configuration.algorithm,
            "seed": design.seed,
            "run_id": design.run_id,
            "evaluation": design.evaluation,
            "status": design.status,
            "variant": problem.variant,
            "newest": answer.newest,
            **(_repeats_record(design.repeats) if design.repeats else {}),
        }
        for index, design in enumerate(designs)
    ]


def _repeats_record(repeats: Repeats) -> dict[str, Any]:
    return {
        "repeats": repeats.calls,
        "mean": repeats.mean,
        "standard_error": repeats.standard_error,
        "finite_repeats": repeats.finite,
        "feasible_repeats": repeats.feasible,
    }


def too_close(first: Repeats, second: Repeats) -> bool:
    """Whether two designs' means are so close that chance may well have decided their order."""
    from scipy.special import stdtrit  # here, since it would slow the start of every command

    if first.holds != second.holds or not first.finite or not second.finite:
        return False
    if (fewest := min(first.finite, second.finite)) < _FEWEST_TESTED:
        return True
    # This is Welch's test at 5%, with the fewest degrees of freedom that it can have.
    error = math.hypot(first.standard_error, second.standard_error)
    return bool(abs(first.mean - second.mean) <= stdtrit(fewest - 1, 0.975) * error)


def doubts(answer: Answer) -> list[str]:
    """A sentence for each reason not to trust the answer."""
    waiting = (
        f"Left out: {counted(answer.waiting, 'stored value')} not yet in a trace. Go on with the "
        "run, by its command or its Optimizer, to have them counted."
    )
    return [waiting] * bool(answer.waiting) + _doubts_of_repeats(answer)


def _doubts_of_repeats(answer: Answer) -> list[str]:
    if answer.repeated is None:
        return []
    designs, untried, awaited = answer.repeated
    best, *others = everyone = [each.repeats for each in designs if each.repeats]
    counts, sentences = [each.calls for each in everyone], []
    if untried:
        (leader,) = records(answer, untried[:1])
        sentences.append(
            f"It may no longer be the best: {counted(len(untried), 'leading design')} had no "
            f"repeats, and the first gave {leader['value']:.6g} once, at evaluation "
            f"{leader['evaluation']} of run {leader['run_id']}. `best repeats={best.calls}` "
            "would compare them."
        )
    if not best.holds:
        sentences.append("No repeated design was feasible and finite in most of its repeats.")
    if broken := best.calls - best.feasible:
        sentences.append(f"It violated a constraint in {broken:,} of its {best.calls:,} repeats.")
    if lost := best.calls - best.finite:
        sentences.append(
            f"It had no finite value in {lost:,} of its {best.calls:,} repeats, which the mean "
            "leaves out."
        )
    sign = answer.problem.sign
    if passed_over := sum(sign * each.mean < sign * best.mean for each in others):
        sentences.append(
            f"Passed over: {counted(passed_over, 'design')} with a better mean, but infeasible "
            "or not finite in half of the repeats or more."
        )
    if awaited:
        sentences.append(f"The repeats are unfinished: `best repeats={awaited}` goes on.")
    if min(counts) < max(counts):
        sentences.append(
            f"The designs have from {min(counts):,} to {max(counts):,} repeats, and a mean of "
            "fewer is more often lucky."
        )
    if others and too_close(best, others[0]):
        sentences.append("The repeats do not show that the next best design is worse.")
    return sentences


def caveats(answers: Sequence[Answer]) -> list[str]:
    """The warnings that go with ``records``, which have no room for them."""
    return [
        printable(f"{answer.problem.title}: {sentence}")
        for answer in answers
        for sentence in [finding(answer)] * (not answer.feasible) + doubts(answer)
    ]


def age(answer: Answer) -> str:
    """Whether this is the problem's newest version or setting, and when it was last run.

    It is empty unless another version or setting was run at another time.
    """
    if answer.newest and not answer.has_older:
        return ""
    when = answer.last_run[:16].replace("T", " ")
    return f"{'newest' if answer.newest else 'older'}, last run {when} UTC"


def finding(answer: Answer) -> str:
    """A sentence on what was found, and in which runs."""
    runs, problem = answer.runs, answer.problem
    evaluations = sum(run.evaluations for run in runs)
    source = f"{counted(evaluations, 'evaluation')} in {counted(len(runs), 'run')}"
    if partial := tally(run.status for run in runs if run.status != DONE):
        source += f" ({partial})"
    if answer.is_front:
        text = f"The front has {counted(len(answer.designs), 'design')}, from {source}."
    elif answer.repeated:
        among = counted(len(answer.repeated.designs), "repeated design")
        text = f"The best by its mean, of {among} from {source}."
    elif answer.feasible:
        text = f"The best design of {source}."
    elif answer.designs:
        text = f"No feasible point in {source}. This design violates the constraints least."
    elif evaluations:
        kind = "feasible point" if problem.constraints else "point"
        text = f"No design: no {kind} with a finite value is stored from {source}."
        if not all(each.has_full_trace for each in problem.configurations):
            text += " trace=full would keep every point."
    else:
        text = f"No design yet: {source}."
    methods = {each.id: (each.algorithm, each.params) for each in problem.configurations}
    # The database does not record which values were reused, so this says only that some may be.
    if problem.users and len({(methods[r.configuration_id], r.seed) for r in runs}) < len(runs):
        text += " Any evaluations that a run reused from another are counted again."
    if not problem.one_version:
        text += " Format 1 does not show whether the objective was edited between these runs."
    return text


def origin(answer: Answer, design: Design) -> str:
    stored = design.configuration
    method = f"{stored.algorithm} {answer.problem.method_variants[stored.id]}".strip()
    status = "" if design.status == DONE else f" ({STATUS_WORDS[design.status]})"
    return (
        f"Found by {method} with seed {design.seed}, at evaluation {design.evaluation} of "
        f"run {design.run_id}{status}."
    )


def senses(answer: Answer) -> str:
    pairs = zip(answer.problem.objectives, answer.problem.layout.signs, strict=True)
    return ", ".join(f"{name} is {sense(sign)}" for name, sign in pairs)


def design_rows(answer: Answer, design: Design) -> list[tuple[str, str, str, str]]:
    """The kind, name and exact value of each part of a design, and a remark on it."""
    problem, (record,) = answer.problem, records(answer, [design])
    rows, once = [], ""
    if repeats := design.repeats:
        (name,), once = points.value_names(problem), "; as first seen, which is partly luck"
        rows += [
            ("repeats", f"mean of {name}", exact(repeats.mean), sense(problem.sign)),
            ("repeats", "standard error", exact(repeats.standard_error), ""),
            ("repeats", "calls", exact(repeats.calls), ""),
        ]
    if problem.weights is not None:
        rows.append(("value", "weighted sum", exact(record["value"]), sense(problem.sign) + once))
    for index, (name, value) in enumerate(record["objectives"].items()):
        weight = f", weight {problem.weights[index]:g}" if problem.weights else ""
        remark = sense(problem.layout.signs[index]) + weight + once
        rows.append(("objective", name, exact(value), remark))
    rows += [("variable", name, exact(value), "") for name, value in record["x"].items()]
    for name, value in record["constraints"].items():
        equality, tolerance = name.startswith("h"), problem.equality_tolerance
        met = not math.isnan(value) and (abs(value) <= tolerance if equality else value <= 0)
        rule = f"within {tolerance:g} of 0" if equality else "at most 0"
        remark = f"met: {rule}" if met else f"VIOLATED: must be {rule}"
        remark += "; as first seen" if repeats else ""
        rows.append(("constraint", name, exact(value), remark))
    return rows
