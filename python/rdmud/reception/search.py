"""When acquisition runs, on which samples, and how far back a new channel may start."""

from collections.abc import Callable, Iterator, Sequence
from typing import Generic, TypeVar

import numpy as np

from ..threads import ThreadPool
from ..waveform.air import AirFormat, Alignment
from .acquisition import REFINED, Acquisition, Cells
from .antennas import FrontEnds
from .channel import State, TrackingChannel
from .references import Found, Pilot, Signature
from .signature_acquisition import CONFIRMED, Proposal, SignatureAcquisition

_OVERLAP = 8  # symbols before a search in which a radio may have begun, and yet been missed
_MOST_IGNORED = 3  # pilots that one search may pass over
_SIGNATURE_LOOK_BACK = 256  # symbols: to the start of a stream, for all of the first two searches
_FFT_SPEED = 5e7  # points a second that are allowed for: about a quarter of what one core does

_Result = TypeVar("_Result")


class Search(Generic[_Result]):
    """A search takes as long as tracking many radios, so it runs on a thread of its own.

    Attributes:
        length: the samples in one search.
        samples: those of the latest, and `has_found`, whether the last to end found anything.
    """

    def __init__(self, front_end: FrontEnds, length: int) -> None:
        self._front_end, self.length = front_end, length
        self.samples: np.ndarray | None = None
        self.has_found = False
        self._thread = ThreadPool(1, "rdmud search")
        self._running: Callable[[], _Result] | None = None
        self._stop = self._due = self._excluded = front_end.taken

    def exclude(self, before: int) -> None:
        """No channel is to start before that sample."""
        self._excluded = before

    def begin(self, stop: int, channels: Sequence[TrackingChannel]) -> None:
        """Searches the samples before `stop`, if a search is due."""
        if stop < max(self._due, self._excluded + self.length):
            return
        self._stop, self._due = stop, stop + self._interval(stop)
        self.samples = self._window()
        self._running = self._thread.start(self._find, self.samples, self._subtracted(channels))

    def pass_over(self) -> None:
        """What `results` has just given is still in the samples, and must not hide the rest."""

    def earliest_start(self, now: int) -> int:
        """Of a channel that a search has yet to open."""
        raise NotImplementedError

    def results(
        self, stop: int, channels: Sequence[TrackingChannel], last: bool = False
    ) -> Iterator[Found]:
        """By the samples up to `stop`, which may be the `last`. Subtract each before the next."""
        raise NotImplementedError

    def _interval(self, now: int) -> int:
        """The samples until the next search."""
        raise NotImplementedError

    def _find(self, samples: np.ndarray, subtracted: Sequence[Alignment]) -> _Result:
        raise NotImplementedError

    def _subtracted(self, channels: Sequence[TrackingChannel]) -> list[Alignment]:
        """Those radios' pilots, counted from the search's first sample."""
        pilots = (c.alignment for c in channels if c.pilot_power and c.state is not State.LOST)
        return [at._replace(position=at.position - self._stop + self.length) for at in pilots]

    def _window(self) -> np.ndarray:
        return self._between(self._stop - self.length, self._stop)

    def _between(self, first: int, stop: int) -> np.ndarray:
        """A copy, as (antennas, samples)."""
        return np.array(self._front_end.between(first, stop))


_Pilot = tuple[Acquisition, Cells, Alignment]


class PilotSearch(Search[_Pilot | None]):
    """It is due every `interval` symbols, and its result is taken at the chain's next step."""

    def __init__(
        self, front_end: FrontEnds, airs: Sequence[AirFormat], max_offset: float, interval: int
    ) -> None:
        self.acquisitions = [Acquisition(air, front_end.sample_rate, max_offset) for air in airs]
        super().__init__(front_end, max(acquisition.samples for acquisition in self.acquisitions))
        self._every = int(interval * airs[0].symbol_samples)
        self._look_back = self.length + airs[0].samples(interval + _OVERLAP)
        self._is_passed_over = False

    def pass_over(self) -> None:
        self._is_passed_over = True

    def earliest_start(self, now: int) -> int:
        stop = self._stop if self._running else now
        return max(stop - self._look_back, self._excluded)

    def results(
        self, stop: int, channels: Sequence[TrackingChannel], last: bool = False
    ) -> Iterator[Found]:
        if self._running is None:
            return
        earliest = self.earliest_start(stop)
        found, self._running = self._running(), None
        self.has_found = found is not None
        ignored: list[Alignment] = []
        while found and earliest <= self._stop - self.length:
            (acquisition, cells, at), self._is_passed_over = found, False
            moved = at._replace(position=at.position + self._stop - self.length)
            began = acquisition.rewound(self._front_end.between(earliest, stop), earliest, moved)
            yield Found(Pilot(acquisition.air), began, REFINED)
            ignored += [at] * self._is_passed_over
            if len(ignored) > _MOST_IGNORED:
                return
            # The same cells show the next radio, unless those before it have drowned it.
            cells.clear_delay(at)
            samples = self._window()
            if after := acquisition.confirm(samples[:, : acquisition.samples], cells.strongest()):
                found = acquisition, cells, after
            else:
                found = self._find(samples, self._subtracted(channels), ignored)

    def _interval(self, now: int) -> int:
        return self._every

    def _find(
        self,
        samples: np.ndarray,
        subtracted: Sequence[Alignment],
        ignored: Sequence[Alignment] = (),
    ) -> _Pilot | None:
        for acquisition in self.acquisitions:
            own = samples[:, : acquisition.samples]
            if cells := acquisition.search(own, self._front_end.carrier):
                for pilot in subtracted:  # what is left of it would be found again and again
                    cells.clear_peak(pilot)
                for pilot in ignored:
                    cells.clear_delay(pilot)
                if at := acquisition.confirm(own, cells.strongest()):
                    return acquisition, cells, at
        return None


class SignatureSearch(Search[list[Proposal]]):
    """A search for all users may take seconds. Its result is taken when the next is due.

    The interval doubles from the stream's start, so that a short capture is searched several times,
    until it is long enough for a live stream never to wait. A user in holdover is looked for at
    every step, on its own carrier, which takes milliseconds and bridges dropped samples.
    """

    def __init__(self, front_end: FrontEnds, airs: Sequence[AirFormat], max_offset: float) -> None:
        rate, air = front_end.sample_rate, airs[0]
        self.acquisition = SignatureAcquisition(air, rate, max_offset)
        super().__init__(front_end, self.acquisition.samples)
        self._look_back, self._hop = air.samples(_SIGNATURE_LOOK_BACK), air.samples(CONFIRMED)
        self._longest = int(front_end.antennas * self.acquisition.fft_points / _FFT_SPEED * rate)
        self._first = front_end.taken

    def earliest_start(self, now: int) -> int:
        return max(now - self._look_back, self._first)

    def results(
        self, stop: int, channels: Sequence[TrackingChannel], last: bool = False
    ) -> Iterator[Found]:
        held = {c.reference.user for c in channels if c.state in (State.PULL_IN, State.LOCKED)}
        proposals = [
            Proposal(channel.reference.user, channel.carrier)
            for channel in channels
            if channel.state is State.HOLDOVER and channel.reference.user is not None
        ]
        if self._running and (last or stop >= self._due):
            proposals += self._running()
            self._running = None
        for user, carrier in proposals:
            strongest = max((channel.pilot_power for channel in channels), default=0.0)
            if user not in held and (found := self._confirm(user, carrier, stop, strongest)):
                held.add(user)
                yield found

    def _confirm(self, user: int, carrier: float, stop: int, subtracted: float) -> Found | None:
        """In the newest samples, and then as far back as the user is there."""
        acquisition, earliest = self.acquisition, self.earliest_start(stop)
        reference, found = Signature(acquisition.air, user), None
        newest = max(stop - acquisition.confirming, earliest)
        for first in range(newest, earliest - self._hop, -self._hop):
            first = max(first, earliest)
            samples = self._between(first, min(first + acquisition.confirming, stop))
            if not (there := acquisition.confirm(samples, reference, carrier, subtracted)):
                break
            found = there._replace(at=there.at._replace(position=there.at.position + first))
        return found

    def _interval(self, now: int) -> int:
        return min(now - self._first, self._longest)

    def _find(self, samples: np.ndarray, subtracted: Sequence[Alignment]) -> list[Proposal]:
        """The remains of those `subtracted` are judged in the second look."""
        return self.acquisition.propose(samples, self._front_end.carrier)
