"""What the gateway costs for each radio, and how many sensors' packets it delivers."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.signal
from gnuradio import blocks, gr, rdmud

from support import several_radios

SYMBOLS = 4000


def run(samples: np.ndarray, *chain: Any) -> tuple[float, float]:
    """The seconds that it takes, by the clock and on the processors."""
    top = gr.top_block()
    top.connect(blocks.vector_source_c(samples.astype(np.complex64)), *chain)
    began = np.array([time.perf_counter(), time.process_time()])
    top.run()
    return tuple([time.perf_counter(), time.process_time()] - began)


def cost() -> Iterator[str]:
    yield "| radios | heard | cores in use | speed, against real time |\n|---|---|---|---|"
    design, rng, seconds = rdmud.Design(), np.random.default_rng(0), SYMBOLS * 1023e-6
    for count in (1, 2, 4, 8, 16):
        levels = np.linspace(17, 37, count)
        senders = [
            several_radios.Sender.random(rng, (n, n + 50), db) for n, db in enumerate(levels)
        ]
        samples = scipy.signal.resample_poly(several_radios.on_air(senders, SYMBOLS), 2, 1)
        gateway = rdmud.gateway(design, 4e6, 16, verbose=False)
        clock, processor = run(samples, gateway, blocks.null_sink(design.users))
        heard = sum(radio.counts.symbols > 0.95 * SYMBOLS for radio in gateway.radios)
        yield f"| {count} | {heard} | {processor / seconds:.2f} | {seconds / clock:.2f} x |"


def delivery() -> Iterator[str]:
    yield "| radios on the air, on average | packets | Gateway | one Receiver |\n|---|---|---|---|"
    design = rdmud.Design()
    for load in (1, 3, 6, 12, 20):
        sent, arrived = 0, np.zeros(2)
        for seed in range(-(-9 // load)):
            bursts, packets = several_radios.sensors(seed, 6000, load)
            samples = several_radios.on_air(bursts, 6000, seed)
            gateway = rdmud.gateway(design, several_radios.RATE, 16, chip_rate=1e6)
            gateway.set_log_level("error")
            run(samples, gateway)
            one = rdmud.synchroniser(design, several_radios.RATE, chip_rate=1e6, verbose=False)
            sink = rdmud.packet_sink(design, vector=True)
            run(samples, one, rdmud.correlator_bank(design, vector=True), sink)
            sent += len(packets)
            arrived += gateway.counts().received, sink.counts().received
        yield f"| {load} | {sent} | {arrived[0] / sent:.1%} | {arrived[1] / sent:.1%} |"
