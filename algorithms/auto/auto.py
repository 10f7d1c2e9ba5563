"""``auto``: a quick local answer, and then its parts in turn. docs/auto.md has the outline."""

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
from algorithms.auto.screening import Screening, evolve, new_evolution, restart
from algorithms.auto.slopes import finest_step
from algorithms.evolution.cma import usual_size
from rwbs_core.evaluation.evaluator import evaluate
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free, compiled
from rwbs_core.methods.algorithm import Share, at_most_variables, kernel
from rwbs_core.methods.population import Indices, best_of
from rwbs_core.model.parameters import Fraction, NotNegative, Range

EVOLUTION, BAYES, AXES, MULTISTART, HOPS = range(5)

_PATIENCE = 4  # rounds of the search along the axes
_SEPARABLE_PATIENCE = 30
_KRIGING_FADES = 200  # evaluations, after which its share falls: it is slow, and holds few points
_DESIGN = 6  # points that cover a mixed space before kriging begins
_DELAY = 10  # evaluations for each variable that the lesser parts start in debt
# A narrowed frame takes these sizes in turn, one for each start of CMA-ES, so that the rest of the
# box is searched too.
_WIDENINGS = (1.0, 30.0, 1.0, math.inf)
_PATIENT_DRAWS = 10  # a narrowed frame doubles whenever so many more points have had no value

Factor = Annotated[float, Range(1, 100)]
Constant = Annotated[float, Range(0, 1e6, above=True)]


@allocation_free
def _gained(before: float, memory: Memory) -> bool:
    return record(memory) < before - 1e-10 * abs(before)


@compiled
def _evaluate_any(
    evaluator: Evaluator, rng: Generator, memory: Memory, focus: Focus, exhausted: bool
) -> bool:
    """A new point, or a repeat once a small discrete space has none. Returns whether that is so."""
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
    """Draw points until one has a value or a violation, and from the latter follow the limits."""
    draws, exhausted = 0, False
    while record(memory) == math.inf and not evaluator.over:
        exhausted, draws = _evaluate_any(evaluator, rng, memory, focus, exhausted), draws + 1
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
    end, spent = evaluator.count + count, -1
    while spent < evaluator.count < end and not evaluator.over:
        spent = evaluator.count
        bayes.propose(evaluator, rng, memory, own)
        follow_best(evaluator, memory, focus)


@compiled
def _difference(evaluator: Evaluator, rng: Generator, memory: Memory, smooth: Indices) -> float:
    """The best point may be a minimum, where no step looks straight, so another gets a say."""
    return finest_step(evaluator, rng, memory, smooth, BEST) or finest_step(
        evaluator, rng, memory, smooth, best_of_some(evaluator, rng, memory, 1, False)
    )


@compiled
def _descend_in_new_frames(
    evaluator: Evaluator, rng: Generator, memory: Memory, focus: Focus, local: Descent
) -> tuple[Descent, bool]:
    """Descend from the best point each time that the frame moves with it.

    Returns the rules of a descent in the last frame, and whether there was a move.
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
    memory = new_memory(evaluator)
    dim, smooth, models = len(memory.free), continuous(memory), bayes.new_bayes(memory, warp)
    mixed, modelled = len(smooth) < dim, kriging > 0 and dim <= bayes.MOST_VARIABLES
    take_all_given(evaluator, memory)
    focus, descending = new_focus(memory), smooth[: len(smooth) * descent]
    if not evaluator.given:
        try_near_zero(evaluator, rng, memory)
    follow_best(evaluator, memory, focus)
    # A narrowed frame may look feasible all over, but the axes would creep along a limit in it.
    limited = memory.values.shape[1] > CONSTRAINTS and not is_whole(memory.frame)
    if is_separable(evaluator, rng, memory) and axes and not mixed and not limited:
        search_axes(evaluator, rng, memory, _SEPARABLE_PATIENCE)
    _find_a_value(evaluator, rng, memory, focus, descending)

    # Where slopes cannot be had in every variable, a model of all points leads the way.
    if modelled and mixed:
        cover(evaluator, rng, memory, _DESIGN)
        _model_for(evaluator, rng, memory, focus, models, opening * (5 + dim))
    difference = _difference(evaluator, rng, memory, smooth) if len(descending) else 0.0
    local = Descent(descending, difference, first_step, line_accuracy)
    if difference:
        descend(evaluator, memory, local, BEST)
    elif modelled and not mixed:
        _model_for(evaluator, rng, memory, focus, models, opening * (5 + dim))
    local = _descend_in_new_frames(evaluator, rng, memory, focus, local)[0]
    difference = local.difference

    # A part's clock runs slower the larger its share, and the one furthest behind goes next.
    shares = (
        evolution,
        kriging * modelled,
        axes,
        multistart * (difference > 0),
        hops * (difference > 0),
    )
    clocks, descents_lead = np.full(len(shares), math.inf), True
    for part, share in enumerate(shares):
        if share:
            clocks[part] = _DELAY * dim / share / (reward if part > AXES else 1) * (part > BAYES)
    rules = Screening(
        screening, agreement, locality, window, initial_step, population_growth, from_best
    )
    search = new_evolution(memory.points[BEST], usual_size(dim), rules)
    restarts, exhausted = 0, False
    while not evaluator.over:
        if difference and not mixed and evaluator.count > early:
            clocks[BAYES] = math.inf
        part, spent, before = best_of(clocks), evaluator.count, record(memory)
        ended = False
        if part == EVOLUTION:
            ended = evolve(evaluator, rng, memory, search, rules)
        elif part == BAYES:
            bayes.propose(evaluator, rng, memory, models)
        elif part == AXES:
            search_axes(evaluator, rng, memory, _PATIENCE)
        else:
            start = best_of_some(evaluator, rng, memory, samples, part == HOPS)
            descend(evaluator, memory, local, start)
        if _gained(before, memory):
            descents_lead = part >= MULTISTART or (descents_lead and part != EVOLUTION)
            if difference and part in (BAYES, AXES):
                descend(evaluator, memory, local, BEST)
            local, moved = _descend_in_new_frames(evaluator, rng, memory, focus, local)
            if moved:
                search = new_evolution(memory.points[BEST], len(search.batch), rules)
        if ended:
            restarts += 1
            widen(memory, focus, _WIDENINGS[restarts % len(_WIDENINGS)])
            search = restart(rng, memory, search, rules)
        # The constraints may lead to no value, so until there is one, half the points are random.
        wanted = (evaluator.count - spent) * (record(memory) >= VALUELESS)
        for _ in range(max(wanted, evaluator.count == spent)):
            exhausted = _evaluate_any(evaluator, rng, memory, focus, exhausted)
        speed = max(evaluator.count / _KRIGING_FADES, 1.0) if part == BAYES else 1.0
        speed /= shares[part] * (reward if part >= MULTISTART and descents_lead else 1)
        clocks[part] += speed * (evaluator.count - spent)
