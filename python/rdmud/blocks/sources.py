"""Blocks that make chips."""

from collections.abc import Iterable

import numpy as np

from .. import _kernels, checks
from ..design import Design, check_design
from ..signals.traffic import Traffic
from .base import PRODUCED, SAMPLE, Backlog, Block, symbol_type

_BUFFER_ITEMS = 2**17


class ChipSource(Block):
    """Spreads the symbols of next_symbols(). Out 0: chips. Out 1, optional: the symbols."""

    def __init__(self, name: str, design: Design) -> None:
        self.design = check_design(design)
        super().__init__(name, [], [SAMPLE, symbol_type(design)], optional_outputs=1, batch=1)
        # The scheduler offers both outputs the room of the fuller one, counted in items. So the
        # symbols get a long buffer too, or only a few symbols' chips could leave in each call.
        self.set_min_output_buffer(0, _BUFFER_ITEMS)
        self.set_min_output_buffer(1, int(np.clip(2**25 // design.users, 8192, _BUFFER_ITEMS)))

    def rewind(self) -> None:
        self._unsent = Backlog()  # chips of the symbols already begun

    def next_symbols(self, count: int) -> np.ndarray:
        """From 1 to `count` rows."""
        raise NotImplementedError

    def process(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        chips, length = outputs[0], self.design.code_length
        if not self._unsent:
            symbols = self.next_symbols(max(1, len(chips) // length))
            spread = np.empty((len(symbols), length), np.float32)
            _kernels.spread(self.design._waveforms, symbols, spread)
            self._unsent.add(spread.ravel())
            if len(outputs) > 1:
                outputs[1][: len(symbols)] = symbols
                self.produce(1, len(symbols))
        self.produce(0, self._unsent.drain(chips))
        return PRODUCED


class TrafficSettings:
    """A mix-in: the traffic can change while running."""

    traffic: Traffic

    def set_active(self, active: int | Iterable[int]) -> None:
        old = self.traffic
        self.traffic = Traffic(old.users, checks.given("active", active), old.seed, hold=old.hold)

    def set_probability(self, probability: float) -> None:
        old = self.traffic
        self.traffic = Traffic(
            old.users,
            seed=old.seed,
            probability=checks.given("probability", probability),
            hold=old.hold,
        )


class cdma_source(TrafficSettings, ChipSource):
    """Random traffic from the design's users. `Traffic` describes the arguments.

    Out 0: complex chips, L for each symbol. Out 1, optional: the N int8 symbols sent.
    """

    def __init__(
        self,
        design: Design,
        active: int | Iterable[int] | None = None,
        seed: int = 0,
        *,
        probability: float | None = None,
        hold: int = 1,
    ) -> None:
        users = check_design(design).users
        self.traffic = Traffic(users, active, seed, probability=probability, hold=hold)
        super().__init__("cdma_source", design)

    def rewind(self) -> None:
        super().rewind()
        self._index = 0

    def next_symbols(self, count: int) -> np.ndarray:
        self._index += count
        return self.traffic.symbols(self._index - count, count)
