"""Blind estimation of a channel with one input and four outputs: Chen et al., example 4.

The variables are the real and imaginary parts of each antenna's three taps, in turn. The cost is
Eq. 12 at the best sequence of symbols, which a Viterbi pass finds.
"""

import math
from typing import Annotated

import numpy as np

from rwbs_core.jit.compiler import allocation_free, call_compiled
from rwbs_core.model.parameters import Range, Whole
from rwbs_core.model.problem import Array, Pointer, Problem
from rwbs_core.model.space import Variable

CHANNEL = np.array(  # Table 1
    [
        [0.365 - 0.274j, 0.730 + 0.183j, -0.440 + 0.176j],
        [0.278 + 0.238j, -0.636 + 0.104j, 0.667 - 0.074j],
        [-0.639 + 0.249j, -0.517 - 0.308j, 0.365 + 0.183j],
        [-0.154 + 0.693j, -0.539 - 0.077j, 0.268 - 0.358j],
    ]
)
ANTENNAS, TAPS = CHANNEL.shape

# A symbol is numbered by two bits. A branch of the trellis is three symbols and a state is two,
# with the newest symbol in the lowest bits. These are the offsets in ``data`` of: the number of
# symbols, the received power, each of the 64 branches' energy, the cost of the best path to each of
# the 16 states before and after a step, the 4 symbols' matches at each of the 3 delays, and the
# received samples.
_LENGTH, _POWER, _ENERGIES, _PATHS, _NEW_PATHS, _MATCHES, _RECEIVED = 0, 1, 2, 66, 82, 98, 110

_STREAM = 0x5140  # keeps the data of ``data_seed`` k apart from the random numbers of seed k


@allocation_free
def symbol(index: int) -> complex:
    """The symbol ±1 ± j that the lowest two bits stand for."""
    return complex(1 - 2 * (index & 1), 1 - (index & 2))


@allocation_free
def _tap(x: Pointer, antenna: int, delay: int) -> complex:
    at = 2 * (TAPS * antenna + delay)
    return complex(x[at], x[at + 1])


def objective(x: Pointer, dim: int, data: Pointer, out: Pointer) -> None:
    # |r - y|² = |r|² + |y|² - 2 Re(r y*). The first term is the same on every path, the second
    # at every time, and the third is a sum over the three symbols.
    for branch in range(64):
        energy = 0.0
        for antenna in range(ANTENNAS):
            output = 0j
            for delay in range(TAPS):
                output += _tap(x, antenna, delay) * symbol(branch >> 2 * delay)
            energy += output.real**2 + output.imag**2
        data[_ENERGIES + branch] = energy
    for state in range(16):
        data[_PATHS + state] = 0.0  # the two symbols before the first are unknown too
    for k in range(int(data[_LENGTH])):
        for delay in range(TAPS):
            match = 0j
            for antenna in range(ANTENNAS):
                at = _RECEIVED + 2 * (ANTENNAS * k + antenna)
                match += complex(data[at], data[at + 1]) * _tap(x, antenna, delay).conjugate()
            for index in range(4):
                data[_MATCHES + 4 * delay + index] = -2.0 * (match * symbol(index).conjugate()).real
        for state in range(16):
            best = math.inf
            for oldest in range(4):
                branch = 16 * oldest + state
                path = data[_PATHS + branch // 4] + data[_ENERGIES + branch]
                best = min(best, path + data[_MATCHES + 8 + oldest])
            newest = data[_MATCHES + state % 4] + data[_MATCHES + 4 + state // 4]
            data[_NEW_PATHS + state] = best + newest
        for state in range(16):
            data[_PATHS + state] = data[_NEW_PATHS + state]
    best = math.inf
    for state in range(16):
        best = min(best, data[_PATHS + state])
    out[0] = (data[_POWER] + best) / data[_LENGTH]


def tap_error(points: Array) -> Array:
    """Eqs. 14 and 15: the squared distance to the nearest of the channel's four rotations."""
    estimates = np.ascontiguousarray(points).view(complex)
    errors = [np.abs(CHANNEL.ravel() - turn * estimates) ** 2 for turn in (1, 1j, -1, -1j)]
    return np.asarray(np.sum(errors, axis=-1).min(axis=0))


def receive(snr: float, symbols: int, data_seed: int) -> Array:
    """Eq. 9: a row for each time, with each antenna's real and imaginary part."""
    rng = np.random.default_rng([_STREAM, data_seed])
    sent = np.where(rng.random((symbols + TAPS - 1, 2)) < 0.5, 1.0, -1.0).view(complex).ravel()
    clean = np.column_stack([np.convolve(sent, taps, "valid") for taps in CHANNEL]).view(float)
    # The signal's power at an antenna is 2 |c|², and the noise's is 2 σ².
    deviation = math.sqrt(np.sum(np.abs(CHANNEL) ** 2) / ANTENNAS / 10 ** (snr / 10))
    return np.asarray(clean + deviation * rng.standard_normal(clean.shape))


def simo(
    snr: Annotated[float, Range(-20, 100)],
    symbols: Annotated[int, Range(1, 2000)],
    data_seed: Whole,
) -> Problem:
    received = receive(snr, symbols, data_seed).ravel()
    data = np.concatenate([np.zeros(_RECEIVED), received])
    data[[_LENGTH, _POWER]] = symbols, np.sum(received**2)
    truth, floor = CHANNEL.view(float).ravel(), np.zeros(1)
    call_compiled(objective, truth, data.copy(), floor)
    space = tuple(Variable(f"x{i}", -1.0, 1.0) for i in range(len(truth)))
    return Problem(space, objective, data=data, target=float(floor[0]))
