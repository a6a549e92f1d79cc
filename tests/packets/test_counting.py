"""Each packet is delivered once, and is lost only on evidence that its user sent it."""

from collections import Counter

import numpy as np
import pytest
from gnuradio.rdmud.packets.framing import fragments, pack
from gnuradio.rdmud.packets.receiving import ReceivedPackets
from gnuradio.rdmud.packets.sequence import Losses

from support.flowgraphs import chip_source, tag
from support.packets import delivered, new_assembler, receiving

USERS, LENGTH = 6, 128


@pytest.mark.parametrize(
    ("numbers", "lost"),
    [
        ([500, 501, 504], 2),  # joined late
        ([0, 1, 3, 2, 4], 0),
        ([0, 5, 3, 3, 6], 3),
        ([0, 1, 2, 2, 3, 4, 1, 3, 5], 0),
        ([65534, 65535, 0, 1], 0),
        ([65535, 2], 2),
        ([0, 65535, 1], 0),
        ([40000, 0, 1, 3], 1),  # started again
        ([0, 0, 0], 0),
        ([1000, 5, 1001, 6, 1003], 1),  # two senders
    ],
)
def test_the_fewest_losses_that_explain_the_numbers(numbers, lost):
    losses = Losses()
    for time, number in enumerate(numbers):
        losses.add(number, time)
    assert losses.count == lost


def hear(assembler, user, symbols, frame, start, radio):
    soft = np.zeros((LENGTH, USERS), np.float32)
    soft[:, user] = symbols
    return assembler.add_frame(frame, soft, np.abs(soft).max(axis=0), 0.01, radio, start)


@pytest.mark.parametrize(
    ("user", "frame", "start", "count"),
    [(1, 2, 256.05, 1), (1, 2, 1280, 2), (1, 2, 280, 2), (1, 9, 256, 2), (2, 2, 256, 2)],
    ids=["an echo", "a restart", "overlapping", "another counter", "another user"],
)
def test_the_same_bytes_are_one_packet_only_at_one_time(user, frame, start, count):
    assembler, packets = new_assembler(USERS, False), []
    for n in range(3):
        for radio, (who, first, at) in enumerate([(1, 2, 256), (user, frame, start)]):
            symbols = list(fragments(who, pack(who, 0, bytes(30)), LENGTH))[n]
            packets += hear(assembler, who, symbols, first + n, at + n * LENGTH, radio)
    assembler.end()
    assert len(packets) == count and assembler.counts(None) == ReceivedPackets(count, 0)


def test_the_sink_delivers_again_after_a_restart(small):
    symbols = np.zeros((3, LENGTH, small.users), np.int8)
    symbols[..., 3] = next(fragments(3, pack(3, 0, b"awake"), LENGTH))
    restarts = [tag(n * LENGTH * small.code_length, "rdmud_index", 256) for n in range(3)]
    source = chip_source(small.spread(symbols.reshape(-1, small.users)), restarts)
    assert delivered(source, *(chain := receiving(small, 30))) == [(3, b"awake")] * 3
    assert chain[-1].counts() == ReceivedPackets(3, 0)


def scene(rng, fec, restarts):
    """Users 0 to 2 send, and each has two channels that lag, miss frames and spoil them.

    Returns the frames as they come, and each packet sent with whether a channel had all of it.
    """
    frames, sent = [], []
    for user in range(3):
        sequence, frame, start = int(rng.choice([0, 700, 65530])), 0, rng.uniform(0, LENGTH)
        lags = rng.uniform(0, 4 * LENGTH, 2)
        for _ in range(16):
            if restarts and rng.random() < 0.2:
                sequence = frame = 0
            payload = bytes(int(rng.choice([3, 20])))
            parts, whole = list(fragments(user, pack(user, sequence, payload), LENGTH, fec)), False
            for copy, lag in enumerate(lags):
                fates = rng.choice(["clear", "missed", "spoilt"], len(parts), p=[0.7, 0.15, 0.15])
                whole |= all(fates == "clear")
                for n, (symbols, fate) in enumerate(zip(parts, fates)):
                    at, noise = start + n * LENGTH + copy * 0.05, rng.choice([-1, 1], LENGTH)
                    if fate != "missed":
                        heard = symbols if fate == "clear" else np.append(symbols[:16], noise[16:])
                        frames.append((at + lag, user, heard, frame + n, at, 2 * user + copy))
                    frames.append((at, int(rng.integers(USERS)), noise, frame + n, at, 9))
            sent.append(((user, sequence, frame, payload), whole))
            step = len(parts) + int(rng.integers(3))
            sequence, frame, start = (sequence + 1) % 2**16, frame + step, start + step * LENGTH
    return [frame[1:] for frame in sorted(frames, key=lambda frame: frame[0])], sent


@pytest.mark.parametrize(
    "seeds", [range(12), pytest.param(range(12, 600), marks=pytest.mark.long)], ids=["few", "many"]
)
def test_no_repeat_and_no_loss_that_was_not_there(seeds):
    for seed in seeds:
        fec, restarts = bool(seed % 2), bool(seed % 3)
        frames, sent = scene(np.random.default_rng(seed), fec, restarts)
        assembler = new_assembler(USERS, fec)
        packets = [packet for frame in frames for packet in hear(assembler, *frame)]
        assembler.end()
        arrived = Counter((p.user, p.sequence, p.frame, p.payload) for p in packets)
        assert Counter(p for p, whole in sent if whole) <= arrived, seed
        assert arrived <= Counter(p for p, _ in sent), seed
        for user in range(USERS):
            own, counts = [p for p, _ in sent if p[0] == user], assembler.counts(user)
            assert counts.lost >= 0 and counts.received + counts.lost <= len(own), seed
            good = [
                own.index((p.user, p.sequence, p.frame, p.payload))
                for p in packets
                if p.user == user
            ]
            if good and not restarts and own[0][1] < own[-1][1]:  # each gap after the first shows
                assert counts.received + counts.lost > max(good) - good[0], seed
