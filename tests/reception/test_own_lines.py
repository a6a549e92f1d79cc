"""The front end, for a design whose spectrum is lines."""

import numpy as np
import pytest
from gnuradio import rdmud
from gnuradio.rdmud.reception.front_end import FrontEnd
from gnuradio.rdmud.waveform.air import AirFormat
from scipy.signal import resample_poly

from support.delays import arriving, three_paths, with_noise

DESIGN = rdmud.Design(40, 32, "subspace", max_delay=4)
PER_CHIP, SYMBOL = 2, 2046  # samples


def signal(design, active, snr_db, carrier, seed=0):
    """`carrier` is in cycles for each symbol, and unknown to the front end."""
    rng = np.random.default_rng(seed)
    paths = {user: three_paths(rng, design.max_delay) for user in range(active)}
    samples = arriving(design, paths, 32, rng, PER_CHIP)
    samples += (
        1j * resample_poly(AirFormat(design).pilot(0, 32 * 1023), PER_CHIP, 1) / PER_CHIP**0.5
    )
    return with_noise(samples * tone(carrier, len(samples)), snr_db, rng)


def tone(cycles, count):
    return np.complex64(np.exp(2j * np.pi * cycles / SYMBOL * np.arange(count)))


def through(design, samples, wanted):
    """The front end's last reading, and its error over the power of `wanted`."""
    front_end = FrontEnd(AirFormat(design, PER_CHIP), SYMBOL, 0)  # so a hertz is a cycle a symbol
    front_end.add(samples)
    error = front_end.between(20_000, front_end.end) - wanted[20_000 : front_end.end]
    return front_end.level_at(front_end.end), np.mean(np.abs(error) ** 2) / wanted.var()


@pytest.mark.parametrize("design", [DESIGN, rdmud.Design(40, 12, "subspace", max_delay=1)])
@pytest.mark.parametrize(("active", "carrier"), [(1, 0), (2, -25.4), (8, 3.7), (4, 300)])
def test_the_lines_are_neither_tones_nor_pulses(design, active, carrier):
    samples = signal(design, active, 60, carrier, active)
    level, error = through(design, samples, samples)
    assert level.tones == () and level.blanked == 0 and error < 0.003  # the DC blocker's notch


@pytest.mark.parametrize("carrier", [0, -25.4])
@pytest.mark.parametrize(("from_a_line", "level_db"), [(0, 10), (1.5, 10), (5.5, -5), (250, 10)])
def test_a_foreign_tone_goes(carrier, from_a_line, level_db):
    samples = signal(DESIGN, 8, 40, carrier)
    cycles = carrier + DESIGN.model.tones.bins[20] + from_a_line
    foreign = tone(cycles, len(samples)) * np.float32(samples.std() * 10 ** (level_db / 20))
    level, error = through(DESIGN, samples + foreign, samples)
    assert pytest.approx(cycles, abs=1) in level.tones
    assert error < (0.1 if level_db > 0 else 0.02)  # a few bins of the signal go with it


def test_a_pulse_is_still_blanked():
    samples = signal(DESIGN, 8, 40, 0)
    pulse = np.zeros_like(samples)
    pulse[30_000:30_200] = 10 * samples.std() * np.random.default_rng(0).choice([-1, 1], 200)
    level, error = through(DESIGN, samples + pulse, samples)
    assert level.blanked > 0 and error < 0.02
