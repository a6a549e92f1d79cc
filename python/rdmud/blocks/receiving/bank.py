"""The Correlator Bank block."""

import numpy as np

from ... import _kernels, checks
from ...design import Design, check_design
from ...limits import MAX_ANTENNAS
from ..host import BUFFER_SYMBOLS, SAMPLE, Block, Call, Port, Worker, output_types, tags

_BUFFER_CHIPS = 2**17  # a stock block before the bank must fill it, before it can end
_CALL_CHIPS = 2**19  # each call wakes the next block's thread


class correlator_bank(Block):
    """Complex chips in, one output of each of the M correlators for every L chips.

    The first chip starts a symbol. A tag moves to the symbol that holds its chip, on output 0.

    Args:
        vector: one port of M-vectors instead of M ports.
        quadrature: correlate both rails of the chips, as the "blind" method needs. The other
            methods want the default, the in-phase rail, which has half the noise. A design with
            complex chips always takes both.
        antennas: an input for each. A symbol then has the first antenna's M outputs, then the
            second's, and so on. Only the first input's tags are passed on.
    """

    def __init__(
        self, design: Design, *, vector: bool = False, quadrature: bool = False, antennas: int = 1
    ) -> None:
        length = check_design(design).code_length
        antennas = checks.integer("antennas", antennas, 1, MAX_ANTENNAS)
        types = output_types(design, checks.flag("vector", vector), antennas)
        bank = design.quadrature_bank if checks.flag("quadrature", quadrature) else design.bank
        symbols = min(2 * BUFFER_SYMBOLS, 2**21 // (antennas * design.correlators))
        chips = min(max(_BUFFER_CHIPS, 32 * length), symbols * length)
        super().__init__(
            "correlator_bank",
            _Correlating(bank, length, design.correlators),
            [Port(SAMPLE, chips, least=length)] * antennas,
            [Port(kind, symbols) for kind in types],
            decimation=length,
        )
        self._host.set_shortcut(bank.shortcut(max(_CALL_CHIPS // (antennas * length), 16)))


class _Correlating(Worker):
    """It is called only for symbols with tags: the block runs the kernel on the others."""

    def __init__(self, bank: _kernels.Bank, length: int, correlators: int) -> None:
        self._bank, self._length, self._correlators = bank, length, correlators

    def needed(self) -> int:
        return self._length

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        symbols = min(min(map(len, inputs)) // self._length, len(outputs[0]))
        chips = symbols * self._length
        y = np.empty((len(inputs), symbols, self._correlators), np.complex64)
        for its_chips, its_y in zip(inputs, y):
            self._bank.correlate(its_chips[:chips].reshape(symbols, self._length), [its_y])
        for output, values in zip(outputs, np.hsplit(np.hstack(list(y)), len(outputs))):
            output[:symbols] = values.reshape(output[:symbols].shape)
        tags.forward(call, chips, self._length)
        call.consume(chips)
        call.produce(symbols)
