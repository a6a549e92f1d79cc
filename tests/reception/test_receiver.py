import pytest
from gnuradio import blocks, gr, rdmud

from support.flowgraphs import chip_source
from support.radio import receive, waveform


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
