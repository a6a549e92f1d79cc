"""Blocks that make chips."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from .. import _kernels, checks
from ..design import Design, check_design
from ..signals.traffic import Traffic
from ..signals.user_channels import UserChannels, check_channels
from .base import BUFFER_SYMBOLS, SAMPLE, Block, Port, from_worker, symbol_type
from .worker import Backlog, Call, Worker

_BUFFER_ITEMS = 2**17
_FOREVER = 2**62  # symbols


class Spreading(Worker):
    """Spreads the symbols of next_symbols()."""

    def __init__(self, design: Design) -> None:
        self.design = design

    def rewind(self) -> None:
        self._unsent = Backlog()  # chips of the symbols already begun

    def next_symbols(self, count: int) -> np.ndarray:
        """From 1 to `count` rows."""
        raise NotImplementedError

    def spread(self, symbols: np.ndarray) -> np.ndarray:
        chips = np.empty((len(symbols), self.design.code_length), np.float32)
        _kernels.spread(self.design.waveforms, symbols, chips)
        return chips

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        chips, length = outputs[0][:_BUFFER_ITEMS], self.design.code_length
        if not self._unsent:
            symbols = self.next_symbols(max(1, len(chips) // length))
            self._unsent.add(self.spread(symbols).ravel())
            if len(outputs) > 1:
                outputs[1][: len(symbols)] = symbols
                call.produce(len(symbols), 1)
        call.produce(self._unsent.drain(chips), 0)


class ChipSource(Block):
    """Out 0: chips. Out 1, optional: the symbols."""

    design = from_worker("design")

    def __init__(self, name: str, worker: Spreading, **ports: Any) -> None:
        # The scheduler offers both outputs the room of the fuller one, counted in items. So the
        # symbols get a long buffer too, or only a few symbols' chips could leave in each call.
        # They also wait there for their decisions, which may take a whole frame.
        room = int(np.clip(2**25 // worker.design.users, BUFFER_SYMBOLS, _BUFFER_ITEMS))
        symbols = Port(symbol_type(worker.design), room, least=BUFFER_SYMBOLS)
        outputs = [Port(SAMPLE, _BUFFER_ITEMS), symbols]
        super().__init__(name, worker, [], outputs, optional_outputs=1, **ports)


class _Drawing(Spreading):
    def __init__(self, design: Design, traffic: Traffic, channels: UserChannels | None) -> None:
        super().__init__(design)
        self.traffic, self._channels = traffic, check_channels(channels)

    def rewind(self) -> None:
        super().rewind()
        self._index = 0

    def next_symbols(self, count: int) -> np.ndarray:
        self._index += count
        return self.traffic.symbols(self._index - count, count)

    def spread(self, symbols: np.ndarray) -> np.ndarray:
        if self._channels is None:
            return super().spread(symbols)
        traffic, first = self.traffic, self._index - len(symbols)
        hold = traffic.hold if traffic.hold > 1 else _FOREVER
        return self._channels.spread(self.design.waveforms, symbols, first, hold, traffic.seed)


class TrafficSettings:
    """A mix-in: the traffic can change while running."""

    traffic = from_worker("traffic")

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

    Args:
        channels: a `UserChannels`, to give each user a phase, a level and an offset of their own.
            They are drawn anew every `hold` symbols, or only once if `hold` is 1.
    """

    def __init__(
        self,
        design: Design,
        active: int | Iterable[int] | None = None,
        seed: int = 0,
        *,
        probability: float | None = None,
        hold: int = 1,
        channels: UserChannels | None = None,
    ) -> None:
        users = check_design(design).users
        traffic = Traffic(users, active, seed, probability=probability, hold=hold)
        super().__init__("cdma_source", _Drawing(design, traffic, channels))
