"""Sweeps and the CDMA Source, with several antennas and with paths."""

import json
import math

import numpy as np
import pytest
from gnuradio import blocks, gr, rdmud
from gnuradio.rdmud.detection import Settings
from gnuradio.rdmud.simulation.experiment import Experiment

from support.data import ROOT

TONES = rdmud.Design(40, 32, "subspace", max_delay=4)
SMALL = {"users": 20, "correlators": 12, "codes": "subspace", "method": "blind", "workers": 1}


def experiment(channels, snr_db=math.inf, antennas=2):
    settings = Settings(frame_length=16, antennas=antennas)
    return Experiment.of(TONES, "blind", 3, snr_db, 7, settings, channels)


def source_chips(design, symbols, antennas, most=10**7, **settings):
    """(T, antennas, L) chips of a CDMA Source."""
    top, source = gr.top_block(), rdmud.cdma_source(design, antennas=antennas, **settings)
    sinks = [blocks.vector_sink_c() for _ in range(antennas)]
    for port, sink in enumerate(sinks):
        top.connect((source, port), blocks.head(8, symbols * design.code_length), sink)
    top.run(most)
    return np.stack([np.reshape(sink.data(), (symbols, -1)) for sink in sinks], axis=1)


def test_a_path_delays_the_stream_across_symbols_and_calls():
    channels = rdmud.UserChannels(phase=False, delay_spread=30)
    chips = source_chips(TONES, 6, 1, most=1100, active=[5], channels=channels).ravel()
    sent = TONES.spread(rdmud.Traffic(40, [5]).symbols(0, 7)).ravel()
    inner, cycles = slice(100, len(chips)), np.fft.fftfreq(len(sent))

    def error(delay):
        late = np.fft.ifft(np.fft.fft(sent) * np.exp(-2j * np.pi * cycles * delay))
        return np.mean(np.abs(late[inner] - chips[inner]) ** 2) / sent.var()

    coarse = min(np.arange(-30, 30.5, 0.5), key=error)
    assert abs(coarse) > 1 and min(map(error, coarse + np.arange(-0.3, 0.3, 0.005))) < 1e-4


@pytest.mark.parametrize("rayleigh", [False, True])
def test_a_sweeps_outputs_are_those_of_the_sources_chips(rayleigh):
    channels = rdmud.UserChannels(spread_db=6, rayleigh=rayleigh, delay_spread=4, paths=3)
    chips = source_chips(TONES, 40, 2, active=3, seed=7, hold=16, channels=channels)
    sent = rdmud.Traffic(40, 3, 7, hold=16).symbols(0, 40)
    y = np.stack([experiment(channels).outputs(sent, 0, antenna) for antenna in (0, 1)], axis=1)
    assert np.mean(np.abs(y - TONES.correlate(chips)) ** 2) < 0.003 * y.var()  # the symbols' edges


@pytest.mark.parametrize(("rayleigh", "paths"), [(False, 3), (True, 1), (True, 3)])
def test_antennas_have_the_users_level_and_fade_on_their_own(rayleigh, paths):
    channels, count = rdmud.UserChannels(rayleigh=rayleigh, delay_spread=4, paths=paths), 4000
    sent = np.zeros((count, 40), np.int8)
    sent[:, 9] = 1
    single = Experiment.of(TONES, "blind", 1, math.inf, 0, Settings(frame_length=1), channels)
    y = np.stack([single.outputs(sent, 0, antenna) for antenna in (0, 1)])
    powers = np.sum(np.abs(y) ** 2, axis=2)
    assert abs(np.vdot(*y)) / count < 5 / count**0.5
    assert powers.mean(axis=1) == pytest.approx(1, abs=5 / count**0.5)
    if rayleigh:
        assert abs(np.corrcoef(powers)[0, 1]) < 0.1 and powers.std() > 0.5
    else:
        assert powers.std() < 1e-5


def test_each_antenna_has_noise_of_its_own():
    silent = np.zeros((512, 40), np.int8)
    noise = np.stack([experiment(None, 20).outputs(silent, 0, at).ravel() for at in (0, 1)])
    covariance = noise @ noise.conj().T / (2 * 0.01 * noise.shape[1])
    assert np.abs(covariance - np.eye(2)).max() < 5 / noise.shape[1] ** 0.5


@pytest.mark.long
def test_one_user_on_two_antennas_has_the_textbooks_error_rate():
    channels, limits = rdmud.UserChannels(rayleigh=True), {"max_errors": 10**6, "max_trials": 2**17}
    settings = SMALL | limits | {"active": 1, "antennas": 2, "quadrature": True}
    ber = rdmud.sweep(ebn0_db=7, channels=channels, **settings)[0].counts.ber
    wrong = (1 - math.sqrt(1 / (1 + 10**-0.7))) / 2
    combined = wrong**2 * (3 - 2 * wrong)  # maximal-ratio combining
    low, high = ber.interval()
    assert low < 1.5 * combined and combined < high  # 1 dB, for finding the gains


def test_a_sweep_has_both_as_axes_and_resumes(tmp_path, monkeypatch):
    settings = SMALL | {"method": ["blind", "rddf"], "max_trials": 256, "snr_db": 20}
    settings |= {"max_delay": 1, "delay_spread": [1, 2], "antennas": [1, 2]}
    settings |= {"channels": rdmud.UserChannels(paths=2), "journal": tmp_path / "progress"}
    found = rdmud.sweep(**settings)
    by_settings = {(p.method, p.delay_spread, p.antennas): p for p in found}
    assert by_settings["blind", 1, 2].counts.bit_errors == 0
    assert "method 'rddf' takes one antenna" in by_settings["rddf", 1, 2].stopped_on
    assert "delay_spread=2 needs" in by_settings["blind", 2, 1].stopped_on
    assert found.plot().axes[0].get_xlabel() == "antennas"
    found.save(tmp_path / "r.json")
    saved = json.loads((tmp_path / "r.json").read_text())
    stored = json.loads((ROOT / "tests/stored/sweep-v4.json").read_text())
    assert saved["version"] == 4 and saved["settings"] == stored["settings"]
    assert list(saved["points"][0]) == list(stored["points"][0])
    assert len({line[:24] for line in settings["journal"].read_text().splitlines()}) == 1 + 3
    monkeypatch.delattr(Experiment, "run")
    assert rdmud.sweep(**settings) == found


def test_bad_settings_are_named():
    with pytest.raises(ValueError, match="antennas=2 needs channels"):
        rdmud.cdma_source(TONES, antennas=2)
    with pytest.raises(ValueError, match="delay_spread must .* got 600"):
        rdmud.cdma_source(TONES, channels=rdmud.UserChannels(delay_spread=600))
    with pytest.raises(ValueError, match="antennas must .* got 17"):
        rdmud.sweep(antennas=17)


def test_a_ber_curve_steps_the_noise_of_several_antennas():
    design = rdmud.Design(20, 12, "subspace", 63, max_delay=1)
    channels = rdmud.UserChannels(delay_spread=0.5, paths=2)
    source = rdmud.cdma_source(design, 3, hold=128, channels=channels, antennas=2)
    channel = rdmud.channel(design, 60, antennas=2)
    bank = rdmud.correlator_bank(design, vector=True, antennas=2)
    detector = rdmud.detector(design, "blind", vector=True, antennas=2)
    top, curve = gr.top_block(), rdmud.ber_curve(design, [3, 16], max_symbols=2048, finish=True)
    for antenna in range(2):
        top.connect((source, antenna), (channel, antenna), (bank, antenna))
    top.connect(bank, detector, (curve, 1))
    top.connect((source, 2), (curve, 0))
    top.msg_connect(curve, "step", channel, "level")
    top.run()
    noisy, clean = (point.counts.ber.value for point in curve.points)
    single = math.erfc(10 ** (3 / 20)) / 2  # a known user, with both antennas' energy
    assert noisy > single / 2 and clean == 0  # which frames count depends on the scheduler
    assert [point.snr_db for point in curve.points] == pytest.approx([3, 16])
