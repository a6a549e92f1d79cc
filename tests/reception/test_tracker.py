"""The timing loop and the frequency loop, against linear theory."""

import numpy as np
import pytest
from gnuradio import rdmud
from scipy.linalg import solve_discrete_are, solve_discrete_lyapunov

from support.rake import PER_CHIP, ROLL_OFF, Signal

# As in gr-rdmud/reception/loop_settings.h.
TIMING_WANDER, RATE_WANDER, DISCRIMINATOR_FLOOR = 1e-3, 7e-5, 1e-4
FREQUENCY_GAIN, HALF_GAIN_SNR = 1 / 8, 24

SLOPE = 2 * np.cos(np.pi * ROLL_OFF) / (1 - 4 * ROLL_OFF**2)  # of early minus late, at +-1 chip


@pytest.fixture(scope="module")
def short():
    return rdmud.Design(users=20, correlators=8, code_length=127, codes="random")


def timing_jitter(snr):
    """In chips rms, of a steady Kalman loop on a still clock. `snr` is the despread pilot's."""
    advance, first = np.array([[1.0, 1], [0, 1]]), np.array([[1.0], [0]])
    variance = 1 / (snr * SLOPE**2)
    assumed = variance + DISCRIMINATOR_FLOOR
    wander = np.diag([TIMING_WANDER, RATE_WANDER]) ** 2
    covariance = solve_discrete_are(advance.T, first, wander, assumed)
    gains = advance @ covariance @ first / (covariance[0, 0] + assumed) * snr / (snr + 1)
    errors = solve_discrete_lyapunov(advance - gains @ first.T, gains @ gains.T * variance)
    return np.sqrt(errors[0, 0])


def frequency_jitter(snr):
    """In radians a symbol. The states are the phase against the reference, and the frequency."""
    reference_gain = snr / (snr + HALF_GAIN_SNR)
    gains = np.array([[reference_gain], [FREQUENCY_GAIN * reference_gain]])
    loop = np.array([[1.0, 1], [0, 1]]) - gains @ [[1, 0]]
    return np.sqrt(solve_discrete_lyapunov(loop, gains @ gains.T / (2 * snr))[1, 1])


@pytest.mark.parametrize("snr_db", [18, 36])
def test_the_jitter_is_that_of_the_linear_loops(short, snr_db):
    signal = Signal(short, 8000, snr_db)
    _, estimates = signal.track(signal.rake(), signal.received())
    snr = signal.gain**2 / 2
    timing = (estimates["start"] - signal.start_of(np.arange(len(estimates))))[300:] / PER_CHIP
    frequency = estimates["carrier_offset"][300:] * signal.period
    assert np.sqrt(np.mean(timing**2)) == pytest.approx(timing_jitter(snr), rel=0.1)
    assert np.sqrt(np.mean(frequency**2)) == pytest.approx(frequency_jitter(snr), rel=0.1)


def errors_after(signal, **wrong):
    """Of the timing in chips and of the frequency in cycles a symbol, at the signal's end."""
    rake = signal.rake(**wrong)
    rake.despread([signal.received()], 0)
    position, _, _, carrier_offset, _ = rake.alignment
    late = (position - signal.start_of(rake.waiting)) / PER_CHIP
    return late, carrier_offset * signal.period / (2 * np.pi)


@pytest.mark.parametrize("late", [-0.6, -0.2, 0.2, 0.6])
def test_timing_pulls_in_from_over_half_a_chip(short, late):
    assert abs(errors_after(Signal(short, 100, 30), late=late)[0]) < 0.02


@pytest.mark.parametrize("drift", [-0.05, 0.05])
def test_a_clock_that_is_400_ppm_off_leaves_no_lag(short, drift):
    assert abs(errors_after(Signal(short, 100, 30), drift=drift)[0]) < 0.02


@pytest.mark.parametrize("offset", [-0.2, -0.05, 0.05, 0.2])
def test_frequency_pulls_in_from_under_a_quarter_of_the_symbol_rate(short, offset):
    assert abs(errors_after(Signal(short, 100, 30), offset=offset)[1]) < 0.003


@pytest.mark.parametrize("offset", [-0.3, 0.3])
def test_past_a_quarter_it_settles_at_half_the_symbol_rate(short, offset):
    """The false lock of any loop that does not know the signs. Acquisition must come nearer."""
    error = errors_after(Signal(short, 100, 30), offset=offset)[1]
    assert error == pytest.approx(np.copysign(0.5, offset), abs=0.01)
