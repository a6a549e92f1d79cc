"""The link in a moving channel. A lost symbol counts as wrong."""

import numpy as np
import pytest
from gnuradio import blocks, channels, gr, rdmud

from support import room
from support.flowgraphs import chip_source
from support.radio import collect
from support.room import RATE, SYMBOL, clean, hear, noise, times, told, turning


@pytest.mark.parametrize(
    ("snr_db", "doppler", "rician", "runs"),
    [
        (25, 10, 0, 1),
        (25, 1, 0, 1),
        (35, 3, 0, 2),
        (25, 10, 4, 3),
        pytest.param(35, 10, 0, 5, marks=pytest.mark.long),
    ],
)
def test_fading_costs_little_more_than_when_the_channel_is_known(snr_db, doppler, rician, runs):
    """Both receivers get the same samples, so chance moves them together."""
    ours = best = 0
    for seed in range(runs):
        channel = room.fading(doppler, rician, seed)
        samples = clean() * channel + noise(snr_db, seed)
        heard = hear(samples)
        assert heard.status.locks == 1
        ours, best = ours + heard.wrong, best + told(samples, channel)
    assert best > 40 and ours <= 1.3 * best


def test_gnu_radios_fading_model_in_a_flowgraph():
    top, model = gr.top_block(), channels.fading_model(8, 8 * 66 / RATE, False, 0, 5)
    top.connect(chip_source([1], repeat=True), model)
    channel = np.repeat(collect(top, model, len(clean()) // 66), 66)
    samples = clean() * channel + noise(28)

    top, errors = gr.top_block(), rdmud.ber_sink(room.design())
    receiver = rdmud.receiver(room.design(), RATE, chip_rate=1e6)
    share, ignored = blocks.vector_sink_f(), blocks.null_sink(4)
    top.connect(chip_source(samples), receiver, (errors, 1))
    top.connect((receiver, 1), errors, ignored)
    top.connect((errors, 1), (ignored, 1))
    top.connect((errors, 2), share)
    top.run()
    counts = errors.counts()
    assert counts.lost_symbols > 20 and counts == errors.counts(recent=True)
    assert share.data()[-1] == pytest.approx(counts.lost_share.value)
    assert f"{100 * share.data()[-1]:.3g}% lost" in str(counts)
    assert counts.symbols + counts.lost_symbols > room.SYMBOLS - 100
    wrong = (counts.symbol_errors + counts.lost_symbols) / (counts.symbols + counts.lost_symbols)
    assert wrong <= 1.3 * told(samples, channel) / (room.LAST - room.FIRST)


@pytest.mark.parametrize("snr_db", [23, 40])
def test_a_blockage_keeps_time_and_the_counter(snr_db):
    lengths, passed = (2, 20, 100, 200, 200), np.ones(len(clean()), np.float32)
    for number, length in enumerate(lengths):
        passed[(200 + 500 * number) * SYMBOL + 433 * number :][: length * SYMBOL] = 0
    # The receiver's clock is 40 ppm slow, and its carrier 9 kHz off.
    samples = clean() * passed * turning(9e3 * times()) + noise(snr_db)
    heard = hear(samples, RATE * (1 + 40e-6))
    wrong = np.union1d(heard.errors, heard.lost)
    for number, length in enumerate(lengths):
        near = wrong[(wrong - 100) // 500 == number] - (200 + 500 * number)
        assert near[0] >= -1 and length - 1 <= near[-1] < length + 10
    assert heard.status.locks == 1


def steps(values):
    """Each value lasts a little over 140 symbols, so the steps fall at all places in a symbol."""
    return np.repeat(values, 140 * SYMBOL + 97)[: len(clean())]


def most_at_a_step(heard):
    return np.bincount((np.append(heard.errors, heard.lost) + 70) // 140, minlength=1).max()


@pytest.mark.parametrize("noise_too", [False, True])
def test_gain_steps(noise_too):
    gain = steps(np.float32([1, 10**0.5] * 11))
    heard = hear(clean() * gain + noise(30) * (gain if noise_too else 1))
    assert most_at_a_step(heard) <= 2 and heard.status.locks == 1


def test_phase_steps():
    heard = hear(clean() * turning(steps(np.cumsum(np.arange(22) / 20))) + noise(30))
    assert most_at_a_step(heard) <= 10 and heard.status.locks == 1


def test_frequency_steps():
    hertz = steps(np.cumsum(np.random.default_rng(0).choice([-100.0, 100], 22)))
    heard = hear(clean() * turning(np.cumsum(hertz) / RATE) + noise(30))
    assert most_at_a_step(heard) <= 10 and heard.status.locks == 1


def test_a_linewidth_of_10_hz():
    walk = np.cumsum(noise(0, 3).real, dtype=float) * np.sqrt(2 * np.pi * 10 / RATE)
    heard = hear(clean() * turning(walk / (2 * np.pi)) + noise(30))
    assert rdmud.Rate(heard.wrong, room.LAST - room.FIRST).interval()[1] < 0.002


@pytest.fixture(scope="module")
def errors_at():
    """Of a receiver that is told a still, flat channel, with the same noise at each level."""
    return {snr_db: told(clean() + noise(snr_db)) for snr_db in (18.5, 19, 19.8)}


def test_a_still_channel(errors_at):
    assert hear(clean() + noise(20)).wrong <= errors_at[19.8]


@pytest.mark.parametrize(("level_db", "switched"), [(-10, False), (30, False), (30, True)])
def test_four_tones_cost_under_a_decibel(errors_at, level_db, switched):
    t, tones = times(), 0
    for number, (hertz, drift) in enumerate([(1e5, 0), (-233e3, 2e3), (3e3, -50), (411e3, 2e4)]):
        on = (t > 0.4 + 0.5 * number) & (t < 2.2 + 0.2 * number) if switched else 1
        tones = tones + turning(hertz * t + drift * t**2) * on
    heard = hear(clean() + noise(20) + tones * np.float32(clean().std() * 10 ** (level_db / 20)))
    assert heard.wrong < errors_at[19] and heard.status.locks == 1
    if level_db == 30 and not switched:
        assert heard.status.tones[1:3] == pytest.approx([2700, 1e5], abs=1000)


@pytest.mark.parametrize(
    "delays", [(0, 5, 16), (0, 1, 2), (0, 2.5, 7.5), (0, 1.5, 3), (0, 1.3, 15.7), (0, 15, 16)]
)
def test_three_equal_paths_are_combined(errors_at, delays):
    phases = np.exp(2j * np.pi * np.random.default_rng(len(str(delays))).random(3))
    samples = room.echoes(clean(), dict(zip(delays, phases)))
    heard = hear(samples * (clean().std() / samples.std()) + noise(20))
    assert heard.wrong < errors_at[18.5] and heard.status.paths >= 2


def test_paths_that_fade_apart_give_diversity():
    fades = [room.fading(5, 0, seed) for seed in range(3)]
    paths = [room.echoes(clean(), {delay: 3**-0.5}) for delay in (0, 4.4, 11)]
    heard = hear(sum(path * fade for path, fade in zip(paths, fades)) + noise(25))
    together = np.sqrt(sum(np.abs(fade) ** 2 for fade in fades) / 3)
    assert heard.wrong < told(clean() * together + noise(23.5), together)
    assert heard.status.locks == 1
