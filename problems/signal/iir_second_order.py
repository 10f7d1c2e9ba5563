"""A second-order lattice filter fitted to a third-order system: Chen et al., example 3.

The cost is the mean square error over the data, divided by the power of the noisy output.
"""

from typing import Annotated

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import lfilter

from rwbs_core.model.parameters import Range, Whole
from rwbs_core.model.problem import Array, Pointer, Problem
from rwbs_core.model.space import Variable

NUMERATOR, DENOMINATOR = (-0.3, 0.4, -0.5), (1.0, -1.2, 0.5, -0.1)  # Eq. 8
NOISE_FREE_SOLUTION = (-0.15899, 0.00492, -0.95011, 0.65611)

Decibels = Annotated[float, Range(-20, 200)]

_STREAM = 0x11B2  # keeps the data of ``data_seed`` k apart from the random numbers of seed k


def objective(x: Pointer, dim: int, data: Pointer, out: Pointer) -> None:
    """``data`` holds the count of samples, the output's energy, then each input and output."""
    a0, a1, b1, b2 = x[0], x[1], x[2] * (1.0 + x[3]), x[3]  # from the reflection coefficients
    total = earlier_input = last = before_last = 0.0
    for k in range(1, int(data[0]) + 1):
        output = (a0 * data[2 * k] + a1 * earlier_input - b2 * before_last) - b1 * last
        earlier_input, last, before_last = data[2 * k], output, last
        total += (data[2 * k + 1] - output) ** 2
    out[0] = total / data[1]


def iir_second_order(
    samples: Annotated[int, Range(100, 1_000_000)], snr: Decibels, data_seed: Whole
) -> Problem:
    rng = np.random.default_rng([_STREAM, data_seed])
    given = rng.uniform(-1, 1, samples)
    clean = lfilter(NUMERATOR, DENOMINATOR, given)
    wanted = clean + rng.standard_normal(samples) * np.sqrt(np.mean(clean**2) / 10 ** (snr / 10))
    energy = float(np.sum(wanted**2))

    def errors(u: Array) -> Array:
        return np.asarray(wanted - lfilter(u[:2], [1, u[2] * (1 + u[3]), u[3]], given))

    # The data moves the global minimum a little way from the noise-free one.
    limits = np.array([1, 1, 0.999, 0.999])
    fit = least_squares(
        errors, NOISE_FREE_SOLUTION, bounds=(-limits, limits), ftol=1e-14, xtol=1e-14
    )
    names = "a0", "a1", "kappa0", "kappa1"
    return Problem(
        tuple(Variable(name, -end, end) for name, end in zip(names, limits.tolist(), strict=True)),
        objective,
        data=np.concatenate([[samples, energy], np.column_stack([given, wanted]).ravel()]),
        optimum=2 * float(fit.cost) / energy,
        solution=tuple(fit.x.tolist()),
    )
