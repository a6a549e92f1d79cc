import zlib

import numpy as np
import pytest
from gnuradio.rdmud.packets.receiving import Assembler, ReceivedPackets
from gnuradio.rdmud.packets.sending import QueueFull, Sender, SentPackets
from gnuradio.rdmud.signals.noise import Noise

from support.plain import random_word


def frames_of(sender):
    while sender.counts(None).queued:
        yield sender.next_frame()


def assemble(frames, users=4, skip=()):
    assembler, packets = Assembler(users), []
    for number, frame in enumerate(frames):
        if number not in skip:
            packets += assembler.add_frame(number, frame, np.abs(frame[0]), 0.01)
    return packets, assembler


def test_the_symbols_follow_the_documented_format():
    sender = Sender(4, 64, 9, None)
    sender.offer(3, b"")
    sender.offer(3, b"hello")
    body = b"\0\1\0\5hello"
    packet = body + zlib.crc32(b"\0\3" + body).to_bytes(4, "big")
    data = b"\0" + packet[:7] + b"\1" + packet[7:] + b"\0"
    scrambler = [random_word(0x7061636B6574 + 3, k) >> 63 for k in range(64)] * 2
    symbols = np.vstack(list(frames_of(sender)))[128:]
    assert np.array_equal(
        symbols[:, 3] < 0, np.unpackbits(np.frombuffer(data, np.uint8)) ^ scrambler
    )
    assert not symbols[:, :3].any()


@pytest.mark.parametrize("seed", range(5))
def test_any_packets_come_back_whatever_the_signs(seed):
    rng = np.random.default_rng(seed)
    sender = Sender(4, 8 * int(rng.integers(8, 40)), 99, int(rng.integers(1, 5)))
    offered = [(int(rng.integers(4)), rng.bytes(size)) for size in [*range(20), 3000, 65535]]
    for user, payload in offered:
        sender.offer(user, payload)
    signs = rng.choice([-1, 1], 4)
    packets, assembler = assemble(frame * signs for frame in frames_of(sender))
    by_user = sorted(((p.user, p.payload) for p in packets), key=lambda pair: pair[0])
    assert by_user == sorted(offered, key=lambda pair: pair[0])
    assert assembler.counts(None) == ReceivedPackets(22, 0)


@pytest.mark.parametrize(
    ("skip", "received", "lost"),
    [({4}, 3, 1), ({3}, 3, 1), (range(3, 9), 2, 2), ({10}, 3, 1), ({0}, 3, 1)],
)
def test_each_lost_packet_is_counted_once(skip, received, lost):
    sender = Sender(4, 128, 9, None)
    for _ in range(4):
        sender.offer(2, bytes(30))  # three frames each
    _, assembler = assemble(frames_of(sender), skip=skip)
    assert assembler.counts(2) == assembler.counts(None) == ReceivedPackets(received, lost)


def test_a_full_queue_drops_and_both_ends_count_it():
    sender = Sender(4, 128, 2, None)
    sender.offer(1, b"a")
    sender.offer(1, b"b")
    with pytest.raises(QueueFull, match="user 1's queue is full"):
        sender.offer(1, b"c")
    assert sender.counts(1) == SentPackets(sent=0, queued=2, dropped=1)
    frames = list(frames_of(sender))
    sender.offer(1, b"d")
    assert assemble([*frames, *frames_of(sender)])[1].counts(1) == ReceivedPackets(3, 1)


def test_waiting_users_take_turns():
    sender = Sender(4, 128, 9, 1)
    for user in (0, 0, 0, 1, 2):
        sender.offer(user, b"x")
    assert [int(np.flatnonzero(frame[0])[0]) for frame in frames_of(sender)] == [0, 1, 2, 0, 0]


def test_no_wrong_packet_in_100_000_overloaded_or_noise_only_frames(design):
    from gnuradio.rdmud.detection import Settings, build

    rng, detector = np.random.default_rng(0), build(design.model, "joint", Settings())
    sender, offered, bank = Sender(100, 128, 9, None), set(), []
    for _ in range(250):  # from 19 to 60 users at once, where at most 18 are looked for
        for user in rng.permutation(100)[: rng.integers(19, 61)].tolist():
            offered.add((user, payload := rng.bytes(7)))
            sender.offer(user, payload)
        bank.append(sender.next_frame())
    signal = design.correlate(design.spread(np.vstack(bank)))
    assembler, y, delivered = Assembler(100), np.empty_like(signal), []
    decisions = np.empty((len(y), 100), np.int8)
    for batch in range(400):
        Noise(batch).fill(y.ravel(), 0, 0.02)
        _, frames = detector.estimate([y + signal if batch % 2 else y], decisions)
        for number, frame in enumerate(zip(decisions.reshape(-1, 128, 100), *frames), 250 * batch):
            delivered += assembler.add_frame(number, *frame)
        assert batch % 2 or not frames.amplitudes.any()
    assert {(packet.user, packet.payload) for packet in delivered} <= offered
    assert delivered and assembler.counts(None).lost > 100_000  # the CRC had real work to do
