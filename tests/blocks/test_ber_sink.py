import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, rdmud

from support.flowgraphs import ber_link, heard, listen, symbol_source, wait_for

SENT = rdmud.Traffic(20, probability=0.15).symbols(0, 3000)
_rng = np.random.default_rng(0)
DECIDED = np.where(_rng.random(SENT.shape) < 0.01, _rng.integers(-1, 2, SENT.shape), SENT)
WRONG = np.any(SENT != DECIDED, axis=1)


def feed(sink, sent=SENT, decided=DECIDED):
    top = gr.top_block()
    top.connect(symbol_source(sent), (sink, 0))
    top.connect(symbol_source(decided), (sink, 1))
    return top


@pytest.mark.parametrize("most", [17, 10**6])
def test_counts_overall_recent_and_for_each_user(small, most):
    sink = rdmud.ber_sink(small, window=700)
    feed(sink).run(most)
    assert sink.counts() == rdmud.count_errors(SENT, DECIDED)
    assert sink.counts(recent=True) == rdmud.count_errors(SENT[-700:], DECIDED[-700:])
    assert sink.counts(4) == rdmud.count_errors(SENT[:, 4:5], DECIDED[:, 4:5])
    assert sink.counts(4, recent=True) == rdmud.count_errors(SENT[-700:, 4:5], DECIDED[-700:, 4:5])
    assert sink.warning is None
    sink.reset()
    assert sink.counts() == sink.counts(recent=True) == rdmud.Counts()


@pytest.mark.parametrize("most", [17, 10**6])
@pytest.mark.parametrize(("stream", "window"), [("recent", 100), ("cumulative", 3000)])
def test_rate_streams(small, stream, window, most):
    sink = rdmud.ber_sink(small, window=100, stream=stream, max_symbols=2500)
    top, outputs = feed(sink), [blocks.vector_sink_f(), blocks.vector_sink_f()]
    for port, output in enumerate(outputs):
        top.connect((sink, port), output)
    top.run(most)

    def sums(values):
        return np.convolve(values, np.ones(window))[:2500]

    bit_errors = np.sum((SENT != 0) & (SENT != DECIDED), axis=1)
    ber = sums(bit_errors) / np.maximum(sums(np.count_nonzero(SENT, axis=1)), 1)
    np.testing.assert_allclose(outputs[0].data(), sums(WRONG) / sums(np.ones(3000)), atol=1e-6)
    np.testing.assert_allclose(outputs[1].data(), ber, atol=1e-6)


def test_it_stops_at_exactly_the_error_limit_and_reports(small):
    sink = rdmud.ber_sink(small, max_errors=300, report_every=500)
    top = feed(sink)
    store = listen(top, sink, "report")
    top.run()
    last = np.flatnonzero(WRONG)[299] + 1
    assert (sink.counts().symbols, sink.counts().symbol_errors) == (last, 300)
    reports = heard(store)
    assert [report["symbols"] for report in reports] == [*range(500, last, 500), last]
    assert reports[0]["pe_low"] < reports[0]["pe"] == WRONG[:500].mean() < reports[0]["pe_high"]
    assert np.array_equal(reports[0]["user_bits"], np.count_nonzero(SENT[:500], axis=0))


def test_a_message_resets_the_counts(small):
    channel, sink = rdmud.channel(small, -20), rdmud.ber_sink(small, window=200)
    top = ber_link(small, rdmud.cdma_source(small, 1), channel, rdmud.rdd_detector(small, 1), sink)
    top.start()
    wait_for(lambda: sink.counts().symbol_errors > 0)
    channel.set_snr_db(60)
    wait_for(lambda: sink.counts(recent=True).symbol_errors == 0)
    sink.to_basic_block()._post(pmt.intern("reset"), pmt.PMT_NIL)
    wait_for(lambda: sink.counts().symbol_errors == 0)
    top.stop()
    top.wait()


def test_misalignment_is_reported(small, capfd):
    sink = rdmud.ber_sink(small)
    feed(sink, SENT[5:], DECIDED).run()
    assert "5 symbols behind" in sink.warning
    assert "".join(capfd.readouterr()).count("look misaligned") == 1


@pytest.mark.parametrize("name", ["window", "max_errors", "max_symbols", "report_every", "stream"])
def test_bad_settings_are_named(small, name):
    with pytest.raises(ValueError, match=f"{name} must be .* got -1"):
        rdmud.ber_sink(small, **{name: -1})


@pytest.mark.parametrize("source_first", [True, False])
def test_changing_k_while_running_books_no_errors(design, source_first):
    source, detector = rdmud.cdma_source(design, 2), rdmud.rddf_detector(design, 2)
    sink = rdmud.ber_sink(design)
    top = ber_link(design, source, rdmud.channel(design, 60), detector, sink)
    top.start()
    wait_for(lambda: sink.counts().symbols > 1000)
    for block in [source, detector][:: 1 if source_first else -1]:
        block.set_active(1)
        time.sleep(0.1)  # thousands of symbols with K wrong
    wait_for(lambda: (recent := sink.counts(recent=True)).bits == recent.symbols)
    top.stop(), top.wait()
    assert sink.counts().symbol_errors == 0
