"""The flowgraph that sends one user's payloads, to a recording or a radio."""

import math
import queue
import time
from collections.abc import Iterable
from typing import IO, Any

import numpy as np
from gnuradio import gr

from ..blocks.host import SAMPLE, Block, Call, Port, Worker
from ..blocks.sending.transmitter import transmitter
from ..packets.sending import Sender
from ..recordings.metadata import Link, PacketFormat
from .devices import Device
from .inputs import sample_sink
from .read_ahead import PATIENCE, ReadAhead
from .running import run_to_end

_LEAD_IN = 2  # silent frames, as the Packet Source has: a burst's pilot begins in them
_TAIL_CHIPS = 2**14  # silent ones, which push the last packet through a receiver's filters
_DRAIN = 0.25  # seconds of samples that a radio may still hold when it is closed


class _Offering(Worker):
    """Unlike a Packet Source it can wait for a payload, so a recording holds no idle time.

    A bad input ends it only once the packets before have been sent whole.
    """

    def __init__(
        self, payloads: Iterable[bytes], user: int, link: Link, packets: PacketFormat, live: bool
    ) -> None:
        self._payloads, self._user, self._live = ReadAhead(payloads), user, live
        self._design, self.failure = link.design, list[Exception]()
        self.sender = Sender(
            link.design.users, packets.frame_length, None, None, packets.fec, link.design.modulation
        )
        chips = max(_TAIL_CHIPS, live * _DRAIN * link.chip_rate)
        self._tail = math.ceil(chips / link.design.code_length / packets.frame_length)  # frames
        self._silent, self._ended = _LEAD_IN, False

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        if self.sender.idle and not self._silent:
            if self._ended:
                return self.host.finish()
            if not self._take_payload() and not self._live:
                return
        self._silent = max(self._silent - 1, 0)
        self.queue(self._design.spread(self.sender.next_frame()).ravel())

    def _take_payload(self) -> bool:
        try:
            payload = self._payloads.next(0 if self._live else PATIENCE)
        except queue.Empty:
            return False
        except (ValueError, OSError) as error:
            self.failure.append(error)
            payload = None
        if payload is None:
            self._silent, self._ended = self._tail, True
        else:
            self.sender.offer(self._user, payload)
        return True


class Transmission:
    """It may be run once, by either method. Both return how many packets were sent."""

    def __init__(
        self, payloads: Iterable[bytes], user: int, link: Link, packets: PacketFormat
    ) -> None:
        self._what, self._link = (payloads, user, link, packets), link

    def to_file(self, file: IO[bytes], sample_rate: float) -> int:
        writer = sample_sink("recording", lambda x: file.write(x.astype("<c8", copy=False).data))
        return self._run(writer, sample_rate, live=False, zeros=True)

    def to_device(self, device: Device, reads_burst_tags: bool) -> int:
        sent = self._run(device.block, device.sample_rate, live=True, zeros=not reads_burst_tags)
        time.sleep(_DRAIN)
        return sent

    def _run(self, sink: Any, sample_rate: float, live: bool, zeros: bool) -> int:
        link, flowgraph = self._link, gr.top_block()
        radio = transmitter(
            link.design,
            sample_rate / link.chip_rate,
            pilot_db=link.pilot_db,
            max_active=1,
            bursts=True,
            zeros=zeros,
        )
        offering = _Offering(*self._what, live)
        source = Block("payloads", offering, [], [Port(SAMPLE, 2**16)])
        flowgraph.connect(source, radio, sink)
        run_to_end(flowgraph, source, radio, *([] if live else [sink]))
        if offering.failure:
            raise offering.failure[0]
        return offering.sender.counts(None).sent
