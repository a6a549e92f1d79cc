"""The stream tags that the blocks agree on, and how a worker reads and forwards tags."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt

from ..._blocks import Call

Tag = tuple[int, Any, Any, Any]  # its offset in the call, key, value and source

INDEX = pmt.intern("rdmud_index")  # the transmitter's count at this symbol; it follows a gap
LOST = pmt.intern("rdmud_lost")  # the symbols that were lost just before this one
FILLER = pmt.intern("rdmud_filler")  # this item is no symbol: it carries tags while none comes
COVERAGE = pmt.intern("rdmud_coverage")  # whom the Gateway's rows cover, from here on
LEVEL = pmt.intern("rdmud_level")  # a Channel's noise, from here on
SIGNAL = pmt.intern("rdmud_signal")  # the users' level over the design's, if far off, or else 1
STATUS = pmt.intern("rdmud_status")  # the Synchroniser's estimates
UNSIGNED = pmt.intern("rdmud_unsigned")  # a frame of so many symbols, with each user's sign unknown
START = pmt.intern("rdmud_start")  # the first chip of the symbol with this count on a DeviceClock
CHANGE = pmt.intern("rdmud_change")  # the traffic changed at one end of the link
RX_TIME = pmt.intern("rx_time")  # UHD's, at the start and after an overflow
RX_RATE = pmt.intern("rx_rate")  # the rate that the radio really gives


def at_start(found: list[Tag], keys: Sequence[Any], count: int) -> tuple[int, list[list[Any]]]:
    """How many of `count` items precede the next tag with one of these keys. Then, for each key,
    the values of its tags on the first item."""
    values: list[list[Any]] = [[] for _ in keys]
    for offset, its_key, value, _ in found:
        for key, its_values in zip(keys, values):
            if offset < count and pmt.eq(its_key, key):
                if offset:
                    count = offset
                else:
                    its_values.append(pmt.to_python(value))
    return count, values


def until(call: Call, key: Any, count: int) -> tuple[int, Any]:
    """The same for one key, with the last value or None."""
    count, (values,) = at_start(call.tags, [key], count)
    return count, values[-1] if values else None


def counts(call: Call, items: int, offset: int) -> np.ndarray:
    """The transmitter's count at each item. Until a tag says more, it is `offset` ahead of ours."""
    jumps = np.zeros(items, np.int64)
    ahead = jumps[:1] = call.read + offset
    for at, key, value, _ in call.tags:
        if at < items and pmt.eq(key, INDEX):
            jump = int(pmt.to_python(value)) - at - ahead
            jumps[at] += jump
            ahead += jump
    return np.cumsum(jumps) + np.arange(items)


def add(call: Call, offset: int, key: Any, value: Any) -> None:
    call.add_tag(offset, key, value, pmt.PMT_F)


def forward(call: Call, count: int, decimation: int = 1, interpolation: int = 1) -> None:
    """Copy the tags of the first `count` input items to output 0."""
    for offset, *tag in call.tags:
        if offset < count:
            call.add_tag(offset * interpolation // decimation, *tag)
