"""The Synchroniser block."""

from collections import deque
from typing import Any

import numpy as np
import pmt

from ...design import Design
from ...reception.chain import DEFAULT_MAX_OFFSET, Chain, Update
from ...reception.channel import AlignedSymbols
from ...reception.status import Status
from ...reception.stream_time import SymbolCount
from ...waveform.air import AirFormat, samples_per_chip_of
from ..host import BUFFER_CHIPS, SAMPLE, Block, Call, Port, tags
from .radio_input import Receiving, radio_ports

_MOST_TAGS = 4096  # waiting for their symbols


class synchroniser(Block):
    """A radio's samples in; out, whole symbols of chips for the bank, and only while locked.

    Port "status" and the tag rdmud_status carry the lock and the estimates. After each gap come
    the tags rdmud_index and rdmud_lost. In a long outage, a symbol of zeros with the tag
    rdmud_filler carries the count now and then. Other tags move to the symbol with their sample.
    Port "constellation" gives a PDU of despread symbols five times a second, for a plot.

    Args:
        sample_rate: in Hz. A radio's rx_rate tag overrides it.
        chip_rate: the transmitter's, in Hz: at most half the sample rate.
        samples_per_chip: in place of `chip_rate`, the ratio of the two. Default 4.
        pilot_db: the transmitter's.
        carrier: where the signal lies in the samples, in Hz.
        max_offset: the carrier offset to search, to either side, in Hz.
        verbose: log each change of lock.
        quadrature: for radios on one clock, and a bank on both rails. It takes the pilot out of
            the chips, and says which users are out of step.
        antennas: an input for each, all on one sample clock. They are combined by their own noise.
            With `quadrature` there is an output for each instead. Only input 0's tags count.
    """

    def __init__(
        self,
        design: Design,
        sample_rate: float = 4e6,
        samples_per_chip: float | None = None,
        *,
        chip_rate: float | None = None,
        pilot_db: float = 0.0,
        carrier: float = 0.0,
        max_offset: float = DEFAULT_MAX_OFFSET,
        verbose: bool = True,
        quadrature: bool = False,
        antennas: int = 1,
    ) -> None:
        air = AirFormat(
            design, samples_per_chip_of(sample_rate, samples_per_chip, chip_rate), pilot_db
        )
        chain = Chain(
            air, sample_rate, max_offset, carrier, quadrature=quadrature, antennas=antennas
        )
        super().__init__(
            "synchroniser",
            _Synchronising(chain, chip_rate is None, verbose),
            radio_ports(chain),
            [Port(SAMPLE, BUFFER_CHIPS)] * (chain.antennas if chain.apart else 1),
            publishes=["status", "constellation"],
        )

    @property
    def status(self) -> Status:
        return self._worker.status


class _Synchronising(Receiving):
    def __init__(self, chain: Chain, shares_ratio: bool, verbose: bool) -> None:
        super().__init__(chain, shares_ratio, verbose)
        self._count = SymbolCount()
        self._out_of_step: set[int] = set()

    def rewind(self) -> None:
        super().rewind()
        self._count.restart()
        self._tags: deque[tuple[float, Any]] = deque(maxlen=_MOST_TAGS)  # by sample
        self._status_tag: Any = None  # for the next symbol

    def symbol_counts(self) -> tuple[int, int]:
        return self._count.symbols, self._count.lost

    def hold_tag(self, sample: int, key: Any, value: Any, source: Any) -> None:
        super().hold_tag(sample, key, value, source)
        if not pmt.eq(key, tags.LEVEL):
            self._tags.append((sample, (key, value, source)))

    def take(self, call: Call, update: Update) -> None:
        if update.status:
            self._report(self.status)
        for symbols in update.symbols:
            self._tag(call, symbols)
            outputs = symbols.branches.swapaxes(0, 1) if self.chain.apart else [symbols.chips]
            self.queue(*(chips.ravel() for chips in outputs))
        # A stream's last few symbols are never confirmed, which is no fault of the link.
        if not (update.last and self.chain.status.locked):
            filler = np.zeros((self.chain.antennas, self.chain.airs[0].length), SAMPLE)
            self.lose(call, self._count.wait(update.horizon), update, *filler)

    def _report(self, status: Status) -> None:
        self.log_change(status)
        message = self.report(status)
        self._status_tag = message if status.locked else None
        if status.out_of_step is not None:
            for (user, _), text in zip(status.out_of_step, status.timing_warnings):
                if user not in self._out_of_step:
                    self.log("warning", text)
            self._out_of_step = {user for user, _ in status.out_of_step}

    def _tag(self, call: Call, symbols: AlignedSymbols) -> None:
        channel, first, after_gap, chips, estimates, _ = symbols
        last = self.chain.time.at(estimates["start"][-1])
        lost = self._count.add(channel, first, len(chips), last)
        if after_gap:
            tags.add(call, self.queued, tags.INDEX, pmt.from_uint64(first))
            self.tag_lost(call, lost)
        if self._status_tag is not None:
            tags.add(call, self.queued, tags.STATUS, self._status_tag)
            self._status_tag = None
        self.tag_levels(
            call, last + channel.symbol_period * np.arange(1 - len(chips), 1), chips.shape[1]
        )
        while self._tags and self._tags[0][0] < symbols.stop:
            sample, tag = self._tags.popleft()
            symbol = int(np.searchsorted(estimates["start"], sample, "right")) - 1
            if symbol >= 0 or not after_gap:
                call.add_tag(self.queued + max(symbol, 0) * chips.shape[1], *tag)
