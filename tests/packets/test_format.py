import json
import zlib

import numpy as np
import pytest
from gnuradio import blocks, fec, gr
from gnuradio.rdmud.packets.framing import fragments, notice, pack
from gnuradio.rdmud.packets.receiving import ReceivedPackets
from gnuradio.rdmud.packets.sending import QueueFull, Sender, SentPackets

from support.data import ROOT
from support.packets import assert_no_wrong_packet, frames_of, new_assembler
from support.plain import random_word

both_formats = pytest.mark.parametrize("coded", [False, True])


def assemble(frames, users=4, skip=(), coded=False):
    assembler, packets = new_assembler(users, coded), []
    for number, frame in enumerate(frames):
        if number not in skip:
            packets += assembler.add_frame(number, frame, np.abs(frame).max(axis=0), 0.01)
    assembler.end()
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


def test_coded_symbols_follow_the_documented_format_and_gr_fecs_encoder():
    payload = bytes(range(59))  # nine frames, in which the header goes once round
    data = np.unpackbits(np.frombuffer(pack(3, 1, payload) + bytes(1), np.uint8))[:540]
    headers = np.unpackbits(np.uint8([0, 1, 2, 3, 4, 5, 6, 7, 1])[:, None], axis=1)[:, 4:]
    bits = np.hstack([headers, data.reshape(9, 60)]).ravel().tolist()
    top, coded = gr.top_block(), blocks.vector_sink_b()
    encoder = fec.cc_encoder_make(64, 7, 2, [109, 79], 0, fec.CC_TAILBITING)
    top.connect(blocks.vector_source_b(bits), fec.encoder(encoder, 1, 1), coded)
    top.run()
    order = [8 * (t % 16) + 3 * (t // 16) % 8 for t in range(128)]
    scrambler = [random_word(0x7061636B6574 + 3, k) >> 63 for k in range(128)]
    symbols = np.array(list(fragments(3, pack(3, 1, payload), 128, fec=True)))
    assert np.array_equal(symbols < 0, np.reshape(coded.data(), (9, 128))[:, order] ^ scrambler)


def test_the_stored_coded_packet_is_still_sent_and_read():
    stored = json.loads((ROOT / "tests/stored/packet-v2.json").read_text())
    user, payload = stored["user"], stored["payload"].encode()
    frames = [np.unpackbits(np.frombuffer(bytes.fromhex(f), np.uint8)) for f in stored["frames"]]
    symbols = 1 - 2 * np.int8(frames)
    packet = pack(user, stored["sequence"], payload)
    assert np.array_equal(list(fragments(user, packet, 128, fec=True)), symbols)
    (read,), _ = assemble(symbols[..., None] * (np.arange(4) == user), coded=True)
    assert read[:3] == (payload, user, stored["sequence"])


def test_a_notice_follows_the_documented_format():
    crc = zlib.crc32(b"\0\3\1\2\0\0") ^ 0xFFFFFFFF
    assert notice(3, 258) == b"\1\2\0\0" + crc.to_bytes(4, "big")


@pytest.mark.parametrize("length", [64, 72, 128, 1464, 4096])
def test_the_code_takes_at_most_twice_the_air_time(length):
    for size in (0, 6, 7, 8, 112, 3000):
        plain, coded = (len([*fragments(1, pack(1, 0, bytes(size)), length, c)]) for c in (0, 1))
        assert coded <= 2 * plain


@pytest.mark.parametrize("length", [64, 72, 128, 1464, 4096])
def test_coded_frames_can_lose_any_quarter(length):
    rng, sender = np.random.default_rng(length), Sender(4, length, None, None, True)
    sender.offer(2, payload := rng.bytes(6 * length))
    frames = [frame * rng.choice([-1, 1]) for frame in frames_of(sender)]
    for frame in frames:
        frame[np.arange(length // 4) - rng.integers(length)] = 0
    assert [packet.payload for packet in assemble(frames, coded=True)[0]] == [payload]


@both_formats
@pytest.mark.parametrize("seed", range(5))
def test_any_packets_come_back_whatever_the_signs(seed, coded):
    rng = np.random.default_rng(seed)
    sender = Sender(4, 8 * int(rng.integers(8, 40)), 99, int(rng.integers(1, 5)), coded)
    offered = [(int(rng.integers(4)), rng.bytes(size)) for size in [*range(20), 3000]]
    offered.append((0, rng.bytes(300 if seed else 65535)))
    for user, payload in offered:
        sender.offer(user, payload)
    frames = (frame * rng.choice([-1, 1], 4) for frame in frames_of(sender))
    packets, assembler = assemble(frames, coded=coded)
    by_user = sorted(((p.user, p.payload) for p in packets), key=lambda pair: pair[0])
    assert by_user == sorted(offered, key=lambda pair: pair[0])
    assert assembler.counts(None) == ReceivedPackets(22, 0)


@pytest.mark.parametrize(
    ("skip", "received", "lost"),
    [
        *(({frame}, 3, 1) for frame in (3, 4, 10, 11)),
        *(({frame}, 3, 0) for frame in (0, 9)),  # nothing shows whose the other fragments are
        (range(3, 9), 2, 2),
    ],
)
@both_formats
def test_each_lost_packet_is_counted_once(skip, received, lost, coded):
    sender = Sender(4, 256 if coded else 128, 9, None, coded)
    for _ in range(4):
        sender.offer(2, bytes(30))  # three frames each
    _, assembler = assemble(frames_of(sender), skip=skip, coded=coded)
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


@pytest.mark.parametrize("frames", [4000, pytest.param(100_000, marks=pytest.mark.long)])
def test_no_wrong_packet_in_overloaded_or_noise_only_frames(design, frames):
    assert_no_wrong_packet(design, False, frames)
