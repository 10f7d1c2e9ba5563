"""NSGA-II's operators for real variables, in their forms that respect bounds."""

from numpy.random import Generator

from rwbs_core.evaluation.coordinates import clip
from rwbs_core.jit.compiler import allocation_free
from rwbs_core.numerics.draws import draw_uniform


@allocation_free
def _stretch(u: float, room: float, gap: float, index: float) -> float:
    """How far a child lies from the parents' middle, in half gaps, with ``room`` to its bound."""
    mass = 2.0 - (1.0 + 2.0 * room / gap) ** -(index + 1.0)
    return float((u * mass if u * mass <= 1.0 else 1.0 / (2.0 - u * mass)) ** (1.0 / (index + 1.0)))


@allocation_free
def simulated_binary(
    rng: Generator, first: float, second: float, low: float, high: float, index: float
) -> tuple[float, float]:
    """Simulated binary crossover of one variable. A larger ``index`` keeps the two children nearer
    to their parents.
    """
    lower, upper = min(first, second), max(first, second)
    gap = upper - lower
    if gap <= 1e-14 * (high - low):
        return first, second
    u, middle = draw_uniform(rng), 0.5 * (lower + upper)
    below = clip(middle - 0.5 * gap * _stretch(u, lower - low, gap, index), low, high)
    above = clip(middle + 0.5 * gap * _stretch(u, high - upper, gap, index), low, high)
    return (below, above) if draw_uniform(rng) < 0.5 else (above, below)


@allocation_free
def polynomial(rng: Generator, value: float, low: float, high: float, index: float) -> float:
    """Polynomial mutation of one variable. A larger ``index`` gives smaller steps."""
    if high == low:
        return value
    u = 2.0 * draw_uniform(rng) - 1.0
    room = (high - value if u > 0.0 else value - low) / (high - low)
    reach = 1.0 - (1.0 - abs(u) * (1.0 - (1.0 - room) ** (index + 1.0))) ** (1.0 / (index + 1.0))
    return clip(value + (reach if u > 0.0 else -reach) * (high - low), low, high)
