"""The global random generators of NumPy and of Python, which users' code may draw from."""

import contextlib
import random
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random.mtrand import get_bit_generator, set_bit_generator


def save_generators() -> tuple[Any, Any]:
    return np.random.get_state(legacy=False), random.getstate()


def restore_generators(saved: tuple[Any, Any]) -> None:
    np.random.set_state(saved[0])
    random.setstate(saved[1])


@contextlib.contextmanager
def seeded_generators(seed: int, in_any_thread: bool = False) -> Iterator[bool]:
    """Seed both, and afterwards put them back as they were.

    Other threads than the main one leave them alone, and get False: the generators belong to the
    whole process, so two runs at once would disturb each other and their caller.
    """
    if not in_any_thread and threading.current_thread() is not threading.main_thread():
        yield False
        return
    usual, saved = get_bit_generator(), save_generators()
    set_bit_generator(np.random.MT19937(seed))
    random.seed(seed)
    try:
        yield True
    finally:
        set_bit_generator(usual)
        restore_generators(saved)
