"""Follows every radio on the air, in rounds.

In each round the radios subtract themselves from the new samples, the strongest first. What is left
is searched, and a new radio is subtracted from where it began. Only then, on samples that are a
little older, does each radio hear its symbols again, free of all the others.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from .. import _kernels, checks
from ..detection import Settings, build
from ..detection.registry import KernelDetector
from ..waveform.air import AirFormat, Alignment
from .acquisition import Acquisition
from .channel import Radio, State, Symbols
from .diagnosis import Diagnosis
from .front_end import Cleaner
from .status import Status

MAX_RADIOS = 64
ROUND = 64  # symbols

_SPARE = 4  # radios past the limit that are still subtracted, so that they do not spoil the rest
_RANKS = 12  # each radio stays a symbol behind the next stronger, down to this rank
_OVERLAP = 8  # symbols before a search in which a radio may have begun and been missed
_MOST_PICKS = 8  # users that are looked for afresh in each symbol


class Round(NamedTuple):
    heard: dict[Radio, list[Symbols]]  # strongest first; a radio that is LOST is here one last time
    until: int  # the sample that this round has reached
    overfull: bool  # a pilot was found and left alone


def _users_of(air: AirFormat) -> _kernels.Codebook:
    design = air.design
    picks = Settings(min(_MOST_PICKS, design.users))
    detector = build(design.model, "rddf", picks)
    assert isinstance(detector, KernelDetector)
    signatures = design.waveforms / np.linalg.norm(design.waveforms, axis=1, keepdims=True)
    return _kernels.Codebook(
        signatures, design.correlators, design.bank.shortcut(1), detector.kernel.shortcut(1)
    )


class Crowd:
    """Its results do not depend on how the samples are divided between calls."""

    def __init__(
        self, air: AirFormat, sample_rate: float, most: int, max_offset: float, carrier: float
    ) -> None:
        self.air, self.sample_rate = air, checks.positive("sample_rate", sample_rate)
        self.most = checks.integer("radios", most, 1, MAX_RADIOS)
        self._carrier = checks.number("carrier", carrier, -sample_rate / 2, sample_rate / 2)
        max_offset = checks.number("max_offset", max_offset, 0, 1e12)
        self._search = Acquisition(air, sample_rate, max_offset)
        self._diagnosis = Diagnosis(self._search, self._carrier)
        self._users = _users_of(air)
        self.cleaner = Cleaner(air, sample_rate, self._carrier)
        self._radios: list[Radio] = []
        self._lag = air.samples(1.1)
        self._final = 0  # no radio changes the samples before this one any more
        self._window = 0  # where the next search starts
        # A search takes as long as eight radios do, so it runs beside the next round.
        self._searcher = ThreadPoolExecutor(1, "rdmud search")
        self._pending: tuple[int, Callable[[], Alignment | None]] | None = None

    def feed(self, samples: np.ndarray) -> Iterator[Round]:
        part = self.air.samples(ROUND)
        for start in range(0, len(samples), part):
            self.cleaner.add(samples[start : start + part])
            while (
                stop := self._window + self._search.samples
            ) + _RANKS * self._lag <= self.cleaner.end:
                self._cancel(stop + _RANKS * self._lag, self._lag)
                overfull = self._take_in(stop + self._lag)
                self._begin_search(self._window)
                self._final = max(self._window - part - self.air.samples(_OVERLAP), 0)
                self._window += part
                yield self._follow(overfull)

    def finish(self) -> Round:
        """The stream has ended: hears what is left of it."""
        self._cancel(self.cleaner.end, 0)
        overfull = self._take_in(self.cleaner.end - self._lag)
        self._final = max(self.cleaner.end, 0)
        return self._follow(overfull)

    @property
    def level_db(self) -> float | None:
        """Of the input, by the latest samples."""
        return self.cleaner.input_at(self.cleaner.end).level_db

    def diagnose(self) -> Status:
        """Why nobody is heard, by the oldest samples that are kept."""
        stop = self._final + self._search.samples
        samples, seen = self.cleaner.between(self._final, stop), self.cleaner.input_at(stop)
        return Status(**seen._asdict(), cause=self._diagnosis.cause(samples, seen))

    def _cancel(self, head: int, lag: int) -> None:
        self._radios.sort(key=lambda radio: -radio.strength)
        for rank, radio in enumerate(self._radios):
            radio.cancel(self.cleaner.between(radio.position, head - min(rank, _RANKS) * lag))

    def _find(self, start: int) -> Callable[[], Alignment | None]:
        samples = self.cleaner.between(start, start + self._search.samples).copy()
        return partial(self._search.find, samples, self._carrier)

    def _begin_search(self, start: int) -> None:
        try:
            self._pending = start, self._searcher.submit(self._find(start)).result
        except RuntimeError:  # Python is about to exit
            self._pending = None

    def _take_in(self, stop: int) -> bool:
        """Subtracts what the last search finds, up to `stop`. Returns whether any was left."""
        if self._pending is None:
            return False
        (start, result), self._pending, first = self._pending, None, self._final
        for _ in range(self.most + _SPARE):
            if (found := result()) is None:
                break
            found = found._replace(position=found.position + start)
            present = [radio for radio in self._radios if radio.strength]
            if any(radio.coincides(found) for radio in present):  # what is left of that one
                break
            if len(present) >= self.most + _SPARE:
                return True
            found = self._search.rewound(self.cleaner.between(first, stop), first, found)
            new = Radio(self.air, found, self._users)
            new.cancel(self.cleaner.between(new.position, stop + self._lag))
            self._radios.append(new)
            if not new.strength:  # the search would only find it again
                break
            # The weaker ones were subtracted while this one drowned them.
            for radio in self._radios:
                if radio.strength < new.strength:
                    again = int(found.position) - self._lag
                    radio.cancel(self.cleaner.between(radio.position, stop), again)
            result = self._find(start)
        return False

    def _follow(self, overfull: bool) -> Round:
        self._radios.sort(key=lambda radio: -radio.strength)
        heard = {}
        for radio in self._radios:
            heard[radio] = radio.follow(self.cleaner.between(radio.position, self._final))
            if radio.has_slipped:  # it would hide its pilot from the search
                radio.state = State.LOST
        silent = [radio for radio in self._radios if not radio.strength]
        silent.sort(key=lambda radio: radio.waiting)
        for radio in silent[2 * self.most + _SPARE :]:
            radio.state = State.LOST
        self._radios = [radio for radio in self._radios if radio.state is not State.LOST]
        self.cleaner.forget(min([self._final, *(radio.position for radio in self._radios)]))
        return Round(heard, self._final, overfull)
