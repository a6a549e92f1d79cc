"""The noise, and the users out of step, from the chips of radios on one clock."""

import numpy as np
import pytest
from gnuradio import rdmud
from gnuradio.rdmud.reception.timing_monitor import TimingMonitor
from gnuradio.rdmud.waveform.air import AirFormat, root_raised_cosine

from support.delays import arriving, three_paths, with_noise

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


def long_case(value):
    return pytest.param(value, marks=pytest.mark.long)


def heard(design, paths, snr_db, rng):
    """(96, 1, L) chips."""
    return with_noise(arriving(design, paths, 96, rng), snr_db, rng).reshape(96, 1, -1)


def after(design, chips):
    (monitor := TimingMonitor(AirFormat(design))).add(chips)
    return monitor


def faded(users, rng):
    """Each on one path, nearly in step."""
    gains = rng.standard_normal(2 * users).view(complex) / 2**0.5
    return {user: [(rng.uniform(-0.3, 0.3), gain)] for user, gain in enumerate(gains)}


TONES = rdmud.Design(100, 32, "subspace", max_delay=4)
SUBSPACE = rdmud.Design(codes="subspace", quadrature=True)


@pytest.mark.parametrize("delay", [11, -40.5, 93, 500])  # the tones repeat after 93 chips
def test_a_user_beyond_max_delay_is_named(delay):
    rng = np.random.default_rng(0)
    paths = {user: three_paths(rng, 4) for user in range(7)}
    paths[41] = [(delay, 0.9), (delay + 3, 0.4j)]
    monitor = after(TONES, heard(TONES, paths, 14, rng)[:, 0])
    assert dict(monitor.out_of_step) == pytest.approx({41: delay}, abs=1)
    assert -10 * np.log10(monitor.noise) == pytest.approx(14, abs=0.2)


@pytest.mark.parametrize("seed", [*range(3), *(long_case(seed) for seed in range(3, 60))])
def test_paths_within_max_delay_are_never_named(seed):
    rng = np.random.default_rng(seed)
    clock = rng.choice([-4, 0, 4])  # it may follow the earliest path or the latest
    paths = {
        user: [(delay - clock, gain) for delay, gain in three_paths(rng, 4)]
        for user in rng.choice(100, 1 + seed * 5 % 12, replace=False)
    }
    assert after(TONES, heard(TONES, paths, rng.choice([6, 12, 60]), rng)).out_of_step == ()


def test_a_user_who_repeats_one_symbol_is_not_named():
    rng = np.random.default_rng(0)
    chips = with_noise(
        np.tile(TONES.waveforms[:4].sum(axis=0) + 5 * TONES.waveforms[9], (96, 1)), 14, rng
    )
    assert after(TONES, chips).out_of_step == ()


@pytest.mark.parametrize("seed", [0, *(long_case(seed) for seed in range(1, 24))])
def test_many_users_in_step_give_the_noise_and_no_name(design, seed):
    rng, design = np.random.default_rng(seed), design if seed % 4 == 3 else SUBSPACE
    users, snr_db = [64, 24, 40][seed % 3], [30, 12, 20, 25, 60][seed % 5]
    chips = np.pad(heard(design, faded(users, rng), snr_db, rng), [(0, 0), (0, 1), (0, 0)])
    monitor = after(design, chips)
    assert not monitor.out_of_step
    assert -10 * np.log10(monitor.noise) == pytest.approx(snr_db, abs=0.5)


def test_a_late_user_among_many_is_named_past_a_dead_antenna():
    rng = np.random.default_rng(0)
    live = heard(SUBSPACE, faded(23, rng) | {41: [(-5, 1)]}, 14, rng)
    chips = np.tile(np.pad(live, [(0, 32), (1, 0), (0, 0)]), (9, 1, 1))
    monitor = after(SUBSPACE, chips)
    assert dict(monitor.out_of_step) == pytest.approx({41: -5}, abs=0.21)
    assert -10 * np.log10(monitor.noise) == pytest.approx(14, abs=0.2)
