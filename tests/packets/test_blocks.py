import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, rdmud

from support.examples import drive
from support.flowgraphs import chip_source, connect_bank, heard, listen
from support.packets import pdu, post
from support.radio import Radios, collect


def into_sink(top, chips, design):
    bank, sink = rdmud.correlator_bank(design), rdmud.packet_sink(design)
    top.connect(chips, bank)
    connect_bank(top, bank, sink)
    return sink, listen(top, sink, "pdus")


def simulate(source, told, frames, snr_db):
    top, head = gr.top_block(), blocks.head(8, frames * 128 * told.code_length)
    top.connect(source, rdmud.channel(source.design, snr_db), head)
    sink, store = into_sink(top, head, told)
    rejected, reports = listen(top, source, "rejected"), listen(top, sink, "report")
    top.run()
    return sink, heard(store), heard(rejected), heard(reports)


def test_packets_arrive_with_unknown_amplitudes_spread_over_10_db(design):
    rng = np.random.default_rng(0)
    gains = rng.permutation(np.geomspace(1, 10**0.5, 100)) * rng.choice([-1, 1], 100)
    source = rdmud.packet_source(rdmud.Design(gains=gains), max_active=6)
    offered = [(int(rng.integers(100)), rng.bytes(20)) for _ in range(1000)]
    post(source, (pdu(*packet) for packet in offered))
    sink, pdus, _, reports = simulate(source, design, 400, 20)
    arrived = {(meta["user"], data.tobytes()) for meta, data in pdus}
    assert arrived <= set(offered) and len(arrived) == sink.counts().received >= 990
    assert source.counts().sent == 1000 and pdus[0][0]["frame"] == 2
    for meta, _ in pdus:
        assert meta["snr_db"] == pytest.approx(
            20 + 20 * np.log10(abs(gains[meta["user"]])), abs=0.7
        )
    assert reports[-1]["user_received"].tolist() == [sink.counts(n).received for n in range(100)]


@pytest.mark.parametrize("length", [127, pytest.param(1023, marks=pytest.mark.long)])
def test_files_cross_the_impaired_radio_link_byte_for_byte(length):
    design, rng = rdmud.Design(code_length=length), np.random.default_rng(1)
    files = {3: rng.bytes(230), 41: bytes(230), 42: bytes(230), 99: "größe\n".encode() * 25}
    source = rdmud.packet_source(design)
    for user, content in files.items():
        post(source, (pdu(user, content[start : start + 100]) for start in range(0, 230, 100)))
    top, radio = gr.top_block(), rdmud.transmitter(design, peak=None)
    top.connect(source, radio)
    samples = Radios.random(1, 100 * length, snr_db=20)(collect(top, radio, 26 * 128 * 4 * length))

    top, synchroniser = gr.top_block(), rdmud.synchroniser(design)
    top.connect(chip_source(samples), synchroniser)
    sink, store = into_sink(top, synchroniser, design)
    top.run()
    for user, content in files.items():
        assert (
            b"".join(data.tobytes() for meta, data in heard(store) if meta["user"] == user)
            == content
        )
    assert sink.counts().lost == 0
    assert synchroniser.status.locked and synchroniser.status.locks == 1  # through the idle frames


def test_bad_pdus_are_refused_and_the_flowgraph_goes_on(small, capfd):
    data = pmt.init_u8vector(1, [7])
    bad = {
        "names no user": [
            pmt.cons(meta, data) for meta in (pmt.PMT_NIL, pmt.to_pmt({"a": 1}), pmt.PMT_T)
        ],
        "got 20": [pdu(20, b"x")],
        "got -1": [pdu(-1, b"x")],
        "wrong type": [
            pdu("3", b"x"),
            pdu(1.5, b"x"),
            pmt.cons(pmt.to_pmt({"user": 1}), pmt.make_f32vector(2, 0)),
        ],
        "not a PDU": [pmt.intern("hello"), pmt.to_pmt({"user": 1}), pmt.PMT_NIL, data],
        "65536 bytes, past the limit": [pdu(1, bytes(65536))],
    }
    source = rdmud.packet_source(small, queue_size=1)
    post(
        source,
        [*(m for messages in bad.values() for m in messages), pdu(5, b"good"), pdu(5, b"full")],
    )
    _, pdus, rejected, _ = simulate(source, small, 5, 30)
    reasons = [reason for reason, messages in bad.items() for _ in messages] + ["queue is full"]
    assert len(rejected) == len(reasons) == capfd.readouterr().err.count("rejected so far")
    for message, reason in zip(rejected, reasons):
        assert reason in message["reason"]
    assert [(meta["user"], data.tobytes()) for meta, data in pdus] == [(5, b"good")]
    assert (source.refused, source.counts(5).dropped, source.error) == (len(reasons) - 1, 1, None)


def test_the_sensor_example(tmp_path):
    steps = """
wait(lambda: top.sink.counts().received >= 10)
top.monitor.widget.refresh()
assert "packets received" in top.monitor.widget.rates.text()
print("RESULT", top.monitor.widget.activity.marks.any(axis=0).sum())
"""
    assert int(drive("sensors", tmp_path, steps).stdout.partition("RESULT")[2].split()[0]) > 5
