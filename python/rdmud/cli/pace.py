"""Whether a command keeps up with a live source."""

import time
from collections.abc import Callable, Iterable, Iterator

from ..recordings.capture import Piece

_MOST_LAG = 1.0  # seconds: more than the buffers between a radio and the Gateway hold
_CLOCK_MARGIN = 1.001  # by which a radio's clock may be slower than the computer's


class Pace:
    """Compares the seconds of signal taken with those that have passed."""

    def __init__(
        self, tell: Callable[[str], None], clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._tell, self._clock = tell, clock
        self._last: float | None = None
        self._taken = self._passed = 0.0  # since it last was level
        self._times = 0

    def note(self, seconds: float) -> None:
        """So much more signal has been taken."""
        last, self._last = self._last, self._clock()
        if last is None:
            return
        self._taken, self._passed = self._taken + seconds, self._passed + self._last - last
        lag = self._passed - _CLOCK_MARGIN * self._taken
        if lag > _MOST_LAG:
            self._times += 1
            if self._times.bit_count() == 1:  # so that a day of it stays readable
                self._tell(
                    f"falling behind: {self._taken:.1f} s of input took {self._passed:.1f} s, so "
                    "a live source loses samples. Lower the sample rate, --max-offset or --radios"
                )
        if not 0 < lag <= _MOST_LAG:
            self._taken = self._passed = 0.0

    def follow(self, pieces: Iterable[Piece], rate: float) -> Iterator[Piece]:
        """Of a pipe. The time spent in waiting for it does not count."""
        for piece in pieces:
            self._last, rate = self._clock(), piece.new_rate or rate
            yield piece
            self.note(len(piece.samples) / rate)
