"""The table of recent points, against a dictionary."""

import numpy as np

from algorithms.auto import lookup


def test_it_finds_each_point_of_the_newer_half_of_the_ring_and_no_other():
    rows, rng = 4096, np.random.default_rng(0)
    table, ring, numbers = lookup.new_lookup(rows), np.zeros((rows, 2)), {}
    for total in range(3 * rows):
        point = rng.integers(-40, 40, 2) / 7
        number = numbers.get(tuple(point), -rows)
        recent = total - number < rows // 2
        assert lookup.find(table, ring, point, total) == ((number - 1) % rows if recent else -1)
        ring[total % rows], numbers[tuple(point)] = point, total + 1
        lookup.add(table, point, total + 1)
