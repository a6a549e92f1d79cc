"""The base of blocks that are made of other blocks."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import gr

from . import lifetime


class Composite(lifetime.Kept, gr.hier_block2):
    """An output that leads to an optional one inside may be left unconnected."""

    def __init__(self, name: str, inputs: Sequence[np.dtype], outputs: Sequence[np.dtype]) -> None:
        signatures = (
            gr.py_io_signature(len(s), len(s), s).gr_io_signature() for s in (inputs, outputs)
        )
        gr.hier_block2.__init__(self, name, *signatures)

    def _basic_block(self) -> Any:
        return self._impl.to_basic_block()

    @property
    def error(self) -> Exception | None:
        """The exception that stopped one of the parts, or None."""
        parts = vars(self).get("_rdmud_blocks", ())
        return next((part.error for part in parts if part.error is not None), None)

    def pass_messages(self, part: Any, port: str) -> None:
        self.message_port_register_hier_out(port)
        self.msg_connect(part, port, self, port)
