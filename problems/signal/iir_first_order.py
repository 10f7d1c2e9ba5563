"""A first-order filter fitted to a second-order system: Chen et al., example 2.

For white input, the mean square error is the energy of the difference between the two impulse
responses, which has a closed form. It is divided by the system's energy.
"""

from rwbs_core.model.problem import Pointer, Problem
from rwbs_core.model.space import Variable

_B0, _B1, _A1, _A2 = 0.05, -0.4, -1.1314, 0.25  # Eq. 7
_ENERGY = ((_B0**2 + _B1**2) * (1 + _A2) - 2 * _B0 * _B1 * _A1) / (
    (1 - _A2) * ((1 + _A2) ** 2 - _A1**2)
)


def objective(x: Pointer, dim: int, data: Pointer, out: Pointer) -> None:
    gain, pole = x[0], -x[1]
    overlap = gain * (_B0 + _B1 * pole) / (1.0 + _A1 * pole + _A2 * pole * pole)
    out[0] = 1.0 + (gain * gain / (1.0 - pole * pole) - 2.0 * overlap) / _ENERGY


def iir_first_order() -> Problem:
    space = Variable("a0", -1.0, 1.0), Variable("b1", -0.999, 0.999)
    return Problem(
        space,
        objective,
        optimum=0.27717077754837516,
        solution=(-0.31103703222962636, -0.9057676572439963),
    )
