"""What a capture and a radio have in common, as the start of a command's flowgraph."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..blocks.host import SAMPLE, Block, Call, Port, Worker
from ..measurement.antenna_faults import AntennaFaults
from .running import run_to_end


class _Handing(Worker):
    def __init__(self, take: Callable[..., object]) -> None:
        self._take = take

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        count = min(map(len, inputs))
        self._take(*(samples[:count] for samples in inputs))
        call.consume(count)

    def receive(self, port: str, message: Any) -> None:
        self._take(message)


def sample_sink(name: str, take: Callable[..., object], inputs: int = 1) -> Block:
    """`take` gets an array for each input, all of one length."""
    return Block(name, _Handing(take), [Port(SAMPLE, 2**16)] * inputs)


class Input:
    """A flowgraph that lacks only its receiver: add() that, and run().

    `channels` are the source's own numbers for the antennas.

    Attributes:
        sample_rate: that the receiver gets, on each of its `antennas`.
        factor: by which that rate has been raised.
        faults: of the antennas, as the receiver reports them.
    """

    def __init__(self, sample_rate: float, channels: Sequence[int], factor: int = 1) -> None:
        self.sample_rate, self.antennas, self.factor = sample_rate, len(channels), factor
        self.flowgraph, self.faults = gr.top_block(), AntennaFaults(channels)
        self._outputs: list[Any] = []  # one for each antenna
        self._ours: list[Any] = []  # the blocks whose failure run() raises

    def add(self, receiver: Any) -> None:
        self._feed(receiver)
        if self.antennas > 1:
            self.subscribe(receiver, "status", lambda sent: self.faults.add(pmt.to_python(sent)))

    def tap(self, take: Callable[..., object]) -> None:
        """Hands `take` the samples too: an array for each antenna."""
        self._feed(sample_sink("tap", take, self.antennas))

    def subscribe(self, block: Any, port: str, take: Callable[[Any], object]) -> None:
        """Hands `take` each message from that port, on a thread of its own."""
        self._ours.append(sink := Block(port, _Handing(take), receives=[port]))
        self.flowgraph.msg_connect(block, port, sink, port)

    def run(self, *others: Any) -> None:
        """It raises the failure of a block that was added, or of one of the `others`."""
        run_to_end(self.flowgraph, *self._ours, *others)

    def stop(self) -> None:
        """From another thread."""
        self.flowgraph.stop()

    def _feed(self, block: Any) -> None:
        for antenna, output in enumerate(self._outputs):
            self.flowgraph.connect(output, (block, antenna))
        self._ours.append(block)
