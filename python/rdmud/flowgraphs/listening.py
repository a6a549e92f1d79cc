"""The flowgraph that hands on each packet that a Gateway hears."""

from collections.abc import Callable
from typing import Any

import pmt

from ..blocks.receiving.gateway import gateway
from ..recordings.metadata import Link, PacketFormat
from .devices import Device
from .inputs import Input


class DeviceInput(Input):
    """`note` gets the seconds of signal as they pass."""

    def __init__(self, device: Device, note: Callable[[float], None]) -> None:
        super().__init__(device.sample_rate, range(device.antennas))
        self._outputs = [(device.block, antenna) for antenna in range(device.antennas)]
        self.tap(lambda first, *_: note(len(first) / device.sample_rate))


class Listener:
    """`settings` are the gateway's.

    `take` gets each PDU's dictionary and payload, on a thread of its own.
    """

    def __init__(
        self,
        source: Input,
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
        self._source, self._take = source, take
        source.add(self.gateway)
        source.subscribe(self.gateway, "pdus", self._hand_on)

    def _hand_on(self, pdu: Any) -> None:
        self._take(pmt.to_python(pmt.car(pdu)), bytes(pmt.u8vector_elements(pmt.cdr(pdu))))

    @property
    def dropped_samples(self) -> int:
        return self.gateway.status.dropped_samples // self._source.factor
