"""Tells a copy of a radio's signal from another radio.

A copy has its radio's count at the same time, which two free-running radios have only if they began
within a symbol of each other. Those differ in their users. A copy is one of these:

- an echo that is too late for the rake, or moves too fast. It is near its radio's carrier.
- an I/Q image or a product of distortion. It is on any carrier, at its radio's delay, and weaker.
- what cancellation has left. It is much weaker, and where its radio is, it may show any users.
"""

from enum import Enum, auto
from typing import NamedTuple

from .channel import TrackingChannel
from .demodulation import Frame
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

    frame: Frame  # its last with users, or else its last
    estimates: Estimates
    end: float  # the time of its last symbol


def likeness(channel: TrackingChannel, own: Trace, other: Trace) -> Likeness:
    """Of that channel, whose trace is `own`, to one that came first or is stronger."""
    mine, theirs, period = own.frame, other.frame, channel.symbol_period
    late = (mine.time - theirs.time) / period - (mine.number - theirs.number) * len(mine.present)
    is_relock = other.end <= mine.time + period * mine.present.argmax()
    if abs(late) >= 1 or is_relock or not channel.reference.has_counter:
        return Likeness.ANOTHER_RADIO
    offset = own.estimates.frequency_offset - other.estimates.frequency_offset
    same_carrier = abs(offset) * period < _MOST_DOPPLER
    same_delay = abs(late) * channel.air.length < _SAME_DELAY
    below = other.estimates.gain_db - own.estimates.gain_db
    if same_carrier and same_delay and below > _REMAINDER_DB:
        return Likeness.COPY
    if not same_carrier and below < (_PRODUCT_DB if same_delay else _REMAINDER_DB):
        return Likeness.ANOTHER_RADIO
    if mine.amplitudes.any():  # its weaker users may be what is left of the other
        return (
            Likeness.COPY if theirs.amplitudes[mine.amplitudes.argmax()] else Likeness.ANOTHER_RADIO
        )
    return Likeness.ANOTHER_RADIO if mine.hopping and not theirs.hopping else Likeness.UNDECIDED
