"""How the blocks behave as parts of a flowgraph."""

import numpy as np
import pytest
from gnuradio import blocks, gr, rdmud

from support import plain
from support.commands import python
from support.flowgraphs import (
    ber_link,
    chip_source,
    connect_bank,
    decide,
    heard,
    listen,
    symbol_sink,
    symbols_in,
    tag,
    wait_for,
)


def noisy_chips(design, symbols):
    chips = design.spread(rdmud.Traffic(design.users).symbols(0, symbols))
    return chips + np.random.default_rng(0).normal(0, 0.2, chips.shape).astype(np.float32)


@pytest.mark.parametrize("vector", [False, True])
@pytest.mark.parametrize(("symbols", "most"), [(1, 10**6), (613, 1), (613, 7), (20011, 10**6)])
def test_no_symbol_is_lost_and_buffers_do_not_matter(small, vector, symbols, most):
    chips = noisy_chips(small, symbols)
    detector = rdmud.rddf_detector(small, vector=vector)
    decided, _ = decide(small, np.append(chips, np.ones(30)), detector, vector=vector, most=most)
    assert np.array_equal(decided, rdmud.detect(small, small.correlate(chips), "rddf", 2))


@pytest.mark.parametrize("vector", [False, True])
def test_one_user_and_one_correlator(vector):
    design = rdmud.Design(1, codes="walsh", code_length=1)
    decided, _ = decide(design, [1, -1, 1], rdmud.rdd_detector(design, vector=vector), (), vector)
    assert decided.tolist() == [[1], [-1], [1]]


@pytest.mark.parametrize("most", [13, 10**6])
def test_source_and_channel_do_not_depend_on_buffers(small, most):
    top, chips, sent = gr.top_block(), blocks.vector_sink_c(), symbol_sink(small)
    source = rdmud.cdma_source(small, probability=0.2, hold=3, seed=4)
    top.connect(source, rdmud.channel(small, noise_variance=0), blocks.head(8, 31 * 200), chips)
    top.connect((source, 1), sent)
    top.run(most)
    expected = rdmud.Traffic(20, seed=4, probability=0.2, hold=3).symbols(0, 200)
    assert np.array_equal(symbols_in(sent, small)[:200], expected)
    assert np.array_equal(chips.data(), small.spread(expected).ravel())


def test_channel_noise_has_its_level_whatever_the_buffers(small):
    runs = []
    for most in (11, 10**6):
        top, sink = gr.top_block(), blocks.vector_sink_c()
        top.connect(chip_source(np.zeros(40_000), [tag(9, "a")]), rdmud.channel(small, 10), sink)
        top.run(most)
        runs.append(np.array(sink.data()))
        assert [(t.offset, str(t.key)) for t in sink.tags()] == [(0, "rdmud_level"), (9, "a")]
    assert np.array_equal(*runs)
    for rail in (runs[0].real, runs[0].imag):
        assert rail.var() == pytest.approx(0.1, rel=4 * np.sqrt(2 / 40_000))


@pytest.mark.parametrize("most", [3, 10**6])
def test_tags_arrive_once_at_the_right_symbol(small, most):
    tags = [tag(0, "a"), tag(30, "b"), tag(31, "c"), tag(31 * 700 + 29, "d")]
    _, arrived = decide(small, noisy_chips(small, 701), rdmud.rdd_detector(small), tags, most=most)
    assert sorted(arrived) == [(0, "a"), (0, "b"), (1, "c"), (700, "d")]


@pytest.mark.parametrize("rule", [{"active": 2}, {"threshold": 0.5}, {"active": 20}])
@pytest.mark.parametrize("make", ["rdd_detector", "rddf_detector"])
def test_bad_samples_spoil_only_their_symbol(small, make, rule):
    chips = noisy_chips(small, 100)
    expected, _ = decide(small, chips, getattr(rdmud, make)(small, **rule))
    chips[3, 30], chips[4, 0], chips[50, 7] = np.nan, np.inf, -np.inf
    expected[[3, 4, 50]] = 0
    detector = getattr(rdmud, make)(small, **rule)
    assert np.array_equal(decide(small, chips, detector)[0], expected)
    assert detector.invalid_symbols == 3


def test_a_detector_is_a_true_sink_that_publishes(small):
    chips = noisy_chips(small, 50)
    top, bank, detector = gr.top_block(), rdmud.correlator_bank(small), rdmud.rddf_detector(small)
    top.connect(chip_source(chips), bank)
    connect_bank(top, bank, detector)
    store = listen(top, detector, "decisions")
    top.run()
    decided = np.zeros((50, 20), np.int8)
    for message in heard(store):
        decided[message["index"], message["users"]] = message["symbols"]
    assert np.array_equal(decided, rdmud.detect(small, small.correlate(chips), "rddf", 2))


def test_settings_change_while_running(design, monkeypatch):
    # The sink would count nothing for a second after each change.
    monkeypatch.setattr("gnuradio.rdmud.blocks.measuring.comparing._DOUBT_SECONDS", 0.1)
    source, channel = rdmud.cdma_source(design, 1), rdmud.channel(design, 40)
    detector, sink = rdmud.rddf_detector(design, 1), rdmud.ber_sink(design, window=500)
    top = ber_link(design, source, channel, detector, sink)
    top.start()

    def settles(bits, errors):
        wait_for(lambda: ((c := sink.counts(recent=True)).bits, c.symbol_errors) == (bits, errors))

    settles(500, 0)
    source.set_active(2)
    settles(1000, 500)
    detector.set_threshold(0.5)
    settles(1000, 0)
    detector.set_active(3)
    settles(1000, 500)
    detector.set_active(2)
    with pytest.raises(ValueError, match="got 101"):
        detector.set_active(101)
    settles(1000, 0)
    channel.set_snr_db(-30)
    settles(1000, 500)
    top.stop()
    top.wait()


@pytest.mark.parametrize("broken", range(4))
def test_a_failure_ends_the_flowgraph_with_its_message(small, broken, capfd):
    parts = [make(small) for make in (rdmud.cdma_source, rdmud.channel, rdmud.rdd_detector)]
    parts.append(rdmud.ber_sink(small))
    parts[broken]._host.set_shortcut(None)
    parts[broken]._worker.process = lambda call, inputs, outputs: 1 / 0
    ber_link(small, *parts).run()
    assert isinstance(parts[broken].error, ZeroDivisionError)
    assert "division by zero" in "".join(capfd.readouterr())


def test_inline_blocks_survive_collection_and_exit():
    done = python("""
import gc
from gnuradio import blocks, gr, rdmud
d = rdmud.Design(20, 8, code_length=31)
class Wrapped(gr.hier_block2):
    def __init__(self):
        gr.hier_block2.__init__(self, "wrapped", *[gr.io_signature(1, 1, 8)] * 2)
        self.connect(self, rdmud.channel(d), self)
top, sink = gr.top_block(), blocks.vector_sink_b(20)
top.connect(rdmud.cdma_source(d), Wrapped(), blocks.head(8, 3100),
            rdmud.correlator_bank(d, vector=True), (rdmud.rdd_detector(d, vector=True), 0), sink)
gc.collect()
top.run()
print(len(sink.data()))
top = gr.top_block()
top.connect(rdmud.cdma_source(d), blocks.null_sink(8))
top.start()
del top
gc.collect()
""")
    assert done.stdout.split() == ["2000"]


def test_whitening_reaches_the_block():
    design = plain.random_design(2)
    chips = noisy_chips(design, 200)
    decided, _ = decide(design, chips, rdmud.rddf_detector(design, whiten=True))
    plain.assert_same_decisions(
        decided, plain.greedy(design, design.correlate(chips), True, 2, whiten=True)
    )


def test_no_setter_takes_none(small):
    for block in (rdmud.cdma_source(small), rdmud.channel(small), rdmud.rdd_detector(small)):
        for name in set(dir(type(block))) - set(dir(blocks.copy)):
            if name.startswith("set_"):
                with pytest.raises(ValueError, match="got None"):
                    getattr(block, name)(None)
