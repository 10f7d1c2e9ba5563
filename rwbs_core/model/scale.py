"""How a variable's search coordinate maps to its value.

Kernels read this, so it is kept apart from ``space.py``, whose edits then recompile nothing.
"""

from enum import IntEnum


class Scale(IntEnum):
    LINEAR = 0  # the coordinate is the value
    LOG = 1  # the coordinate is the logarithm of the value
    STEPPED = 2  # the value is the nearest of low, low + step, ...
    LOG_STEPPED = 3  # the same, and the coordinate is a logarithm
    LISTED = 4  # the coordinate is an index into ordered numbers
    CHOICE = 5  # the coordinate, and the stored value, is an index into labels
