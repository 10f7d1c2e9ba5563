"""Gives each call of a user's objective global random numbers of its own.

They depend on the run's seed and on the evaluation's number alone, so a resumed run, which skips
the stored calls, draws what an unbroken one would. Seeding in the usual way takes ten times as
long as all else that we do for a call, so the Mersenne Twisters' states are written in place.
"""

import contextlib
import ctypes
import random
from collections.abc import Callable, Iterator
from typing import Any

import numba
import numpy as np
from numpy.random.mtrand import get_bit_generator, set_bit_generator
from xxhash import xxh3_64_intdigest

from rwbs_core.jit.compiler import allocation_free, entry_point
from rwbs_core.jit.pointers import words
from rwbs_core.model.problem import Array
from rwbs_core.running.trace_buffer import TraceBuffer
from rwbs_core.usercode.surroundings.generators import (
    restore_generators,
    save_generators,
    seeded_generators,
)

# A Mersenne Twister's state is these words and a position in them. We set the position to 0, and
# any draw moves it.
_STATE_WORDS = 624
_PYTHON = random.random.__self__  # type: ignore[attr-defined]


@allocation_free
def _mixed(value: np.uint64) -> np.uint64:
    """The last step of SplitMix64."""
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


@allocation_free
def _fill(address: int, key: np.uint64) -> None:
    """Fill a Mersenne Twister's words with a hash of the key."""
    state, low, high = words(address), np.uint32(key), np.uint32(key >> np.uint64(32))
    for i in range(_STATE_WORDS):  # in 32 bits, so that it compiles to vector instructions
        word = np.uint32(low + np.uint32(i) * np.uint32(0x9E3779B9))
        word = np.uint32((word ^ (word >> np.uint32(16))) * np.uint32(0x21F0AAAD))
        word = np.uint32((word ^ (word >> np.uint32(15)) ^ high) * np.uint32(0x735A2D97))
        state[i] = word ^ (word >> np.uint32(15))


def _reseed(numpy_at: int, python_at: int, seed: int, number: int) -> bool:
    """Seed both generators for one call, and return whether either had been drawn from.

    NumPy keeps the position after the words, and Python before them.
    """
    drawn = words(numpy_at)[_STATE_WORDS] != 0 or words(python_at)[0] != 0
    key = _mixed(_mixed(np.uint64(seed)) + np.uint64(number))
    _fill(numpy_at, key)
    _fill(python_at + 4, _mixed(key + np.uint64(1)))
    words(numpy_at)[_STATE_WORDS] = words(python_at)[0] = 0
    return bool(drawn)


def compile_seeding() -> Callable[..., bool]:
    return entry_point(_reseed, (numba.int64,) * 4)


def _addresses() -> tuple[int, int]:
    """Where the states of NumPy's and of Python's global generator lie in memory."""
    return get_bit_generator().ctypes.state_address, id(_PYTHON) + object.__basicsize__


def has_drawn() -> bool:
    """Whether either generator has been used since it was seeded for the present call."""
    numpy_at, python_at = _addresses()
    positions = numpy_at + 4 * _STATE_WORDS, python_at
    return any(ctypes.c_int.from_address(each).value for each in positions)


@contextlib.contextmanager
def seeded_call(seed: int, number: int) -> Iterator[None]:
    """Seed the generators for one call in a worker process, just as the run's own process would."""
    with seeded_generators(seed, in_any_thread=True):
        compile_seeding()(*_addresses(), seed, number)
        yield


def call_seed(seed: int, number: Any) -> Any:
    """The seed that ``seed_argument`` gets. It has 31 bits, which any library takes.

    Each step of the mixing can be undone, so no two calls of a run share a seed. ``number`` may be
    an array.
    """
    key, mask = xxh3_64_intdigest(seed.to_bytes(8, "little")), 2**31 - 1
    for part, factor in ((key & mask, 0x21F0AAAD), (key >> 33, 0x735A2D97), (0, 0x2C1B3C6D)):
        number = ((number + part) & mask) * factor & mask
        number = number ^ (number >> 15)
    return number


def seeded_calls(
    objective: Callable[[Array, Array], None], buffer: TraceBuffer, seed: int, shared: bool
) -> Callable[[Array, Array], None]:
    """Wrap the objective so that each call is seeded. Use it inside ``seeded_generators``.

    With ``shared`` the algorithm may draw from the generators too, so their states are put back
    after each call.
    """
    reseed, twister, count = compile_seeding(), get_bit_generator(), buffer.counter()
    numpy_at, python_at = _addresses()
    numpy_position = ctypes.c_int.from_address(numpy_at + 4 * _STATE_WORDS)
    python_position = ctypes.c_int.from_address(python_at)

    def drop_spares() -> None:
        """Both generators make normal numbers in pairs, and a spare one must not reach the next
        call.
        """
        set_bit_generator(twister)
        _PYTHON.gauss_next = None

    def call(x: Array, out: Array) -> None:
        if reseed(numpy_at, python_at, seed, count[0] + 1):
            drop_spares()
        objective(x, out)

    def call_apart(x: Array, out: Array) -> None:
        saved = save_generators() if numpy_position.value or python_position.value else None
        call(x, out)
        if reseed(numpy_at, python_at, seed, 0):
            drop_spares()
        if saved:
            restore_generators(saved)

    reseed(numpy_at, python_at, seed, 0)
    return call_apart if shared else call
