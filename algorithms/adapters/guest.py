"""What a library's method is given: the cost on a cube, and global random numbers of its own."""

import contextlib
import threading
from collections.abc import Iterator

from numpy.random import MT19937, Generator
from numpy.random.mtrand import get_bit_generator, set_bit_generator

from algorithms.baselines.library import WORST, Cube, UsualUnit, bounded
from rwbs_core.model.problem import Array

_LARGEST_USUAL = 1e9  # the first steps of methods with gradients or models fail on larger costs

# The global generator belongs to the process, so libraries in several threads take turns.
_TURN = threading.RLock()


class Guest:
    """One start of a library's method, which runs inside ``with``.

    Some methods draw from NumPy's global generator, whatever seed they get. So they have a
    generator of their own there, and the objective has the usual one while it is called.
    """

    def __init__(self, cube: Cube, rng: Generator, objectives: int = 1) -> None:
        self.cube, self.seed = cube, int(rng.integers(1, 2**31))  # pycma reads 0 as the time
        self.calls = 0
        # Rescaling one of several objectives would change their balance.
        self._scaled = UsualUnit(cube, _LARGEST_USUAL) if objectives == 1 else cube
        self._own = MT19937(self.seed)

    def __enter__(self) -> "Guest":
        _TURN.acquire()
        self._usual = get_bit_generator()
        set_bit_generator(self._own)
        return self

    def __exit__(self, *error: object) -> None:
        set_bit_generator(self._usual)
        _TURN.release()

    @contextlib.contextmanager
    def _outside(self) -> Iterator[None]:
        """Leave the method's generator and the lock for as long as the objective is called."""
        self.calls += 1
        self.__exit__()
        try:
            yield
        finally:
            self.__enter__()

    def __call__(self, x: Array) -> float:
        with self._outside():
            return min(max(self._scaled(x), -WORST), WORST)

    def measure(self, rows: Array) -> Array:
        """For each point, the cost and then the constraints that the method is told."""
        with self._outside():
            return bounded(self._scaled.measure(rows))
