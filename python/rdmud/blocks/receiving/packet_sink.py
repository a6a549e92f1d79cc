"""The Packet Sink."""

from collections import deque

import numpy as np
import pmt

from ... import checks
from ...design import Design
from ...detection import Settings
from ...detection.framed import AnyFrames
from ...detection.registry import framed_methods
from ...detection.settings import DEFAULT_FRAME_LENGTH
from ...packets.framing import check_frame_length
from ...packets.receiving import Arrival, ReceivedPackets
from ...reception.frames import Framing
from ..host import Call, tags
from .deciding import Deciding
from .delivery import Delivery
from .detector_block import DetectorBlock


class packet_sink(DetectorBlock):
    """The bank's outputs in; port "pdus" gives the packets that pass their CRC.

    It detects over whole frames, so it needs neither K nor the right gains. A PDU's dictionary
    has user, frame, sequence, amplitude, snr_db and, after a `synchroniser`, frequency_offset; its
    sample and time are None. Port "report" publishes the counts when they change. Out 0, optional,
    and ports "decisions", "frames" and "statistics" are those of `detector`.

    Args:
        frame_length, fec: the source's.
        max_active: the most users to look for in a frame. By default M for BPSK, and otherwise
            M / 2; up to 32.
        method: "joint", or "blind" for radios on one clock, after a bank on both rails.
        vector, antennas: as on the bank. Only "blind" takes several antennas.
    """

    def __init__(
        self,
        design: Design,
        frame_length: int = DEFAULT_FRAME_LENGTH,
        *,
        fec: bool = False,
        max_active: int | None = None,
        method: str = "joint",
        vector: bool = False,
        antennas: int = 1,
    ) -> None:
        frame_length = check_frame_length(frame_length)
        settings = Settings(max_active=max_active, frame_length=frame_length, antennas=antennas)
        worker = _Assembling(design, method, settings, fec)
        super().__init__("packet_sink", worker, vector, ["pdus", "report"])

    def counts(self, user: int | None = None) -> ReceivedPackets:
        return self._worker.delivery.counts(user)


class _Assembling(Deciding):
    needs_llrs = True  # also for the plain format, to know the coded one when it comes

    def __init__(self, design: Design, method: str, settings: Settings, fec: bool) -> None:
        super().__init__(design, checks.choice("method", method, framed_methods()), settings)
        self.delivery = Delivery(design, fec)

    def rewind(self) -> None:
        super().rewind()
        self._arrival = Arrival()  # as far as a Synchroniser's tags tell

    def on_frames(
        self, call: Call, framing: Framing, llrs: np.ndarray | None, frames: AnyFrames
    ) -> None:
        super().on_frames(call, framing, llrs, frames)
        assert llrs is not None
        soft = llrs.reshape(len(framing.present), -1, self.design.users)
        noises = frames.noise_variance.tolist()
        sizes = framing.present.sum(axis=1)
        stops = np.cumsum(sizes)
        starts = (call.read + stops - sizes - framing.present.argmax(axis=1)).tolist()
        statuses = deque(tag for tag in call.tags if pmt.eq(tag[1], tags.STATUS))
        for n, number in enumerate(framing.numbers.tolist()):
            while statuses and statuses[0][0] < stops[n]:
                status = pmt.to_python(statuses.popleft()[2])
                self._arrival = Arrival(frequency_offset=status.get("frequency_offset"))
            received = soft[n], frames.amplitudes[n], noises[n], starts[n], self._arrival
            self.delivery.add(self, number, *received)

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        super().process(call, inputs, outputs)
        # By the time of stop(), the blocks that take our messages may have finished.
        if call.ended and call.consumed == len(inputs[0]):
            self.stop()

    def stop(self) -> None:
        self.delivery.end(self)
