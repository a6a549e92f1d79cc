import numpy as np
from gnuradio.rdmud.signals.noise import Noise
from scipy import stats

from support.binomial import ALPHA, assert_rate
from support.plain import random_word


def draw(count, first=0, seed=0):
    samples = np.empty(count, np.complex64)
    Noise(seed).fill(samples, first, 1.0)
    return samples


def test_noise_is_box_muller_on_the_random_words(instruction_set):
    words = [random_word(random_word(9, 2), index) for index in range(77, 677)]
    radius = np.sqrt(-2 * np.log([((word >> 24) + 0.5) / 2**40 for word in words]))
    angle = np.array([(word % 2**24 / 2**23 - 1) * np.pi for word in words])
    np.testing.assert_allclose(draw(600, 77, 9), radius * np.exp(1j * angle), atol=2e-5)


def test_noise_is_gaussian_and_white():
    values = draw(200_000).view(np.float32)
    assert stats.kstest(values, "norm").pvalue > ALPHA
    for lag in (1, 2, 512):
        assert_rate(np.sum(values[lag:] * values[:-lag] > 0), len(values) - lag, 0.5)


def test_noise_has_its_tails():
    sizes = [np.abs(draw(2**22, first << 22).view(np.float32)) for first in range(8)]
    for sigmas in (3, 4, 5):
        assert_rate(sum(np.sum(s > sigmas) for s in sizes), 2**26, 2 * stats.norm.sf(sigmas))
