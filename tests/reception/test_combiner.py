"""Maximal-ratio combining and its channel estimate, against theory."""

from itertools import permutations

import numpy as np
import pytest

from support.rake import Signal

SETTLED = 100  # symbols, in which the path searcher finds the echoes
WINDOW = 17  # pilots in the estimate of a still channel


def combined(signal):
    chips, estimates = signal.track(signal.rake(), signal.received())
    assert len(chips) > signal.symbols - 20 and estimates["usable"].all()
    return chips[SETTLED:], signal.chips[SETTLED : len(chips)], estimates[SETTLED:]


@pytest.mark.parametrize(
    "paths",
    [((0, 1j),), ((0, 1), (3, 0.5j)), ((0, -1), (-4, 0.4j), (7, 0.2 + 0.25j))],
    ids=["one", "two", "three"],
)
def test_the_snr_is_the_sum_of_the_paths(design, paths):
    """Equal gains would lose 0.5 dB on the two paths, and 1.1 dB on the three."""
    signal = Signal(design, 300, 23, users=(3,), paths=paths)
    chips, sent, estimates = combined(signal)
    powers = [abs(amplitude) ** 2 for _, amplitude in paths]
    # Each finger also gets the other paths' chips, which count as noise until they are despread.
    crossed = sum(a * b for a, b in permutations(powers, 2)) / sum(powers) ** 2
    variance = 1 / (signal.gain**2 * sum(powers)) + crossed * np.mean(abs(sent) ** 2) / 2
    assert np.all(estimates["paths"] == len(paths))
    assert np.vdot(sent, chips) / np.vdot(sent, sent) == pytest.approx(1, abs=0.015)
    assert np.mean(abs(chips - sent) ** 2) / 2 == pytest.approx(variance, rel=0.025)
    assert estimates["noise"].mean() == pytest.approx(variance, rel=0.025)
    assert np.mean(estimates["gain"] ** 2) == pytest.approx(signal.gain**2 * sum(powers), rel=0.04)


def test_paths_whose_pulses_overlap_are_not_counted_twice(design):
    signal = Signal(design, 300, 23, paths=((0, 1), (1.5, 0.7)))
    _, _, estimates = combined(signal)
    energy = np.sum(abs(signal.samples) ** 2) / signal.symbols
    assert np.mean(estimates["gain"] ** 2) == pytest.approx(energy, rel=0.025)


def test_a_still_channel_is_averaged_over_the_widest_window(design):
    _, _, estimates = combined(Signal(design, 1000, 20))
    assert estimates["gain"].std() == pytest.approx(WINDOW**-0.5, rel=0.2)


def test_the_window_shrinks_beside_a_jump(design):
    signal = Signal(design, 60, 40)
    signal.chips[30:] *= 1.3
    _, estimates = signal.track(signal.rake(), signal.received())
    assert estimates["gain"][20:40] / signal.gain == pytest.approx([1] * 10 + [1.3] * 10, abs=0.04)
