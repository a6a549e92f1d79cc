"""Running error counts on a stream: overall, for each user and over a recent window."""

from collections import deque

import numpy as np

from .. import _kernels, checks
from .activity import disagreement, frames_too_long
from .alignment import misalignment
from .counts import CORRECT, FLIP, MISS, Counts, tally, tally_user, wrong_symbols

MAX_HISTORY = 2**28  # window times users
_NO_LIMIT = 2**63

# Alignment is judged on this many symbols, once for every interval.
_ALIGNMENT_SPAN = 1024
_ALIGNMENT_INTERVAL = 65536


class History:
    """The latest rows of a stream."""

    def __init__(self, length: int, width: int, dtype: type = np.int8) -> None:
        self._ring: np.ndarray = np.zeros((length, width), dtype)
        self._written = 0

    def append(self, rows: np.ndarray) -> None:
        length = len(self._ring)
        kept = rows[-length:]
        start = (self._written + len(rows) - len(kept)) % length
        head = min(len(kept), length - start)
        self._ring[start : start + head] = kept[:head]
        self._ring[: len(kept) - head] = kept[head:]
        self._written += len(rows)

    def rows(self, first: int, stop: int) -> np.ndarray:
        """A copy, by index in the stream. The rows must still be held."""
        return self._ring[np.arange(max(first, 0), max(stop, 0)) % len(self._ring)]

    def last(self, count: int) -> np.ndarray:
        return self.rows(self._written - count, self._written)


class Meter:
    """The BER Sink without GNU Radio. It is not safe to share between threads."""

    def __init__(
        self, users: int, window: int, max_errors: int | None, max_symbols: int | None
    ) -> None:
        self.users = users
        self.window = checks.integer("window", window, 1, min(MAX_HISTORY // users, 2**24))
        self._max_errors = _limit("max_errors", max_errors)
        self._max_symbols = _limit("max_symbols", max_symbols)
        self.reset()

    def reset(self) -> None:
        self.total = Counts()
        self.warning: str | None = None
        self._per_user = np.zeros((4, self.users), np.int64)
        length = max(self.window, _ALIGNMENT_SPAN)
        self._sent, self._decided = History(length, self.users), History(length, self.users)
        # Running totals of symbol errors, bit errors, bits and lost symbols after each symbol.
        self._running = History(self.window, 4, np.int64)
        self._gaps: deque[tuple[int, int]] = deque()  # the symbols before each, and those lost
        self._next_check = 256

    @property
    def is_endless(self) -> bool:
        return self._max_errors == self._max_symbols == _NO_LIMIT

    @property
    def finished(self) -> bool:
        total = self.total
        return total.symbol_errors >= self._max_errors or total.symbols >= self._max_symbols

    def lose(self, symbols: int) -> None:
        """These came before the next update, and were not delivered."""
        self.total += Counts(lost_symbols=symbols)
        self._gaps.append((self.total.symbols, symbols))
        while self._gaps[0][0] < self.total.symbols - self.window:
            self._gaps.popleft()

    def update(self, sent: np.ndarray, decided: np.ndarray) -> np.ndarray:
        """Count symbols up to the next limit or check. Returns the (4, T) outcomes of those."""
        count = min(self._max_symbols, self._next_check) - self.total.symbols
        sent, decided = sent[:count], decided[:count]
        per_user, per_symbol = _kernels.count_outcomes(sent, decided)
        counts = tally(per_symbol, self.users)
        allowed = self._max_errors - self.total.symbol_errors
        if counts.symbol_errors >= allowed:
            count = np.flatnonzero(wrong_symbols(per_symbol))[allowed - 1] + 1
            if count < len(sent):
                return self.update(sent[:count], decided[:count])
        self.total += counts
        self._per_user += per_user
        self._sent.append(sent)
        self._decided.append(decided)
        if self.total.symbols == self._next_check:
            self._next_check += min(self._next_check, _ALIGNMENT_INTERVAL)
            self.check_alignment()
        return per_symbol

    def check_alignment(self) -> None:
        sent, decided = self._sent.last(_ALIGNMENT_SPAN), self._decided.last(_ALIGNMENT_SPAN)
        doubts = (frames_too_long, misalignment, disagreement)
        self.warning = next(filter(None, (doubt(sent, decided) for doubt in doubts)), None)

    def rates(self, per_symbol: np.ndarray, recent: bool) -> tuple[np.ndarray, ...]:
        """Pe, BER and the share lost after each symbol. Call it after every update, or never."""
        bit_errors = per_symbol[MISS] + per_symbol[FLIP]
        steps = np.stack([wrong_symbols(per_symbol), bit_errors, bit_errors + per_symbol[CORRECT]])
        now = np.array([self.total.symbol_errors, self.total.bit_errors, self.total.bits])
        running = np.cumsum(steps.T, axis=0) + (now - steps.sum(axis=1))
        running = np.column_stack([running, np.full(len(running), self.total.lost_symbols)])
        count, stop = len(running), self.total.symbols
        symbols = np.arange(stop - count, stop) + 1
        sums = running
        if recent:
            first = stop - count - self.window
            held = self._running.rows(first, first + min(count, self.window))
            before = np.zeros((min(count, max(-first, 0)), 4), np.int64)
            sums = running - np.vstack([before, held, running])[:count]
            symbols = np.minimum(symbols, self.window)
            self._running.append(running)
        errors, bit_errors, bits, lost = sums.T
        return errors / symbols, bit_errors / np.maximum(bits, 1), lost / (symbols + lost)

    def counts(self, user: int | None, recent: bool) -> Counts:
        if user is not None:
            user = checks.integer("user", user, 0, self.users - 1)
        if not recent:
            total, per_user = self.total, self._per_user
        else:
            total, per_user = self._recent()
        return total if user is None else tally_user(per_user[:, user], total.symbols)

    def per_user(self) -> np.ndarray:
        """(4, N) cumulative outcomes."""
        return self._per_user.copy()

    def _recent(self) -> tuple[Counts, np.ndarray]:
        sent, decided = self._sent.last(self.window), self._decided.last(self.window)
        per_user, per_symbol = _kernels.count_outcomes(sent, decided)
        lost = sum(gap for at, gap in self._gaps if at >= self.total.symbols - self.window)
        return tally(per_symbol, self.users) + Counts(lost_symbols=lost), per_user


def _limit(name: str, value: int | None) -> int:
    return _NO_LIMIT if value is None else checks.integer(name, value, 1, _NO_LIMIT)
