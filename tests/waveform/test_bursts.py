"""A Transmitter that sends bursts, against the continuous one and through receivers."""

import json
import sys
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, rdmud

from support.commands import run
from support.flowgraphs import chip_source, heard, listen, tag, wait_for


def chips_with(design, symbols, active):
    chips = np.zeros((symbols, design.code_length))
    chips[active] = design.waveforms[3]
    return chips


def send(design, chips, per_chip, tags=(), most=10**7, **settings):
    top, sink = gr.top_block(), blocks.vector_sink_c()
    radio = rdmud.transmitter(design, per_chip, max_active=1, **settings)
    top.connect(chip_source(chips, tags), radio, sink)
    top.run(most)
    assert radio.error is None
    return np.array(sink.data()), [(t.offset, str(t.key)) for t in sink.tags()]


def pdu(user, payload):
    return pmt.cons(pmt.to_pmt({"user": user}), pmt.init_u8vector(len(payload), list(payload)))


@pytest.mark.parametrize(("per_chip", "most"), [(4, 10**7), (2, 333), (2.5, 10**7), (2.4, 333)])
def test_bursts_are_the_continuous_waveform_between_their_tags(small, per_chip, most):
    # 56 silent symbols join two runs, and 57 part them. The last symbol still gets its tail.
    active, spans = [50, 51, 108, 166, 399], [(10, 125), (126, 183), (359, 416)]
    chips, marks = chips_with(small, 400, active), [tag(50 * 31, "sent"), tag(300 * 31, "idle")]
    continuous, _ = send(small, chips_with(small, 450, active), per_chip)
    filled, tags = send(small, chips, per_chip, marks, most, bursts=True, zeros=True)
    packed, packed_tags = send(small, chips, per_chip, marks, most, bursts=True)

    def at(chip):
        return -(-chip * round(10 * per_chip) // 10)

    starts, ends = ([n for n, key in tags if key == name] for name in ("tx_sob", "tx_eob"))
    assert starts == [at(31 * first) for first, _ in spans]
    assert ends == [at(31 * stop + 12) - 1 for _, stop in spans]  # the pulses die away
    assert {(at(50 * 31), "sent"), (at(300 * 31), "idle")} < set(tags)
    on_air, edge = np.zeros(ends[-1] + 1, bool), at(13)
    for start, end in zip(starts, ends):
        on_air[start : end + 1] = True
        inside = slice(start + edge, end - edge)
        error = np.linalg.norm(filled[inside] - continuous[inside])
        assert error < (3e-3 if per_chip % 1 else 1e-5) * np.linalg.norm(continuous[inside])
    assert not filled[~on_air].any() and np.abs(filled).max() <= 0.9
    np.testing.assert_allclose(packed, filled[on_air], atol=1e-6)
    assert packed_tags == [(on_air[:n].sum(), key) for n, key in tags if key != "idle"]


def test_a_silent_stream_keeps_its_length_or_gives_nothing(small):
    samples, tags = send(small, np.zeros(1000), 4, bursts=True, zeros=True)
    assert (samples.tolist(), tags) == ([0] * 4000, [])
    assert len(send(small, np.zeros(1000), 4, bursts=True)[0]) == 0


@pytest.mark.parametrize("first", [0, 39, 40])
def test_a_short_lead_in_is_warned_of(small, capfd, first):
    assert send(small, chips_with(small, 60, first), 4, bursts=True)[1][0] == (0, "tx_sob")
    assert capfd.readouterr().err.count(f"lead-in of only {first} symbols") == (first < 40)


def test_bad_settings_are_named(small):
    with pytest.raises(ValueError, match=r"zeros=True .* needs bursts=True"):
        rdmud.transmitter(small, zeros=True)
    with pytest.raises(ValueError, match="bursts must be True or False, got 'yes'"):
        rdmud.transmitter(small, bursts="yes")


def test_an_idle_flowgraph_rests_and_still_sends_promptly(design):
    top, source, sink = gr.top_block(), rdmud.packet_source(design), blocks.vector_sink_c()
    top.connect(source, rdmud.transmitter(design, 2, bursts=True), sink)
    top.start()
    try:
        time.sleep(0.2)
        before = time.process_time()
        time.sleep(0.5)
        assert time.process_time() - before < 0.15 and not sink.data()
        source._post(pmt.intern("pdus"), pdu(7, b"hello"))
        wait_for(lambda: any(str(t.key) == "tx_eob" for t in sink.tags()), 5)
    finally:
        top.stop()
        top.wait()
    assert len(sink.data()) == 2 * (1023 * (40 + 128 + 16) + 12)


def test_packets_arrive_with_the_frame_numbers_of_their_source():
    design = rdmud.Design(users=20, correlators=8, code_length=127)
    top, source, sink = gr.top_block(), rdmud.packet_source(design), blocks.vector_sink_c()
    for user in (3, 3):
        source._post(pmt.intern("pdus"), pdu(user, b"hello"))
    top.connect(source, blocks.head(8, 4 * 128 * 127), sink)
    top.run()
    frames = np.reshape(sink.data(), (4, -1))
    chips = np.zeros((9, 128 * 127), complex)
    # The Receiver searches every 80 symbols: one search falls in the lead-in of frame 4.
    chips[[4, 7]] = frames[2:]

    top, sink = gr.top_block(), rdmud.packet_sink(design, vector=True)
    synchroniser = rdmud.synchroniser(design)
    top.connect(
        chip_source(chips),
        rdmud.transmitter(design, peak=None, bursts=True, zeros=True),
        rdmud.path(4e6, delay=3.3e-6, frequency_offset=9e3, clock_ppm=20),
        rdmud.channel(design, 25),
        synchroniser,
        rdmud.correlator_bank(design, vector=True),
        sink,
    )
    store = listen(top, sink, "pdus")
    top.run()
    found = [(meta["user"], meta["frame"], data.tobytes()) for meta, data in heard(store)]
    assert found == [(3, 4, b"hello"), (3, 7, b"hello")]


THROUGH_UHD = """
import json, sys, time
import numpy as np
import pmt
from gnuradio import blocks, gr, rdmud, uhd
design = rdmud.Design(users=20, correlators=8, code_length=127)
radio = uhd.usrp_sink(sys.argv[1], uhd.stream_args("fc32", channels=[0]), "")
radio.set_samp_rate(2.4e6)
top, source, copy = gr.top_block(), rdmud.packet_source(design), blocks.vector_sink_c()
transmitter = rdmud.transmitter(design, 2.4, bursts=True)
top.connect(source, transmitter, radio)
top.connect(transmitter, copy)
top.start()
with open(sys.argv[2], "rb") as air:
    for burst in (1, 2):
        pdu = pmt.cons(pmt.to_pmt({"user": 3}), pmt.init_u8vector(1, [burst]))
        source._post(pmt.intern("pdus"), pdu)
        early = air.read(8 * 56_000)
        while len(edges := [t for t in copy.tags() if str(t.key) != "tx_command"]) < 2 * burst:
            time.sleep(0.01)
        start, end = (tag.offset for tag in edges[-2:])
        sent = np.array(copy.data()[start:], "c8").tobytes()
        whole = early + air.read(len(sent) - len(early)) == sent
        print("RESULT", json.dumps([end + 1 - start, whole]), flush=True)
top.stop()
top.wait()
"""


def test_each_burst_leaves_a_usrp_sink_whole_before_the_next(bench):
    command = [sys.executable, "-c", THROUGH_UHD, bench.address, bench.folder / "air"]
    printed = run(*bench.prefix, *command, env=bench.env, timeout=30).stdout
    results = [json.loads(part.splitlines()[0]) for part in printed.split("RESULT")[1:]]
    assert results == [[pytest.approx(2.4 * (184 * 127 + 12), abs=1), True]] * 2
