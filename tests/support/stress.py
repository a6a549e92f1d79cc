"""Starts, stops, locks and unlocks a flowgraph of every block while another thread changes it.

It is a program, because a hang or a crash has to be seen from outside.
"""

import faulthandler
import random
import sys
import threading
import time

import pmt
from gnuradio import blocks, gr, rdmud

design = rdmud.Design(20, 8, code_length=31)
top = gr.top_block()
source, channel = rdmud.cdma_source(design), rdmud.channel(design, 30)
bank, rddf, errors = (
    rdmud.correlator_bank(design),
    rdmud.rddf_detector(design),
    rdmud.ber_sink(design),
)
any_method, packets = rdmud.detector(design, "joint", 2), rdmud.packet_source(design)
receiver, packet_sink = (
    rdmud.receiver(design, verbose=False),
    rdmud.packet_sink(design, vector=True),
)
top.connect(source, channel, bank)
for port in range(design.correlators):
    top.connect((bank, port), (rddf, port))
    top.connect((bank, port), (any_method, port))
top.connect((source, 1), (errors, 0))
top.connect(rddf, (errors, 1))
top.connect(rdmud.cdma_source(design), rdmud.transmitter(design), receiver)
top.connect(packets, rdmud.correlator_bank(design, vector=True), packet_sink)
gateway = rdmud.gateway(design, verbose=False)
top.connect(packets, rdmud.transmitter(design, bursts=True, zeros=True), rdmud.path(4e6), gateway)
top.connect(any_method, blocks.null_sink(design.users))
spare = blocks.null_sink(design.users)

pdu = pmt.cons(pmt.to_pmt({"user": 3}), pmt.make_u8vector(9, 1))
rng, finished, failures = random.Random(0), threading.Event(), []
CHANGES = [
    lambda: source.set_active(rng.randint(0, 5)),
    lambda: source.set_probability(rng.random()),
    lambda: channel.set_snr_db(rng.uniform(0, 40)),
    lambda: rddf.set_active(rng.randint(0, 20)),
    lambda: rddf.set_threshold(rng.random()),
    lambda: any_method.configure(
        rng.choice(["joint", "search", "rd-ls"]), frame_length=rng.randint(1, 300)
    ),
    lambda: receiver.set_active(rng.randint(1, 4)),
    lambda: packets.to_basic_block()._post(pmt.intern("pdus"), pdu),
    lambda: errors.counts(recent=True),
    errors.reset,
    packet_sink.counts,
]


def meddle():
    while not finished.wait(0.002):
        rng.choice(CHANGES)()


threading.excepthook = failures.append
threading.Thread(target=meddle, daemon=True).start()
for _ in range(int(sys.argv[1])):
    faulthandler.dump_traceback_later(60, exit=True)
    top.start()
    for rewire in (top.connect, top.disconnect):
        time.sleep(rng.uniform(0, 0.01))
        top.lock()
        rewire(any_method, spare)
        top.unlock()
    time.sleep(rng.uniform(0, 0.02))
    top.stop()
    top.wait()
finished.set()
parts = (source, channel, bank, rddf, errors, any_method, packets, receiver, packet_sink, gateway)
failures += [part.error for part in parts if part.error]
print(failures or f"steady: {packet_sink.counts().received > 0} {receiver.status.symbols > 0}")
