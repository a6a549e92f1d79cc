"""GRC's Advanced tab, and slow streams. Queues are counted in items, so no test is timed."""

import os
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, rdmud

from support.flowgraphs import ber_link, chip_source, decide, listen, wait_for
from support.radio import waveform


def everything(design):
    """One of each block but the monitor, in a flowgraph that ends by itself."""
    top, made = gr.top_block(), []

    def new(name, *arguments, **keywords):
        made.append(getattr(rdmud, name)(design, *arguments, **keywords))
        return made[-1]

    source, bank = new("cdma_source", hold=128), new("correlator_bank", vector=True)
    top.connect(source, new("channel", 40), bank)
    for name, *method in (["rdd_detector"], ["rddf_detector"], ["detector", "joint", 2]):
        top.connect(bank, new(name, *method, vector=True), blocks.null_sink(design.users))
    sinks = [new("ber_sink", max_symbols=1000) for _ in range(2)]
    top.connect((source, 1), sinks[0])
    top.connect(made[-3], (sinks[0], 1))
    receiver = new("receiver", verbose=False)
    top.connect(new("cdma_source"), new("transmitter"), receiver, (sinks[1], 1))
    top.connect((receiver, 1), sinks[1])
    air = blocks.head(8, 300 * 4 * design.code_length)
    made.append(rdmud.path(4e6, delay=1e-6))
    path, sender = made[-1], new("transmitter", bursts=True, zeros=True)
    top.connect(new("cdma_source", [3]), sender, path, air, new("gateway"), blocks.null_sink(20))
    chips = blocks.head(8, 500 * design.code_length)
    top.connect(new("packet_source"), chips, new("correlator_bank", vector=True))
    top.connect(made[-1], new("packet_sink", vector=True))
    return top, made, sinks


@pytest.mark.parametrize(
    ("setter", "value"),
    [
        pytest.param("set_max_output_buffer", 64, marks=pytest.mark.long),
        ("set_max_output_buffer", 8192),
        ("set_max_output_buffer", 10**5),
        ("set_min_output_buffer", 10**5),
        ("set_processor_affinity", [0]),
        ("set_log_level", "off"),
    ],
)
def test_every_field_of_the_advanced_tab_on_every_block(setter, value):
    top, made, sinks = everything(rdmud.Design(20, 8, code_length=127))
    for number, block in enumerate(made):
        getattr(block, setter)(value)
        block.set_block_alias(f"{setter}{value}{number}")
    top.run()
    assert [(s.counts().symbols, s.counts().symbol_errors) for s in sinks] == [(1000, 0)] * 2
    assert not any(block.error for block in made)


def test_settings_reach_the_parts_through_a_users_hierarchical_block(small):
    receiver = rdmud.receiver(small)
    mine = gr.hier_block2("mine", gr.io_signature(1, 1, 8), gr.io_signature(0, 0, 0))
    mine.connect(blocks.null_source(8), receiver, blocks.null_sink(20))
    mine.set_processor_affinity([0])
    mine.set_log_level("error")
    assert receiver.processor_affinity() == receiver.synchroniser.processor_affinity() == [0]
    assert receiver.log_level() == receiver.detector.log_level() == "error"


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="needs two cores")
def test_the_work_runs_on_the_chosen_core(small):
    top, source, cores = gr.top_block(), rdmud.cdma_source(small), []
    draw = source._worker.next_symbols
    source._worker.next_symbols = lambda count: cores.append(os.sched_getaffinity(0)) or draw(count)
    first, second = sorted(os.sched_getaffinity(0))[:2]
    source.set_processor_affinity([first])
    top.connect(source, blocks.null_sink(8))
    top.start()
    wait_for(lambda: cores)
    source.set_processor_affinity([second])
    wait_for(lambda: cores[-1] == {second})
    top.stop()
    top.wait()
    assert cores[0] == {first}


@pytest.mark.parametrize(("level", "heard"), [("warn", True), ("error", False)])
def test_the_log_obeys_its_level_and_alias(small, capfd, level, heard):
    detector = rdmud.rdd_detector(small)
    detector.set_log_level(level)
    detector.set_block_alias(f"mine_{level}")
    decide(small, np.full(31, np.nan), detector)
    out, err = capfd.readouterr()
    assert (f"mine_{level} :warning: NaN" in err, out) == (heard, "")


def longest_queue(top, writer, reader, items):
    """The most that waited between two blocks until `items` had passed, and some had waited."""
    top.start()
    longest = 0
    while reader.nitems_read(0) < items or not longest:
        longest = max(longest, writer.nitems_written(0) - reader.nitems_read(0))
        time.sleep(0.002)
    top.stop()
    top.wait()
    return longest


@pytest.mark.parametrize("stock_between", [False, True])
def test_a_slow_stream_has_no_long_queue(design, stock_between):
    top, source, pace = gr.top_block(), rdmud.cdma_source(design), blocks.throttle(8, 1e5)
    between = [blocks.copy(8)] * stock_between
    top.connect(source, *between, rdmud.channel(design), pace, blocks.null_sink(8))
    assert longest_queue(top, source, pace, 60_000) < 100_000  # the buffers hold 650,000


def test_a_users_limit_wins_over_the_banks_wish_and_outlasts_a_run(design):
    top, noise = gr.top_block(), rdmud.channel(design)
    bank = rdmud.correlator_bank(design, vector=True)
    noise.set_max_output_buffer(20_000)
    top.connect(blocks.null_source(8), noise, bank, rdmud.detector(design, "rd-ml", 2, vector=True))
    for _ in range(2):
        assert 0 < longest_queue(top, noise, bank, 2_000_000) <= 20_000
        assert noise.max_output_buffer(0) == 20_000


def test_a_packet_does_not_wait_behind_idle_chips():
    design, top = rdmud.Design(code_length=127), gr.top_block()
    source, sink = rdmud.packet_source(design), rdmud.packet_sink(design, vector=True)
    pace = blocks.throttle(8, 1e5)
    top.connect(source, pace, rdmud.correlator_bank(design, vector=True), sink)
    store = listen(top, sink, "pdus")
    top.start()
    wait_for(lambda: pace.nitems_read(0) > 3 * 128 * 127)
    pdu = pmt.cons(pmt.to_pmt({"user": 7}), pmt.init_u8vector(1, [1]))
    source.to_basic_block()._post(pmt.intern("pdus"), pdu)
    posted = pace.nitems_read(0) / (128 * 127)
    wait_for(store.num_messages)
    top.stop()
    top.wait()
    assert pmt.to_python(pmt.car(store.get_message(0)))["frame"] < posted + 2.5


@pytest.mark.parametrize("ender", ["limit", "head"])
def test_a_paced_flowgraph_ends_without_filling_its_buffers(design, ender):
    top, receiver, pace = gr.top_block(), rdmud.receiver(design), blocks.throttle(8, 4e6)
    top.connect(chip_source(waveform(design, 400), repeat=True), pace, receiver)
    top.connect(receiver, blocks.null_sink(100))
    if ender == "head":
        top.connect(receiver, blocks.head(100, 100), blocks.null_sink(100))
    else:
        errors = rdmud.ber_sink(design, max_symbols=100)
        top.connect(receiver, (errors, 1))
        top.connect((receiver, 1), errors)
    top.run()
    assert 100 * 4092 < pace.nitems_read(0) < 1000 * 4092  # the buffers would take 10,000 symbols


def test_stock_blocks_before_the_bank_end_with_it(design):
    top, pace = gr.top_block(), blocks.throttle(8, 2e5)
    bank = rdmud.correlator_bank(design, vector=True)
    top.connect(blocks.null_source(8), pace, bank, blocks.head(144, 10), blocks.null_sink(144))
    top.run()
    assert 10 * 1023 <= pace.nitems_read(0) < 200_000  # the bank's buffer holds a million


def test_the_longest_frame_crosses_a_slow_start(small):
    source, sink = rdmud.cdma_source(small, hold=4096), rdmud.ber_sink(small, max_symbols=9000)
    detector = rdmud.detector(small, "joint", 2, frame_length=4096)
    for block in (source, detector):
        block.set_max_output_buffer(512)
    ber_link(small, source, rdmud.channel(small, 30), detector, sink).run()
    assert (sink.counts().symbols, sink.counts().symbol_errors) == (9000, 0)
