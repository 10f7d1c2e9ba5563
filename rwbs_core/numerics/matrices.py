"""Linear algebra for compiled methods. Unlike BLAS, it rounds alike on every processor."""

import math

from rwbs_core.jit.compiler import allocation_free, inlined
from rwbs_core.model.problem import Array


@inlined
def dot(first: Array, second: Array) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@inlined
def add_scaled(target: Array, factor: float, source: Array) -> None:
    for i in range(len(target)):
        target[i] += factor * source[i]


@allocation_free
def fill(target: Array, value: float) -> None:
    for i in range(len(target)):
        target[i] = value


@inlined
def _add_columns(row: Array, sign: float, source: Array, i: int) -> None:
    """Add each row of ``source``, from column ``i`` on, times its entry in that column.

    Taking four rows at a time saves most of the loads and stores.
    """
    whole = len(source) - len(source) % 4
    for k in range(0, whole, 4):
        a, b, c, d = source[k, i:], source[k + 1, i:], source[k + 2, i:], source[k + 3, i:]
        p, q, r, s = sign * a[0], sign * b[0], sign * c[0], sign * d[0]
        for j in range(len(row)):
            row[j] += (p * a[j] + q * b[j]) + (r * c[j] + s * d[j])
    for k in range(whole, len(source)):
        add_scaled(row, sign * source[k, i], source[k, i:])


@allocation_free
def add_squares(matrix: Array, source: Array, size: int) -> None:
    """Add SᵀS to the upper triangle of the leading block."""
    for i in range(size):
        _add_columns(matrix[i, i:size], 1.0, source, i)


@allocation_free
def cholesky(matrix: Array, size: int) -> bool:
    """Replace the upper triangle of the leading block A by U, where UᵀU = A.

    Returns False if A is not positive definite. Each inner loop runs along a row, so that it can
    use vector instructions without a change in the order of its sums.
    """
    for i in range(size):
        row = matrix[i, i:size]
        _add_columns(row, -1.0, matrix[:i], i)
        if not 0.0 < row[0] < math.inf:
            return False
        inverse = 1.0 / math.sqrt(row[0])
        for j in range(len(row)):
            row[j] *= inverse
    return True


@allocation_free
def solve_lower(factor: Array, vector: Array) -> None:
    """Replace b by the solution of Uᵀx = b."""
    size = len(vector)
    for i in range(size):
        vector[i] /= factor[i, i]
        add_scaled(vector[i + 1 :], -vector[i], factor[i, i + 1 : size])


@allocation_free
def solve(factor: Array, vector: Array) -> None:
    """Replace b by the solution of UᵀUx = b."""
    solve_lower(factor, vector)
    size = len(vector)
    for i in range(size - 1, -1, -1):
        vector[i] = (vector[i] - dot(vector[i + 1 :], factor[i, i + 1 : size])) / factor[i, i]
