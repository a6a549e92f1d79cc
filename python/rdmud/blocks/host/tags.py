"""The stream tags that the blocks agree on, and how a worker reads and forwards tags."""

from typing import Any

import numpy as np
import pmt

from ..._blocks import Call

INDEX = pmt.intern("rdmud_index")  # the transmitter's count at this symbol; it follows a gap
LOST = pmt.intern("rdmud_lost")  # the symbols that were lost just before this one
STATUS = pmt.intern("rdmud_status")  # the Synchroniser's estimates
UNSIGNED = pmt.intern("rdmud_unsigned")  # a frame of so many symbols, with each user's sign unknown
START = pmt.intern("rdmud_start")  # the first chip of the symbol with this count on a DeviceClock
CHANGE = pmt.intern("rdmud_change")  # the traffic changed at one end of the link
RX_TIME = pmt.intern("rx_time")  # UHD's, at the start and after an overflow
RX_RATE = pmt.intern("rx_rate")  # the rate that the radio really gives


def until(call: Call, key: Any, count: int) -> tuple[int, Any]:
    """How many of `count` items precede the next such tag, and the value of one on the first."""
    first = None
    for offset, its_key, value, _ in call.tags:
        if not pmt.eq(its_key, key):
            continue
        if offset:
            return min(count, offset), first
        first = pmt.to_python(value)
    return count, first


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


def forward(call: Call, count: int, decimation: int = 1) -> None:
    """Copy the tags of the first `count` input items to output 0."""
    for offset, *tag in call.tags:
        if offset < count:
            call.add_tag(offset // decimation, *tag)
