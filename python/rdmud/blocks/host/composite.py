"""The base of blocks that are made of other blocks."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import gr

from ... import _blocks


class Composite(_blocks.Composite):
    """An output that leads to an optional one inside may be left unconnected.

    The first of the `parts` takes the inputs, and `outputs` has the part behind each output.
    """

    connect, disconnect = gr.hier_block2.connect, gr.hier_block2.disconnect
    msg_connect, msg_disconnect = gr.hier_block2.msg_connect, gr.hier_block2.msg_disconnect

    def __init__(
        self,
        name: str,
        parts: Sequence[Any],
        input_type: np.dtype,
        outputs: Sequence[Any],
        inputs: int = 1,
    ) -> None:
        sizes = [part.output_signature().sizeof_stream_item(0) for part in outputs]
        signature = gr.io_signature.makev(len(sizes), len(sizes), sizes)
        super().__init__(
            name, gr.io_signature(inputs, inputs, input_type.itemsize), signature, parts
        )
        self._parts, self._outputs = parts, outputs
        for port in range(inputs):
            self.connect((self, port), (parts[0], port))
        for port, part in enumerate(outputs):
            self.connect(part, (self, port))

    @property
    def error(self) -> Exception | None:
        """The exception that stopped one of the parts, or None."""
        return next(filter(None, (getattr(part, "error", None) for part in self._parts)), None)

    def set_block_alias(self, name: str) -> None:
        """The parts log under it too."""
        super().set_block_alias(name)
        for part in self._parts:
            part.set_block_alias(f"{name}.{part.name()}")
