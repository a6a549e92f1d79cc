"""Packets from a bursting Transmitter to the Gateway, with nothing but blocks between them."""

import pmt
from gnuradio import blocks, gr, rdmud

from support.flowgraphs import heard, listen


def test_a_burst_arrives_as_pdus(design):
    payloads = [b"first", b"a second one, which takes several frames"]
    top, source = gr.top_block(), rdmud.packet_source(design)
    for payload in payloads:
        pdu = pmt.cons(pmt.to_pmt({"user": 17}), pmt.init_u8vector(len(payload), list(payload)))
        source.to_basic_block()._post(pmt.intern("pdus"), pdu)
    gateway = rdmud.gateway(design, 2e6, chip_rate=1e6)
    top.connect(
        source,
        blocks.head(gr.sizeof_gr_complex, 10 * 128 * design.code_length),
        rdmud.transmitter(design, 2, peak=None, bursts=True, zeros=True),
        rdmud.path(2e6, -10, delay=33.3e-6, frequency_offset=9e3, clock_ppm=-20),
        rdmud.channel(design, 32),
        gateway,
    )
    store = listen(top, gateway, "pdus")
    top.run()
    arrived = [(meta["user"], meta["radio"], data.tobytes()) for meta, data in heard(store)]
    assert arrived == [(17, 0, payload) for payload in payloads]
