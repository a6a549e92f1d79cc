"""The date of each sample of a capture, by what the capture says of itself."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ..checks import show
from ..dates import NANOSECONDS, date_of_clock, iso_date, parse_date
from .capture import Piece

_REMEMBERED = 2**14  # dates and gaps: far more than lie between the reader and a packet's start


class _Dated(NamedTuple):
    sample: int
    date: int | None
    rate: float


class Dating:
    """Dates are kept apart from the receiver's clock, which would take their jitter for gaps."""

    def __init__(self, rate: float, tell: Callable[[str], None]) -> None:
        self._known = deque([_Dated(0, None, rate)], _REMEMBERED)
        self._tell, self._told = tell, False

    def follow(self, pieces: Iterable[Piece]) -> Iterator[Piece]:
        sample = 0
        for piece in pieces:
            if piece.date is not None or piece.dropped or piece.new_rate:
                self._note(sample, piece)
            sample += len(piece.samples)
            yield piece

    def date_at(self, sample: int) -> str | None:
        known = self._known.copy()  # another thread reads the capture
        last = next((dated for dated in reversed(known) if dated.sample <= max(sample, 0)), None)
        return None if last is None else iso_date(last.date, (sample - last.sample) / last.rate)

    def _note(self, sample: int, piece: Piece) -> None:
        first, date, rate = self._known[-1]
        if isinstance(piece.date, tuple):
            date = date_of_clock(*piece.date)
        elif piece.date is not None:
            if (date := parse_date(piece.date)) is None and not self._told:
                self._told = True
                self._tell(
                    f"core:datetime {show(piece.date)} is no date from 2000 on with a zone, such "
                    "as 2025-01-31T12:00:00Z, so its packets have no time"
                )
        elif date is not None:
            date += round((sample - first + piece.dropped) / rate * NANOSECONDS)
        self._known.append(_Dated(sample, date, piece.new_rate or rate))
