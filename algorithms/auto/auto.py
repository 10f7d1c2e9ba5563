"""``auto``: a quick local answer, and then its parts in turn. docs/auto.md has the outline.

To add a part, give it a number in ``schedule.py``, a share in ``auto``, and a branch in ``_turn``.
"""

import math
from typing import Annotated

import numpy as np
from numpy.random import Generator

from algorithms.auto import bayes
from algorithms.auto.axes import search_axes
from algorithms.auto.descent import Descent, descend
from algorithms.auto.focus import Focus, follow_best, new_focus, try_near_zero, widen
from algorithms.auto.frame import is_whole
from algorithms.auto.memory import (
    BEST,
    CONSTRAINTS,
    VALUELESS,
    Memory,
    continuous,
    is_guided,
    new_memory,
    record,
    take_all_given,
)
from algorithms.auto.neighbours import best_of_some, cover, evaluate_new
from algorithms.auto.opening import is_separable
from algorithms.auto.restoration import restore
from algorithms.auto.schedule import (
    AXES,
    BAYES,
    EVOLUTION,
    HOPS,
    charge,
    new_schedule,
    next_part,
    note_gain,
    retire,
)
from algorithms.auto.screening import Evolution, Screening, evolve, new_evolution, restart
from algorithms.auto.slopes import finest_step
from algorithms.evolution.cma import usual_size
from rwbs_core.evaluation.evaluator import evaluate
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free, compiled
from rwbs_core.methods.algorithm import Share, at_most_variables, kernel
from rwbs_core.methods.population import Indices
from rwbs_core.model.parameters import Fraction, NotNegative, Range

# The search along the axes ends after this many rounds without a gain. It waits longer on a
# separable cost, which it can solve alone.
_PATIENCE, _SEPARABLE_PATIENCE = 4, 30
_DESIGN = 6  # Kriging needs something to fit, so this many points cover a mixed space first.
# Kriging's opening takes ``opening`` × (variables + this) evaluations, so that a small problem also
# gets enough.
_OPENING_BASE = 5
# A narrowed frame takes these sizes in turn, one for each start of CMA-ES, so that the rest of the
# box is searched too.
_WIDENINGS = (1.0, 30.0, 1.0, math.inf)
_PATIENT_DRAWS = 10  # A narrowed frame doubles whenever this many more points have had no value.
_LEAST_GAIN = 1e-10  # A smaller share of the record only polishes a minimum that is found already.

Factor = Annotated[float, Range(1, 100)]
Constant = Annotated[float, Range(0, 1e6, above=True)]


@allocation_free
def _gained(before: float, memory: Memory) -> bool:
    return record(memory) < before - _LEAST_GAIN * abs(before)


@compiled
def _evaluate_any(
    evaluator: Evaluator, rng: Generator, memory: Memory, focus: Focus, exhausted: bool
) -> bool:
    """Evaluate a new random point, or repeat one if a small discrete space has no new one left.

    Returns whether it repeated one. Pass that back as ``exhausted``, to skip the thorough search.
    """
    if evaluate_new(evaluator, rng, memory, not exhausted):
        return False
    widen(memory, focus, math.inf)
    if focus.widened[0] and evaluate_new(evaluator, rng, memory, True):
        return False
    evaluate(evaluator, memory.batch[0])
    return True


@compiled
def _find_a_value(
    evaluator: Evaluator, rng: Generator, memory: Memory, focus: Focus, smooth: Indices
) -> None:
    """Draw points until one has a value, or a violation whose slope may lead to a value."""
    draws, exhausted = 0, False
    while record(memory) == math.inf and not evaluator.over:
        exhausted = _evaluate_any(evaluator, rng, memory, focus, exhausted)
        draws += 1
        if draws % _PATIENT_DRAWS == 0:
            widen(memory, focus, 2.0 ** (draws / _PATIENT_DRAWS))
    follow_best(evaluator, memory, focus)
    if is_guided(memory.values[BEST]) and len(smooth):
        difference = finest_step(evaluator, rng, memory, smooth, BEST)
        if difference:
            restore(evaluator, memory, smooth, difference, BEST)


@compiled
def _model_for(
    evaluator: Evaluator,
    rng: Generator,
    memory: Memory,
    focus: Focus,
    own: bayes.Bayes,
    count: float,
) -> None:
    """Let kriging choose the next ``count`` points, or fewer if it finds no new ones."""
    end, spent = evaluator.count + count, -1
    while spent < evaluator.count < end and not evaluator.over:
        spent = evaluator.count
        bayes.propose(evaluator, rng, memory, own)
        follow_best(evaluator, memory, focus)


@compiled
def _difference(evaluator: Evaluator, rng: Generator, memory: Memory, smooth: Indices) -> float:
    """The step for finite differences, or 0 if the cost is too noisy or rounded for any.

    The best point may be a minimum, where no step looks straight, so a random one is tried too.
    """
    return finest_step(evaluator, rng, memory, smooth, BEST) or finest_step(
        evaluator, rng, memory, smooth, best_of_some(evaluator, rng, memory, 1, False)
    )


@compiled
def _descend_in_new_frames(
    evaluator: Evaluator, rng: Generator, memory: Memory, focus: Focus, local: Descent
) -> tuple[Descent, bool]:
    """Descend from the best point each time that the frame moves with it.

    Returns the settings for a descent in the last frame, and whether the frame moved at all.
    """
    moved = False
    while not evaluator.over and follow_best(evaluator, memory, focus):
        moved = True
        if len(local.smooth):
            difference = finest_step(evaluator, rng, memory, local.smooth, BEST) or local.difference
            local = Descent(local.smooth, difference, local.first_step, local.accuracy)
        if local.difference:
            descend(evaluator, memory, local, BEST)
    return local, moved


@compiled
def _open(
    evaluator: Evaluator, rng: Generator, memory: Memory, descending: Indices, use_axes: bool
) -> Focus:
    """Take in ``x0``, fit the frame, solve a separable cost, and find a point that has a value."""
    take_all_given(evaluator, memory)
    focus = new_focus(memory)
    if not evaluator.given:
        try_near_zero(evaluator, rng, memory)
    follow_best(evaluator, memory, focus)
    # A narrowed frame may look feasible all over, but the axes would creep along a constraint.
    limited = memory.values.shape[1] > CONSTRAINTS and not is_whole(memory.frame)
    if is_separable(evaluator, rng, memory) and use_axes and not limited:
        search_axes(evaluator, rng, memory, _SEPARABLE_PATIENCE)
    _find_a_value(evaluator, rng, memory, focus, descending)
    return focus


@compiled
def _answer_quickly(
    evaluator: Evaluator,
    rng: Generator,
    memory: Memory,
    focus: Focus,
    models: bayes.Bayes,
    local: Descent,
    mixed: bool,
    modelled: bool,
    opening: float,
) -> Descent:
    """Descend from the best point. Where some variable has no slope, kriging leads the way.

    Returns ``local`` with the step for finite differences that suits the cost.
    """
    count = opening * (_OPENING_BASE + len(memory.free))
    if modelled and mixed:
        cover(evaluator, rng, memory, _DESIGN)
        _model_for(evaluator, rng, memory, focus, models, count)
    difference = _difference(evaluator, rng, memory, local.smooth) if len(local.smooth) else 0.0
    local = Descent(local.smooth, difference, local.first_step, local.accuracy)
    if difference:
        descend(evaluator, memory, local, BEST)
    elif modelled and not mixed:
        _model_for(evaluator, rng, memory, focus, models, count)
    local, _ = _descend_in_new_frames(evaluator, rng, memory, focus, local)
    return local


@compiled
def _turn(
    evaluator: Evaluator,
    rng: Generator,
    memory: Memory,
    part: int,
    search: Evolution,
    rules: Screening,
    models: bayes.Bayes,
    local: Descent,
    samples: int,
) -> bool:
    """Give a part one turn. Returns whether CMA-ES has ended, and needs a restart."""
    if part == EVOLUTION:
        return evolve(evaluator, rng, memory, search, rules)
    if part == BAYES:
        bayes.propose(evaluator, rng, memory, models)
    elif part == AXES:
        search_axes(evaluator, rng, memory, _PATIENCE)
    else:
        start = best_of_some(evaluator, rng, memory, samples, part == HOPS)
        descend(evaluator, memory, local, start)
    return False


@allocation_free
def _random_points_due(evaluations: int, best: float) -> int:
    """How many random points follow a turn of ``evaluations``, given the best merit so far."""
    if evaluations == 0:
        return 1  # The run must go on, even if no part finds a new point.
    # The constraints may lead to no value, so until there is one, half of all points are random.
    return evaluations if best >= VALUELESS else 0


@kernel(at_most_variables(1000))
def auto(
    evaluator: Evaluator,
    rng: Generator,
    evolution: NotNegative,
    kriging: NotNegative,
    axes: NotNegative,
    multistart: NotNegative,
    hops: NotNegative,
    reward: Factor,
    descent: bool,
    screening: bool,
    opening: NotNegative,
    early: NotNegative,
    first_step: Constant,
    line_accuracy: Constant,
    samples: Annotated[int, Range(1, 1000)],
    initial_step: Share,
    population_growth: Factor,
    agreement: Fraction,
    locality: Annotated[float, Range(0, 10)],
    window: Factor,
    warp: Constant,
    from_best: Fraction,
) -> None:
    """conf/algorithm/auto.yaml explains the parameters."""
    memory = new_memory(evaluator)
    dim, smooth, models = len(memory.free), continuous(memory), bayes.new_bayes(memory, warp)
    mixed, modelled = len(smooth) < dim, kriging > 0 and dim <= bayes.MOST_VARIABLES
    descending = smooth if descent else np.zeros(0, np.int64)
    focus = _open(evaluator, rng, memory, descending, axes > 0 and not mixed)
    local = Descent(descending, 0.0, first_step, line_accuracy)
    local = _answer_quickly(evaluator, rng, memory, focus, models, local, mixed, modelled, opening)

    has_slopes = local.difference > 0
    if not modelled:
        kriging = 0.0
    if not has_slopes:
        multistart = hops = 0.0
    schedule = new_schedule((evolution, kriging, axes, multistart, hops), reward, dim)
    rules = Screening(
        screening, agreement, locality, window, initial_step, population_growth, from_best
    )
    search = new_evolution(memory.points[BEST], usual_size(dim), rules)
    restarts, exhausted = 0, False
    while not evaluator.over:
        if has_slopes and not mixed and evaluator.count > early:
            retire(schedule, BAYES)
        part, spent, before = next_part(schedule), evaluator.count, record(memory)
        ended = _turn(evaluator, rng, memory, part, search, rules, models, local, samples)
        if _gained(before, memory):
            note_gain(schedule, part)
            if has_slopes and part in (BAYES, AXES):  # These find a basin, but not its bottom.
                descend(evaluator, memory, local, BEST)
            local, moved = _descend_in_new_frames(evaluator, rng, memory, focus, local)
            if moved:  # What CMA-ES has learnt was in the old frame's coordinates.
                search = new_evolution(memory.points[BEST], len(search.batch), rules)
        if ended:
            restarts += 1
            widen(memory, focus, _WIDENINGS[restarts % len(_WIDENINGS)])
            search = restart(rng, memory, search, rules)
        for _ in range(_random_points_due(evaluator.count - spent, record(memory))):
            exhausted = _evaluate_any(evaluator, rng, memory, focus, exhausted)
        charge(schedule, part, evaluator.count - spent, evaluator.count)
