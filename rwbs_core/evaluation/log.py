"""The numbers that a user's method logs, on their way to the recorder.

They go into a ring beside the trace. Each entry carries its name in full, so the process that reads
it needs no table of names.
"""

import numpy as np

from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free
from rwbs_core.jit.pointers import call, doubles, integers, publish

MOST_NAMES = 64
NAME_WORDS = 6  # of eight bytes each
RING_ENTRIES = 2**13
ENTRY = np.dtype([("evaluation", np.int64), ("value", np.float64), ("name", f"S{8 * NAME_WORDS}")])

_ENTRY_BYTES = ENTRY.itemsize


def packed_name(name: str, others: int) -> tuple[int, ...]:
    """The name as ``add_entry`` takes it. ``others`` is how many names the run has besides."""
    text = name.encode(errors="replace")
    if name == "evaluation":
        raise ValueError("objective.log adds 'evaluation' itself. Choose another name")
    if not (name.isprintable() and 0 < len(text) <= 8 * NAME_WORDS):
        raise ValueError(
            f"objective.log takes printable names of 1 to {8 * NAME_WORDS} bytes. Rename {name!r}"
        )
    if others >= MOST_NAMES:
        raise ValueError(
            f"objective.log takes {MOST_NAMES} names in a run, and {name!r} is one more. Log fewer"
        )
    return tuple(np.frombuffer(text.ljust(8 * NAME_WORDS, b"\0"), np.int64).tolist())


def not_a_number(name: str, kind: str) -> str:
    return f"objective.log takes one real number for each name, but {name} is of type {kind}"


def unnamed() -> str:
    return "objective.log needs a name for each number, as in objective.log(step=0.5)"


@allocation_free
def add_entry(evaluator: Evaluator, name: tuple[int, ...], value: float) -> None:
    # A method that is broken off may log on its way out, which an unbroken run would not do here.
    if evaluator.halt:
        return
    entry = evaluator.log + _ENTRY_BYTES * (evaluator.logged % RING_ENTRIES)
    integers(entry)[0], doubles(entry)[1] = evaluator.count, value
    for i in range(NAME_WORDS):
        integers(entry)[2 + i] = name[i]
    publish()
    evaluator.logged += 1
    if evaluator.logged % RING_ENTRIES == 0:
        call(evaluator.on_full, ())
