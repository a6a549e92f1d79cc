"""The Packet Source."""

import math
import threading
from typing import Any

import numpy as np
import pmt

from ... import checks
from ...design import Design, check_design
from ...detection.settings import DEFAULT_FRAME_LENGTH
from ...packets.framing import MAX_PAYLOAD, check_payload_size
from ...packets.sending import QueueFull, Sender, SentPackets
from ...waveform.clock import DeviceClock
from ..host import BYTE, Call, from_worker, to_message
from .spreading import ChipSource, Spreading

_USER = pmt.intern("user")
_QUEUE_SIZE = 1024
# A receiver delivers a symbol only once it has heard some more, and its filters hold chips too.
_TAIL_SYMBOLS, _TAIL_CHIPS = 56, 4096


def _read_pdu(message: Any, default_user: int | None) -> tuple[int, bytes]:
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
        if default_user is None:
            raise ValueError(
                "the PDU names no user: give the Packet Source a user, or the PDU the key 'user'"
            )
        user = pmt.from_long(default_user)
    if not (pmt.is_integer(user) or pmt.is_uint64(user)):
        raise ValueError(
            f"the PDU's user has the wrong type: {pmt.write_string(user)[:40]} is no integer"
        )
    check_payload_size(pmt.length(data))
    return pmt.to_python(user), bytes(pmt.u8vector_elements(data))


class _Sending(Spreading):
    def __init__(
        self,
        design: Design,
        sender: Sender,
        lead_in: int,
        user: int | None,
        packet_size: int,
        finish: bool,
        clock: DeviceClock | None,
    ) -> None:
        super().__init__(design, clock, sender.frame_length)
        self._sender, self._lead_in = sender, lead_in * sender.frame_length
        self._user, self._packet_size = user, packet_size
        tail = _TAIL_SYMBOLS + _TAIL_CHIPS / design.code_length
        self._tail = math.ceil(tail / sender.frame_length) if finish else math.inf  # frames
        self._queueing = threading.Lock()
        self.refused = self._rejected = 0

    def rewind(self) -> None:
        super().rewind()
        self._silent, self._frame = self._lead_in, np.empty((0, self.design.users), np.int8)
        self._idle_frames = 0

    def needed(self) -> int:
        return 0

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        left = self._take_bytes(call, inputs[0]) if inputs else 0
        quiet = self._idle_frames >= self._tail and not len(self._frame)
        if quiet and call.last_fed and not left and self._sender.idle:
            return self.host.finish()
        super().process(call, inputs, outputs)

    def _take_bytes(self, call: Call, data: np.ndarray) -> int:
        """One packet ahead at most, so the rest wait upstream. Returns how many bytes are left."""
        if self._user is None:
            raise ValueError("a stream of bytes is connected, so user must be given, got None")
        payload = data[: self._packet_size].tobytes()
        with self._queueing:
            if not payload or not self._sender.wants(self._user, len(payload)):
                return len(data)
            self._sender.offer(self._user, payload)
        call.consume(len(payload))
        return len(data) - len(payload)

    def counts(self, user: int | None) -> SentPackets:
        with self._queueing:
            return self._sender.counts(user)

    def receive(self, port: str, message: Any) -> None:
        if port != "pdus":
            return super().receive(port, message)
        try:
            user, payload = _read_pdu(message, self._user)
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
                self._idle_frames = self._idle_frames + 1 if self._sender.idle else 0
                self._frame = self._sender.next_frame()
        symbols, self._frame = self._frame[:count], self._frame[count:]
        return symbols

    def stop(self) -> None:
        if queued := self.counts(None).queued:
            self.log("warning", f"stopped with {queued} packets not yet sent")


class packet_source(ChipSource):
    """Sends PDUs from port "pdus", each as the user that its dictionary names under "user".

    In, optional: bytes, such as a file's. They are read only as they are sent, so none is dropped.
    Out 0: chips, which are zero while nobody sends. Out 1, optional: the N int8 symbols sent.
    Port "rejected" tells of each PDU that was refused, or dropped from a full queue.

    To `finish` after PDUs that you post while it runs, post the pair (done . 1) to port "system",
    as a block would. Of several blocks that feed it, the first to finish counts. It ends with a
    silent frame or more, which pushes the last packet through a transmitter and a synchroniser.

    Args:
        frame_length: symbols in a frame. Each frame carries frame_length / 8 - 1 bytes for a user,
            times the bits in a symbol.
        user: the sender of the stream's bytes, and of PDUs that name none.
        fec: send the coded format, which takes twice the frames and needs 8 dB less SNR.
        finish: end once the last packet is out. The last is that of the stream if one is connected,
            or else of a block that has finished, or of those posted before the start.
        packet_size: the most bytes of the stream in one packet.
        queue_size: packets that may wait for each user. Default 1024, or any number with `finish`.
        max_active: make packets wait, so that no more users send at once. By default none wait.
        lead_in: silent frames at the start, in which a radio receiver locks.
        clock: as for `cdma_source`. Packets that are under way at an underrun are lost.

    Attributes:
        refused: how many messages were not usable PDUs.
    """

    refused = from_worker("refused")

    def __init__(
        self,
        design: Design,
        frame_length: int = DEFAULT_FRAME_LENGTH,
        *,
        user: int | None = None,
        fec: bool = False,
        finish: bool = False,
        packet_size: int = 112,
        queue_size: int | None = None,
        max_active: int | None = None,
        lead_in: int = 2,
        clock: DeviceClock | None = None,
    ) -> None:
        users, finish = check_design(design).users, checks.flag("finish", finish)
        if queue_size is None and not finish:
            queue_size = _QUEUE_SIZE
        worker = _Sending(
            design,
            Sender(users, frame_length, queue_size, max_active, fec, design.modulation),
            checks.integer("lead_in", lead_in),
            None if user is None else checks.integer("user", user, 0, users - 1),
            checks.integer("packet_size", packet_size, 1, MAX_PAYLOAD),
            finish,
            clock,
        )
        super().__init__("packet_source", worker, receives=["pdus"], publishes=["rejected"])
        self._add_optional_input(1)
        worker.types[0].append(BYTE)

    def counts(self, user: int | None = None) -> SentPackets:
        return self._worker.counts(user)
