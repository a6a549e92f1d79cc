"""Packets from stock blocks and to them, and how a finite transfer ends."""

import sys
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, rdmud
from gnuradio import pdu as stock
from gnuradio.rdmud.packets.receiving import ReceivedPackets

from support.commands import run
from support.examples import generate, through_the_bridge
from support.flowgraphs import heard, listen, wait_for
from support.packets import delivered, pdu, post, receiving


def into_bytes(top, *chain):
    unpack, copy = stock.pdu_to_tagged_stream(gr.types.byte_t, "packet_len"), blocks.vector_sink_b()
    top.connect(*chain)
    top.msg_connect(chain[-1], "pdus", unpack, "pdus")
    top.connect(unpack, copy)
    return copy


@pytest.mark.parametrize("size", [0, 1, 30_001])
def test_a_stream_arrives_byte_for_byte_and_the_flowgraph_ends(small, size):
    content, top = np.random.default_rng(size).bytes(size), gr.top_block()
    source = rdmud.packet_source(small, 512, user=7, finish=True, queue_size=1)
    reader = blocks.vector_source_b(list(content))
    copy = into_bytes(top, reader, source, *receiving(small, 30, frame_length=512))
    top.run()
    assert bytes(copy.data()) == content and source.counts().dropped == 0


def test_an_endless_stream_is_read_only_as_fast_as_it_is_sent(small):
    source, top = rdmud.packet_source(small, user=7, packet_size=22), gr.top_block()
    head = blocks.head(gr.sizeof_gr_complex, 100 * 128 * small.code_length)
    top.connect(blocks.vector_source_b([1, 2, 3], True), source, head, blocks.null_sink(8))
    top.run()
    counts = source.counts(7)
    assert counts.sent >= 49 and counts.queued <= 2 and counts.dropped == 0


def test_a_stream_that_has_nothing_yet_does_not_hold_up_the_chips(small):
    top, chips = gr.top_block(), blocks.null_sink(8)
    empty = stock.pdu_to_tagged_stream(gr.types.byte_t, "packet_len")
    top.connect(empty, rdmud.packet_source(small, user=7, finish=True), chips)
    top.start()
    wait_for(lambda: chips.nitems_read(0) > 10**6)
    top.stop()
    top.wait()


def test_more_pdus_than_a_queue_holds_all_go_before_the_finish(small):
    content, top = np.random.default_rng(0).bytes(7 * 1500), gr.top_block()
    source = rdmud.packet_source(small, user=7, finish=True)
    pack = stock.tagged_stream_to_pdu(gr.types.byte_t, "packet_len")
    cut = blocks.stream_to_tagged_stream(1, 1, 7, "packet_len")
    top.connect(blocks.vector_source_b(list(content)), cut, pack)
    top.msg_connect(pack, "pdus", source, "pdus")
    copy = into_bytes(top, source, *receiving(small, 30))
    top.run()
    assert bytes(copy.data()) == content


def test_finish_waits_for_a_sender_that_only_pauses(small):
    source, top = rdmud.packet_source(small, user=7, finish=True), gr.top_block()
    copy = into_bytes(top, source, blocks.throttle(8, 1e6), *receiving(small, 30))
    top.start()
    post(source, [pdu(None, b"one")])
    wait_for(copy.data)
    time.sleep(0.1)
    post(source, [pdu(None, b"two")])
    source.to_basic_block()._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.to_pmt(1)))
    top.wait()
    assert bytes(copy.data()) == b"onetwo"


@pytest.mark.parametrize("way", ["synchroniser", "gateway"])
@pytest.mark.parametrize(("length", "frame"), [(31, 64), (127, 72), (127, 1024)])
def test_the_last_packet_gets_through_a_radio_link(length, frame, way):
    design = rdmud.Design(20, 8, code_length=length)
    source = rdmud.packet_source(design, frame, user=7, finish=True, lead_in=1 + 256 // frame)
    post(source, [pdu(None, b"first"), pdu(2, b"and last of all")])
    arrived = delivered(source, *receiving(design, 25, way, frame))
    assert sorted(arrived) == [(2, b"and last of all"), (7, b"first")]


def test_a_message_strobe_sends_as_the_default_user(small):
    source, top = rdmud.packet_source(small, user=7), gr.top_block()
    top.msg_connect(blocks.message_strobe(pdu(None, b"ping"), 20), "strobe", source, "pdus")
    top.connect(source, blocks.throttle(8, 1e6), *(chain := receiving(small, 30)))
    store = listen(top, chain[-1], "pdus")
    top.start()
    wait_for(lambda: store.num_messages() >= 3)
    top.stop()
    top.wait()
    assert {(meta["user"], data.tobytes()) for meta, data in heard(store)} == {(7, b"ping")}


@pytest.mark.parametrize("fec", [False, True])
def test_the_sink_learns_of_the_last_packets_that_a_queue_dropped(small, fec):
    source = rdmud.packet_source(small, user=7, fec=fec, finish=True, queue_size=4)
    post(source, [pdu(None, b"x")] * 10)
    assert len(delivered(source, *(chain := receiving(small, 30, fec=fec)))) == 4
    assert chain[-1].counts(7) == ReceivedPackets(4, 6) and source.counts(7).sent == 4


@pytest.mark.parametrize(("way", "frames"), [("wire", 5), ("wire", 5.5), ("gateway", 5.5)])
def test_a_packet_that_the_end_cuts_off_counts_as_lost(way, frames, capfd):
    design = rdmud.Design(20, 8, code_length=127)
    source, top = rdmud.packet_source(design, user=7), gr.top_block()
    post(source, [pdu(None, b"short"), pdu(None, bytes(200))])
    chain = receiving(design, 25, way)
    top.connect(source, blocks.head(8, int(frames * 128) * 127), *chain)
    store = listen(top, chain[-1], "report")
    top.run()
    assert chain[-1].counts() == ReceivedPackets(1, 1)
    assert frames == 5 or heard(store)[-1]["lost"] == 1
    assert capfd.readouterr().err.count("1 packets received, and 1 lost") == 1


@pytest.mark.parametrize(
    ("name", "value"), [("user", 20), ("fec", "yes"), ("finish", None), ("packet_size", 0)]
)
def test_bad_settings_are_named(small, name, value):
    with pytest.raises(ValueError, match=f"{name} must be .* got {value!r}"):
        rdmud.packet_source(small, **{name: value})


def test_a_stream_with_no_user_stops_the_flowgraph_and_says_why(small):
    source = rdmud.packet_source(small)
    assert not delivered(blocks.vector_source_b([1], True), source, *receiving(small, 30))
    assert "user must be given" in str(source.error)


def test_the_file_example(tmp_path):
    original, copy = tmp_path / "original", tmp_path / "copy"
    original.write_bytes(np.random.default_rng(0).bytes(150))
    generate("send_file", tmp_path)
    run(sys.executable, tmp_path / "send_file.py", "--original", original, "--copy", copy)
    assert copy.read_bytes() == original.read_bytes()


def test_the_udp_example(tmp_path):
    datagrams = [b"hello", bytes(range(200)), b"!"]
    assert through_the_bridge(datagrams, tmp_path) == datagrams
