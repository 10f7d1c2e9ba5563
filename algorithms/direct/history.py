"""The HISTORY CHECK of Kim et al.: a set of the binary matrices that have been searched from.

The paper joins the rows into one integer, which outgrows 64 bits. Here whole rows are compared.
"""

import numpy as np

from rwbs_core.jit.compiler import allocation_free, compiled
from rwbs_core.methods.population import Indices

_MOST_WORDS = 2**21


@compiled
def new_history(dim: int, budget: int) -> Indices:
    """An empty hash table with linear probing.

    Each line holds a matrix, as an integer for each of its rows, and then their length in bits,
    which is 0 in an empty line. Line 0 is no entry: its first number counts how many more may be
    added.
    """
    slots = min(budget // dim + 8, _MOST_WORDS // (dim + 1))
    history = np.zeros((slots + 1, dim + 1), np.int64)
    history[0, 0] = slots // 2
    return history


@allocation_free
def revisits(history: Indices, rows: Indices, length: int) -> bool:
    """Whether the matrix is in the history. If not, it is added while there is room."""
    mixed = length
    for row in rows:
        mixed = ((mixed ^ row) * 0x2545F4914F6CDD1D) & 0x7FFFFFFFFFFFFFFF
        mixed ^= mixed >> 29
    slots = len(history) - 1
    slot = mixed % slots + 1
    while history[slot, -1]:
        same = history[slot, -1] == length
        for j in range(len(rows)):
            same &= history[slot, j] == rows[j]
        if same:
            return True
        slot = slot % slots + 1
    if history[0, 0]:
        history[0, 0] -= 1
        history[slot, -1] = length
        for j in range(len(rows)):
            history[slot, j] = rows[j]
    return False
