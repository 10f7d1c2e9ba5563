"""Ingber's adaptive simulated annealing, which Chen et al. compare with.

Each temperature is T(k) = T(0) exp(-c k^(1/n)) on its own clock k. A clock is kept as log k,
because reannealing may set it to a power of n that no double holds.
"""

import math
from typing import Annotated

import numpy as np
from numpy.random import Generator

from algorithms.annealing.thermal import accepts, calibrate
from rwbs_core.evaluation.coordinates import box, copy
from rwbs_core.evaluation.evaluator import evaluate
from rwbs_core.evaluation.starts import may_start
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free
from rwbs_core.methods.algorithm import Restarts, always_serial, kernel
from rwbs_core.model.parameters import Count, Range
from rwbs_core.model.problem import Array
from rwbs_core.numerics.draws import draw_uniform

FROZEN = 1e-18  # most steps are then below the precision of a double
_PROBE = 1e-3  # the step with which slopes are measured, as a share of a side of the box


@allocation_free
def temperature_at(clock: float, rate: float, dim: int) -> float:
    """The temperature at a clock's time, as a share of the first temperature."""
    return max(math.exp(-rate * math.exp(clock / dim)), FROZEN)


@allocation_free
def clock_at(temperature: float, rate: float, dim: int) -> float:
    """The inverse of ``temperature_at``. No clock goes back before k = 1."""
    return dim * math.log(max(-math.log(temperature) / rate, 1.0))


@allocation_free
def tick(clock: float) -> float:
    """Advance a clock from log k to log(k + 1)."""
    return clock + math.log1p(math.exp(-clock))


@allocation_free
def generate(rng: Generator, temperature: float) -> float:
    """A step in [-1, 1] of density 1 / (2 (|y| + T) ln(1 + 1/T))."""
    u = 2.0 * draw_uniform(rng) - 1.0
    return math.copysign(temperature * math.expm1(abs(u) * math.log1p(1.0 / temperature)), u)


@allocation_free
def propose(
    evaluator: Evaluator, rng: Generator, x: Array, clocks: Array, rate: float, trial: Array
) -> bool:
    """Draw a point of the box and advance the clocks. False once every variable is frozen."""
    low, high = box(evaluator)
    warm = False
    for j in range(len(x)):
        temperature = temperature_at(clocks[j], rate, len(x))
        warm |= temperature > FROZEN
        clocks[j] = tick(clocks[j])
        for _ in range(100):  # at least half of all draws land inside
            trial[j] = x[j] + generate(rng, temperature) * (high[j] - low[j])
            if low[j] <= trial[j] <= high[j]:
                break
    return warm


@allocation_free
def reanneal(
    evaluator: Evaluator, best: Array, cost: float, clocks: Array, rate: float, scratch: Array
) -> None:
    """Multiply each variable's temperature by the steepest slope divided by its own slope."""
    low, high = box(evaluator)
    probe, slopes, steepest = scratch[0], scratch[1], 0.0
    for j in range(len(best)):
        copy(best, probe)
        step = _PROBE * (high[j] - low[j])
        probe[j] += step if best[j] + step <= high[j] else -step
        slope = abs(evaluate(evaluator, probe) - cost) if step else 0.0
        slopes[j] = slope if slope < math.inf else 0.0
        steepest = max(steepest, slopes[j])
    for j in range(len(best)):
        if slopes[j] > 0.0:
            temperature = temperature_at(clocks[j], rate, len(best)) * (steepest / slopes[j])
            clocks[j] = clock_at(temperature, rate, len(best))


@kernel(serial=always_serial)
def asa(
    evaluator: Evaluator,
    rng: Generator,
    temperature_ratio: Annotated[float, Range(1e-15, 0.9)],
    anneal_steps: Count,
    reanneal_interval: Count,
    patience: Count,
    restarts: Restarts,
) -> None:
    dim = evaluator.dim
    x, trial, best, clocks = np.empty(dim), np.empty(dim), np.empty(dim), np.empty(dim)
    scratch = np.empty((2, dim))
    rate = -math.log(temperature_ratio) * anneal_steps ** (-1.0 / dim)  # the c of T(k)

    starts = 0
    while may_start(evaluator, starts, restarts):
        cost, hill = calibrate(evaluator, rng, x, trial)
        copy(x, best)
        clocks.fill(0.0)
        best_cost, cost_clock, accepted, idle = cost, 0.0, 0, 0
        while idle < patience * dim and not evaluator.over:
            if not propose(evaluator, rng, x, clocks, rate, trial):
                break
            new_cost = evaluate(evaluator, trial)
            idle += 1
            share = temperature_at(cost_clock, rate, dim)
            if not accepts(rng, cost, new_cost, hill * share):
                continue
            copy(trial, x)
            cost, cost_clock, accepted = new_cost, tick(cost_clock), accepted + 1
            if cost < best_cost:
                copy(x, best)
                best_cost, idle = cost, 0
            if accepted % reanneal_interval == 0 and best_cost < math.inf:
                reanneal(evaluator, best, best_cost, clocks, rate, scratch)
                if hill > 0.0:
                    cost_clock = clock_at(max(share, (cost - best_cost) / hill), rate, dim)
        starts += 1
