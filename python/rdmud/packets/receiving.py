"""Joins fragments into packets again, gives each once, and counts those that never arrive."""

import math
from collections import defaultdict, deque
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .. import checks
from ..measurement.counts import Rate
from ..signals.modulation import BPSK, Modulation
from .coding import Viterbi
from .framing import SEQUENCES, fragment_header, packed_bits, read_fragments, to_bytes, unpack
from .sequence import REMEMBERED, Losses

# Symbols by which two copies of a packet may differ in time: over 100 chips of the shortest code.
_ECHO_DELAY = 4
_OVERDUE = 16  # frames after which no fragment is still to come: twice the longest holdover


class Arrival(NamedTuple):
    """Of a frame. None is for what the receiver does not know."""

    sample: int | None = None  # of the input, at which its first symbol begins
    time: str | None = None  # that sample's date
    frequency_offset: float | None = None  # Hz


_UNKNOWN = Arrival()


class Packet(NamedTuple):
    payload: bytes
    user: int
    sequence: int
    frame: int  # in which it began
    amplitude: float
    snr_db: float
    arrival: Arrival  # of its first frame


@dataclass(frozen=True)
class ReceivedPackets:
    received: int = 0
    lost: int = 0

    @property
    def loss(self) -> Rate:
        return Rate(self.lost, self.lost + self.received)


@dataclass
class _Partial:
    frame: int
    start: float
    arrival: Arrival
    stop: float = 0.0
    bits: bytearray = field(default_factory=bytearray)
    fragments: int = 0
    power: float = 0.0
    noise: float = 0.0


@dataclass
class _History:
    """Of a user, from its first packet that passed the CRC."""

    losses: Losses = field(default_factory=Losses)
    # Each packet's frame and the hash of its contents, and when it began.
    delivered: deque[tuple[tuple[int, int], float]] = field(
        default_factory=lambda: deque(maxlen=REMEMBERED)
    )
    stop: float = -math.inf  # when the latest ended
    following: int = 0  # the sequence number after that one's
    has_begun: bool = False  # a later first fragment bore that number


class Assembler:
    """Only a CRC shows who sent something, since noise and other users' remains make fragments too.

    So losses are those that the sequence numbers of good packets prove. Packets are one and the
    same if they have the same bytes and were on the air at the same time, whoever heard them.
    With a `viterbi` decoder it reads the coded format, and otherwise the plain one.

    Attributes:
        readable: which users' last fragments made a good packet, or may yet.
        unusable: how many fragments had no start, or ended a packet that failed its CRC.
    """

    def __init__(
        self, users: int, viterbi: Viterbi | None = None, modulation: Modulation = BPSK
    ) -> None:
        self._modulation = modulation
        self._viterbi, self.fec = viterbi, viterbi is not None
        self.received, self.lost = np.zeros(users, np.int64), np.zeros(users, np.int64)
        self.readable, self.unusable = np.zeros(users, bool), 0
        self._histories: defaultdict[int, _History] = defaultdict(_History)
        self._partials: dict[tuple[int, int], _Partial] = {}  # by radio and user

    def counts(self, user: int | None) -> ReceivedPackets:
        last = len(self.received) - 1
        which = slice(None) if user is None else checks.integer("user", user, 0, last)
        return ReceivedPackets(int(self.received[which].sum()), int(self.lost[which].sum()))

    def add_frame(
        self,
        frame: int,
        soft: np.ndarray,
        amplitudes: np.ndarray,
        noise: float,
        radio: int = 0,
        start: float | None = None,
        arrival: Arrival = _UNKNOWN,
    ) -> list[Packet]:
        """`soft` is (frame_length * bits, N) log-likelihood ratios. Returns the packets done.

        `frame` is by the transmitter's count. `start` is when it began by the receiver's clock, in
        symbols; by default the two agree.
        """
        length = len(soft) // self._modulation.bits
        start, packets = frame * length if start is None else start, []
        oldest = start - _OVERDUE * length
        self._partials = {key: part for key, part in self._partials.items() if part.stop > oldest}
        users = np.flatnonzero(amplitudes).tolist()
        for user, header, bits in read_fragments(users, soft, self._viterbi, self._modulation):
            partial = self._partials.get((radio, user))
            if header == 0:
                self.readable[user] &= partial is None
                partial = self._partials[radio, user] = _Partial(frame, start, arrival)
                self._note_start(user, bits, start)
            elif not partial or (frame - partial.frame, header) != self._next_fragment(partial):
                self._note_unusable(user)
                continue
            partial.bits += bits
            partial.fragments += 1
            partial.stop = start + length
            partial.power += float(amplitudes[user]) ** 2
            partial.noise += noise
            if len(partial.bits) >= packed_bits(partial.bits):
                packets += self._finish(user, self._partials.pop((radio, user)))
        return packets

    def end(self) -> None:
        """No frame follows, so no later packet will show the loss of one that has begun."""
        self._partials.clear()
        for user, history in self._histories.items():
            if history.has_begun:
                self._count(user, history.following, history.stop, arrived=False)
            history.delivered.clear()  # the clock of another run may start again
            history.losses.restart_clock()
            history.stop, history.has_begun = -math.inf, False

    def _next_fragment(self, partial: _Partial) -> tuple[int, int]:
        return partial.fragments, fragment_header(partial.fragments, self.fec)

    def _note_start(self, user: int, bits: bytes, start: float) -> None:
        """By chance, a fragment has a first one's header and the very next number once in 2^19."""
        history = self._histories.get(user)
        if history and start > history.stop - _ECHO_DELAY:
            sequence = int.from_bytes(to_bytes(bytearray(bits[:16])), "big")
            history.has_begun |= sequence == history.following

    def _note_unusable(self, user: int) -> None:
        self.readable[user] = False
        self.unusable += 1

    def _count(self, user: int, sequence: int, time: float, arrived: bool) -> None:
        losses = self._histories[user].losses
        losses.add(sequence, time, arrived)
        self.lost[user] = losses.count

    def _finish(self, user: int, partial: _Partial) -> list[Packet]:
        unpacked = unpack(user, to_bytes(partial.bits))
        if unpacked is None:
            self._note_unusable(user)
            return []
        (sequence, payload), history = unpacked, self._histories[user]
        self.readable[user], mark = True, (partial.frame, hash(unpacked))
        if any(m == mark and abs(t - partial.start) <= _ECHO_DELAY for m, t in history.delivered):
            return []
        history.delivered.append((mark, partial.start))
        last = sequence if payload is not None else (sequence - 1) % SEQUENCES  # as a notice tells
        self._count(user, last, partial.start, arrived=payload is not None)
        if partial.stop > history.stop:
            history.stop, history.following = partial.stop, (last + 1) % SEQUENCES
            history.has_begun = False
        if payload is None:
            return []
        self.received[user] += 1
        snr_db = 10 * math.log10(partial.power / max(partial.noise, 1e-12 * partial.power))
        amplitude = math.sqrt(partial.power / partial.fragments)
        return [Packet(payload, user, sequence, partial.frame, amplitude, snr_db, partial.arrival)]
