"""Small flowgraphs that many tests run."""

import time

import numpy as np
import pmt
from gnuradio import blocks, gr, rdmud


def tag(offset, key, value=True):
    made = gr.tag_t()
    made.offset, made.key, made.value = offset, pmt.intern(key), pmt.to_pmt(value)
    return made


def chip_source(chips, tags=(), repeat=False):
    return blocks.vector_source_c(np.ravel(chips).astype(np.complex64), repeat, 1, list(tags))


def symbol_source(symbols):
    return blocks.vector_source_b(
        symbols.astype(np.uint8).ravel().tolist(), False, symbols.shape[1]
    )


def symbol_sink(design):
    return blocks.vector_sink_b(design.users)


def symbols_in(sink, design):
    return np.array(sink.data(), np.uint8).view(np.int8).reshape(-1, design.users)


def connect_bank(top, bank, detector):
    for port in range(bank.output_signature().max_streams()):
        top.connect((bank, port), (detector, port))


def decide(design, chips, detector, tags=(), vector=False, most=10_000_000):
    """chips -> bank -> detector. Returns the decisions and their tags."""
    top, sink = gr.top_block(), symbol_sink(design)
    bank = rdmud.correlator_bank(design, vector=vector)
    top.connect(chip_source(chips, tags), bank)
    connect_bank(top, bank, detector)
    top.connect(detector, sink)
    top.run(most)
    return symbols_in(sink, design), [(t.offset, str(t.key)) for t in sink.tags()]


def ber_link(design, source, channel, detector, sink):
    top, bank = gr.top_block(), rdmud.correlator_bank(design)
    top.connect(source, channel, bank)
    connect_bank(top, bank, detector)
    top.connect((source, 1), (sink, 0))
    top.connect(detector, (sink, 1))
    return top


def listen(top, block, port):
    store = blocks.message_debug()
    top.msg_connect(block, port, store, "store")
    return store


def heard(store):
    return [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the flowgraph made no progress"
        time.sleep(0.005)
