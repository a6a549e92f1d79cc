"""Tells a copy of a radio's signal from another radio.

A copy has its radio's count at the same time, which two free-running radios have only if they began
within a symbol of each other. Those differ in their users. A copy is one of these:

- an echo that is too late for the rake, or moves too fast. It is near its radio's carrier.
- an I/Q image or a product of distortion. It is on any carrier, at its radio's delay, and weaker.
- what cancellation has left. It is much weaker, and where its radio is, it may show any users.
"""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from .channel import TrackingChannel
from .demodulation import Demodulator
from .status import Estimates

_MOST_DOPPLER = 0.5  # of the symbol rate: 160 m/s at 915 MHz with the default design
_SAME_DELAY = 17  # chips, within which the rake may have taken any path for the first
_PRODUCT_DB, _REMAINDER_DB = 3, 15  # the least that those lie below their radio


class Likeness(Enum):
    ANOTHER_RADIO = auto()
    UNDECIDED = auto()  # it has no users yet
    COPY = auto()


class Trace(NamedTuple):
    """What a channel has carried. It outlasts the channel, as a copy's frame may come late."""

    origin: float  # the time at which its count would have been 0
    start: float  # the time of a frame's first symbol: its last frame with users, or else its last
    end: float  # the time of its last symbol
    users: tuple[int, ...]  # in that frame, the strongest first
    hopping: bool
    estimates: Estimates


def trace_of(demodulator: Demodulator) -> Trace | None:
    """None until it has a frame."""
    if (frame := demodulator.latest_occupied or demodulator.latest) is None:
        return None
    channel, users = demodulator.channel, np.flatnonzero(frame.amplitudes).tolist()
    return Trace(
        frame.time - frame.number * len(frame.present) * channel.symbol_period,
        frame.time + int(frame.present.argmax()) * channel.symbol_period,
        demodulator.end,
        tuple(sorted(users, key=lambda user: -frame.amplitudes[user])),
        frame.hopping,
        channel.estimator.estimates(),
    )


def likeness(channel: TrackingChannel, own: Trace, other: Trace) -> Likeness:
    """Of that channel, whose trace is `own`, to one that came first or is stronger."""
    late = (own.origin - other.origin) / channel.symbol_period
    is_relock = other.end <= own.start
    if abs(late) >= 1 or is_relock or not channel.reference.has_counter:
        return Likeness.ANOTHER_RADIO
    offset = own.estimates.frequency_offset - other.estimates.frequency_offset
    same_carrier = abs(offset) * channel.symbol_period < _MOST_DOPPLER
    same_delay = abs(late) * channel.air.length < _SAME_DELAY
    below = other.estimates.gain_db - own.estimates.gain_db
    if same_carrier and same_delay and below > _REMAINDER_DB:
        return Likeness.COPY
    if not same_carrier and below < (_PRODUCT_DB if same_delay else _REMAINDER_DB):
        return Likeness.ANOTHER_RADIO
    if own.users:  # its weaker users may be what is left of the other
        return Likeness.COPY if own.users[0] in other.users else Likeness.ANOTHER_RADIO
    return Likeness.ANOTHER_RADIO if own.hopping and not other.hopping else Likeness.UNDECIDED
