"""Whatever the stream does, a symbol that is delivered has the right count."""

import numpy as np
import pytest
from gnuradio import rdmud
from gnuradio.rdmud._kernels import LockDetector

from support.binomial import assert_rate
from support.radio import Radios, aligned, waveform

CONFIRMING = 8


def test_a_good_pilot_confirms_after_eight_more():
    lock = LockDetector()
    assert [lock.judge(np.ones(1)) for _ in range(20)] == [0] * CONFIRMING + [1] * 12


def test_a_fade_is_confirmed_once_the_pilot_is_back():
    lock = LockDetector()
    assert lock.judge(np.ones(50)) == 42 and lock.judge(np.zeros(200)) == 0
    assert lock.judge(np.ones(30)) == 230


def test_chance_confirms_a_slipped_symbol_as_rarely_as_it_should():
    rng, fooled = np.random.default_rng(0), 0
    for _ in range(5000):
        fooled += LockDetector().judge(np.append(np.ones(20), rng.choice([-1, 1], 60))) > 20
    assert_rate(fooled, 5000, 2.0 ** -(CONFIRMING + 1))


@pytest.mark.parametrize(
    ("snr_db", "active"), [(26, 2), pytest.param(50, 1, marks=pytest.mark.long)]
)
def test_no_slip_counts_as_errors(snr_db, active):
    """Short slips leave a sidelobe or a slope of the pilot, which has the right signs."""
    design, rng = rdmud.Design(users=40, code_length=255, codes="random"), np.random.default_rng(0)
    slips = [*range(1, 14), 64, 65, 66, 1020, 2040, *rng.integers(14, 500, 22), -2, -3, -7, -1020]
    clean, parts, at = waveform(design, 400 * len(slips) + 500, active), [], 0
    for slip in slips:
        parts.append(clean[at : at + 400 * 1020 + 317])
        at += len(parts[-1]) + slip
    traffic, delivered = rdmud.Traffic(40, active), 0
    samples = Radios(snr_db, offset=3e3)(np.concatenate(parts))
    for run in aligned(design, samples):
        decided = rdmud.detect(design, design.correlate(run.chips), "rddf", active)
        assert np.array_equal(decided, traffic.symbols(run.first, len(decided))), run.first
        delivered += len(decided)
    assert delivered > 300 * len(slips)
