"""The Spreader block."""

from collections.abc import Iterable

import numpy as np

from ... import checks
from ...design import Design, check_design
from ...signals.modulation import Modulation
from ...waveform.clock import DeviceClock
from ..host import BYTE, Call, Port, symbol_type
from .spreading import ChipSource, Spreading

_SILENCE = 2  # the byte for it


class spreader(ChipSource):
    """Your own symbols or bits in, with no framing. It ends with its shortest input.

    Out 0: complex chips, L for each symbol. Out 1, optional: the N int8 symbols sent.
    A tag on any input moves to its symbol's first chip.

    Args:
        users: an input for each of these, with one bit in a byte: BPSK sends 0 as +1. A symbol
            of several bits takes the most significant first, and is silent if any is a 2.
            Without them, one input of N int8 symbols.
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
        bits = Port(BYTE, least=design.modulation.bits)
        inputs = [bits] * len(chosen) if chosen else [Port(symbol_type(design))]
        worker = _SpreadingInputs(design, chosen, clock)
        super().__init__("spreader", worker, inputs=inputs, tagged_inputs=len(inputs))


def _symbol_table(modulation: Modulation) -> np.ndarray:
    """With an axis for each of a symbol's bytes. It is silence if any of them is."""
    places = np.indices([_SILENCE + 1] * modulation.bits)
    symbols = modulation.symbols_of(np.moveaxis(places, 0, -1).ravel() & 1)
    return symbols.reshape(places.shape[1:]) * (places.max(axis=0) < _SILENCE)


class _SpreadingInputs(Spreading):
    def __init__(self, design: Design, users: list[int] | None, clock: DeviceClock | None) -> None:
        super().__init__(design, clock)
        self._users, self._items = users, design.modulation.bits if users else 1  # in a symbol
        self._table = _symbol_table(design.modulation)

    def needed(self) -> int:
        return self._items

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        count = self._items * min(
            self.next_run(call, outputs[0]), min(map(len, inputs)) // self._items
        )
        self.send(self._symbols([items[:count] for items in inputs]))
        for offset, *tag in call.tags:
            if offset < count:
                call.add_tag(offset // self._items * self.design.code_length, *tag)
        call.consume(count)

    def _symbols(self, inputs: list[np.ndarray]) -> np.ndarray:
        modulation = self.design.modulation
        if self._users is None:
            return modulation.checked("the Spreader's symbols", inputs[0])
        bits = np.array(inputs)
        if bits.max() > _SILENCE:
            raise ValueError(
                f"user {self._users[bits.max(axis=1).argmax()]}'s bytes must be 0, 1, or 2 for "
                f"silence, got {bits.max()}. Packed bytes need Unpack K Bits first"
            )
        symbols = np.zeros((bits.shape[1] // self._items, self.design.users), np.int8)
        places = bits.reshape(len(bits), -1, self._items).T  # (place in a symbol, T, users)
        symbols[:, self._users] = self._table[tuple(places)]
        return symbols
