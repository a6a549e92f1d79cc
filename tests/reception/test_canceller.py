"""What the canceller leaves of a radio, against the theory of a least-squares fit.

Each real number that is fitted to a symbol takes in sigma^2 of the noise, whatever the SNR.
Timing jitter adds a little. The pulse's cut-off tails add -41 dB of the radio, which is the floor.
"""

import numpy as np
import pytest
from gnuradio import rdmud
from gnuradio.rdmud import _kernels
from gnuradio.rdmud.detection import Settings, build
from gnuradio.rdmud.waveform.air import root_raised_cosine

from support.rake import PER_CHIP, ROLL_OFF, Signal, noise

SYMBOLS, SETTLED = 300, 100
NEVER = 2**62  # as the sample from which to cancel again


# The energy of a pulse's derivative: what an error of timing leaves, for each chip squared.
CURVATURE = np.pi**2 / 3 + (np.pi**2 - 8) * ROLL_OFF**2


def cancelling(signal, picks=None):
    design = signal.design
    detector = build(design.model, "rddf", Settings(picks or len(signal.users)))
    kernels = design.bank.shortcut(1), detector.kernel.shortcut(1)
    rails = np.stack([design.waveforms, 1j * design.waveforms], axis=1).view(np.float32)
    rows = rails if design.quadrature else design.waveforms[:, None]
    return signal.rake(codebook=_kernels.Codebook(rows, design.correlators, *kernels))


def cancel(rake, samples, again=NEVER):
    _kernels.cancel([(rake, len(samples))], [samples], 0, again, [[]], 1)


def left_of(signal, samples):
    """The energy in a symbol, over sigma^2, of all but the noise."""
    left = samples - noise(len(samples))
    settled = left[SETTLED * signal.period : (SYMBOLS - 2) * signal.period]
    return np.mean(abs(settled) ** 2) * signal.period


def cut_off_share():
    """Of a pulse's energy, in the tails that the replica lacks."""
    return 1 - np.sum(root_raised_cosine(np.arange(-10, 10, 0.001)) ** 2) * 0.001


@pytest.mark.parametrize("snr_db", [25, 35, 50])
@pytest.mark.parametrize("users", [(3,), (3, 17, 60)])
def test_what_is_left_is_the_error_of_the_fit(design, snr_db, users):
    signal = Signal(design, SYMBOLS, snr_db, users, paths=((0, 0.6 + 0.8j),))
    rake, samples = cancelling(signal), signal.received()
    cancel(rake, samples)
    starts = signal.track(rake, samples)[1]["start"]
    late = (starts - signal.start_of(np.arange(len(starts))))[SETTLED:] / PER_CHIP
    fitted = len(users) + 2  # an amplitude for each, and the pilot's amplitude and phase
    energy = signal.gain**2 * (len(users) + 1)
    expected = fitted + energy * (CURVATURE * np.mean(late**2) + cut_off_share())
    assert left_of(signal, samples) == pytest.approx(expected, rel=0.2)
    assert expected < 1.1 * fitted + 1.5e-4 * energy
    assert rake.pilot_power == pytest.approx(signal.gain**2, rel=0.05)


@pytest.mark.parametrize("codes", ["gold", "subspace"])
def test_users_on_both_rails_are_fitted_on_both(codes, instruction_set):
    signal = Signal(rdmud.Design(codes=codes, modulation="qpsk"), SYMBOLS, 30, (3, 17, 60))
    rake, samples = cancelling(signal), signal.received()
    cancel(rake, samples)
    fitted = 2 * 3 + 2  # an amplitude and a phase for each user, and for the pilot
    assert left_of(signal, samples) == pytest.approx(fitted + 4000 * cut_off_share(), rel=0.2)


def test_users_that_are_picked_and_silent_are_left_alone(design):
    """Fitting all eight would leave at least 10."""
    signal = Signal(design, SYMBOLS, 25, (3,))
    samples = signal.received()
    cancel(cancelling(signal, picks=8), samples)
    assert 3 < left_of(signal, samples) < 5


def test_a_user_that_the_detector_misses_is_still_subtracted(design):
    signal = Signal(design, SYMBOLS, 25, (3, 17, 60))
    samples = signal.received()
    cancel(cancelling(signal, picks=2), samples)
    assert left_of(signal, samples) < 10  # one user is 316


@pytest.mark.parametrize("start", range(150, 154))
def test_a_user_who_joins_a_steady_radio_is_subtracted_at_once(design, start):
    """The bank then runs on only one symbol in four, unless the residual rises."""
    signal = Signal(design, SYMBOLS, 30, (3,))
    signal.chips[start:] += design.waveforms[17]
    samples = signal.received()
    cancel(cancelling(signal, picks=8), samples)
    left = (samples - noise(len(samples)))[start * signal.period :][: 4 * signal.period]
    assert np.sum(abs(left) ** 2) < 100  # one symbol of the user is 1000


def test_a_weak_one_waits_three_symbols_at_most(design):
    signal = Signal(design, SYMBOLS, 30, (3,))
    signal.chips[150:] += 0.25 * design.waveforms[17]  # 18 dB
    samples = signal.received()
    cancel(cancelling(signal, picks=8), samples)
    left = (samples - noise(len(samples)))[153 * signal.period :][: 8 * signal.period]
    assert np.sum(abs(left) ** 2) < 8 * 4 + 60  # the fit's error; one symbol of the user is 62


def test_signatures_that_are_not_orthogonal_are_fitted_together():
    """Fitting each only once would leave their squared correlation of a user."""
    design = rdmud.Design(users=20, correlators=20, codes="random")
    overlaps = abs(design.signatures[1:] @ design.signatures[0])
    signal = Signal(design, SYMBOLS, 40, (0, 1 + overlaps.argmax()))
    samples = signal.received()
    cancel(cancelling(signal), samples)
    assert left_of(signal, samples) < (overlaps.max() * signal.gain) ** 2


def test_echoes_are_subtracted_too(design):
    signal = Signal(design, SYMBOLS, 30, (3,), paths=((0, 1), (1.5, 0.6j), (-5, 0.4)))
    samples = signal.received()
    cancel(cancelling(signal), samples)
    fitted = 1 + 3 * 3  # a user, and each path's amplitude, phase and delay
    assert fitted < left_of(signal, samples) < 2 * fitted  # the weakest echo alone is 320


@pytest.mark.parametrize("again", [NEVER, 0], ids=["once", "twice"])
def test_the_radio_gets_its_own_chips_back(design, again):
    signal = Signal(design, SYMBOLS, 40, (3, 17))
    rake, samples = cancelling(signal), signal.received()
    cancel(rake, samples)
    cancel(rake, samples, again)
    chips, _ = signal.track(rake, samples)
    error = (chips - signal.chips[: len(chips)])[SETTLED:] * signal.gain
    assert np.mean(abs(error) ** 2) / 2 == pytest.approx(1, rel=0.02)
    assert left_of(signal, samples) < 10
