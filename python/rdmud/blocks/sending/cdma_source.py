"""The CDMA Source block."""

from collections.abc import Iterable

import numpy as np

from ...design import Design, check_design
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
        channels: a `UserChannels`, to give each user a phase, a level and an offset of their own.
            They are drawn anew every `hold` symbols, or only once if `hold` is 1.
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
        clock: DeviceClock | None = None,
    ) -> None:
        users = check_design(design).users
        traffic = Traffic(
            users, active, seed, probability=probability, hold=hold, modulation=design.modulation
        )
        super().__init__("cdma_source", _Drawing(design, traffic, channels, clock))


class _Drawing(Spreading):
    def __init__(
        self,
        design: Design,
        traffic: Traffic,
        channels: UserChannels | None,
        clock: DeviceClock | None,
    ) -> None:
        super().__init__(design, clock)
        self.traffic, self._channels = traffic, check_channels(channels)

    def next_symbols(self, count: int) -> np.ndarray:
        return self.traffic.symbols(self.index, count)

    def spread(self, symbols: np.ndarray) -> np.ndarray:
        if self._channels is None:
            return super().spread(symbols)
        traffic, first = self.traffic, self.index
        hold = traffic.hold if traffic.hold > 1 else _FOREVER
        return self._channels.spread(
            self.design.waveforms, symbols, first, hold, traffic.seed, traffic.modulation
        )
