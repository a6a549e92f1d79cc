"""Sending and receiving packets, with blocks and without."""

import numpy as np
import pmt
import pytest
from gnuradio import gr, rdmud
from gnuradio.rdmud import _blocks
from gnuradio.rdmud.detection import Settings, build
from gnuradio.rdmud.packets.receiving import Assembler
from gnuradio.rdmud.packets.sending import Sender
from gnuradio.rdmud.signals.noise import Noise

from support.flowgraphs import heard, listen

# For 99% of 7-byte coded packets from four users. Over a radio it is 1 dB more.
coded_targets = pytest.mark.parametrize(("codes", "snr_db"), [("gold", 8.5), ("subspace", 4.5)])


def pdu(user, payload):
    meta = pmt.PMT_NIL if user is None else pmt.to_pmt({"user": user})
    return pmt.cons(meta, pmt.init_u8vector(len(payload), list(payload)))


def post(source, messages):
    for message in messages:
        source.to_basic_block()._post(pmt.intern("pdus"), message)


def frames_of(sender):
    while not sender.idle:
        yield sender.next_frame()


def new_assembler(users, fec):
    return Assembler(users, _blocks.Viterbi().decode if fec else None)


def reports(count, seed=0):
    rng = np.random.default_rng(seed)
    return [(int(rng.integers(100)), rng.bytes(7)) for _ in range(count)]


def receiving(design, snr_db, way="wire", frame_length=128, **settings):
    """The blocks after a Packet Source. The last gives the PDUs."""
    noise, air = rdmud.channel(design, snr_db), {"samples_per_chip": 2, "pilot_db": 8}
    bank = rdmud.correlator_bank(design, vector=True)
    sink = rdmud.packet_sink(design, frame_length, vector=True, **settings)
    if way == "wire":
        return [noise, bank, sink]
    path = rdmud.path(2e6, 0, delay=3.3e-6, frequency_offset=9e3, clock_ppm=20)
    radio = [rdmud.transmitter(design, peak=None, **air), path, noise]
    if way == "synchroniser":
        return [*radio, rdmud.synchroniser(design, 2e6, **air), bank, sink]
    return [*radio, rdmud.gateway(design, 2e6, frame_length=frame_length, **air, **settings)]


def delivered(*chain):
    top = gr.top_block()
    top.connect(*chain)
    store = listen(top, chain[-1], "pdus")
    top.run()
    return [(meta["user"], data.tobytes()) for meta, data in heard(store)]


def assert_99_percent_arrive(codes, snr_db, way, count):
    design, offered = rdmud.Design(codes=codes), reports(count)
    source = rdmud.packet_source(design, fec=True, finish=True, max_active=4)
    post(source, (pdu(*packet) for packet in offered))
    arrived = delivered(source, *receiving(design, snr_db, way, fec=True))
    print(f"{codes}, {snr_db} dB, {way}: {len(arrived)} of {count}")
    assert set(arrived) <= set(offered) and len(set(arrived)) >= 0.99 * count


def assert_no_wrong_packet(design, fec, count):
    """Half the frames are noise. The rest have 19 to 60 users, where at most 18 are looked for."""
    rng, detector = np.random.default_rng(0), build(design.model, "joint", Settings())
    sender, offered, bank = Sender(100, 128, 9, None, fec), set(), []
    while len(bank) < 250:
        for user in rng.permutation(100)[: rng.integers(19, 61)].tolist():
            offered.add((user, payload := rng.bytes(7)))
            sender.offer(user, payload)
        bank += frames_of(sender)
    signal = design.correlate(design.spread(np.vstack(bank)))
    assembler, y, arrived = new_assembler(100, fec), np.empty_like(signal), []
    decisions, llrs = np.empty((len(y), 100), np.int8), np.empty((len(y), 100), np.float32)
    for batch in range(count // 250):
        Noise(batch).fill(y.ravel(), 0, 0.02)
        _, frames = detector.estimate([y + signal if batch % 2 else y], decisions, llrs)
        for number, frame in enumerate(zip(llrs.reshape(-1, 128, 100), *frames), 250 * batch):
            arrived += assembler.add_frame(number, *frame)
        assert batch % 2 or not frames.amplitudes.any()
    assert {(packet.user, packet.payload) for packet in arrived} <= offered
    assert arrived and assembler.unusable > count / (1 + fec)  # the CRC had work to do
