import itertools

import numpy as np
import pytest
from scipy.signal import lfilter

from problems.signal import iir_second_order
from problems.signal.simo import CHANNEL, receive, tap_error
from tests.harness import configuration, outputs_at, trace, trace_of


def test_the_first_order_error_is_the_energy_of_the_impulse_responses_difference():
    impulse = np.eye(1, 30000)[0]
    system = lfilter([0.05, -0.4], [1, -1.1314, 0.25], impulse)
    run = trace("algorithm=random", "problem=iir_first_order", "budget=20")
    errors = [np.sum((system - lfilter([a], [1, b], impulse)) ** 2) for a, b in run.x]
    np.testing.assert_allclose(run.f, errors / np.sum(system**2), rtol=1e-9)
    problem = configuration("problem=iir_first_order").problem
    assert outputs_at(problem, problem.solution)[0] == pytest.approx(problem.optimum, abs=1e-13)
    assert problem.optimum == pytest.approx(0.277171, abs=1e-6)
    assert outputs_at(problem, [0.11372, 0.51941])[0] == pytest.approx(0.976236, abs=1e-6)


def test_the_second_order_error_equals_scipys_filter():
    problem = configuration("problem=iir_second_order").problem
    given, wanted = problem.data[2:].reshape(2000, 2).T
    noise = wanted - lfilter(iir_second_order.NUMERATOR, iir_second_order.DENOMINATOR, given)
    assert 10 * np.log10(wanted.var() / noise.var()) == pytest.approx(30, abs=0.5)
    run = trace("algorithm=random", "problem=iir_second_order", "budget=20")
    outputs = [lfilter([a0, a1], [1, k0 * (1 + k1), k1], given) for a0, a1, k0, k1 in run.x]
    np.testing.assert_allclose(run.f, np.sum((wanted - outputs) ** 2, 1) / np.sum(wanted**2))
    found = trace("algorithm=bbpso", "problem=iir_second_order", "budget=60000").f.min()
    assert found == pytest.approx(problem.optimum, abs=1e-9)


def test_the_second_order_optimum_tends_to_the_noise_free_one():
    words = "problem=iir_second_order", "problem.samples=300000", "problem.snr=100"
    assert configuration(*words).problem.optimum == pytest.approx(0.235319, abs=0.004)


@pytest.mark.parametrize("symbols", [1, 2, 4])
def test_viterbi_equals_brute_force(symbols):
    run = trace("algorithm=random", "problem=simo", f"problem.symbols={symbols}", "budget=10")
    received = receive(20, symbols, 0).view(complex)
    qpsk = [1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]
    sequences = np.array(list(itertools.product(qpsk, repeat=symbols + 2)))
    windows = np.lib.stride_tricks.sliding_window_view(sequences, 3, axis=1)[..., ::-1]
    for x, cost in zip(run.x, run.f, strict=True):
        taps = x.copy().view(complex).reshape(4, 3)
        errors = np.abs(received - windows @ taps.T) ** 2
        assert cost == pytest.approx(errors.sum(axis=(1, 2)).min() / symbols, rel=1e-10)


def test_the_true_channel_costs_the_noise_floor():
    problem = configuration("problem=simo", "problem.symbols=2000").problem
    assert problem.target == pytest.approx(4 * 2 / 100, rel=0.05)


def test_tap_error_ignores_quarter_turns_alone():
    turns = np.array([1, 1j, -1, -1j, np.exp(0.1j)])
    errors = tap_error((turns[:, None] * CHANNEL.ravel()).view(float))
    np.testing.assert_allclose(errors, [0, 0, 0, 0, 4 * abs(1 - turns[-1]) ** 2], 1e-3, 1e-15)


def test_rwbs_solves_the_first_order_filter():
    chosen = configuration("problem=iir_first_order")
    assert sum(trace_of(chosen, seed).state["hit_at"] > 0 for seed in range(100)) >= 95


def test_rwbs_brings_simo_to_the_noise_floor_in_most_seeds(command):
    out = command("problem=simo", "seed=range(0,20)", "trace=improvements", "-m").out
    row = out.splitlines()[1].split()
    assert int(row[5]) > 10
    assert "median tap error" in out
    assert float(row[-1]) < 0.02
