"""The CDMA Source block."""

from collections.abc import Iterable

import numpy as np

from ... import checks
from ...design import Design, check_design
from ...limits import MAX_ANTENNAS
from ...signals.traffic import Traffic
from ...signals.user_channels import UserChannels, check_channels
from ...waveform.clock import DeviceClock
from .spreading import ChipSource, Spreading
from .traffic_settings import TrafficSettings

_FOREVER = 2**62  # symbols


class cdma_source(TrafficSettings, ChipSource):
    """Random traffic from the design's users. `Traffic` describes the arguments.

    Out 0: complex chips, L for each symbol. Out 1, optional: the N int8 symbols sent.

    Args:
        channels: a `UserChannels`, to give each user a phase, a level, an offset and paths of
            their own. They are drawn anew every `hold` symbols, or only once if `hold` is 1.
        antennas: an output of chips for each, before that of the symbols. Several need `channels`.
        clock: a `DeviceClock`, to take the symbol count from a USRP's time. Connect the USRP
            Sink's port "async_msgs" to this block's, and it starts again after an underrun.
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
        antennas: int = 1,
        clock: DeviceClock | None = None,
    ) -> None:
        users = check_design(design).users
        traffic = Traffic(
            users, active, seed, probability=probability, hold=hold, modulation=design.modulation
        )
        antennas = checks.integer("antennas", antennas, 1, MAX_ANTENNAS)
        if (channels := check_channels(channels)) is not None:
            channels.margin(design.code_length)  # checks the delay
        elif antennas > 1:
            raise ValueError(f"antennas={antennas} needs channels, an rdmud.UserChannels, got None")
        worker = _Drawing(design, traffic, channels, antennas, clock)
        super().__init__("cdma_source", worker, antennas=antennas)


class _Drawing(Spreading):
    def __init__(
        self,
        design: Design,
        traffic: Traffic,
        channels: UserChannels | None,
        antennas: int,
        clock: DeviceClock | None,
    ) -> None:
        super().__init__(design, clock)
        self.traffic, self._channels, self._antennas = traffic, channels, antennas

    def next_symbols(self, count: int) -> np.ndarray:
        return self.traffic.symbols(self.index, count)

    def spread(self, symbols: np.ndarray) -> list[np.ndarray]:
        if (channels := self._channels) is None:
            return super().spread(symbols)
        traffic, first, own = self.traffic, self.index, slice(None)
        hold = traffic.hold if traffic.hold > 1 else _FOREVER
        if channels.delay_spread:  # the symbols to each side run into these
            before = min(first, 1)
            first, own = first - before, slice(before, -1)
            after = traffic.symbols(self.index + len(symbols), 1)
            symbols = np.concatenate([traffic.symbols(first, before), symbols, after])
        sent = self.design.waveforms, symbols, first, hold, traffic.seed, traffic.modulation
        return [channels.spread(*sent, antenna)[own] for antenna in range(self._antennas)]
