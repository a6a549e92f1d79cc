"""The flowgraphs that write and decode recordings."""

from fractions import Fraction
from typing import IO, Any

import numpy as np
from gnuradio import blocks, filter, gr

from .. import checks
from ..blocks.base import SAMPLE, Block, Port
from ..blocks.ber_sink import ber_sink
from ..blocks.receiver import receiver
from ..blocks.sources import cdma_source
from ..blocks.transmitter import transmitter
from ..blocks.worker import Call, Worker
from ..link.air import MAX_SAMPLES_PER_CHIP
from ..link.status import Status
from ..measurement.counts import Counts
from ..recordings.metadata import Link
from ..recordings.samples import SampleFile
from .running import run_to_end


class _Writing(Worker):
    """Unlike the stock file sink, it ends the flowgraph when the disk is full."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        self._file.write(inputs[0].astype("<c8", copy=False).data)
        call.consume(len(inputs[0]))


class _Reading(Worker):
    def __init__(self, file: SampleFile, conjugate: bool) -> None:
        self._file, self._conjugate, self._read = file, conjugate, 0

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        samples = self._file.read(self._read, len(outputs[0]))
        outputs[0][: len(samples)] = samples.conj() if self._conjugate else samples
        self._read += len(samples)
        call.produce(len(samples))
        if not len(samples):
            self.host.finish()


def record(file: IO[bytes], link: Link, samples_per_chip: int, samples: int) -> None:
    source = cdma_source(link.design, link.active, link.seed, hold=link.hold)
    most = source.traffic.max_active
    radio = transmitter(link.design, samples_per_chip, pilot_db=link.pilot_db, max_active=most)
    flowgraph, writer = gr.top_block(), Block("recording", _Writing(file), [Port(SAMPLE, 2**16)])
    flowgraph.connect(source, radio, blocks.head(SAMPLE.itemsize, samples), writer)
    run_to_end(flowgraph, source, radio, writer)


def decode(
    file: SampleFile, sample_rate: float, link: Link, conjugate: bool, **settings: Any
) -> tuple[Counts, Status, str | None]:
    """Returns the counts, the synchroniser's last status and the BER Sink's warning."""
    ratio = sample_rate / checks.positive("chip_rate", link.chip_rate)
    if not 1.35 <= ratio <= 1000:
        raise ValueError(
            f"sample_rate={sample_rate:g} must be from 1.35 to 1000 times "
            f"chip_rate={link.chip_rate:g}"
        )
    flowgraph, chain = (
        gr.top_block(),
        [Block("recording", _Reading(file, conjugate), [], [Port(SAMPLE, 2**18)])],
    )
    per_chip = round(ratio)
    if abs(ratio / per_chip - 1) > 1e-6 or not 2 <= per_chip <= MAX_SAMPLES_PER_CHIP:
        per_chip, change = 4, Fraction(4 / ratio).limit_denominator(2000)
        chain.append(filter.rational_resampler_ccf(change.numerator, change.denominator, [], 0.4))
    radio = receiver(
        link.design,
        link.chip_rate * per_chip,
        per_chip,
        active=link.active,
        seed=link.seed,
        hold=link.hold,
        pilot_db=link.pilot_db,
        verbose=False,
        **settings,
    )
    sink = ber_sink(link.design)
    sink.set_log_level("error")  # its warning is returned
    flowgraph.connect(*chain, radio)
    flowgraph.connect((radio, 1), (sink, 0))
    flowgraph.connect((radio, 0), (sink, 1))
    run_to_end(flowgraph, chain[0], radio, sink)
    return sink.counts(), radio.status, sink.warning
