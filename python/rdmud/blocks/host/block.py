"""The half of a block that its user holds: ports, buffers, and the way to its worker."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pmt

from ... import _blocks
from ...design import Design
from .worker import Worker, from_worker

SAMPLE, BYTE = np.dtype(np.complex64), np.dtype(np.uint8)
BUFFER_CHIPS = 2**19  # makes a call into Python long enough to pay for itself
# For the input of a block that may come before a Throttle or a radio. A stock block there keeps its
# buffer full, which delays every slider: by 8 ms at 4 MS/s.
INPUT_SAMPLES = 2**15
BUFFER_SYMBOLS = 2**13


def symbol_type(design: Design) -> np.dtype:
    """One symbol time: a symbol for each user."""
    return np.dtype((np.int8, (design.users,)))


def output_types(design: Design, vector: bool, antennas: int = 1) -> list[np.dtype]:
    """The ports between the bank and a detector."""
    values = antennas * design.correlators
    return [np.dtype((np.complex64, (values,)))] if vector else [SAMPLE] * values


class Port(NamedTuple):
    """A user's Minoutbuf and Maxoutbuf override `buffer`, and a slow stream leaves it unused."""

    type: np.dtype
    buffer: int = BUFFER_SYMBOLS  # the items that a fast stream wants room for
    least: int = 1  # on an input: the most items that the worker ever waits for


class Block(_blocks.Block):
    """A gr.block. The flowgraph keeps the native part and the worker, so a subclass keeps no state.

    Attributes:
        error: the exception that stopped the block, or None.
    """

    error = from_worker("error")

    def __init__(
        self,
        name: str,
        worker: Worker,
        inputs: Sequence[Port] = (),
        outputs: Sequence[Port] = (),
        *,
        optional_outputs: int = 0,
        decimation: int = 1,
        tagged_inputs: int = 1,
        receives: Sequence[str] = (),
        publishes: Sequence[str] = (),
    ) -> None:
        super().__init__(
            name,
            worker,
            [port.type.itemsize for port in inputs],
            [port.type.itemsize for port in outputs],
            [port.buffer for port in outputs],
            optional_outputs,
            decimation,
            max((port.buffer for port in inputs), default=0),
            max((port.least for port in inputs), default=1),
            tagged_inputs,
        )
        self._worker: Any = worker
        worker.host = self._host
        worker.rewind()
        worker.types = [port.type for port in inputs], [port.type for port in outputs]
        for port in receives:
            self._add_message_input(port)
        for port in publishes:
            self.message_port_register_out(pmt.intern(port))
