"""What the gateway costs for each radio, and how many sensors' packets it delivers."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.signal
from gnuradio import blocks, gr, rdmud

from support import several_radios

from . import release

# Radios, symbols, and turns of each release. The long capture is there for its memory.
CASES = [(1, 2500, 3), (8, 2500, 3), (32, 2500, 3), (32, 10_000, 1), (64, 2500, 1)]


def run(samples: np.ndarray, *chain: Any) -> None:
    top = gr.top_block()
    top.connect(blocks.vector_source_c(samples.astype(np.complex64)), *chain)
    top.run()


def capture(radios: int, symbols: int) -> np.ndarray:
    """At 4 MS/s. The radios are spread over 20 dB, and carry one or two users each."""
    rng = np.random.default_rng(0)
    senders = [
        several_radios.Sender.random(rng, tuple(range(n, 100, 64)), db)
        for n, db in enumerate(np.linspace(17, 37, radios))
    ]
    samples = several_radios.on_air(senders, symbols)
    return scipy.signal.resample_poly(samples, 2, 1).astype(np.complex64)


def cost() -> Iterator[str]:
    yield (
        "| radios | symbols | release | heard | bits | errors | cores in use | peak MiB "
        "| against real time | ratio |"
    )
    yield "|---" * 10 + "|"
    for radios, symbols, turns in CASES:
        old, new = release.decode_with_both(capture(radios, symbols), symbols, radios, turns)
        for own, ratio in (old, ""), (new, f"{new['speed'] / old['speed']:.2f} x"):
            yield (
                "| {} | {} | {version} | {heard} | {bits} | {errors} | {cores:.2f} | {mib:.0f} "
                "| {speed:.2f} x | {} |"
            ).format(radios, symbols, ratio, **own)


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
