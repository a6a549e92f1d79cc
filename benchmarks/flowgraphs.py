"""Our flowgraphs against those made of stock blocks, each in its fastest form and buffer."""

import itertools
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from gnuradio import blocks, filter, gr, rdmud
from gnuradio.rdmud.flowgraphs.recordings import record
from gnuradio.rdmud.recordings.metadata import Link

from .timing import Rate, Row, compare

# Attaches itself to a feed. It is told the feed's buffer, for its own buffers of samples.
Chain = Callable[[gr.top_block, Any, int], None]

BUFFERS = [2**power for power in (16, 18, 19, 20, 21, 23)]  # samples


def stream_rate(feed: Any, attach: Chain, buffer: int, seconds: float = 0.5) -> float:
    """MS/s that a chain takes from a repeating source. (null_source would hold them all back.)"""
    top = gr.top_block()
    feed.set_max_output_buffer(0, -1)  # the last run left its own size there
    feed.set_min_output_buffer(0, buffer)
    feed.unset_max_noutput_items()
    if isinstance(feed, blocks.vector_source_c):
        feed.rewind()  # the last run stopped within a symbol
    attach(top, feed, buffer)
    top.start()
    time.sleep(0.2)
    start, first = time.perf_counter(), feed.nitems_written(0)
    time.sleep(seconds)
    count, seconds = feed.nitems_written(0) - first, time.perf_counter() - start
    top.stop()
    top.wait()
    return count / seconds / 1e6


def repeating(samples: np.ndarray) -> Any:
    return blocks.vector_source_c(samples.astype(np.complex64), True)


def at_its_best(feed: Any, *forms: Chain) -> Rate:
    """A short run of every form with every buffer picks the one to measure."""
    trials = itertools.product(forms, BUFFERS)
    return partial(stream_rate, feed, *max(trials, key=lambda t: stream_rate(feed, *t, 0.2)))


def detect(top: gr.top_block, feed: Any, design: rdmud.Design, active: int = 2) -> Any:
    bank, detector = rdmud.correlator_bank(design), rdmud.rddf_detector(design, active)
    top.connect(feed, bank)
    for port in range(design.correlators):
        top.connect((bank, port), (detector, port))
    return detector


def ours(design: rdmud.Design, active: int = 2) -> Chain:
    def attach(top: gr.top_block, feed: Any, buffer: int) -> None:
        top.connect(detect(top, feed, design, active), blocks.null_sink(design.users))

    return attach


def stock(make: Any, filters: np.ndarray, decimation: int) -> Chain:
    """One stock block for each filter. Those that take floats get the chips' real part."""

    def attach(top: gr.top_block, feed: Any, buffer: int) -> None:
        made = [make(decimation, taps[::-1]) for taps in filters]
        sink = blocks.null_sink(made[0].output_signature().sizeof_stream_item(0))
        if made[0].input_signature().sizeof_stream_item(0) == gr.sizeof_float:
            top.connect(feed, feed := blocks.complex_to_real())
            feed.set_min_output_buffer(0, buffer)
        for port, block in enumerate(made):
            block.set_min_output_buffer(0, buffer // decimation)
            top.connect(feed, block, (sink, port))

    return attach


def stock_correlators(design: rdmud.Design) -> list[Chain]:
    length, rails = design.code_length, np.vstack([design.filters.real, design.filters.imag])
    return [
        stock(filter.fir_filter_ccc, design.filters, length),
        stock(filter.fir_filter_fcc, design.filters, length),
        stock(filter.fir_filter_fff, rails, length),
    ]


def blind(design: rdmud.Design) -> Chain:
    def attach(top: gr.top_block, feed: Any, buffer: int) -> None:
        bank, detector = (
            rdmud.correlator_bank(design, quadrature=True),
            rdmud.detector(design, "blind"),
        )
        top.connect(feed, bank)
        for port in range(design.correlators):
            top.connect((bank, port), (detector, port))
        top.connect(detector, blocks.null_sink(design.users))

    return attach


def nothing(top: gr.top_block, feed: Any, buffer: int) -> None:
    top.connect(feed, blocks.null_sink(gr.sizeof_gr_complex))


def chips_of(design: rdmud.Design) -> Any:
    symbols = rdmud.Traffic(design.users).symbols(0, 2**17 // design.code_length)
    return repeating(design.spread(symbols).ravel())


def transmitted(design: rdmud.Design, symbols: int) -> np.ndarray:
    with tempfile.TemporaryFile() as file:
        record(file, Link(design), 4, symbols * 4 * design.code_length)
        file.seek(0)
        return np.fromfile(file, np.complex64)


def receiver() -> Iterator[Row]:
    """The recording repeats, so the receiver also has to relock once in 8192 symbols."""
    design, made = rdmud.Design(), []
    feed, pulse = (
        repeating(transmitted(design, 8192)),
        np.array([rdmud.pilot_inserter(design).taps]),
    )

    def whole(top: gr.top_block, feed: Any, buffer: int) -> None:
        chain, errors = rdmud.receiver(design, 61.44e6, verbose=False), rdmud.ber_sink(design)
        top.connect(feed, chain, (errors, 1))
        top.connect((chain, 1), (errors, 0))
        made.append(errors)

    direct = stock(filter.fir_filter_ccf, pulse, 1)
    cheaper = [stock(filter.fft_filter_ccf, pulse, 1), stock(filter.fir_filter_ccf, pulse, 2)]
    mine, plain, fastest = compare(
        at_its_best(feed, whole), at_its_best(feed, direct), at_its_best(feed, *cheaper)
    )
    for errors in made:
        counts = errors.counts()
        if counts.symbol_errors or counts.symbols <= 20 * counts.lost_symbols:
            raise RuntimeError(f"the receiver was not locked and right: {counts}")
    yield Row("whole receiver", mine, "a B210's full rate", 61.44, "MS/s", 2.6)
    yield Row("whole receiver", mine, "a stock FIR matched filter alone", plain, "MS/s")
    yield Row("whole receiver", mine, "that filter by FFT, or at half the rate", fastest, "MS/s")


def one_clock() -> Iterator[Row]:
    design, channels = rdmud.Design(), rdmud.UserChannels(spread_db=10, offset=0.02)
    noise = np.random.default_rng(0).normal(0, 0.1, (128, design.code_length, 2)) @ [1, 1j]
    for active, target in ((2, 0.5), (4, 0.5), (12, None)):
        symbols = rdmud.Traffic(design.users, active, hold=128).symbols(0, 128)
        feed = repeating((channels.spread(design.waveforms, symbols, 0, 128, 0) + noise).ravel())
        rates = compare(at_its_best(feed, blind(design)), at_its_best(feed, ours(design, active)))
        yield Row(
            f"bank + blind, K={active}", rates[0], "our bank + RDDF", rates[1], "MS/s", target
        )


def bank() -> Iterator[Row]:
    design = rdmud.Design()
    feed, conventional = chips_of(design), stock(filter.fir_filter_fff, design.signatures, 1023)
    forms = ([ours(design)], stock_correlators(design), [conventional], [nothing])
    mine, filters, full, ceiling = compare(*(at_its_best(feed, *form) for form in forms))
    yield Row("bank + RDDF, L=1023", mine, "18 stock FIR filters", filters, "MS/s", 3)
    yield Row("bank + RDDF, L=1023", mine, "100 stock FIR filters", full, "MS/s", 8)
    yield Row("bank + RDDF, L=1023", mine, "the feed alone", ceiling, "MS/s", 0.85)

    design = rdmud.Design(code_length=127)
    feed, forms = chips_of(design), ([ours(design)], stock_correlators(design))
    mine, filters = compare(*(at_its_best(feed, *form) for form in forms))
    yield Row("bank + RDDF, L=127", mine, "18 stock FIR filters", filters, "MS/s", 2)


def own_signals() -> Iterator[Row]:
    """Each rate is in chips, and the Quantiser's is that of the chips behind its symbols."""
    design, rng = rdmud.Design(), np.random.default_rng(0)
    symbols = rdmud.Traffic(design.users).symbols(0, 2**13)
    y = design.correlate(design.spread(symbols))

    def rate(block: Any, sources: list[Any], chips_in_item: int = 1) -> Rate:
        def attach(top: gr.top_block, feed: Any, buffer: int) -> None:
            for port, source in enumerate(sources):
                top.connect(source, (block, port))
            top.connect(block, blocks.null_sink(block.output_signature().sizeof_stream_item(0)))

        return lambda: stream_rate(block, attach, 2**17) * chips_in_item

    bits = [blocks.vector_source_b(rng.integers(0, 2, 2**13).tolist(), True) for _ in range(2)]
    outputs = blocks.vector_source_c(y.ravel(), True, design.correlators)
    source, spreader, quantiser = compare(
        rate(rdmud.cdma_source(design), []),
        rate(rdmud.spreader(design, [3, 17]), bits),
        rate(rdmud.quantiser(design, vector=True), [outputs], design.code_length),
    )
    yield Row("Spreader", spreader, "our CDMA Source", source, "MS/s", 1)
    yield Row("Quantiser", quantiser, "our CDMA Source", source, "MS/s", 1)


def stock_feed() -> Iterator[Row]:
    """What it costs that our blocks ask a stock block before them for only a small buffer."""
    design = rdmud.Design()

    def with_channel(top: gr.top_block, feed: Any, buffer: int) -> None:
        top.connect(feed, channel := rdmud.channel(design))
        ours(design)(top, channel, buffer)

    def rate(chain: Chain, buffer: int) -> float:
        return stream_rate(chips_of(design), chain, buffer)

    for name, chain in (("bank + RDDF", ours(design)), ("Channel + bank + RDDF", with_channel)):
        rates = compare(partial(rate, chain, -1), partial(rate, chain, 2**20))
        yield Row(f"{name}, default buffer", rates[0], "a Minoutbuf of 2^20", rates[1], "MS/s")
