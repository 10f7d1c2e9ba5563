"""The BFGS estimate of an inverse Hessian.

Equations are those of Nocedal and Wright, "Numerical optimization".
"""

from algorithms.auto.quadratic_program import times
from rwbs_core.jit.compiler import allocation_free
from rwbs_core.model.problem import Array
from rwbs_core.numerics.matrices import add_scaled, dot


@allocation_free
def scale(inverse: Array, factor: float) -> None:
    """Multiply the matrix, and so the length of every later step, by ``factor``."""
    for i in range(len(inverse)):
        for j in range(len(inverse)):
            inverse[i, j] *= factor


@allocation_free
def update(inverse: Array, s: Array, y: Array, scratch: Array) -> None:
    """Eq. 6.17, for a step ``s`` over which the gradient changed by ``y``.

    A step with no upward curvature is skipped, since the matrix must stay positive definite.
    """
    times(inverse, y, scratch)
    curvature, expected = dot(s, y), dot(y, scratch)
    if not (curvature > 0 and expected > 0):
        return
    # BFGS is slow to mend steps that are too short, so lengthen them all, as Al-Baali does.
    growth = max(curvature / expected, 1.0)
    expected *= growth
    scale(inverse, growth)
    for i in range(len(s)):
        scratch[i] *= growth
    for i in range(len(s)):
        along = (1 + expected / curvature) * s[i] - scratch[i]
        add_scaled(inverse[i], along / curvature, s)
        add_scaled(inverse[i], -s[i] / curvature, scratch)


@allocation_free
def diagonal_sum(inverse: Array) -> float:
    total = 0.0
    for i in range(len(inverse)):
        total += inverse[i, i]
    return total
