"""Designs with delays: signatures on evenly spaced tones."""

import numpy as np
import pytest
from gnuradio import rdmud
from gnuradio.rdmud.design.tones import FLAT_BAND
from gnuradio.rdmud.waveform.air import ROLL_OFF


@pytest.fixture(scope="module")
def design():
    return rdmud.Design(codes="subspace", correlators=32, max_delay=4)


@pytest.mark.parametrize(
    ("correlators", "length", "max_delay"),
    [(32, 1023, 4), (None, 1023, 1), (10, 127, 1), (64, 1024, 8), (25, 511, 4)],
)
def test_signatures_peak_little_and_stay_in_the_flat_band(correlators, length, max_delay):
    design = rdmud.Design(100, correlators, "subspace", length, max_delay=max_delay)
    spectra = np.fft.fft(design.signatures)
    used = np.abs(spectra).max(axis=0) > 1e-6
    bins = np.fft.fftfreq(length, 1 / length).round().astype(int)
    assert sorted(bins[used]) == design.model.tones.bins.tolist()
    assert 2 * np.abs(bins[used]).max() / length <= FLAT_BAND == 1 - ROLL_OFF
    assert not used[0]
    between_chips = np.zeros((100, 8 * length), complex)
    between_chips[:, bins] = spectra
    power = np.abs(np.fft.ifft(between_chips)) ** 2
    assert 10 * np.log10((power.max(axis=1) / power.mean(axis=1)).max()) < 3


def test_a_delay_only_turns_each_output(design):
    y = design.correlate(np.roll(design.signatures, 3, axis=1))
    turns = np.exp(-2j * np.pi * 3 * design.model.tones.bins / 1023)
    assert np.allclose(y, design.matrix.T * turns, atol=1e-5)
    assert np.allclose(np.linalg.norm(y, axis=1), 1, atol=1e-5)
    assert np.allclose(design.model.tones.response(np.array([3]))[:, 0], turns)
    assert 1023 % design.model.tones.spacing == 0


def test_antennas_go_through_the_bank_apart(design):
    chips = design.signatures[:12].reshape(4, 3, 1023)
    assert np.allclose(design.correlate(chips), design.matrix.T[:12].reshape(4, 3, 32), atol=1e-5)
    with pytest.raises(ValueError, match=r"\(T, antennas, 1023\).*\(1, 17, 1023\)"):
        design.correlate(np.zeros((1, 17, 1023)))


def test_too_few_correlators_are_refused_with_a_number_that_serves():
    with pytest.raises(ValueError, match=r"correlators=24 .* max_delay=4.* correlators=25 or"):
        rdmud.Design(codes="subspace", correlators=24, max_delay=4)
    assert rdmud.Design(codes="subspace", max_delay=4).correlators == 25


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"codes": "gold"}, "needs codes='subspace'"),
        ({"matrix": "kerdock"}, "kerdock matrix"),
        ({"max_delay": -1}, "max_delay.*-1"),
        ({"max_delay": 1.5}, "max_delay.*1.5"),
        ({"max_delay": 32}, "at most 31"),
        ({"users": 8192, "correlators": 64}, "past the limit"),
    ],
)
def test_bad_settings_are_named(settings, said):
    with pytest.raises(ValueError, match=said):
        rdmud.Design(**{"codes": "subspace", "max_delay": 4} | settings)


def test_it_is_saved_and_printed(design, tmp_path):
    design.save(tmp_path / "design.json")
    for again in (
        rdmud.Design.load(tmp_path / "design.json"),
        eval(repr(design), {"Design": rdmud.Design}),
    ):
        assert again.max_delay == 4 and again.model.tones == design.model.tones
        assert np.array_equal(again.signatures, design.signatures)
    assert "within 4 chips" in str(design) and rdmud.Design().max_delay == 0
    with pytest.raises(ValueError, match="filters are not its tones"):
        rdmud.Design.from_document(design.to_document() | {"tone_spacing": 10})
