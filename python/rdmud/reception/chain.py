"""From a radio's samples to aligned chips: follows one transmitter, and searches when it must."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from .. import checks
from ..waveform.air import AirFormat
from .acquisition import Acquisition
from .channel import Radio, State, Symbols
from .diagnosis import FADED, UNREADABLE, Diagnosis
from .front_end import Cleaner
from .ledger import REPORT_EVERY, Ledger, Piece
from .status import Status

DEFAULT_MAX_OFFSET = 30e3

_SEARCH_EVERY = 80  # symbols; searching all the time would cost three times as much
_PART = 2**20  # samples at a time, which bounds the memory
_CHECK_EVERY = 8  # symbols, while a candidate reads its counter


class Synchroniser:
    """While its radio is in doubt it also searches. Whichever is sure first, goes on.

    It decides only at samples that it has set beforehand, so its results do not depend on how the
    samples are divided between calls.
    """

    def __init__(
        self,
        air: AirFormat,
        sample_rate: float,
        max_offset: float,
        carrier: float = 0.0,
        quadrature: bool = False,
    ) -> None:
        """With `quadrature`, other radios share the transmitter's clock and have no pilots."""
        self._quadrature = checks.flag("quadrature", quadrature)
        self._max_offset = checks.number("max_offset", max_offset, 0, 1e12)
        half = checks.positive("sample_rate", sample_rate) / 2
        self._carrier = checks.number("carrier", carrier, -half, half)
        self.ledger = Ledger()
        self.retune([air], sample_rate, 0)

    def retune(self, airs: Sequence[AirFormat], sample_rate: float, sample: int) -> None:
        """The samples from this one on do not follow the last. The search tries `airs` in turn."""
        self._searches = [Acquisition(air, sample_rate, self._max_offset) for air in airs]
        self.air, self.sample_rate = airs[0], sample_rate
        self._cleaner = Cleaner(self.air, sample_rate, self._carrier, sample)
        self._diagnosis = Diagnosis(self._searches[0], self._carrier)
        self._radio: Radio | None = None
        self._candidate: Radio | None = None
        self._found: list[Symbols] = []  # the candidate's
        self._unread = False  # the last candidate had no counter
        self._report_at = sample + self.air.samples(_SEARCH_EVERY)
        self._plan_search(sample)
        self.ledger.unlock(sample, self._cleaner.input_at(sample), None)

    def interrupt(self) -> None:
        """The next samples do not follow the last ones."""
        airs = [search.air for search in self._searches]
        self.retune(airs, self.sample_rate, self._cleaner.taken)

    def feed(self, samples: np.ndarray) -> Iterator[Piece | Status]:
        """Yields confirmed symbols, and a Status now and then while there is no lock."""
        for start in range(0, len(samples), _PART):
            yield from self._feed(samples[start : start + _PART])

    def _feed(self, samples: np.ndarray) -> Iterator[Piece | Status]:
        self._cleaner.add(samples)
        while True:
            stop = int(min(self._due, self._cleaner.end))
            if (radio := self._radio) is not None:
                wary = self._due == math.inf  # all is well, so only a doubt needs a decision
                yield from self._deliver(self._follow(radio, stop, wary))
                if wary and radio.state is State.DOUBTFUL:
                    self._plan_search(radio.position)
                    yield self._report(radio.position, FADED)
                    continue
            if self._candidate is not None:
                self._found += self._follow(self._candidate, stop)
            if stop < self._due:
                break
            yield from self._decide(stop)
        needs = [radio.position for radio in (self._radio, self._candidate) if radio is not None]
        self._cleaner.forget(min([*needs, stop if self._search_at is None else self._search_at]))

    def _follow(self, radio: Radio, stop: int, wary: bool = False) -> list[Symbols]:
        return radio.follow(self._cleaner.between(radio.position, stop), wary)

    def _deliver(self, runs: list[Symbols]) -> Iterator[Piece]:
        for symbols in runs:
            yield from self.ledger.enter(symbols, self._cleaner.input_at)

    def _plan_search(self, sample: int) -> None:
        self._search_at: int | None = sample
        self._due: float = sample + self._searches[0].samples

    def _decide(self, now: int) -> Iterator[Piece | Status]:
        radio, candidate = self._radio, self._candidate
        if radio is not None and radio.state is State.LOCKED:
            self._candidate, self._search_at, self._unread = None, None, False
            self._due = math.inf
            return
        if radio is not None and radio.state is State.LOST:
            self._radio = None
        if candidate is not None:
            yield from self._judge(candidate, now)
        elif self._search_at is not None:
            yield from self._search(self._search_at, now)

    def _judge(self, candidate: Radio, now: int) -> Iterator[Piece]:
        self._due = now + candidate.air.samples(_CHECK_EVERY)
        if candidate.state is State.LOCKED:
            self._radio, self._candidate, self.air = candidate, None, candidate.air
            self._diagnosis.restart()
            self.ledger.begin(self.air, self.sample_rate, self._quadrature)
            yield from self._deliver(self._found)
        elif candidate.state is not State.READING:
            self._candidate, self._unread = None, True
            self._plan_search(now)

    def _search(self, start: int, now: int) -> Iterator[Status]:
        search, samples = self._searches[0], self._cleaner.between(start, now)
        found = search.find(samples, self._carrier)
        if found is None:
            self._searches.append(self._searches.pop(0))
            self._plan_search(
                start + math.ceil(self.air.samples(_SEARCH_EVERY) / len(self._searches))
            )
        else:
            found = found._replace(position=found.position + start)
            self._candidate = Radio(search.air, found, crowded=self._quadrature)
            self._found, self._search_at = [], None
        if start >= self._report_at and (found is None or self._unread):
            if found is not None:
                yield self._report(now, UNREADABLE)
            elif self._radio is not None:
                yield self._report(now, FADED)
            elif search is self._diagnosis.search:
                yield self._report(now, self._diagnosis.cause(samples, self._cleaner.input_at(now)))

    def _report(self, now: int, cause: str) -> Status:
        self._report_at = now + self.air.samples(REPORT_EVERY - _SEARCH_EVERY)
        return self.ledger.unlock(now, self._cleaner.input_at(now), cause)
