"""The part of a Transmitter that sends bursts: when it has users, or at times of a clock."""

import time
from collections import deque
from typing import Any

import numpy as np
import pmt

from ...waveform.air import AirFormat
from ...waveform.bursts import LEAD_IN, Bursts
from ...waveform.clock import DeviceClock
from ...waveform.shaping import BurstPart, Shaper
from ..host import SAMPLE, Block, Call, Port, Worker, tags

_START, _END, _TIME = pmt.intern("tx_sob"), pmt.intern("tx_eob"), pmt.intern("tx_time")
_COMMAND = pmt.intern("tx_command")
_CALL_SAMPLES = 2**18

# Between bursts no radio sets the pace, so the clock does: fast enough that a packet does not wait
# long for its frame, and slowly enough to cost little.
_IDLE_CHIP_RATE = 4e6
_IDLE_SYMBOL_RATE = 4e3
_LONGEST_SLEEP = 0.05  # seconds


class _Shaping(Worker):
    """A subclass takes chips, and queues the parts of bursts that it makes of them."""

    flushes = True

    def __init__(self, air: AirFormat) -> None:
        self._air, self._most = air, int(_CALL_SAMPLES / air.samples_per_chip)

    def rewind(self) -> None:
        self._held_tags: deque[tuple[Any, ...]] = deque()  # by a continuous transmitter's sample
        self._on_air, self._is_first = False, True

    def _hold_tags(self, call: Call, count: int, chip: int, shaper: Shaper) -> None:
        """Those of the first `count` chips, which start at number `chip`."""
        for offset, *tag in call.tags:
            if offset < count:
                self._held_tags.append((shaper.sample_at(chip + offset), *tag))

    def _send(self, call: Call, part: BurstPart, zeros: bool = False) -> None:
        count, marks = len(part.samples), []
        if part.starts:
            marks.append((0, _START, pmt.PMT_T, pmt.PMT_F))
        while self._held_tags and self._held_tags[0][0] < part.first + count:
            sample, *tag = self._held_tags.popleft()
            marks.append((sample - part.first, *tag))
        if part.ends and self._is_first:
            # UHD gives the first send the flags of the empty one with which the USRP Sink starts,
            # and so drops its end of burst. The sink begins another send at a command.
            marks.append((count - 2, _COMMAND, pmt.make_dict(), pmt.PMT_F))
            self._is_first = False
        if part.ends:
            marks.append((count - 1, _END, pmt.PMT_T, pmt.PMT_F))
        self._on_air = part.on_air and not part.ends
        if count and (part.on_air or zeros):
            for offset, *tag in marks:
                call.add_tag(self.queued + offset, *tag)
            self.queue(part.samples)


class _Bursting(_Shaping):
    def __init__(self, air: AirFormat, scale: float, zeros: bool) -> None:
        super().__init__(air)
        self._scale, self._zeros = scale, zeros
        self._idle_rate = min(_IDLE_CHIP_RATE, _IDLE_SYMBOL_RATE * air.length)

    def rewind(self) -> None:
        super().rewind()
        self._bursts = Bursts(self._air, self._scale)

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        chips = inputs[0][: self._most]
        bursts, lead_in = self._bursts, self._bursts.lead_in
        self._hold_tags(call, len(chips), call.read, bursts.shaper)
        for part in bursts.add(chips) + (bursts.finish() if call.ended else []):
            self._send(call, part, self._zeros)
        call.consume(len(chips))
        if lead_in is None and bursts.lead_in not in (None, LEAD_IN):
            self.log(
                "warning",
                f"the first burst has a lead-in of only {bursts.lead_in} symbols, not {LEAD_IN}, "
                "so a receiver may miss its start: start with more silence (lead_in)",
            )
        if not (self._zeros or self._on_air or self.queued):
            time.sleep(min(len(chips) / self._idle_rate, _LONGEST_SLEEP))


class _Timing(_Shaping):
    """Each start is a new burst: a USRP heeds a time stamp only on a burst's first samples."""

    def __init__(self, air: AirFormat, clock: DeviceClock) -> None:
        super().__init__(air)
        self._clock = clock

    def rewind(self) -> None:
        super().rewind()
        self._shaper, self._chip = Shaper(self._air), 0

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        chips = inputs[0][: self._most]
        count, start = tags.until(call, tags.START, len(chips))
        if count and start is not None:
            self._end_burst(call)
            self._air = self._clock.at_true_rate(self._air)
            self._shaper, self._chip = Shaper(self._air), int(start) * self._air.length
            sample = self._shaper.sample_at(self._chip)
            seconds, fraction = self._clock.time_of(sample, self._air)
            stamp = pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))
            self._held_tags.append((sample, _TIME, stamp, pmt.PMT_F))
        elif count and not self._on_air:
            raise ValueError("the source needs the clock that its Transmitter has")
        if count:
            self._hold_tags(call, count, self._chip, self._shaper)
            self._send(call, self._shaper.shape(self._chip, chips[:count], ends=False))
            self._chip += count
        if call.ended:
            self._end_burst(call)
        call.consume(count)

    def _end_burst(self, call: Call) -> None:
        if self._on_air:
            self._send(call, self._shaper.shape(self._chip, np.empty(0, SAMPLE), ends=True))


def burst_shaper(air: AirFormat, scale: float, zeros: bool, clock: DeviceClock | None) -> Block:
    """A Pilot Inserter's chips in, and the samples of their bursts out."""
    worker = _Bursting(air, scale, zeros) if clock is None else _Timing(air, clock)
    chips, samples = Port(SAMPLE, 2**16, least=2), Port(SAMPLE, _CALL_SAMPLES)
    return Block("burst_shaper", worker, [chips], [samples])
