"""How the Packet Sink and the Gateway turn frames into PDUs, and count them."""

import threading

import numpy as np
import pmt

from ... import _blocks, checks
from ...design import Design
from ...packets.receiving import Arrival, Assembler, ReceivedPackets
from ..host import Worker, to_message


class Delivery:
    """It uses a worker's ports "pdus" and "report"."""

    def __init__(self, design: Design, fec: bool) -> None:
        plain = Assembler(design.users, None, design.modulation)
        coded = Assembler(design.users, _blocks.Viterbi().decode, design.modulation)
        self._assembler, self._other = (coded, plain) if checks.flag("fec", fec) else (plain, coded)
        self._counting = threading.Lock()
        self._reported = self._said = ReceivedPackets()

    def counts(self, user: int | None) -> ReceivedPackets:
        with self._counting:
            return self._assembler.counts(user)

    def add(
        self,
        worker: Worker,
        number: int,
        soft: np.ndarray,
        amplitudes: np.ndarray,
        noise: float,
        start: float,
        arrival: Arrival,
        radio: int | None = None,
    ) -> None:
        """`start` is when the frame began, in symbols by the receiver's clock."""
        with self._counting:
            packets = self._assembler.add_frame(
                number, soft, amplitudes, noise, radio or 0, start, arrival
            )
        for packet in packets:
            meta = packet._asdict() | ({} if radio is None else {"radio": radio})
            meta |= meta.pop("arrival")._asdict()
            data = pmt.init_u8vector(len(packet.payload), list(meta.pop("payload")))
            worker.publish("pdus", pmt.cons(to_message(meta), data))
        self._report(worker)
        # Only a packet that passes its CRC proves the other format. Each user is named once.
        other = self._other
        doubted = amplitudes * (~self._assembler.readable & (other.received == 0))
        for packet in other.add_frame(number, soft, doubted, noise, radio or 0, start):
            worker.log(
                "warning",
                f"user {packet.user} sends packets with fec={other.fec}, and this block has "
                f"fec={not other.fec}, so they are not delivered: set both ends alike",
            )

    def end(self, worker: Worker) -> None:
        """No frame follows. Calling it again does no harm."""
        with self._counting:
            self._assembler.end()
        self._report(worker)
        # A file with a hole looks whole. With none received, the symbols may not be packets at all.
        counts = self.counts(None)
        if counts.received and counts.lost and counts != self._said:
            self._said = counts
            worker.log("warning", f"{counts.received} packets received, and {counts.lost} lost")

    def _report(self, worker: Worker) -> None:
        assembler = self._assembler
        if worker.is_heard("report") and (counts := assembler.counts(None)) != self._reported:
            self._reported = counts
            by_user = {"user_received": assembler.received, "user_lost": assembler.lost}
            worker.publish("report", to_message(vars(counts) | by_user))
