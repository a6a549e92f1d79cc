import numpy as np
import pytest
from gnuradio import rdmud
from gnuradio.rdmud.reception.front_end import FrontEnd
from gnuradio.rdmud.waveform.air import AirFormat

from support.radio import Radios, waveform


def cleaned(design, samples, sizes=(10**9,)):
    front_end, rng, at, parts = FrontEnd(AirFormat(design), 4e6, 0), np.random.default_rng(0), 0, []
    while at < len(samples):
        start, size = max(front_end.end, 0), rng.choice(sizes)
        front_end.add(samples[at : at + size])
        parts.append(front_end.between(start, max(front_end.end, 0)).copy())
        front_end.forget(front_end.end)
        at += size
    return np.concatenate(parts)


@pytest.mark.parametrize("snr_db", [15, 60])
@pytest.mark.parametrize(
    "settings", [{}, {"codes": "walsh"}, {"users": 20, "code_length": 31}, {"code_length": 8191}]
)
def test_without_tones_only_dc_is_taken_out(settings, snr_db, instruction_set):
    design = rdmud.Design(**settings)
    samples = Radios(snr_db, dc=2j)(waveform(design, 130_000 // design.code_length))
    hops = samples[: len(samples) // 2048 * 2048].reshape(-1, 2048)
    means = np.cumsum(hops.mean(axis=1)) / np.arange(1, len(hops) + 1)
    expected = hops - np.append(means[0], means[:-1])[:, None]
    np.testing.assert_allclose(cleaned(design, samples), expected[:-1].ravel(), atol=1e-5)


@pytest.mark.parametrize("length", [31, 63, 127, 255, 511, 512, 700, 1023])
def test_a_lone_pilot_without_noise_is_no_tone(length):
    design = rdmud.Design(10, 5, "random", length)
    samples = waveform(design, 2_000_000 // length, 0)
    after = cleaned(design, samples)
    assert np.abs(after - samples[: len(after)])[10**5 :].max() < 0.05 * samples.std()


def test_a_jump_of_dc_is_soon_gone(design):
    samples = Radios(23)(waveform(design, 100))
    after = cleaned(design, samples + np.complex64(5j) * (np.arange(len(samples)) > 10**5))
    assert abs(after[110_000:120_000].mean()) < 0.1 * samples.std()


def test_tones_go_however_the_samples_are_divided(design):
    n, signal = np.arange(100 * 4092), Radios(23)(waveform(design, 101), 100 * 4092)
    tone = np.exp(0.3j * n + 1e-8j * n**2) * ((n // 50_000) % 4 == 1)
    whole, pieces = (
        cleaned(design, np.complex64(signal + tone), sizes)
        for sizes in ([10**9], [1, 700, 2048, 9000])
    )
    np.testing.assert_allclose(whole, pieces, atol=1e-5)
    left = np.abs(whole - signal[: len(whole)])[54_000:96_000]
    assert np.mean(left**2) < 0.02 * signal.var()


def test_a_strong_signal_in_the_wrong_place_is_no_tone(design):
    samples = Radios(70, offset=-1.3e6)(waveform(design, 100))
    assert cleaned(design, samples).std() == pytest.approx(samples.std(), rel=0.01)
