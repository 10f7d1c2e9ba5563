"""Particle swarm optimisation: "Global optimization", Table 3, with weights on both pulls."""

from typing import Annotated

import numpy as np
from numpy.random import Generator

from algorithms.swarm.bests import update_together
from algorithms.swarm.neighbourhood import Neighbourhood, ring_leader
from rwbs_core.evaluation.coordinates import box, clip, copy, reflect
from rwbs_core.evaluation.evaluator import evaluate
from rwbs_core.evaluation.starts import may_start
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free, inlined
from rwbs_core.methods.algorithm import PopulationSize, Restarts, Share, kernel, serial_unless
from rwbs_core.methods.population import Indices, best_of, populate
from rwbs_core.model.parameters import Count, Range
from rwbs_core.model.problem import Array
from rwbs_core.numerics.draws import draw_block, draw_uniform

Weight = Annotated[float, Range(0, 100)]
Swarm = tuple[Array, Array, Array, Array, Array]  # positions, velocities, bests, costs, draws
Motion = tuple[float, float, float, float, int]  # three weights, speed limit, neighbourhood


@inlined
def fly(
    evaluator: Evaluator, swarm: Swarm, motion: Motion, i: int, champion: int, dim: int
) -> None:
    """Move particle ``i``. It takes two of its draws for each variable.

    It rebounds from a wall. Were it to stop there, a step at a limit of half a side would land
    exactly on the centre of the box, where many test functions have their optimum.
    """
    positions, velocities, bests, costs, draws = swarm
    inertia, cognitive, social, velocity_limit, neighbourhood = motion
    x, velocity, (low, high) = positions[i], velocities[i], box(evaluator)
    leader = ring_leader(costs, i) if neighbourhood == Neighbourhood.RING else champion
    own_best, lead, pulls, outside = bests[i], bests[leader], draws[i], False
    for j in range(dim):  # no branch, so that it can use vector instructions
        speed = (  # Eq. 5
            inertia * velocity[j]
            + cognitive * pulls[2 * j] * (own_best[j] - x[j])
            + social * pulls[2 * j + 1] * (lead[j] - x[j])
        )
        limit = velocity_limit * (high[j] - low[j])
        velocity[j] = speed = clip(speed, -limit, limit)
        x[j] = reached = x[j] + speed  # Eq. 4
        outside |= (reached < low[j]) | (reached > high[j])
    for j in range(dim if outside else 0):
        folded = reflect(x[j], low[j], high[j])
        velocity[j] *= 1.0 if folded == x[j] else -0.5
        x[j] = folded


@inlined
def _step(evaluator: Evaluator, rng: Generator, swarm: Swarm, motion: Motion, dim: int) -> bool:
    positions, _, bests, costs, draws = swarm
    champion, improved = best_of(costs), False
    draw_block(rng, draws)
    for i in range(len(costs)):
        fly(evaluator, swarm, motion, i, champion, dim)
        cost = evaluate(evaluator, positions[i])
        if cost < costs[i]:
            copy(positions[i, :dim], bests[i])
            costs[i], improved = cost, True
            champion = i if cost < costs[champion] else champion
    return improved


@allocation_free
def step(evaluator: Evaluator, rng: Generator, swarm: Swarm, motion: Motion) -> bool:
    """Move each particle in turn. Returns whether any of them bettered its own best."""
    if evaluator.dim == 2:  # the papers' usual case; a constant lets LLVM unroll the loops
        return _step(evaluator, rng, swarm, motion, 2)
    return _step(evaluator, rng, swarm, motion, evaluator.dim)


@allocation_free
def step_together(
    evaluator: Evaluator,
    rng: Generator,
    swarm: Swarm,
    motion: Motion,
    scratch: tuple[Array, Indices],
) -> bool:
    """Like ``step``, but all particles move before any best is updated."""
    (positions, _, bests, costs, draws), (new_costs, everyone) = swarm, scratch
    champion = best_of(costs)
    draw_block(rng, draws)
    for i in range(len(costs)):
        fly(evaluator, swarm, motion, i, champion, evaluator.dim)
    return update_together(evaluator, (positions, new_costs), everyone, bests, costs)


@kernel(serial=serial_unless("synchronous", True))
def pso(
    evaluator: Evaluator,
    rng: Generator,
    population_size: PopulationSize,
    inertia: Weight,
    cognitive: Weight,
    social: Weight,
    velocity_limit: Share,
    neighbourhood: Neighbourhood,
    patience: Count,
    restarts: Restarts,
    synchronous: bool = False,
) -> None:
    low, high = box(evaluator)
    positions = np.empty((population_size, evaluator.dim))
    velocities = np.empty((population_size, evaluator.dim))
    bests = np.empty((population_size, evaluator.dim))
    costs = np.empty(population_size)
    motion = inertia, cognitive, social, velocity_limit, neighbourhood
    swarm = positions, velocities, bests, costs, np.empty((population_size, 2 * evaluator.dim))
    scratch = np.empty(population_size), np.arange(population_size)

    starts = 0
    while may_start(evaluator, starts, restarts):
        populate(evaluator, rng, positions, costs)
        for i in range(population_size):
            copy(positions[i], bests[i])
            for j in range(evaluator.dim):
                velocities[i, j] = (draw_uniform(rng) - 0.5) * (high[j] - low[j])
        idle = 0
        while idle < patience and not evaluator.over:
            if synchronous:
                improved = step_together(evaluator, rng, swarm, motion, scratch)
            else:
                improved = step(evaluator, rng, swarm, motion)
            idle = 0 if improved else idle + 1
        starts += 1
