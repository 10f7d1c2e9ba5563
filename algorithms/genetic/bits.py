"""Operators on binary chromosomes. Each variable's gene is an integer of ``bits`` bits."""

import math
from enum import IntEnum

import numpy as np
from numpy.random import Generator

from rwbs_core.jit.compiler import allocation_free
from rwbs_core.methods.population import Indices, pick


class Crossover(IntEnum):
    ONE_POINT = 0
    TWO_POINT = 1
    MULTIPOINT = 2
    UNIFORM = 3


class Mutation(IntEnum):
    SUBSTITUTION = 0
    DELETION = 1
    DUPLICATION = 2
    INVERSION = 3
    INSERTION = 4
    ANY = 5  # one of the five, chosen at random


@allocation_free
def crossover_mask(rng: Generator, kind: int, cuts: int, bits: int, mask: Indices) -> None:
    """Set the bits that the two parents swap."""
    full = (1 << bits) - 1
    for j in range(len(mask)):
        mask[j] = pick(rng, full + 1) if kind == Crossover.UNIFORM else 0
    if kind == Crossover.UNIFORM:
        return
    places = len(mask) * bits - 1
    wanted = min(cuts if kind == Crossover.MULTIPOINT else kind + 1, places)
    while wanted:  # first mark the bit after each cut, each at its own place
        gene, offset = divmod(1 + pick(rng, places), bits)
        mark = 1 << (bits - 1 - offset)
        if not mask[gene] & mark:
            mask[gene] |= mark
            wanted -= 1
    swapping = 0
    for j in range(len(mask)):  # then take the parity of the marks from the left
        for shift in (1, 2, 4, 8, 16, 32):
            mask[j] ^= mask[j] >> shift
        mask[j] ^= swapping
        swapping = full if mask[j] & 1 else 0


@allocation_free
def mutate_gene(gene: int, bits: int, kind: int, start: int, length: int, fresh: int) -> int:
    """Mutate ``length`` bits from ``start``, counted from the left; new bits come from ``fresh``.

    A gene keeps its size: what is pushed off its right end is lost, and a gap there is filled.
    """
    after = bits - start - length
    tail = gene & ((1 << after) - 1)
    segment = (gene >> after) & ((1 << length) - 1)
    head = gene >> (after + length) << (after + length)
    fresh &= (1 << length) - 1
    if kind == Mutation.SUBSTITUTION:
        return gene ^ (1 << (bits - 1 - start))
    if kind == Mutation.DELETION:
        return head | tail << length | fresh
    if kind == Mutation.INVERSION:
        mirrored = 0
        for i in range(length):
            mirrored = mirrored << 1 | (segment >> i) & 1
        return head | mirrored << after | tail
    inserted = segment if kind == Mutation.DUPLICATION else fresh
    return head | inserted << after | (segment << after | tail) >> length


@allocation_free
def mutate(rng: Generator, chromosome: Indices, bits: int, kind: int, rate: float) -> None:
    """Start a mutation at each bit with probability ``rate``."""
    if rate <= 0.0:
        return
    scale = 0.0 if rate >= 1.0 else -1.0 / math.log1p(-rate)
    place = -1.0
    while True:
        place += 1.0 + np.floor(rng.standard_exponential() * scale)  # a geometric gap
        if not place < len(chromosome) * bits:
            return
        j, start = divmod(int(place), bits)
        chosen = pick(rng, Mutation.ANY.value) if kind == Mutation.ANY else kind
        length = 1 + pick(rng, bits - start)
        fresh = pick(rng, 1 << bits)
        chromosome[j] = mutate_gene(chromosome[j], bits, chosen, start, length, fresh)
