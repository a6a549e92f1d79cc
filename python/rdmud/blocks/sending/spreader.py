"""The Spreader block."""

from collections.abc import Iterable

import numpy as np

from ... import checks
from ...design import Design, check_design
from ...waveform.clock import DeviceClock
from ..host import BYTE, Call, Port, symbol_type, tags
from .spreading import ChipSource, Spreading

_SYMBOL_OF_BYTE = np.array([1, -1, 0], np.int8)


class spreader(ChipSource):
    """Your own symbols or bits in, with no framing. It ends with its shortest input.

    Out 0: complex chips, L for each symbol. Out 1, optional: the N int8 symbols sent.
    A tag on any input moves to its symbol's first chip.

    Args:
        users: an input for each of these, with one bit in a byte: 0 sends +1, 1 sends -1, and 2
            is silence. Without them, one input of N int8 symbols, each -1, 0 or +1.
        clock: as for `cdma_source`.
    """

    def __init__(
        self,
        design: Design,
        users: Iterable[int] | None = None,
        *,
        clock: DeviceClock | None = None,
    ) -> None:
        count = check_design(design).users
        chosen = None if users is None else checks.users("users", users, count)
        inputs = [Port(BYTE)] * len(chosen) if chosen else [Port(symbol_type(design))]
        worker = _SpreadingInputs(design, chosen, clock)
        super().__init__("spreader", worker, inputs=inputs, tagged_inputs=len(inputs))


class _SpreadingInputs(Spreading):
    def __init__(self, design: Design, users: list[int] | None, clock: DeviceClock | None) -> None:
        super().__init__(design, clock)
        self._users = users

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        count = min(self.next_run(call, outputs[0]), *map(len, inputs))
        self.send(self._symbols([items[:count] for items in inputs]))
        tags.forward(call, count, interpolation=self.design.code_length)
        call.consume(count)

    def _symbols(self, inputs: list[np.ndarray]) -> np.ndarray:
        if self._users is None:
            return checks.symbols("the Spreader's symbols", inputs[0])
        symbols = np.zeros((len(inputs[0]), self.design.users), np.int8)
        for user, bits in zip(self._users, inputs):
            if bits.max() >= len(_SYMBOL_OF_BYTE):
                raise ValueError(
                    f"user {user}'s bytes must be 0, 1, or 2 for silence, got {bits.max()}. "
                    "Packed bytes need Unpack K Bits first"
                )
            symbols[:, user] = _SYMBOL_OF_BYTE[bits]
        return symbols
