import numpy as np
import pytest
from gnuradio import rdmud
from gnuradio.rdmud.reception.front_end import FrontEnd
from gnuradio.rdmud.waveform.air import AirFormat

from support.flaws import unbalanced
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
    np.testing.assert_allclose(cleaned(design, samples), expected[:-2].ravel(), atol=1e-5)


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


def noise(count, seed=0):
    return np.random.default_rng(seed).standard_normal(2 * count, np.float32).view(np.complex64)


def after(design, samples):
    """The front end, once it has had them all."""
    (front_end := FrontEnd(AirFormat(design), 4e6, 0)).add(samples)
    return front_end


@pytest.mark.parametrize(("decibels", "degrees"), [(1, 5), (-0.5, 0), (0, -3), (3, 20)])
def test_the_image_goes_though_the_signal_lies_at_zero(design, decibels, degrees):
    clean = Radios(45)(waveform(design, 140, 1))
    front_end = after(design, unbalanced(clean, decibels, degrees))
    late = slice(front_end.end - 30_000, front_end.end)
    rails = np.stack([clean[late], clean[late].conj()], axis=1)
    wanted, image = np.linalg.lstsq(rails, front_end.between(late.start, late.stop), rcond=None)[0]
    assert abs(image / wanted) < 0.01
    turned = 10 ** (decibels / 20) * np.exp(1j * np.radians(degrees))
    expected = 20 * np.log10(abs((1 - turned) / (1 + turned)))
    front_end.add(10 * clean[:8000])  # a jump in level brings a new reading
    assert front_end.level_at(front_end.end).image_db == pytest.approx(expected, abs=2)


@pytest.mark.parametrize("kind", ["no noise", "noise", "real samples", "a real tone"])
def test_no_image_is_made_up(design, kind):
    samples = waveform(design, 140, 1) if kind == "no noise" else Radios(45)(waveform(design, 140))
    if kind == "real samples":
        samples = samples.real.astype(np.complex64)
    if kind == "a real tone":
        samples += np.float32(np.cos(2.2 * np.arange(len(samples))) * samples.std())
    assert after(design, samples)._imbalance.image == 0


def test_pulses_go_however_the_samples_are_divided(design):
    samples, pulses = noise(400_000), np.zeros(400_000, np.complex64)
    for first, count in [(10_000, 1), (20_400, 800), (61_000, 1900), (90_000, 50), (90_300, 50)]:
        pulses[first : first + count] = (300 if count == 1 else 5) * noise(count, first)
    samples[200_000:] *= 300  # a radio that starts,
    samples[300_000:304_092] *= 10  # and a single symbol in which more users send
    whole, pieces = (cleaned(design, samples + pulses, s) for s in ([10**9], [1, 700, 2048, 9000]))
    np.testing.assert_allclose(whole, pieces, atol=1e-3)
    blanked, hit = whole == 0, pulses[: len(whole)] != 0
    assert np.mean(np.abs(whole[:200_000]) ** 2) < 2.02 and not blanked[100_000:].any()
    assert blanked[hit].mean() > 0.99 and blanked.sum() < hit.sum() + 5 * 2 * 64
    level = after(design, samples + pulses).level_at(100_000)
    assert level.blanked == pytest.approx(blanked.sum() / 100_000)


@pytest.mark.parametrize("codes", ["gold", "walsh", "subspace"])
@pytest.mark.parametrize("active", [1, 2, 8])
def test_a_signals_own_peaks_are_no_pulses(codes, active):
    design = rdmud.Design(codes=codes)
    front_end = after(design, waveform(design, 100, active))
    assert front_end.level_at(front_end.end).blanked == 0


def test_a_short_burst_that_clips_is_reported(design):
    samples = noise(900_000)
    samples[300_000:400_000] = np.clip(30 * noise(100_000).view(np.float32), -30, 30).view("F")
    front_end = after(design, samples)
    assert front_end.level_at(290_000).clipping == 0
    assert front_end.level_at(800_000).clipping == pytest.approx(0.317, abs=0.03)
