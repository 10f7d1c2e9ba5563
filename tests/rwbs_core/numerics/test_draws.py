import numba
import numpy as np
import pytest

from rwbs_core.numerics.draws import draw_block, draw_normal, draw_uniform


def mixed_draws(rng, rows):
    for i in range(len(rows)):
        rows[i, 0], rows[i, 1], rows[i, 2] = draw_uniform(rng), draw_normal(rng), rng.random()
        draw_block(rng, rows[i, 3:])


@pytest.mark.slow
def test_they_are_numpys_numbers_bit_for_bit():
    ours, theirs, rows = np.random.default_rng(7), np.random.default_rng(7), np.empty((30_000, 6))
    numba.njit(mixed_draws)(ours, rows)
    expected = [[theirs.random(), theirs.standard_normal(), *theirs.random(4)] for _ in rows]
    assert rows.tobytes() == np.array(expected).tobytes()
    assert abs(rows[:, 1]).max() > 3.66  # the ziggurat's tail
    assert ours.bit_generator.state == theirs.bit_generator.state
