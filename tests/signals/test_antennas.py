"""The Path and the Channel with several antennas."""

import numpy as np
import pytest
from gnuradio import blocks, gr, rdmud

from support.flowgraphs import chip_source


def outputs(block, inputs):
    top = gr.top_block()
    sinks = [blocks.vector_sink_c() for _ in range(block.output_signature().max_streams())]
    for port, samples in enumerate(inputs):
        top.connect(chip_source(samples), (block, port))
    for port, sink in enumerate(sinks):
        top.connect((block, port), sink)
    top.run()
    assert block.error is None
    return np.array([sink.data() for sink in sinks])


def test_antennas_share_the_carrier_and_have_their_own_phases():
    path = rdmud.path(1000, frequency_offset=7, echoes=[(1e-3, -6)], antennas=16, seed=3)
    heard = outputs(path, [np.tile([1, 0], 500)])[:, :1000]
    gains = (heard * np.exp(-2j * np.pi * 0.007 * np.arange(1000))).reshape(16, -1, 2)
    assert np.abs(gains - gains[:, :1]).max() < 1e-5
    direct, echo = gains[:, 0].T
    np.testing.assert_allclose(np.abs([direct, echo * 10**0.3]), 1, atol=1e-5)
    assert abs(direct.mean()) < 0.6 and abs(np.mean(echo / direct * 10**0.3)) < 0.6


def test_each_antenna_fades_on_its_own_and_the_first_as_a_single_one_does():
    def gains(antennas):
        return outputs(rdmud.path(1000, doppler=1, antennas=antennas, seed=5), [np.ones(150_000)])

    three = gains(3)
    assert np.abs(three @ three.conj().T / three.shape[1] - np.eye(3)).max() < 0.15
    np.testing.assert_allclose(gains(1)[0], three[0], atol=1e-5)


@pytest.mark.parametrize(("antennas", "disconnected"), [(3, []), (3, [1]), (1, [0])])
def test_each_antenna_has_its_own_noise_and_may_lose_its_signal(design, antennas, disconnected):
    channel = rdmud.channel(design, 20, antennas=antennas, disconnected=disconnected)
    levels = np.arange(1.0, antennas + 1)[:, None]
    noise = outputs(channel, levels * np.ones(100_000))
    levels[disconnected] = 0
    noise -= levels
    covariance = noise @ noise.conj().T / (2 * 0.01 * noise.shape[1])
    assert np.abs(covariance - np.eye(antennas)).max() < 5 / noise.shape[1] ** 0.5


@pytest.mark.parametrize(
    ("name", "value"), [("antennas", 0), ("disconnected", 1), ("disconnected", [2])]
)
def test_bad_settings_are_named(design, name, value):
    with pytest.raises(ValueError, match=f"{name} must .* got"):
        rdmud.channel(design, **{"antennas": 2, name: value})
