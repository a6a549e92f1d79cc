"""How fast the Packet Sink reads 16 users who all send without a pause."""

import statistics
import time
from collections.abc import Iterator

import numpy as np
from gnuradio import blocks, gr, rdmud
from gnuradio.rdmud.packets.sending import Sender

from .timing import ROUNDS

USERS, FRAMES, REPEATS, TARGET = 16, 16, 40, 15e6


def speed() -> Iterator[str]:
    yield "| format | packets delivered | bank and sink, for each CPU second | target |"
    yield "|---|---|---|---|"
    design, rng = rdmud.Design(), np.random.default_rng(0)
    for fec in (False, True):
        sender, count = Sender(design.users, 128, None, None, fec), FRAMES // (1 + fec)
        for user in np.repeat(rng.permutation(design.users)[:USERS], count):
            sender.offer(user, rng.bytes(7))
        chips = design.spread(np.vstack([sender.next_frame() for _ in range(FRAMES)])).ravel()
        chips = (chips + rng.normal(0, 0.05, len(chips))).astype(np.complex64)
        rates = []
        for _ in range(ROUNDS):
            top, sink = gr.top_block(), rdmud.packet_sink(design, fec=fec, vector=True)
            head = blocks.head(gr.sizeof_gr_complex, REPEATS * len(chips))
            bank = rdmud.correlator_bank(design, vector=True)
            top.connect(blocks.vector_source_c(chips, True), head, bank, sink)
            top.msg_connect(sink, "pdus", blocks.message_debug(), "store")
            began = time.process_time()
            top.run()
            rates.append(REPEATS * len(chips) / (time.process_time() - began))
        rate, share = statistics.median(rates), sink.counts().received / (REPEATS * USERS * count)
        verdict = f"{TARGET / 1e6:g}, {'met' if rate >= TARGET else 'MISSED'}"
        yield f"| fec={fec} | {share:.1%} | {rate / 1e6:.3g} Mchip/s | {verdict} |"
