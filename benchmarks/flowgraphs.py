"""Our flowgraphs against those made of stock blocks."""

import tempfile
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from gnuradio import blocks, filter, gr, rdmud
from gnuradio.rdmud.blocks.recording import record
from gnuradio.rdmud.recordings.metadata import Link

from .timing import Rate, Row, compare

Chain = Callable[[gr.top_block, Any], None]

BUFFER = 2**23  # samples, for every chain alike


def stream_rate(samples: np.ndarray, attach: Chain) -> Rate:
    """MS/s that a chain takes from a repeating source. (null_source would hold them all back.)"""

    def rate() -> float:
        top, feed = gr.top_block(), blocks.vector_source_c(samples.astype(np.complex64), True)
        feed.set_min_output_buffer(0, BUFFER)
        attach(top, feed)
        top.start()
        time.sleep(0.4)
        start, first = time.perf_counter(), feed.nitems_written(0)
        time.sleep(1.0)
        count, seconds = feed.nitems_written(0) - first, time.perf_counter() - start
        top.stop()
        top.wait()
        return count / seconds / 1e6

    return rate


def detect(top: gr.top_block, feed: Any, design: rdmud.Design, active: int = 2) -> Any:
    bank, detector = rdmud.correlator_bank(design), rdmud.rddf_detector(design, active)
    top.connect(feed, bank)
    for port in range(design.correlators):
        top.connect((bank, port), (detector, port))
    return detector


def ours(design: rdmud.Design, active: int = 2) -> Chain:
    def attach(top: gr.top_block, feed: Any) -> None:
        top.connect(detect(top, feed, design, active), blocks.null_sink(design.users))

    return attach


def stock_filters(design: rdmud.Design) -> Chain:
    def attach(top: gr.top_block, feed: Any) -> None:
        sink = blocks.null_sink(gr.sizeof_gr_complex)
        for port, taps in enumerate(design.filters):
            top.connect(feed, filter.fir_filter_ccc(design.code_length, taps[::-1]), (sink, port))

    return attach


def conventional_bank(design: rdmud.Design) -> Chain:
    def attach(top: gr.top_block, feed: Any) -> None:
        real, sink = blocks.complex_to_real(), blocks.null_sink(gr.sizeof_float)
        real.set_min_output_buffer(0, BUFFER)
        top.connect(feed, real)
        for port, taps in enumerate(design.signatures):
            top.connect(real, filter.fir_filter_fff(design.code_length, taps[::-1]), (sink, port))

    return attach


def nothing(top: gr.top_block, feed: Any) -> None:
    top.connect(feed, blocks.null_sink(gr.sizeof_gr_complex))


def chips_of(design: rdmud.Design) -> np.ndarray:
    return design.spread(
        rdmud.Traffic(design.users).symbols(0, 2**17 // design.code_length)
    ).ravel()


def transmitted(design: rdmud.Design, symbols: int) -> np.ndarray:
    with tempfile.TemporaryFile() as file:
        record(file, Link(design), 4, symbols * 4 * design.code_length)
        file.seek(0)
        return np.fromfile(file, np.complex64)


def receiver() -> Iterator[Row]:
    """The recording repeats, so the receiver also has to relock once in 8192 symbols."""
    design, made = rdmud.Design(), []
    samples, taps = transmitted(design, 8192), rdmud.pilot_inserter(design).taps

    def whole(top: gr.top_block, feed: Any) -> None:
        chain, errors = rdmud.receiver(design, 61.44e6, verbose=False), rdmud.ber_sink(design)
        top.connect(feed, chain, (errors, 1))
        top.connect((chain, 1), (errors, 0))
        made.append(errors)

    def matched_filter(top: gr.top_block, feed: Any) -> None:
        top.connect(feed, filter.fir_filter_ccf(1, taps), blocks.null_sink(8))

    mine, stock = compare(stream_rate(samples, whole), stream_rate(samples, matched_filter))
    for errors in made:
        counts = errors.counts()
        if counts.symbol_errors or counts.symbols <= 20 * counts.lost_symbols:
            raise RuntimeError(f"the receiver was not locked and right: {counts}")
    yield Row("whole receiver", mine, "a B210's full rate", 61.44, "MS/s", 1)
    yield Row("whole receiver", mine, "a stock matched filter alone", stock, "MS/s")


def bank() -> Iterator[Row]:
    design = rdmud.Design()
    chains = (ours(design), stock_filters(design), conventional_bank(design), nothing)
    mine, stock, full, feed = compare(*(stream_rate(chips_of(design), chain) for chain in chains))
    yield Row("bank + RDDF, L=1023", mine, "18 stock FIR filters", stock, "MS/s", 2.5)
    yield Row("bank + RDDF, L=1023", mine, "100 stock FIR filters", full, "MS/s", 7)
    yield Row("bank + RDDF, L=1023", mine, "the feed alone, which is the ceiling", feed, "MS/s")

    design = rdmud.Design(code_length=127)
    chains = (ours(design), stock_filters(design))
    mine, stock = compare(*(stream_rate(chips_of(design), chain) for chain in chains))
    yield Row("bank + RDDF, L=127", mine, "18 stock FIR filters", stock, "MS/s", 2)
