"""Finds a recent point in a ring of points, by a hash table with chains.

Points are numbered from 1 as they enter, and point n lies in row (n - 1) modulo the ring's length.
"""

from typing import NamedTuple

import numpy as np

from rwbs_core.jit.compiler import allocation_free, compiled
from rwbs_core.methods.population import Indices, same
from rwbs_core.model.problem import Array

_HASH_BITS = 16  # The table has far more entries than the ring has rows, so chains stay short.
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio, which mixes bits well


class Lookup(NamedTuple):
    latest: Indices  # for each hash, the number of the latest point that has it, or 0
    earlier: Indices  # for each row, the number of the point before it with the same hash, or 0


@compiled
def new_lookup(rows: int) -> Lookup:
    return Lookup(np.zeros(2**_HASH_BITS, np.int64), np.zeros(rows, np.int64))


@allocation_free
def _hash(point: Array) -> int:
    key = np.uint64(0)
    for j in range(len(point)):
        bits = np.float64(point[j] + 0.0).view(np.uint64)  # the sum turns -0.0 into 0.0
        key = (key ^ (key >> np.uint64(32)) ^ bits) * _GOLDEN
    return np.int64(key >> np.uint64(64 - _HASH_BITS))  # type: ignore[return-value]


@allocation_free
def add(lookup: Lookup, point: Array, number: int) -> None:
    key = _hash(point)
    lookup.earlier[(number - 1) % len(lookup.earlier)] = lookup.latest[key]
    lookup.latest[key] = number


@allocation_free
def clear(lookup: Lookup) -> None:
    for key in range(len(lookup.latest)):
        lookup.latest[key] = 0


@allocation_free
def find(lookup: Lookup, ring: Array, point: Array, total: int) -> int:
    """The row of ``ring`` that equals the point, or -1. ``total`` points have entered so far.

    Only the newer half of the ring counts: an older row might be overwritten before it is read.
    """
    rows, number = len(lookup.earlier), lookup.latest[_hash(point)]
    while number and total - number < rows // 2:
        row = (number - 1) % rows
        if same(point, ring[row]):
            return int(row)
        number = lookup.earlier[row]
    return -1
