"""Successive cancellation: the stronger radios are subtracted, so that the weaker can be heard.

Each channel rebuilds its radio's newest symbols and subtracts them from the front end's samples,
the strongest first. The search looks at what is left. Later, each channel despreads its symbols
again, free of all the other radios. gr-rdmud/reception/canceller.h rebuilds one symbol.
"""

import numpy as np

from .. import _kernels
from ..detection import Settings, build
from ..detection.detector import KernelDetector
from ..waveform.air import AirFormat, Alignment
from .channel import Event, TrackingChannel

_STAGGER = 1.1  # symbols by which a radio stays behind the next stronger, whose symbols overlap its
_MOST_RANKS = 12  # that are staggered; each adds to the delay, and the weakest hardly matter
_SPARE_CHANNELS = 4  # for radios past the limit, which would otherwise spoil the rest
_MOST_PICKS = 8  # users that are looked for afresh in each symbol


class Cancellation:
    """It cannot wait for a frame, so it proposes each symbol's users with an RDDF of its own.

    Attributes:
        delay: the samples between the newest, and those that are free of every known radio.
        overloaded: the last search found a radio for which there is no channel.
    """

    def __init__(self, air: AirFormat, radios: int) -> None:
        design, self._radios, self._stagger = air.design, radios, air.samples(_STAGGER)
        self.delay, self.overloaded = _MOST_RANKS * self._stagger, False
        rddf = build(design.model, "rddf", Settings(min(_MOST_PICKS, design.users)))
        assert isinstance(rddf, KernelDetector)
        signatures = design.waveforms / np.linalg.norm(design.waveforms, axis=1, keepdims=True)
        self.codebook = _kernels.Codebook(
            signatures, design.correlators, design.bank.shortcut(1), rddf.kernel.shortcut(1)
        )

    def subtract(self, channels: list[TrackingChannel], stop: int, last: bool = False) -> None:
        """The samples up to `stop` are new. If they are the `last`, no radio stays behind."""
        self.overloaded, stagger = False, 0 if last else self._stagger
        for rank, channel in enumerate(sorted(channels, key=lambda c: -c.pilot_power)):
            channel.subtract(stop - min(rank, _MOST_RANKS) * stagger)

    def admits(self, channels: list[TrackingChannel], found: Alignment) -> bool:
        """Whether a pilot that the search has found is to get a channel."""
        present = [channel for channel in channels if channel.pilot_power]
        if any(channel.coincides(found) for channel in present):  # it is what is left of that one
            return False
        self.overloaded = len(present) >= self._radios + _SPARE_CHANNELS
        return not self.overloaded

    def subtract_new(
        self, channels: list[TrackingChannel], new: TrackingChannel, stop: int
    ) -> bool:
        """From where it began. False if it is too weak for that, and so would be found again."""
        began = new.position
        new.subtract(stop + 2 * self._stagger)
        # The weaker radios were rebuilt while this one drowned them.
        for channel in channels:
            if channel.pilot_power < new.pilot_power:
                channel.subtract(stop + self._stagger, again=began - self._stagger)
        return new.pilot_power > 0

    def close_surplus(self, channels: list[TrackingChannel]) -> None:
        """Bursts leave many channels in holdover. Those that have been silent longest go."""
        silent = sorted((c for c in channels if not c.pilot_power), key=lambda c: c.waiting)
        for channel in silent[2 * self._radios + _SPARE_CHANNELS :]:
            channel.handle(Event.CLOSED)
