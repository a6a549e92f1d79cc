"""The simulated link, from source to BER Sink."""

from gnuradio import gr

from .. import checks
from ..blocks.bank import correlator_bank
from ..blocks.ber_sink import ber_sink
from ..blocks.channel import channel
from ..blocks.detectors import rdd_detector, rddf_detector
from ..blocks.sources import cdma_source
from ..design import Design
from ..measurement.counts import Counts
from .running import run_to_end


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
