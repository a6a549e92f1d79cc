"""The Correlator Bank block."""

import numpy as np

from .. import checks
from ..design import Design, check_design
from .base import SAMPLE, Block, output_types


class correlator_bank(Block):
    """Complex chips in, one output of each of the M correlators for every L chips.

    The first chip starts a symbol. A tag moves to the symbol that holds its chip, on output 0.

    Args:
        vector: one port of M-vectors instead of M ports.
    """

    # Waking a thread can cost as much as correlating 10^5 chips. This makes a buffer of 32 MiB.
    _batch_chips = 2**21

    def __init__(self, design: Design, *, vector: bool = False) -> None:
        self._length = check_design(design).code_length
        self._bank = design._bank
        types = output_types(design, checks.flag("vector", vector))
        batch = int(np.clip(self._batch_chips // self._length, 16, 2**14))
        super().__init__("correlator_bank", [SAMPLE], types, batch=batch)
        self.set_relative_rate(1, self._length)
        # Room for several calls, so that the bank need not wait while the detector is scheduled.
        for port in range(len(types)):
            self.set_min_output_buffer(port, min(8 * batch, 2**21 // design.correlators))

    def needed(self) -> int:
        return self._length

    def process(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        symbols = min(len(inputs[0]) // self._length, len(outputs[0]))
        chips = symbols * self._length
        self._bank.correlate(inputs[0][:chips].reshape(symbols, self._length), outputs)
        self.forward_tags(chips, self._length)
        self.consume_each(chips)
        return symbols
