"""The User Bits block."""

from collections.abc import Iterable

import numpy as np

from ... import checks
from ...design import Design, check_design
from ...signals.modulation import Modulation
from ..host import BYTE, Block, Call, Port, Worker, from_worker, symbol_type, tags

_LONGEST_GAP = 2**22  # symbols: an hour at 1 Mchip/s. A count from a GPS clock may be 2**38


class user_bits(Block):
    """Symbols in, such as a detector's. Out, for each of `users`, a byte for each bit, the most
    significant first. BPSK's +1 is 0. The tags go to output 0.

    Args:
        silence: the byte for each bit in which the user is not heard. 2 tells it from a bit.
        align: give that byte also for each symbol that a receiver has lost, or that was sent
            before it locked. Item k is then the transmitter's bit k, and bytes stay whole.

    Attributes:
        silent_symbols: for each of `users`, how many symbols have been given as `silence`.
    """

    silent_symbols = from_worker("silent_symbols")

    def __init__(
        self, design: Design, users: Iterable[int], *, silence: int = 0, align: bool = True
    ) -> None:
        chosen = checks.users("users", users, check_design(design).users)
        worker = _Unpacking(
            design.modulation,
            chosen,
            checks.integer("silence", silence, 0, 255),
            checks.flag("align", align),
        )
        super().__init__(
            "user_bits", worker, [Port(symbol_type(design))], [Port(BYTE)] * len(chosen)
        )


class _Unpacking(Worker):
    def __init__(self, modulation: Modulation, users: list[int], silence: int, align: bool) -> None:
        self._modulation = modulation
        self._users, self._silence, self._align = users, np.uint8(silence), align
        self.silent_symbols = np.zeros(len(users), np.int64)

    def rewind(self) -> None:
        self._index = 0  # the transmitter's count at the next symbol

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        room = max(len(outputs[0]) // self._modulation.bits, 1)
        count, (index, filler) = tags.at_start(
            call.tags, [tags.INDEX, tags.FILLER], min(len(inputs[0]), room)
        )
        if filler:
            return call.consume(1)
        if index and self._align and (missing := self._missing_before(int(index[-1]))):
            return self._give(np.zeros((min(missing, room), len(self._users)), np.int8))
        self._give(self._modulation.checked("User Bits' symbols", inputs[0][:count, self._users]))
        tags.forward(call, count, interpolation=self._modulation.bits)
        call.consume(count)

    def _missing_before(self, index: int) -> int:
        if not 0 <= index - self._index <= _LONGEST_GAP:
            start = index - (index - self._index) % 8
            self.log("warning", f"the count jumps to {index}: only the bytes stay aligned")
            self._index = start
        return index - self._index

    def _give(self, symbols: np.ndarray) -> None:
        self.silent_symbols += (symbols == 0).sum(axis=0)
        self._index += len(symbols)
        signs = self._modulation.signs_of(symbols)
        self.queue(*np.where(signs, signs < 0, self._silence).T)
