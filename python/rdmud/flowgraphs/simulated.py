"""The simulated link, from source to BER Sink."""

from typing import Any

from gnuradio import gr

from .. import checks
from ..blocks.measuring.ber_sink import ber_sink
from ..blocks.propagation.channel import channel
from ..blocks.receiving.bank import correlator_bank
from ..blocks.receiving.detectors import detector
from ..blocks.sending.cdma_source import cdma_source
from ..design import Design
from ..detection import Settings
from ..detection.registry import MethodLike, find
from ..measurement.counts import Counts
from ..simulation.experiment import Experiment
from .running import run_to_end


def measure(
    design: Design, method: MethodLike, active: int, snr_db: float, symbols: int, **keywords: Any
) -> Counts:
    """The errors of a method that is told what a sweep would tell it."""
    told = Experiment.of(design, method, active, snr_db, settings=Settings().changed(keywords))
    source = cdma_source(design, active, hold=told.detector.frame_length)
    noise = channel(design, snr_db)
    bank = correlator_bank(design, vector=True, quadrature=find(method).quadrature)
    deciding = detector(design, method, vector=True, **told.settings.keywords())
    sink = ber_sink(design, max_symbols=checks.integer("symbols", symbols, 1))
    flowgraph = gr.top_block()
    flowgraph.connect(source, noise, bank, deciding)
    flowgraph.connect((source, 1), (sink, 0))
    flowgraph.connect(deciding, (sink, 1))
    run_to_end(flowgraph, source, noise, bank, deciding, sink)
    return sink.counts()
