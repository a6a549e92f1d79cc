"""Queues of packets, and the frames that they go out in."""

import math
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .. import checks
from ..signals.modulation import BPSK, Modulation
from .framing import OVERHEAD, SEQUENCES, check_frame_length, fragments, notice, pack

MAX_QUEUED_BYTES = 2**26  # of all users together


@dataclass(frozen=True)
class SentPackets:
    sent: int = 0
    queued: int = 0  # waiting or partly sent
    dropped: int = 0  # because a queue was full


class QueueFull(Exception):
    pass


class Sender:
    """It is not safe to share between threads. With no `queue_size`, only the bytes are limited."""

    def __init__(
        self,
        users: int,
        frame_length: int,
        queue_size: int | None,
        max_active: int | None,
        fec: bool = False,
        modulation: Modulation = BPSK,
    ) -> None:
        self.users, self.frame_length = users, check_frame_length(frame_length)
        self._fec, self._modulation = checks.flag("fec", fec), modulation
        self._queue_size = (
            math.inf if queue_size is None else checks.integer("queue_size", queue_size, 1, 2**14)
        )
        self._most = (
            users if max_active is None else checks.integer("max_active", max_active, 1, users)
        )
        self._queues: dict[int, deque[bytes]] = {}  # in the order of the users' turns
        self._sending: dict[int, tuple[np.ndarray, Iterator[np.ndarray]]] = {}
        self._bytes = 0
        self._offered: Counter[int] = Counter()
        self._sent: Counter[int] = Counter()
        self._dropped: Counter[int] = Counter()
        self._untold: set[int] = set()  # users whose last packet was dropped, so no gap shows it
        self._telling: set[int] = set()  # those whose next thing to send is a notice of that

    @property
    def idle(self) -> bool:
        return not (self._queues or self._sending or self._untold)

    def wants(self, user: int, size: int) -> bool:
        """Whether the user has no packet waiting, and one of `size` bytes would not be dropped."""
        return user not in self._queues and self._bytes + size + OVERHEAD <= MAX_QUEUED_BYTES

    def offer(self, user: int, payload: bytes) -> None:
        """A dropped packet uses up its sequence number, so the receiver counts it as lost too."""
        user = checks.integer("user", user, 0, self.users - 1)
        packet = pack(user, self._offered[user] % SEQUENCES, payload)
        self._offered[user] += 1
        full = len(self._queues.get(user, ())) >= self._queue_size
        if full or self._bytes + len(packet) > MAX_QUEUED_BYTES:
            self._dropped[user] += 1
            self._untold.add(user)
            limit = f"{self._queue_size} packets" if full else f"{MAX_QUEUED_BYTES} bytes in all"
            raise QueueFull(f"user {user}'s queue is full ({limit})")
        self._untold.discard(user)
        self._enqueue(user, packet)

    def _enqueue(self, user: int, packet: bytes) -> None:
        self._queues.setdefault(user, deque()).append(packet)
        self._bytes += len(packet)

    def next_frame(self) -> np.ndarray:
        """(frame_length, N) symbols. A user with something to send just sends."""
        for user in sorted(self._untold.difference(self._queues, self._sending)):
            self._untold.remove(user)
            self._telling.add(user)
            self._enqueue(user, notice(user, self._offered[user] % SEQUENCES))
        ready = [user for user in self._queues if user not in self._sending]
        for user in ready[: self._most - len(self._sending)]:
            queue = self._queues.pop(user)
            self._bytes -= len(queue[0])
            parts = fragments(user, queue.popleft(), self.frame_length, self._fec, self._modulation)
            self._sending[user] = next(parts), parts
            if queue:
                self._queues[user] = queue  # to the back of the line
        frame = np.zeros((self.frame_length, self.users), np.int8)
        for user, (symbols, parts) in list(self._sending.items()):
            frame[:, user] = symbols
            if (following := next(parts, None)) is None:
                del self._sending[user]
                self._sent[user] += user not in self._telling
                self._telling.discard(user)
            else:
                self._sending[user] = following, parts
        return frame

    def counts(self, user: int | None) -> SentPackets:
        if user is not None:
            user = checks.integer("user", user, 0, self.users - 1)
        offered, sent, dropped = (
            counter.total() if user is None else counter[user]
            for counter in (self._offered, self._sent, self._dropped)
        )
        return SentPackets(sent, offered - sent - dropped, dropped)
