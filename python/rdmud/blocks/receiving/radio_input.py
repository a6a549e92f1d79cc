"""What the Synchroniser and the Gateway share: a radio's samples and tags, and the status."""

import contextlib
import math
from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np
import pmt

from ... import checks
from ...reception.chain import Chain, Update
from ...reception.sample_rates import rate_hypotheses
from ...reception.status import Status
from ...waveform.rates import same_rate
from ..host import SAMPLE, Call, Port, Worker, tags, to_message
from .constellation_port import ConstellationPort

_CALL_SAMPLES = 2**20
_FILLER_AFTER = 128  # lost symbols that may go untold: an eighth of a second by default
_MOST_LEVELS = 256  # that wait for their symbols


def radio_ports(chain: Chain) -> list[Port]:
    """A quarter of a second rides out a pause, and the flowgraph still ends promptly."""
    return [
        Port(SAMPLE, int(min(chain.sample_rate / 4, 2 * _CALL_SAMPLES)), least=2)
    ] * chain.antennas


class Receiving(Worker):
    """A subclass takes the chain's updates, and queues its output."""

    flushes = True

    def __init__(self, chain: Chain, shares_ratio: bool, verbose: bool) -> None:
        """`shares_ratio`: the transmitter may have had its rate coerced in the same way."""
        self.chain, self._shares_ratio = chain, shares_ratio
        self.verbose = checks.flag("verbose", verbose)
        self._asked = chain.airs[0], chain.sample_rate
        self._radio_rate = chain.sample_rate  # by its last tag
        self._resampling: float | None = None  # the stream's rate over that, once it is known
        self._rivals: list[Chain] = []  # at the other rates that the tag may mean, until one locks
        self._logged: object = None
        self._constellation = ConstellationPort()

    def take(self, call: Call, update: Update) -> None:
        raise NotImplementedError

    def symbol_counts(self) -> tuple[int, int]:
        """Those delivered, and those lost."""
        raise NotImplementedError

    @property
    def status(self) -> Status:
        symbols, lost = self.symbol_counts()
        return replace(self.chain.status, symbols=symbols, lost_symbols=lost)

    def rewind(self) -> None:
        """A run delivers nothing of the one before, and counts from its own first lock."""
        self.untold = 0  # lost symbols
        self._levels: deque[tuple[int, Any]] = deque(maxlen=_MOST_LEVELS)  # tags, by their sample
        for chain in (self.chain, *self._rivals):
            if chain.taken:
                chain.restart(chain.airs, chain.sample_rate)

    def hold_tag(self, sample: int, key: Any, value: Any, source: Any) -> None:
        """A level's tag is never dropped with a lost symbol, since it holds for all that follow."""
        if pmt.eq(key, tags.LEVEL):
            self._levels.append((sample, value))

    def tag_levels(self, call: Call, times: np.ndarray, stride: int = 1) -> None:
        """Puts each on the first symbol to begin after it, of those about to be queued."""
        while self._levels and (time := self.chain.time.at(self._levels[0][0])) <= times[-1]:
            _, level = self._levels.popleft()
            tags.add(call, self.queued + stride * int(times.searchsorted(time)), tags.LEVEL, level)

    def tag_lost(self, call: Call, lost: int) -> None:
        """Tells of these and the earlier ones, on the item that is queued next."""
        tags.add(call, self.queued, tags.LOST, pmt.from_uint64(self.untold + lost))
        self.untold = 0

    def lose(self, call: Call, lost: int, update: Update, *filler: np.ndarray) -> None:
        """A tag needs an item, so while no symbol comes, a `filler` carries the count."""
        self.untold += lost
        if self.untold >= (1 if update.last else _FILLER_AFTER):
            tags.add(call, self.queued, tags.FILLER, pmt.PMT_T)
            self.tag_lost(call, 0)
            self.tag_levels(call, np.array([update.horizon]))
            self.queue(*filler)

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        count, time = tags.until(call, tags.RX_TIME, min(*map(len, inputs), _CALL_SAMPLES))
        count, rate = tags.until(call, tags.RX_RATE, count)
        if isinstance(rate, int | float) and 0 < rate < math.inf:
            self._follow_rate(call, rate)
        if stamp := _seconds(time):
            for chain in (self.chain, *self._rivals):  # a resampler rounds a tag's place
                chain.stamp(*stamp, slack=self._is_resampled(chain))
        for offset, *tag in call.tags:
            if offset < count:
                self.hold_tag(self.chain.taken + offset, *tag)
        for chain in (self.chain, *self._rivals):
            if chain is self.chain or chain in self._rivals:
                for update in chain.feed(*(samples[:count] for samples in inputs)):
                    self._take_from(chain, call, update)
                if call.ended:
                    self._take_from(chain, call, chain.finish())
        call.consume(count)

    def _take_from(self, chain: Chain, call: Call, update: Update) -> None:
        if self._rivals and update.symbols:
            self._rivals, self._resampling = [], chain.sample_rate / self._radio_rate
            self._change_to(chain)
        if chain is self.chain:
            self._constellation.take(self, update)
            self.take(call, update)

    def _is_resampled(self, chain: Chain) -> bool:
        return not same_rate(chain.sample_rate, self._radio_rate)

    def _follow_rate(self, call: Call, rate: float) -> None:
        if same_rate(rate, self._radio_rate):
            self._resampling = self._resampling or (None if self._rivals else 1.0)
            return
        self.take(call, self.chain.finish())
        (air, asked), self._radio_rate = self._asked, rate
        with checks.about(f"the radio's sample rate is {rate:.10g} Hz, not {asked:.10g} Hz"):
            found = rate_hypotheses(rate, asked, air, self._shares_ratio, self._resampling)
            first, self._rivals = self.chain.fork(*found[0]), []
        for other in found[1:]:
            with contextlib.suppress(ValueError):  # such as a carrier outside that rate's band
                self._rivals.append(self.chain.fork(*other))
        self._change_to(first)

    def _change_to(self, chain: Chain) -> None:
        if chain is self.chain:
            return
        self.chain, rate, asked = chain, chain.sample_rate, self._asked[1]
        said = f"the radio's sample rate is {self._radio_rate:.10g} Hz"
        if self._is_resampled(chain):
            return self.log("info", f"{said}: taking it to be resampled to {rate:.10g} Hz")
        chip_rates = " or ".join(f"{rate / air.samples_per_chip:.7g}" for air in chain.airs)
        self.log(
            "warning", f"{said}, not {asked:.10g} Hz: following it, for {chip_rates} chips a second"
        )

    def log_change(self, status: Status) -> None:
        if self.verbose and (status.locked, status.cause_code) != self._logged:
            self.log("info", str(status))
        self._logged = status.locked, status.cause_code

    def report(self, status: Status, **more: Any) -> Any:
        """Publishes the status, and returns its message."""
        known = {name: value for name, value in vars(status).items() if value is not None}
        message = to_message({"state": status.state, **known, **more})
        self.publish("status", message)
        return message


def _seconds(rx_time: Any) -> tuple[int, float] | None:
    """Whole ones and their fraction, or None unless the tag has UHD's form."""
    try:
        seconds, fraction = rx_time
        return int(seconds), checks.number("rx_time", fraction)
    except (TypeError, ValueError):
        return None
