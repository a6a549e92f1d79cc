"""Sets a USRP's time at an edge of its pulse per second (PPS)."""

import time
from typing import Any

_LONGEST_WAIT = 2.5  # seconds: two pulses are due in that time
_POLL_INTERVAL = 0.05  # seconds, which leaves most of one for the command to arrive


def set_time_at_pps(usrp: Any) -> None:
    """To this computer's second. Just after one edge, there is time to prepare for the next."""
    edge = _next_edge(usrp, usrp.get_time_last_pps())
    time_spec = type(edge)  # UHD's, which this folder does not import
    usrp.set_time_next_pps(time_spec(int(time.time()) + 1.0))
    # The time may be set to what it was at that edge, which would hide the next from a poll.
    time.sleep(1 + _POLL_INTERVAL)


def _next_edge(usrp: Any, last: Any) -> Any:
    for _ in range(round(_LONGEST_WAIT / _POLL_INTERVAL)):
        if (edge := usrp.get_time_last_pps()).get_real_secs() != last.get_real_secs():
            return edge
        time.sleep(_POLL_INTERVAL)
    raise ValueError(
        f"no PPS has reached the USRP in {_LONGEST_WAIT:g} s, with its time source "
        f"{usrp.get_time_source(0)!r}: check the cable to its PPS input, and the Time Source"
    )
