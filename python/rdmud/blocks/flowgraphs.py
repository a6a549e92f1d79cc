"""The flowgraphs that the rdmud command runs."""

from typing import Any

from gnuradio import gr

from .. import checks
from ..design import Design
from ..measurement.counts import Counts
from .bank import correlator_bank
from .ber_sink import ber_sink
from .channel import channel
from .detectors import rdd_detector, rddf_detector
from .sources import cdma_source


def run_to_end(flowgraph: gr.top_block, *blocks: Any) -> None:
    """Like run(), but Ctrl-C and a failure in one of `blocks` reach the caller."""
    flowgraph.handle_sigint = False
    try:
        flowgraph.run()
    finally:
        flowgraph.stop()
        flowgraph.wait()
    for block in blocks:
        if block.error is not None:
            raise RuntimeError(f"{block.name()} failed: {block.error}") from block.error


def measure(design: Design, method: str, active: int, snr_db: float, symbols: int) -> Counts:
    """The errors of "rdd" or "rddf" on a simulated channel."""
    source, noise = cdma_source(design, active), channel(design, snr_db)
    bank = correlator_bank(design)
    detector = {"rdd": rdd_detector, "rddf": rddf_detector}[method](design, active)
    sink = ber_sink(design, max_symbols=checks.integer("symbols", symbols, 1))
    flowgraph = gr.top_block()
    flowgraph.connect(source, noise, bank)
    for port in range(design.correlators):
        flowgraph.connect((bank, port), (detector, port))
    flowgraph.connect((source, 1), (sink, 0))
    flowgraph.connect(detector, (sink, 1))
    run_to_end(flowgraph, source, noise, bank, detector, sink)
    return sink.counts()
