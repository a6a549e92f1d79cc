"""The part of a Transmitter that sends bursts."""

import time
from collections import deque
from typing import Any

import numpy as np
import pmt

from ..link.air import AirFormat
from ..link.bursts import LEAD_IN, Bursts, Piece
from .base import SAMPLE, Block, Port
from .worker import Backlog, Call, Worker

_START, _END = pmt.intern("tx_sob"), pmt.intern("tx_eob")
_CALL_SAMPLES = 2**18

# Between bursts no radio sets the pace, so the clock does: fast enough that a packet does not wait
# long for its frame, and slowly enough to cost little.
_IDLE_CHIP_RATE = 4e6
_IDLE_SYMBOL_RATE = 4e3
_LONGEST_SLEEP = 0.05  # seconds


class _Bursting(Worker):
    def __init__(self, air: AirFormat, scale: float, zeros: bool) -> None:
        self._air, self._scale, self._zeros = air, scale, zeros
        self._most = int(_CALL_SAMPLES / air.samples_per_chip)
        self._idle_rate = min(_IDLE_CHIP_RATE, _IDLE_SYMBOL_RATE * air.length)

    def rewind(self) -> None:
        self._bursts, self._unsent = Bursts(self._air, self._scale), Backlog()
        self._queued = self._written = 0
        self._held_tags: deque[tuple[Any, ...]] = deque()  # by a continuous transmitter's sample
        self._unsent_tags: deque[tuple[Any, ...]] = deque()  # by the output's
        self._on_air = False

    def needed(self) -> int:
        """One chip always stays in the input, so that the stream's end brings another call."""
        return 0 if self._unsent else 2

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        if not self._unsent:
            self._take(call, inputs[0] if call.ended else inputs[0][:-1][: self._most])
        count = self._unsent.drain(outputs[0])
        while self._unsent_tags and self._unsent_tags[0][0] < self._written + count:
            offset, *tag = self._unsent_tags.popleft()
            call.add_tag(offset - self._written, *tag)
        self._written += count
        call.produce(count)

    def _take(self, call: Call, chips: np.ndarray) -> None:
        bursts, lead_in = self._bursts, self._bursts.lead_in
        for offset, *tag in call.tags:
            if offset < len(chips):
                self._held_tags.append((bursts.sample_at(call.read + offset), *tag))
        for piece in bursts.add(chips) + (bursts.finish() if call.ended else []):
            self._queue(piece)
        call.consume(len(chips))
        if lead_in is None and bursts.lead_in not in (None, LEAD_IN):
            self.log(
                "warning",
                f"the first burst has a lead-in of only {bursts.lead_in} symbols, not {LEAD_IN}, "
                "so a receiver may miss its start: give the Packet Source a longer lead_in",
            )
        if not (self._zeros or self._on_air or self._unsent):
            time.sleep(min(len(chips) / self._idle_rate, _LONGEST_SLEEP))

    def _queue(self, piece: Piece) -> None:
        count, tags = len(piece.samples), []
        if piece.starts:
            tags.append((0, _START, pmt.PMT_T, pmt.PMT_F))
        while self._held_tags and self._held_tags[0][0] < piece.first + count:
            sample, *tag = self._held_tags.popleft()
            tags.append((sample - piece.first, *tag))
        if piece.ends:
            tags.append((count - 1, _END, pmt.PMT_T, pmt.PMT_F))
        self._on_air = piece.on_air and not piece.ends
        if count and (piece.on_air or self._zeros):
            self._unsent.add(piece.samples)
            self._unsent_tags.extend((self._queued + offset, *tag) for offset, *tag in tags)
            self._queued += count


def burst_shaper(air: AirFormat, scale: float, zeros: bool) -> Block:
    """A Pilot Inserter's chips in, and the samples of their bursts out."""
    chips, samples = Port(SAMPLE, 2**16, least=2), Port(SAMPLE, _CALL_SAMPLES)
    return Block("burst_shaper", _Bursting(air, scale, zeros), [chips], [samples])
