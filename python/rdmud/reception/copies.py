"""Tells a copy of a radio's signal from another radio.

A copy has its radio's count at the same time, which two free-running radios have only if they began
within a symbol of each other. Those differ in their users. A copy is one of these:

- an echo that is too late for the rake, or moves too fast. It is near its radio's carrier.
- an I/Q image or a product of distortion. It is on any carrier, at its radio's delay, and weaker.
- what cancellation has left. It is anywhere, and much weaker.
"""

import numpy as np

from .demodulation import Demodulator

_MOST_DOPPLER = 0.5  # of the symbol rate: 160 m/s at 915 MHz with the default design
_SAME_DELAY = 17  # chips, within which the rake may have taken any path for the first
_PRODUCT_DB, _REMAINDER_DB = 3, 15  # the least that those lie below their radio


def may_be_copy(mine: Demodulator, theirs: Demodulator) -> bool:
    """By all but its users."""
    own, other, channel = mine.latest, theirs.latest, mine.channel
    if own is None or other is None or not channel.reference.has_counter:
        return False
    period = channel.symbol_period
    late = (own.time - other.time) / period - (own.number - other.number) * len(
        own.present
    )  # symbols
    if abs(late) >= 1 or theirs.end <= own.time + period * own.present.argmax():  # as in a relock
        return False
    a, b = channel.estimator.estimates(), theirs.channel.estimator.estimates()
    least_db = _PRODUCT_DB if abs(late) * channel.air.length < _SAME_DELAY else _REMAINDER_DB
    is_echo = abs(a.frequency_offset - b.frequency_offset) * period < _MOST_DOPPLER
    return is_echo or b.gain_db - a.gain_db > least_db


def shares_users(mine: Demodulator, theirs: Demodulator) -> bool:
    assert mine.latest and theirs.latest
    return bool(np.any(mine.latest.amplitudes * theirs.latest.amplitudes))


def has_own_users(mine: Demodulator, theirs: Demodulator) -> bool:
    assert mine.latest and theirs.latest
    own, other = mine.latest, theirs.latest
    return (own.hopping and not other.hopping) or bool(np.any(own.amplitudes > 0))
