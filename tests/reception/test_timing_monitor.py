"""The noise, and the users out of step, from the chips of radios on one clock."""

import numpy as np
import pytest
from gnuradio import rdmud
from gnuradio.rdmud.reception.timing_monitor import TimingMonitor
from gnuradio.rdmud.waveform.air import AirFormat, root_raised_cosine

TIMES = np.arange(-6, 6, 0.05)
PULSE = np.convolve(root_raised_cosine(TIMES), root_raised_cosine(TIMES)) * 0.05  # from -12 on


def look(design, delays, snr_db, seed):
    """`delays` are by user, in chips. User 41 is at `snr_db`, and others up to 15 dB above."""
    rng, length = np.random.default_rng(seed), design.code_length
    chips = rng.standard_normal(96 * length).view(complex) * 10 ** (-snr_db / 20)
    for user, delay in delays.items():
        taps = np.interp(np.arange(-8, 9) - delay % 1, np.arange(len(PULSE)) * 0.05 - 12, PULSE)
        own = np.outer(rng.choice([-1, 1], 48), design.waveforms[user]).ravel()
        own = np.roll(np.convolve(own, taps, "same"), int(delay // 1))
        turns = rng.random() + rng.uniform(-0.02, 0.02) * np.arange(len(own)) / length
        chips += own * np.exp(2j * np.pi * turns) * 10 ** (rng.uniform(0, 15) * (user != 41) / 20)
    monitor = TimingMonitor(AirFormat(design))
    monitor.add(chips.reshape(48, length).astype(np.complex64))
    return monitor


@pytest.mark.parametrize("snr_db", [15, 60])
@pytest.mark.parametrize("delay", [0.5, -0.7, 1, -3.3, 40.5, 500])
def test_users_out_of_step_are_named(design, delay, snr_db):
    monitor = look(design, {3: 0, 9: 0.3, 20: -0.3, 41: delay, 77: -100}, snr_db, 1)
    assert dict(monitor.out_of_step) == pytest.approx({41: delay, 77: -100}, abs=0.21)
    if snr_db == 15:
        assert -10 * np.log10(monitor.noise) == pytest.approx(snr_db, abs=0.2)


@pytest.mark.parametrize(
    ("codes", "length", "can_tell"),
    [
        ("gold", 1023, True),
        ("gold", 127, True),
        ("kasami", 255, True),
        ("random", 127, True),
        ("gold", 31, False),
        ("walsh", 256, False),
    ],
)
def test_users_in_step_are_never_named(codes, length, can_tell):
    design, rng = rdmud.Design(15, 12, codes, length), np.random.default_rng(length)
    for seed in range(18):
        users = rng.choice(15, seed % 9, replace=False)
        delays = {user: rng.choice([-0.3, 0, 0.3]) for user in users}
        found = look(design, delays, rng.choice([5, 20, 70]), seed).out_of_step
        assert found == () or (found is None and not can_tell)


def test_more_users_than_chips_give_the_noise_and_no_false_report():
    design, rng = rdmud.Design(600, 30, "subspace", 127), np.random.default_rng(0)
    for seed in range(8):
        delays = dict(zip(rng.choice(600, seed, replace=False), rng.uniform(-0.3, 0.3, seed)))
        monitor = look(design, delays, 20, seed)
        assert not monitor.out_of_step
        assert -10 * np.log10(monitor.noise) == pytest.approx(20, abs=0.4)


def test_a_shift_that_is_another_users_signature_cannot_be_told():
    codes = np.random.default_rng(0).choice([-1.0, 1.0], (4, 255))
    codes[1] = np.roll(codes[0], 9)
    assert look(rdmud.Design(correlators=4, codes=codes), {1: 0}, 20, 0).out_of_step is None
