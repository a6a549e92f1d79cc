"""Sample rates that are no multiple of the chip rate, or not what was asked for."""

import numpy as np
import pytest
import scipy.signal
from gnuradio import blocks, filter, gr, rdmud

from support.flowgraphs import chip_source, tag
from support.radio import Radios, receive, waveform


def resampled(design, up, down, symbols=300):
    """From 4 samples a chip, by SciPy."""
    return scipy.signal.resample_poly(waveform(design, symbols), up, down) * np.sqrt(down / up)


@pytest.mark.parametrize(("up", "down"), [(64, 125), (3, 5), (5, 4), (1001, 100)])
def test_any_sample_rate(design, up, down):
    rate = 4e6 * up / down
    samples = Radios(26, 55.5, offset=-21e3, ppm=45, rate=rate)(resampled(design, up, down, 150))
    got = receive(design, samples, rate=rate, per_chip=None, chip_rate=1e6)
    assert got.counts.symbols > 110 and got.counts.symbol_errors == 0
    assert got.status.snr_db == pytest.approx(26, abs=0.5)


@pytest.mark.parametrize(("up", "down"), [(64, 125), (3, 5), (11, 8)])
def test_the_transmitter_at_any_rate_sends_the_same_waveform(design, up, down):
    theirs, ours = resampled(design, up, down, 20), waveform(design, 20, per_chip=4 * up / down)
    spectrum = np.fft.fft(ours[:30_000]) * np.fft.fft(theirs[:30_000]).conj()
    delays = np.arange(-200, 200) / 50  # samples
    best = np.abs(np.exp(2j * np.pi * np.outer(delays, np.fft.fftfreq(30_000))) @ spectrum).max()
    energies = [np.sum(np.abs(x[:30_000]) ** 2) for x in (ours, theirs)]
    assert best / 30_000 / energies[0] == pytest.approx(1, abs=0.005)
    assert energies[0] == pytest.approx(energies[1], rel=0.005)


def test_a_signal_off_centre(design):
    samples = Radios(26, offset=-1.31e6)(waveform(design, 300))
    got = receive(design, samples, carrier=-1.3e6)
    assert got.counts.symbols > 250 and got.counts.symbol_errors == 0
    assert got.status.frequency_offset == pytest.approx(-1.31e6, abs=5)


@pytest.mark.parametrize(
    ("asked", "sent_at_true_rate"),
    [({"per_chip": None, "chip_rate": 1e6}, False), ({}, False), ({}, True)],
)
def test_a_coerced_rate_is_followed(design, capfd, asked, sent_at_true_rate):
    """The radio gives 3.92 MS/s. The transmitter's may have done so too, which slows its chips."""
    samples = waveform(design, 400) if sent_at_true_rate else resampled(design, 49, 50, 400)
    marks = [tag(at, "rx_time", (3, at / 3.92e6)) for at in (0, 10**6)]
    marks += [tag(at, "rx_rate", 3.92e6) for at in (0, 10**6)]
    got = receive(design, Radios(26, offset=9e3, rate=3.92e6)(samples), marks, **asked)
    assert got.counts.symbols > 300 and got.counts.symbol_errors == 0
    assert (got.status.locks, got.status.dropped_samples) == (1, 0)
    assert got.status.frequency_offset == pytest.approx(9e3, abs=5)
    assert capfd.readouterr().err.count("sample rate is 3920000 Hz, not 4000000 Hz") == 1


def test_a_rate_too_low_to_follow_ends_the_flowgraph_with_its_cause(design):
    top, receiver = gr.top_block(), rdmud.receiver(design, 2e6, chip_rate=1e6)
    source = chip_source(np.zeros(1000), [tag(0, "rx_rate", 1.8e6)], repeat=True)
    top.connect(source, receiver, blocks.null_sink(100))
    top.run()
    assert "sample rate is 1800000 Hz" in str(receiver.error) and "got 1.8" in str(receiver.error)


@pytest.mark.parametrize("kind", ["receiver", "gateway"])
@pytest.mark.parametrize(
    ("radio", "up", "down", "asked"),
    [
        (8e6, 1, 2, {}),
        (8e6, 1, 1, {}),
        (5e6, 4, 5, {"chip_rate": 1e6}),
        (7.84e6, 1, 2, {}),
        (4.4e6, 10, 11, {"chip_rate": 1e6}),
    ],
)
def test_a_stock_resampler_is_told_from_a_radios_other_rate(kind, radio, up, down, asked):
    """The block expects 4 MS/s. The radio drops 5 ms, and is later tagged again with no gap."""
    design = rdmud.Design(20, 8, code_length=127)
    samples = Radios(26, offset=9e3, rate=radio)(resampled(design, int(radio / 2e4), 200, 1200))
    cut, gap, again = (int(radio * seconds) for seconds in (0.07, 0.005, 0.1))
    marks = [tag(at, "rx_rate", radio) for at in (0, cut, again + 1)]
    marks += [tag(at, "rx_time", (3, (at + gap * (at > 0)) / radio)) for at in (0, cut, again + 1)]
    block = getattr(rdmud, kind)(design, 4e6, verbose=False, **asked)
    between = [filter.rational_resampler_ccf(up, down)] * (up != down)
    top, source = gr.top_block(), chip_source(np.delete(samples, np.s_[cut : cut + gap]), marks)
    top.connect(source, *between, block, blocks.null_sink(20))
    top.run()
    assert block.status.symbols > 900
    assert block.status.dropped_samples == pytest.approx(gap * up / down, abs=1)
    assert block.status.frequency_offset == pytest.approx(9e3, abs=10)
