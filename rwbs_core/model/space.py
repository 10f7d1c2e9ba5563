"""Search spaces.

Algorithms move in a box of *search coordinates*. The evaluator maps each coordinate to the
value that the objective sees, so a method needs no code of its own for mixed spaces.
"""

import math
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

from rwbs_core.errors import InputError
from rwbs_core.model.scale import Scale as Scale

MOST_VARIABLES = 10_000
LARGEST_BOUND = 1e150  # squares of distances stay finite


@dataclass(frozen=True)
class Variable:
    name: str
    low: float
    high: float
    scale: Scale = Scale.LINEAR
    step: float = 0.0
    options: tuple[Any, ...] = ()
    integer: bool = False  # the objective is given an ``int``
    # Choices in the user's own types, such as tuples, where ``options`` has the lists that are
    # stored. They are left out of the repr, since that is part of a stored problem's key.
    originals: tuple[Any, ...] = field(default=(), repr=False, compare=False)

    @property
    def steps(self) -> int:
        """How many whole steps fit between the bounds."""
        # The bounds' own rounding grows with their size, and may exceed a share of their distance.
        rounding = min(2 * math.ulp(max(abs(self.low), abs(self.high))), self.step / 4)
        return math.floor(((self.high - self.low) * (1 + 1e-12) + rounding) / self.step)

    @property
    def decimal_unit(self) -> float:
        """The power of ten that makes every stepped value a whole number, or 0 if doubles cannot
        hold those numbers exactly. It serves to round 0.1 + 0.2 to 0.3.
        """
        digits = max(-int(Decimal(repr(n)).as_tuple().exponent) for n in (self.low, self.step))
        if digits > 22 or max(abs(self.low), abs(self.high)) * 10.0**digits > 2**50:
            return 0.0
        return 10.0 ** max(digits, 0)

    def value_at(self, share: float) -> float:
        """A valid value, as a trace holds it, at ``share`` of the way from the lowest to the
        highest. ``share`` must be below 1.
        """
        if self.options:
            index = int(share * len(self.options))
            return float(self.options[index] if self.scale is Scale.LISTED else index)
        if self.step:
            return self.low + int(share * self.steps) * self.step
        return self.low + share * (self.high - self.low)

    def holds(self, value: float) -> bool:
        """Whether a number is one of its values. A fractional step allows for rounding."""
        if self.options:
            return value in self.options
        if not self.low <= value <= self.high:
            return False
        if not self.step:
            return True
        nearest = self.low + round((value - self.low) / self.step) * self.step
        slack = 1e-9 * self.step + 4 * math.ulp(max(abs(self.low), abs(self.high)))
        return abs(value - nearest) <= (0 if self.integer else slack)

    def coordinate(self, value: float) -> float:
        """Where in the search box a value, as a trace holds it, lies."""
        if self.scale is Scale.LISTED:
            return float(self.options.index(value))
        return math.log(value) if self.scale in (Scale.LOG, Scale.LOG_STEPPED) else value

    @property
    def interval(self) -> tuple[float, float]:
        """Its side of the search box. That of a discrete variable reaches half a step beyond each
        end, so that the end values are drawn as often as the others.
        """
        if self.scale is Scale.LINEAR:
            return self.low, self.high
        if self.scale is Scale.LOG:
            return math.log(self.low), math.log(self.high)
        if self.scale in (Scale.LISTED, Scale.CHOICE):
            return -0.5, len(self.options) - 0.5
        low, high = self.low - self.step / 2, self.low + (self.steps + 0.5) * self.step
        if self.scale is Scale.LOG_STEPPED:
            return math.log(max(low, self.low / 2)), math.log(high)
        return low, high


Space = tuple[Variable, ...]


def check_bounds(key: str, low: float, high: float) -> None:
    if low > high:
        raise InputError(f"{key}: low ({low:g}) is above high ({high:g}). Swap them.")
    if max(abs(low), abs(high)) > LARGEST_BOUND:
        raise InputError(f"{key}: bounds must lie within ±{LARGEST_BOUND:g}. Narrow them.")


def stepped(key: str, variable: Variable, step: float, integer: bool = False) -> Variable:
    """The continuous variable, kept to low, low + step, ..."""
    if (variable.high - variable.low) / step > 2**52 or step > LARGEST_BOUND:
        raise InputError(f"{key}: a step of {step:g} is out of all proportion to the bounds.")
    scale = Scale.LOG_STEPPED if variable.scale is Scale.LOG else Scale.STEPPED
    return replace(variable, scale=scale, step=step, integer=integer)


def on_grid(space: Space, step: float) -> Space:
    """The space with each variable of a linear scale on a regular grid from its lower bound."""
    return tuple(
        stepped("problem.grid", each, step) if each.scale is Scale.LINEAR else each
        for each in space
    )


def box(*bounds: tuple[float, float]) -> Space:
    """Continuous variables named x0, x1, ..."""
    return tuple(Variable(f"x{i}", float(low), float(high)) for i, (low, high) in enumerate(bounds))
