"""The Packet Source and the Packet Sink."""

import threading
from typing import Any

import numpy as np
import pmt

from .. import checks
from ..design import Design, check_design
from ..detection import Settings
from ..detection.framed import BlindFrames, Frames
from ..detection.registry import framed_methods
from ..detection.settings import DEFAULT_FRAME_LENGTH
from ..packets.framing import check_frame_length, check_payload_size
from ..packets.receiving import Assembler, ReceivedPackets
from ..packets.sending import QueueFull, Sender, SentPackets
from .base import from_worker
from .deciding import Deciding, DetectorBlock
from .messages import to_message
from .sources import ChipSource, Spreading
from .worker import Worker

_USER = pmt.intern("user")


def _read_pdu(message: Any) -> tuple[int, bytes]:
    if not pmt.is_pair(message) or not pmt.is_uniform_vector(pmt.cdr(message)):
        raise ValueError("the message is not a PDU, which is a pair of a dictionary and a vector")
    meta, data = pmt.car(message), pmt.cdr(message)
    if not pmt.is_u8vector(data):
        raise ValueError("the PDU's vector has the wrong type: it must hold bytes (a u8vector)")
    try:
        user = pmt.dict_ref(meta, _USER, pmt.PMT_NIL)
    except (TypeError, ValueError, RuntimeError):
        user = pmt.PMT_NIL
    if pmt.is_null(user):
        raise ValueError("the PDU names no user: its dictionary needs the key 'user'")
    if not (pmt.is_integer(user) or pmt.is_uint64(user)):
        raise ValueError(
            f"the PDU's user has the wrong type: {pmt.write_string(user)[:40]} is no integer"
        )
    check_payload_size(pmt.length(data))
    return pmt.to_python(user), bytes(pmt.u8vector_elements(data))


class _Sending(Spreading):
    def __init__(self, design: Design, sender: Sender, lead_in: int) -> None:
        super().__init__(design)
        self._sender, self._lead_in = sender, lead_in * sender.frame_length
        self._queueing = threading.Lock()
        self.refused = self._rejected = 0

    def rewind(self) -> None:
        super().rewind()
        self._silent, self._frame = self._lead_in, np.empty((0, self.design.users), np.int8)

    def counts(self, user: int | None) -> SentPackets:
        with self._queueing:
            return self._sender.counts(user)

    def receive(self, port: str, message: Any) -> None:
        try:
            user, payload = _read_pdu(message)
            with self._queueing:
                self._sender.offer(user, payload)
        except ValueError as error:
            self.refused += 1
            self._reject("refused", error)
        except QueueFull as error:
            self._reject("dropped", error, user=user)

    def _reject(self, kind: str, error: Exception, **fields: int) -> None:
        self._rejected += 1
        if self._rejected <= 16 or self._rejected.bit_count() == 1:  # a flood stays readable
            self.log("warning", f"PDU {kind} ({self._rejected} rejected so far): {error}")
        self.publish("rejected", to_message({"kind": kind, "reason": str(error), **fields}))

    def next_symbols(self, count: int) -> np.ndarray:
        if self._silent:
            count = min(count, self._silent)
            self._silent -= count
            return np.zeros((count, self.design.users), np.int8)
        if not len(self._frame):
            with self._queueing:
                self._frame = self._sender.next_frame()
        symbols, self._frame = self._frame[:count], self._frame[count:]
        return symbols

    def stop(self) -> None:
        if queued := self.counts(None).queued:
            self.log("warning", f"stopped with {queued} packets not yet sent")


class packet_source(ChipSource):
    """Sends PDUs from port "pdus", each as the user that its dictionary names under "user".

    Out 0: chips, which are zero while nobody sends. Out 1, optional: the N int8 symbols sent.
    Port "rejected" tells of each PDU that was refused, or dropped from a full queue.

    Args:
        frame_length: symbols in a frame. Each frame carries frame_length / 8 - 1 bytes for a user.
        queue_size: packets that may wait for each user.
        max_active: make packets wait, so that no more users send at once. By default none wait.
        lead_in: silent frames at the start, in which a radio receiver locks.

    Attributes:
        refused: how many messages were not usable PDUs.
    """

    refused = from_worker("refused")

    def __init__(
        self,
        design: Design,
        frame_length: int = DEFAULT_FRAME_LENGTH,
        *,
        queue_size: int = 1024,
        max_active: int | None = None,
        lead_in: int = 2,
    ) -> None:
        sender = Sender(check_design(design).users, frame_length, queue_size, max_active)
        worker = _Sending(design, sender, checks.integer("lead_in", lead_in))
        super().__init__("packet_source", worker, receives=["pdus"], publishes=["rejected"])

    def counts(self, user: int | None = None) -> SentPackets:
        return self._worker.counts(user)


class Delivery:
    """Turns frames into PDUs on a worker's port "pdus", and counts them on its port "report"."""

    def __init__(self, users: int) -> None:
        self._assembler, self._counting = Assembler(users), threading.Lock()

    def counts(self, user: int | None) -> ReceivedPackets:
        with self._counting:
            return self._assembler.counts(user)

    def add(
        self,
        worker: Worker,
        number: int,
        decisions: np.ndarray,
        amplitudes: np.ndarray,
        noise: float,
        radio: int | None = None,
    ) -> None:
        assembler = self._assembler
        with self._counting:
            before = assembler.counts(None)
            packets = assembler.add_frame(number, decisions, amplitudes, noise, radio or 0)
            after = assembler.counts(None)
        for packet in packets:
            meta = packet._asdict() | ({} if radio is None else {"radio": radio})
            data = pmt.init_u8vector(len(packet.payload), list(meta.pop("payload")))
            worker.publish("pdus", pmt.cons(to_message(meta), data))
        if after != before and worker.is_heard("report"):
            by_user = {"user_received": assembler.received, "user_lost": assembler.lost}
            worker.publish("report", to_message(vars(after) | by_user))


class _Assembling(Deciding):
    def __init__(self, design: Design, method: str, settings: Settings) -> None:
        super().__init__(design, checks.choice("method", method, framed_methods()), settings)
        self.delivery = Delivery(design.users)

    def on_frames(
        self,
        index: int,
        length: int,
        decisions: np.ndarray,
        llrs: np.ndarray | None,
        frames: Frames | BlindFrames,
    ) -> None:
        super().on_frames(index, length, decisions, llrs, frames)
        whole = decisions[: len(decisions) // length * length].reshape(
            -1, length, decisions.shape[1]
        )
        for number, (frame, amplitudes, noise) in enumerate(
            zip(whole, *frames[:2]), index // length
        ):
            self.delivery.add(self, number, frame, amplitudes, float(noise))


class packet_sink(DetectorBlock):
    """The bank's outputs in; port "pdus" gives the packets that pass their CRC.

    It detects over whole frames, so it needs neither K nor the right gains. A PDU's dictionary
    has user, frame, sequence, amplitude and snr_db. Port "report" publishes the counts when they
    change. Out 0, optional, and ports "decisions" and "frames" are those of `detector`.

    Args:
        frame_length: the source's.
        max_active: the most users to look for in a frame. By default M, up to 32.
        method: "joint", or "blind" for radios on one clock, after a bank on both rails.
        vector: as on the bank.
    """

    def __init__(
        self,
        design: Design,
        frame_length: int = DEFAULT_FRAME_LENGTH,
        *,
        max_active: int | None = None,
        method: str = "joint",
        vector: bool = False,
    ) -> None:
        settings = Settings(max_active=max_active, frame_length=check_frame_length(frame_length))
        worker = _Assembling(design, method, settings)
        super().__init__("packet_sink", worker, vector, ["pdus", "report"])

    def counts(self, user: int | None = None) -> ReceivedPackets:
        return self._worker.delivery.counts(user)
