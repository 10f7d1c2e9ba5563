import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.analysis.studies.parameters import acting, parameters_in

RANGES = [
    {"low": -1, "high": 3},
    {"low": 0.001, "high": 10, "log": True},
    {"low": 5, "high": 100, "integer": True, "log": True},
    {"low": 10_000, "high": 20_000, "integer": True},
    {"low": 0, "high": 1, "step": 0.3},
    {"low": 2, "high": 2},
    {"values": [9, 1, 2.5]},
    {"choices": ["a", None, 3]},
]


@given(st.sampled_from(RANGES), st.floats(0, 1))
def test_a_drawn_value_is_valid_and_falls_in_the_level_of_its_share(space, share):
    (parameter,) = parameters_in({"p": space}).values()
    value, edges = parameter.value_at(share), np.append(0, np.cumsum(parameter.input.chances))
    assert parameter.variable.holds(value)
    level = parameter.level_of(value)
    assert edges[level] - 1e-4 <= share <= edges[level + 1] + 1e-4


def test_whole_numbers_on_a_log_scale_have_the_chances_of_their_logarithms():
    space = {"p": {"low": 1, "high": 3, "integer": True, "log": True}}
    chances = parameters_in(space)["p"].input.chances
    assert chances == pytest.approx(np.diff(np.log([0.5, 1.5, 2.5, 3.5])) / np.log(7))


def test_a_parameter_acts_only_if_all_that_it_depends_on_do():
    space = {"a": {}, "b": {"when": {"a": [1, 2]}}, "c": {"when": {"b": ["x"]}}}
    assert list(acting(space, {"a": 2, "b": "x", "c": 0})) == ["a", "b", "c"]
    assert list(acting(space, {"a": 2, "b": "y", "c": 0})) == ["a", "b"]
    assert list(acting(space, {"a": 3, "b": "x", "c": 0})) == ["a"]
