"""A tracking channel alone, started where the signal is known to be."""

import itertools

import numpy as np
import pytest
from gnuradio.rdmud.reception.antennas import FrontEnds
from gnuradio.rdmud.reception.channel import Event, State, TrackingChannel
from gnuradio.rdmud.reception.references import Found, Pilot
from gnuradio.rdmud.waveform.air import AirFormat, Alignment

from support.radio import waveform

SYMBOL = 4092


def changes(design, signal):
    """Each state that the channel enters, with the symbol time at which it does."""
    noise = np.random.default_rng(0).standard_normal(2 * len(signal), np.float32) / 20
    air = AirFormat(design)
    front_end = FrontEnds(air, 4e6, 0)
    front_end.add([signal + noise.view(np.complex64)])
    channel = TrackingChannel(front_end, Found(Pilot(air), Alignment(24, 4), 16))
    states = []
    for stop in range(0, front_end.end, SYMBOL):
        channel.track(stop)
        states.append(channel.state)
    channel.handle(Event.CLOSED)
    assert channel.state is State.LOST and not channel.track(front_end.end)
    return [(b.name, n) for n, (a, b) in enumerate(itertools.pairwise(states)) if a is not b]


def near(symbols, tolerance=3):
    return pytest.approx(symbols, abs=tolerance)


def test_a_fade_is_held_over_and_an_end_is_lost(design):
    signal = np.pad(waveform(design, 400), (0, 520 * SYMBOL))
    signal[150 * SYMBOL : 250 * SYMBOL] = 0
    assert changes(design, signal) == [
        ("LOCKED", near(72)),
        ("HOLDOVER", near(150 - 8 + 48)),
        ("LOCKED", near(260, 10)),
        ("HOLDOVER", near(400 - 8 + 48)),
        ("LOST", near(400 - 8 + 512)),
    ]


def test_a_clear_pilot_with_another_count_is_lost_at_once(design):
    signal = np.delete(waveform(design, 400), slice(150 * SYMBOL, 160 * SYMBOL))
    assert changes(design, signal) == [("LOCKED", near(72)), ("LOST", near(190, 6))]


def test_noise_times_out_soon(design):
    assert changes(design, np.zeros(120 * SYMBOL, np.complex64)) == [("LOST", near(104))]


@pytest.mark.parametrize("sample", range(-30, 34, 2))
def test_a_nan_between_two_symbols_leaves_the_loops_alone(design, sample):
    signal = waveform(design, 400)[: 120 * SYMBOL].copy()
    signal[5 * SYMBOL + 24 + sample] = np.nan
    assert changes(design, signal) == [("LOCKED", near(80, 9))]
