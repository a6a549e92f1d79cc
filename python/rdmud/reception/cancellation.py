"""Successive cancellation: the stronger radios are subtracted, so that the weaker can be heard.

Each channel rebuilds its radio's newest symbols and subtracts them from the front end's samples,
the strongest first. The search looks at what is left. Later, each channel despreads its symbols
again, free of all the other radios. gr-rdmud/reception/canceller.h rebuilds one symbol.
"""

import sys

import numpy as np

from .. import _kernels
from ..design import Design
from ..detection import Settings, build
from ..detection.detector import KernelDetector
from ..threads import cores
from ..waveform.air import AirFormat
from .antennas import FrontEnds
from .channel import Event, State, TrackingChannel
from .references import Found

_STAGGER = 1.1  # symbols by which a radio stays behind the next stronger, whose symbols overlap its
_MOST_RANKS = 12  # that are staggered; each adds to the delay, and the weakest hardly matter
_SPARE_CHANNELS = 4  # for radios past the limit, which would otherwise spoil the rest
_MOST_PICKS = 8  # users that are looked for afresh in each symbol


def _codebook(design: Design) -> _kernels.Codebook:
    """Cancellation cannot wait for a frame, so an RDDF of its own proposes each symbol's users."""
    rddf = build(design.model, "rddf", Settings(min(_MOST_PICKS, design.users)))
    assert isinstance(rddf, KernelDetector)
    signatures = design.waveforms / np.linalg.norm(design.waveforms, axis=1, keepdims=True)
    rails = np.stack([signatures, 1j * signatures] if design.quadrature else [signatures], axis=1)
    return _kernels.Codebook(
        rails.view(np.float32), design.correlators, design.bank.shortcut(1), rddf.kernel.shortcut(1)
    )


class Cancellation:
    """Without a `pilot`, a channel has only its own user to subtract.

    Attributes:
        delay: the samples between the newest, and those that are free of every known radio.
        overloaded: the last search found a radio for which there is no channel.
    """

    def __init__(self, front_end: FrontEnds, air: AirFormat, radios: int, pilot: bool) -> None:
        self._front_end, self._radios, self._stagger = front_end, radios, air.samples(_STAGGER)
        self.delay, self.overloaded = _MOST_RANKS * self._stagger, False
        self.codebook = _codebook(air.design) if pilot else _kernels.Codebook()

    def subtract(self, channels: list[TrackingChannel], stop: int, last: bool = False) -> None:
        """The samples up to `stop` are new. If they are the `last`, no radio stays behind."""
        self.overloaded, stagger = False, 0 if last else self._stagger
        ranked = enumerate(sorted(channels, key=lambda channel: -channel.pilot_power))
        self._cancel({c: stop - min(rank, _MOST_RANKS) * stagger for rank, c in ranked})

    def _cancel(self, stops: dict[TrackingChannel, int], again: int = sys.maxsize) -> None:
        """From sample `again` on, each does anew what it has done before."""
        front_end, stages = (
            self._front_end,
            [channel.stage(stop) for channel, stop in stops.items()],
        )
        first = min([front_end.end, *(channel.position for channel in stops)])
        samples, blanked = front_end.between(first, front_end.end), front_end.blanked_after(first)
        _kernels.cancel(stages, samples, first, again, blanked, cores())

    def admits(self, channels: list[TrackingChannel], found: Found) -> bool:
        """Whether it is to get a channel. A user has only one, so that closes its old one."""
        for channel in channels:
            if channel.reference.user == found.reference.user is not None:
                channel.handle(Event.CLOSED)
        present = [c for c in channels if c.pilot_power and c.state is not State.LOST]
        if any(channel.coincides(found.reference, found.at) for channel in present):
            return False  # it is what is left of that one
        self.overloaded = len(present) >= self._radios + _SPARE_CHANNELS
        return not self.overloaded

    def subtract_new(
        self, channels: list[TrackingChannel], new: TrackingChannel, stop: int
    ) -> bool:
        """From where it began. False if it is too weak for that, or has gone."""
        began = new.position
        self._cancel({new: stop + 2 * self._stagger})
        # The weaker radios were rebuilt while this one drowned them.
        weaker = [channel for channel in channels if channel.pilot_power < new.pilot_power]
        self._cancel(dict.fromkeys(weaker, stop + self._stagger), again=began - self._stagger)
        return new.pilot_power > 0

    def close_surplus(self, channels: list[TrackingChannel]) -> None:
        """Bursts leave many channels in holdover. Those that have been silent longest go."""
        silent = sorted((c for c in channels if not c.pilot_power), key=lambda c: c.waiting)
        for channel in silent[2 * self._radios + _SPARE_CHANNELS :]:
            channel.handle(Event.CLOSED)
