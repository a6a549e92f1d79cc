import numpy as np
import pytest
from gnuradio import blocks, gr, rdmud
from gnuradio.rdmud.packets.framing import fragments, pack

from support.flowgraphs import chip_source, heard, listen, tag
from support.radio import receive, waveform
from support.several_radios import Sender, on_air


def test_the_ber_sinks_limit_ends_a_paced_flowgraph_promptly(design):
    top, receiver = gr.top_block(), rdmud.receiver(design)
    errors = rdmud.ber_sink(design, max_symbols=100)
    paced = blocks.throttle(8, 4e6)
    top.connect(chip_source(waveform(design, 400), repeat=True), paced, receiver, (errors, 1))
    top.connect((receiver, 1), (errors, 0))
    top.run()
    assert errors.counts().symbols == 100
    assert receiver.status.symbols < 2000  # the buffers on the way would take 16,000


@pytest.mark.parametrize(
    "settings",
    [{"method": "joint"}, {"threshold": "auto", "noise_variance": 0.005}, {"max_active": 4}],
)
def test_the_detector_is_told_what_the_traffic_implies(design, settings):
    got = receive(design, waveform(design, 400, hold=50), hold=50, **settings)
    assert got.counts.symbols > 290 and got.counts.symbol_errors == 0


def test_settings_that_contradict_the_traffic_are_refused(small):
    with pytest.raises(ValueError, match="frame_length=128, got hold=64"):
        rdmud.receiver(small, hold=64, method="joint", frame_length=128)
    with pytest.raises(ValueError, match="probability=0.1 makes K unknown"):
        rdmud.receiver(small).set_probability(0.1)


def test_a_synchroniser_gets_every_lone_burst(design):
    """Each is from another radio. Some follow the last closely, and some after its holdover."""
    rng, bursts, start = np.random.default_rng(0), [], 30.0
    for user, pause in enumerate([3, 20, 45, 70, 100, 130, 160, 5, 60, 560, 90, 0]):
        sent = np.zeros((184, 100), np.int8)
        (sent[40:168, user],) = fragments(user, pack(user, 0, b"burst"), 128)
        bursts.append(Sender.random(rng, sent, 22, start=start, first=128 * (user + 1) - 40))
        start += 184 + pause + rng.random()
    top, sink = gr.top_block(), rdmud.packet_sink(design, vector=True)
    top.connect(
        chip_source(on_air(bursts, int(start) + 5)),
        rdmud.synchroniser(design, 2e6, chip_rate=1e6, verbose=False),
        rdmud.correlator_bank(design, vector=True),
        sink,
    )
    top.run()
    assert (sink.counts().received, sink.counts().lost) == (12, 0)


@pytest.mark.parametrize("block", [rdmud.receiver, rdmud.gateway])
def test_the_receiver_and_the_gateway_have_one_status(design, block):
    samples = on_air([Sender((7,), 25, offset=3e3)], 700).view(np.float32).clip(-2, 2)
    marks = [tag(0, "rx_time", (1, 0.0)), tag(10**5, "rx_time", (1, 0.0501))]
    top, radio = gr.top_block(), block(design, 2e6, chip_rate=1e6, verbose=False)
    top.connect(chip_source(samples.view(np.complex64), marks), radio, blocks.null_sink(100))
    messages = listen(top, radio, "status")
    top.run()
    for status in (vars(radio.status), heard(messages)[-1]):
        assert status["clipping"] == pytest.approx(np.mean(np.abs(samples) == 2), abs=0.02)
        assert (status["dropped_samples"], status["locked"], status["locks"]) == (200, True, 1)
        assert status["frequency_offset"] == pytest.approx(3e3, abs=10) and status["symbols"] > 250
