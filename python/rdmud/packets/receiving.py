"""Joins fragments into packets again, and counts those that never arrive."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .. import checks
from ..measurement.counts import Rate
from ..signals.modulation import BPSK, Modulation
from .coding import Viterbi
from .framing import SEQUENCES, fragment_header, packed_bits, read_fragments, to_bytes, unpack


class Packet(NamedTuple):
    payload: bytes
    user: int
    sequence: int
    frame: int  # in which it began
    amplitude: float
    snr_db: float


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
    bits: bytearray = field(default_factory=bytearray)
    fragments: int = 0
    power: float = 0.0
    noise: float = 0.0


class Assembler:
    """A packet counts as lost when it is seen to fail, or else when a later one shows the gap.

    With a `viterbi` decoder it reads the coded format, and otherwise the plain one.
    """

    def __init__(
        self, users: int, viterbi: Viterbi | None = None, modulation: Modulation = BPSK
    ) -> None:
        self._modulation = modulation
        self._viterbi, self.fec = viterbi, viterbi is not None
        self.received = np.zeros(users, np.int64)
        self._confirmed = np.zeros(users, np.int64)  # losses, by the sequence numbers
        self._failed = np.zeros(users, np.int64)  # seen to fail since the last good packet
        self._expected = [0] * users
        self._partials: dict[int, dict[int, _Partial]] = {}  # by radio, then by user

    @property
    def lost(self) -> np.ndarray:
        return self._confirmed + self._failed

    @property
    def readable(self) -> np.ndarray:
        """Which users' last packet arrived."""
        return (self.received > 0) & (self._failed == 0)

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
    ) -> list[Packet]:
        """`soft` is (frame_length * bits, N) log-likelihood ratios. Returns the packets done."""
        earlier, packets = self._partials.pop(radio, {}), []
        users = np.flatnonzero(amplitudes).tolist()
        for user, header, bits in read_fragments(users, soft, self._viterbi, self._modulation):
            partial = earlier.get(user)
            if header == 0:
                partial = _Partial(frame)
            elif partial and (frame - partial.frame, header) == self._next_fragment(partial):
                del earlier[user]
            else:  # its packet's start was missed, unless that packet has been counted already
                self._failed[user] += not (partial or self._failed[user])
                continue
            partial.bits += bits
            partial.fragments += 1
            partial.power += float(amplitudes[user]) ** 2
            partial.noise += noise
            if len(partial.bits) < packed_bits(partial.bits):
                self._partials.setdefault(radio, {})[user] = partial
            else:
                self._failed[user] += user in earlier
                earlier.pop(user, None)
                packets += self._finish(user, partial)
        self._failed[list(earlier)] += 1
        return packets

    def end(self) -> None:
        """No frame follows, so the packets that have begun are lost."""
        while self._partials:
            self._failed[list(self._partials.popitem()[1])] += 1

    def _next_fragment(self, partial: _Partial) -> tuple[int, int]:
        return partial.fragments, fragment_header(partial.fragments, self.fec)

    def _finish(self, user: int, partial: _Partial) -> list[Packet]:
        unpacked = unpack(user, to_bytes(partial.bits))
        if unpacked is None:
            self._failed[user] += 1
            return []
        sequence, payload = unpacked
        gap = (sequence - self._expected[user]) % SEQUENCES
        if gap >= SEQUENCES // 2:  # the sender has started again from 0
            gap = max(sequence, int(self._failed[user]))
        self._confirmed[user] += gap
        self._failed[user], self._expected[user] = 0, sequence + (payload is not None)
        if payload is None:
            return []
        self.received[user] += 1
        snr_db = 10 * math.log10(partial.power / max(partial.noise, 1e-12 * partial.power))
        amplitude = math.sqrt(partial.power / partial.fragments)
        return [Packet(payload, user, sequence, partial.frame, amplitude, snr_db)]
