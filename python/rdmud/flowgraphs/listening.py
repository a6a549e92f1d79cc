"""The flowgraph that hands on each packet that a Gateway hears."""

from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr

from ..blocks.host import Block, Worker
from ..blocks.receiving.gateway import gateway
from ..recordings.metadata import Link, PacketFormat
from .devices import Device
from .recordings import sample_sink
from .running import run_to_end


class _Collecting(Worker):
    def __init__(self, take: Callable[[dict[str, Any], bytes], None]) -> None:
        self._take = take

    def receive(self, port: str, message: Any) -> None:
        meta, payload = pmt.to_python(pmt.car(message)), pmt.u8vector_elements(pmt.cdr(message))
        self._take(meta, bytes(payload))


class DeviceInput:
    """A radio in the place of a `Playback`. `note` gets the seconds of signal as they pass."""

    factor = 1

    def __init__(self, device: Device, note: Callable[[float], None]) -> None:
        self.flowgraph, self.sample_rate = gr.top_block(), device.sample_rate
        self._source, self._readers = device.block, list[Any]()
        self.antennas = device.antennas
        pace = sample_sink("pace", lambda samples: note(len(samples) / device.sample_rate))
        self.flowgraph.connect(self._source, pace)
        self._readers.append(pace)

    def add(self, block: Any) -> None:
        for antenna in range(self.antennas):
            self.flowgraph.connect((self._source, antenna), (block, antenna))
        self._readers.append(block)

    def run(self, *others: Any) -> None:
        run_to_end(self.flowgraph, *self._readers, *others)


class Listener:
    """`source` is a Playback or a DeviceInput, and `settings` are the gateway's.

    `take` gets each PDU's dictionary and payload, on a thread of its own.
    """

    def __init__(
        self,
        source: Any,
        link: Link,
        packets: PacketFormat,
        take: Callable[[dict[str, Any], bytes], None],
        **settings: Any,
    ) -> None:
        self.gateway = gateway(
            link.design,
            source.sample_rate,
            chip_rate=link.chip_rate,
            pilot_db=link.pilot_db,
            antennas=source.antennas,
            **packets._asdict(),
            **settings,
        )
        self._source, self._sink = source, Block("lines", _Collecting(take), receives=["pdus"])
        source.add(self.gateway)
        source.flowgraph.msg_connect(self.gateway, "pdus", self._sink, "pdus")

    @property
    def dropped_samples(self) -> int:
        return self.gateway.status.dropped_samples // self._source.factor

    def run(self) -> None:
        self._source.run(self._sink)

    def stop(self) -> None:
        """From another thread."""
        self._source.flowgraph.stop()
