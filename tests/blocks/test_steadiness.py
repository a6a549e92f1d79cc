import sys

import numpy as np
import pmt
import pytest
from gnuradio import gr, pdu, rdmud

from support.commands import run
from support.data import ROOT
from support.flowgraphs import ber_link, connect_bank, symbol_sink, wait_for


@pytest.mark.parametrize("rounds", [40, pytest.param(200, marks=pytest.mark.long)])
def test_rounds_of_start_stop_lock_and_unlock(rounds):
    printed = run(sys.executable, ROOT / "tests/support/stress.py", rounds).stdout
    assert "steady: True True" in printed


def test_large_buffers_hold_nothing_back(design):
    """Three symbols arrive and then the stream stalls. All three decisions must leave."""
    chips = design.spread(rdmud.Traffic(100).symbols(0, 3)).ravel().astype(np.complex64)
    top, sink, slow = (
        gr.top_block(),
        symbol_sink(design),
        pdu.pdu_to_tagged_stream(gr.types.complex_t),
    )
    bank, detector = rdmud.correlator_bank(design), rdmud.rddf_detector(design)
    top.connect(slow, rdmud.channel(design), bank)
    connect_bank(top, bank, detector)
    top.connect(detector, sink)
    top.start()
    for count in (3, 6):
        slow.to_basic_block()._post(pmt.intern("pdus"), pmt.cons(pmt.PMT_NIL, pmt.to_pmt(chips)))
        wait_for(lambda count=count: len(sink.data()) == 100 * count)
    top.stop()
    top.wait()


@pytest.mark.parametrize("radio", [False, True])
def test_counts_stay_aligned_across_stop_and_lock(design, radio):
    source, errors = rdmud.cdma_source(design), rdmud.ber_sink(design)
    if radio:
        top, receiver = gr.top_block(), rdmud.receiver(design)
        top.connect(source, rdmud.transmitter(design), receiver, (errors, 1))
        top.connect((receiver, 1), (errors, 0))
    else:
        top = ber_link(
            design, source, rdmud.channel(design, 40), rdmud.rddf_detector(design), errors
        )

    def advance():
        goal = errors.counts().symbols + 1000
        wait_for(lambda: errors.counts().symbols > goal)

    for _ in range(3):
        top.start()
        advance()
        top.lock()
        top.unlock()
        advance()
        top.stop()
        top.wait()
    assert errors.counts().symbol_errors == 0
