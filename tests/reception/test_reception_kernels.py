"""The kernels of the search and of cancellation, each against its plain statement."""

import numpy as np
import pytest
import scipy.fft
from gnuradio import rdmud
from gnuradio.rdmud import _kernels
from gnuradio.rdmud.reception.acquisition import _DELAYS, REFINED, _sum_along_lines
from gnuradio.rdmud.waveform.air import AirFormat, Alignment, root_raised_cosine

from support.rake import AGE, noise

NEVER = 2**62  # as the sample from which to cancel again


@pytest.mark.parametrize("size", [1, 8, 125, 126, 512, 2310, 4096])
@pytest.mark.parametrize("carriers", [1, 17])
def test_pilot_cells_are_the_energies_of_inverse_ffts(size, carriers, instruction_set):
    spectra, replica = noise(3 * size).reshape(3, size), noise(size + carriers - 1, 1)
    rows = np.lib.stride_tricks.sliding_window_view(replica, size)
    matches = scipy.fft.ifft(rows[:, None] * spectra.astype(complex)) * size
    expected = np.sum(abs(matches) ** 2, axis=1).T[: size // 2 + 1]
    cells = _kernels.pilot_cells(spectra, replica, size // 2 + 1)
    np.testing.assert_allclose(cells, expected, rtol=1e-4)


def test_a_size_that_scipy_would_not_choose_is_refused():
    with pytest.raises(ValueError, match="prime factor"):
        _kernels.pilot_cells(noise(26)[None], noise(26), 13)


@pytest.mark.parametrize("length", [1, 31, 130])
def test_despread_correlates_at_every_lag(length, instruction_set):
    chips, code = noise(3 * (length + 4)).reshape(3, -1), noise(length, 1).real
    expected = [np.correlate(row, code) for row in chips]
    np.testing.assert_allclose(_kernels.despread(chips, code), expected, atol=1e-4)


def test_powers_are_interpolated_and_added_along_each_line():
    powers, drifts = noise(REFINED * 32).real.reshape(REFINED, 32), np.array([-0.3, 0, 0.11])
    lines = (_DELAYS + drifts[:, None] * (t + 0.5 - REFINED / 2) for t in range(REFINED))
    expected = sum(np.interp(at, np.arange(-4, 4, 0.25), own) for at, own in zip(lines, powers))
    np.testing.assert_allclose(_sum_along_lines(drifts) @ powers.ravel(), expected.ravel())


def lone_code(air, at):
    """A rake that subtracts nothing but the code that it tracks."""
    settings = _kernels.Codebook(), False, True, False, 1, False
    return _kernels.Rake(air.matched_filter, air.code, 1j, at, AGE, *settings)


# Near a whole number of samples in a chip, the filter takes other loops.
@pytest.mark.parametrize("per_chip", [2, 2.4, 3, 4, 7])
@pytest.mark.parametrize("ppm", [0, 200, -200, 900])
def test_a_symbol_is_filtered_and_subtracted_as_a_sum_of_pulses(per_chip, ppm, instruction_set):
    air = AirFormat(rdmud.Design(5, 3, "random", 150), per_chip)
    at = Alignment(40 * per_chip + 0.97131, per_chip * (1 + ppm * 1e-6), 1.0, 0.03, 2.0)
    n, grid = np.arange(int(240 * per_chip)), np.ceil(128 / per_chip)
    exact = at.position + at.chip_period * np.arange(150)[:, None]
    taps = n - np.floor(exact) + np.ceil(6 * per_chip) - 1
    pulses = root_raised_cosine((n - np.round(exact * grid) / grid) / per_chip) / per_chip**0.5
    pulses *= (taps >= 0) & (taps < 2 * np.ceil(6 * per_chip))
    pulses = pulses * np.exp(1j * (at.phase + at.carrier_offset * (n - at.position)))
    samples, waveform = noise(len(n)), air.code @ pulses
    chips = air.matched_filter.filter(at, samples, 150)
    np.testing.assert_allclose(chips, pulses.conj() @ samples / at.gain, atol=1e-4)

    expected = samples - waveform * np.vdot(waveform, samples)
    _kernels.cancel([(lone_code(air, at), len(n))], [samples], 0, NEVER, [[]], 1)
    np.testing.assert_allclose(samples, expected, atol=1e-5)


def cancelled(threads, together):
    """Nine rakes in noise, which stop at different samples and then all go back."""
    air, rng = AirFormat(rdmud.Design(5, 3, "random", 150), 2), np.random.default_rng(0)
    samples, blanked = noise(60_000), [[(20_000, 20_400)]]
    rakes = [lone_code(air, Alignment(rng.uniform(100, 9000), 2, 0, 0.01 * n)) for n in range(9)]
    for again, stops in (NEVER, rng.integers(0, 50_000, 9).tolist()), (15_000, [60_000] * 9):
        turns = list(zip(rakes, stops))
        for some in [turns] if together else [[turn] for turn in turns]:
            _kernels.cancel(some, [samples], 0, again, blanked, threads)
    return samples


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_radios_cancelled_on_threads_leave_what_they_leave_one_after_another(threads):
    expected = cancelled(1, together=False)
    assert not expected[20_000:20_400].any()
    assert np.mean(expected != noise(60_000)) > 0.95
    for _ in range(10):
        assert np.array_equal(cancelled(threads, together=True), expected)
