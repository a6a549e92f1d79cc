"""Running error counts on a stream: overall, for each user and over a recent window."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from .. import _kernels, checks
from ..design import Design
from ..signals.modulation import BPSK, Modulation
from .activity import disagreement, frames_too_long
from .alignment import misalignment
from .batches import (
    LOST,
    SYMBOL_ERRORS,
    SYMBOLS,
    USER_CHANGES,
    Batches,
    counts_of_stream,
    edges_of,
)
from .counts import COUNTERS, FALSE_ALARM, MISS, OUTCOMES, WRONG_POINT, Counts
from .excess_errors import excess_errors
from .history import History
from .mismatches import Finding, Mismatch
from .tally import NOTHING, ONE_LOST, Tally

MAX_HISTORY = 2**28  # window times users
_NO_LIMIT = 2**63

# Alignment is judged on this many symbols, once for every interval.
_ALIGNMENT_SPAN = 1024
_ALIGNMENT_INTERVAL = 65536

_LONGEST_UPDATE = 8192  # symbols; the running totals are kept this far beyond the window

# A user's outcomes are the kernel's, and these.
_USER_LOST, _USER_UNCOVERED, _KINDS = range(OUTCOMES, OUTCOMES + 3)
# What stands for them in the window, in place of a decision.
_LOST_MARK, _UNCOVERED_MARK = np.int8(-128), np.int8(-127)
_BITS, _MISSES, _FLIPS = (COUNTERS.index(name) for name in ("bits", "misses", "flips"))


class Meter:
    """The BER Sink without GNU Radio. It is not safe to share between threads.

    Every symbol time is decided or lost, and the window is the latest `window` of either kind.
    With the `design`, it also says when there are more errors than noise at `snr_db` explains.
    """

    def __init__(
        self,
        users: int,
        window: int,
        max_errors: int | None,
        max_symbols: int | None,
        design: Design | None = None,
        modulation: Modulation = BPSK,
    ) -> None:
        self.users, self._design, self.modulation = users, design, modulation
        self.snr_db = math.nan  # of the next symbols, if a pilot has measured it
        self.window = checks.integer("window", window, 1, min(MAX_HISTORY // users, 2**24))
        self._max_errors = _limit("max_errors", max_errors)
        self._max_symbols = _limit("max_symbols", max_symbols)
        self.found_only = False  # marks all the counts
        self.level_warning: Finding | None = None  # a known cause of errors, in place of a guess
        # Users whom a Gateway has yet to find. With `found_only` they have no counts of their own.
        self.unheard: list[int] = []
        self.reset()

    def reset(self) -> None:
        self.rows = 0  # given to update(), which is what max_symbols limits
        self.levels = 0  # those at which any symbol was decided
        self._tally, self._level = Tally(self.modulation.bits), Batches(NOTHING)
        self._level_start = NOTHING
        self._by_user = Batches(np.zeros((_KINDS, self.users), np.int64))
        # Row t has the totals after t symbol times. They wrap round, but no window holds 2^32.
        self._running = History(self.window + _LONGEST_UPDATE + 1, len(COUNTERS), np.uint32)
        self._running.append(NOTHING[None])
        self._latest = NOTHING[None]  # the same, whole, for the last update
        # The window's symbols, for a user's recent counts.
        self._sent, self._decided = (History(self.window, self.users) for _ in range(2))
        self._checked = [History(_ALIGNMENT_SPAN, self.users) for _ in range(2)]
        self._snrs_db = History(_ALIGNMENT_SPAN, 1, np.float32)
        self._doubt: Finding | None = None
        self._missed: set[int] = set()  # declared users who were unheard at some time
        self._next_check = 256

    def new_level(self) -> None:
        """The noise has changed: the window and `at_level` start afresh."""
        self._level_start = self._tally.batches.latest
        self._level = Batches(self._level_start)

    @property
    def total(self) -> Counts:
        return counts_of_stream(self._tally.batches.edges(), self.found_only)

    @property
    def at_level(self) -> Counts:
        """Since new_level() or reset()."""
        return counts_of_stream(self._level.edges(), self.found_only)

    @property
    def warning(self) -> Finding | None:
        if self.level_warning and self._seen_at_level(SYMBOL_ERRORS):
            return self.level_warning
        if self._missed and (self.unheard or not self._doubt):
            users = ", ".join(map(str, sorted(self._missed)))
            return Mismatch.UNCARRIED.finding(users)
        return self._doubt

    @property
    def _uncovered(self) -> list[int]:
        return self.unheard if self.found_only else []

    @property
    def is_endless(self) -> bool:
        return self._max_errors == self._max_symbols == _NO_LIMIT

    @property
    def finished(self) -> bool:
        return self._errors_left() <= 0 or self.rows >= self._max_symbols

    def _errors_left(self) -> int:
        return self._max_errors - int(self._tally.batches.latest[SYMBOL_ERRORS])

    def _seen_at_level(self, counter: int) -> bool:
        return bool(self._level.latest[counter] > self._level_start[counter])

    def lose(self, symbols: int) -> None:
        """The next symbol times were lost to all users."""
        if not symbols:
            return
        self._lose_in_totals(symbols)
        before, each = self._by_user.latest, np.zeros((_KINDS, self.users), np.int64)
        marks = np.full(self.users, _LOST_MARK)
        marks[self._uncovered] = _UNCOVERED_MARK
        each[_USER_LOST], each[_USER_UNCOVERED] = marks == _LOST_MARK, marks == _UNCOVERED_MARK
        self._by_user.extend(symbols, lambda k: before + k * each)
        self._sent.append(np.broadcast_to(np.int8(0), (min(symbols, self.window), self.users)))
        self._decided.append(np.broadcast_to(marks, (min(symbols, self.window), self.users)))

    def _lose_in_totals(self, symbols: int) -> None:
        before = self._tally.batches.latest
        self._tally.lose(symbols)
        self._level.extend(symbols, lambda k: before + k * ONE_LOST)
        skipped = max(symbols - self.window - _LONGEST_UPDATE - 1, 0)
        running = np.tile(before.astype(np.uint32), (symbols - skipped, 1))
        running[:, LOST] = before[LOST] + np.arange(skipped + 1, symbols + 1)
        self._running.append(running, skipped)

    def update(
        self, sent: np.ndarray, decided: np.ndarray, absent: Sequence[int] = (), lost: bool = False
    ) -> np.ndarray:
        """Count symbols up to the next limit or check. Returns the (5, T) outcomes of those.

        Args:
            absent: users to whom these symbol times are lost. Their columns must be zero.
            lost: the totals count these symbol times as lost. The other users' own counts go on.
        """
        count = min(min(self._max_symbols, self._next_check) - self.rows, _LONGEST_UPDATE)
        sent, decided = sent[:count], decided[:count]
        per_user, per_symbol = _kernels.count_outcomes(sent, decided)
        count, allowed = len(sent), self._errors_left()
        if not count:
            return per_symbol
        if not lost and count > allowed > 0:
            wrong = np.flatnonzero(
                per_symbol[MISS] | per_symbol[WRONG_POINT] | per_symbol[FALSE_ALARM]
            )
            if len(wrong) >= allowed and (stop := wrong[allowed - 1] + 1) < count:
                return self.update(sent[:stop], decided[:stop], absent)
        if lost:
            self._latest = self._tally.batches.latest + np.arange(count + 1)[:, None] * ONE_LOST
            self._lose_in_totals(count)
        else:
            self.levels += not self._seen_at_level(SYMBOLS)
            self._latest = running = self._tally.add_outcomes(sent, per_symbol)
            self._level.extend(count, lambda k: running[k].copy())
            self._running.append(running[1:])
        self._count_users(sent, decided, per_user, list(absent))
        if self.unheard and not self.found_only:  # a known cause, which is not to be guessed at
            self._missed.update(self.unheard)
            sent = sent.copy()
            sent[:, self.unheard] = 0
        for history, rows in zip(self._checked, (sent, decided)):
            history.append(rows)
        self._snrs_db.append(np.full((min(count, _ALIGNMENT_SPAN), 1), self.snr_db))
        self.rows += count
        if self.rows == self._next_check:
            self._next_check += min(self._next_check, _ALIGNMENT_INTERVAL)
            self.check_alignment()
        return per_symbol

    def _count_users(
        self, sent: np.ndarray, decided: np.ndarray, per_user: np.ndarray, absent: list[int]
    ) -> None:
        uncovered = [user for user in self._uncovered if user not in absent]

        def totals_after(before: np.ndarray, k: int) -> np.ndarray:
            totals, whole = before.copy(), k == len(sent)
            part = per_user if whole else _kernels.count_outcomes(sent[:k], decided[:k])[0]
            totals[:_USER_LOST] += part
            if absent:
                totals[_USER_LOST, absent] += k
            if uncovered:
                totals[_USER_UNCOVERED, uncovered] += k
            return totals

        self._by_user.extend(len(sent), partial(totals_after, self._by_user.latest))
        marked = decided
        if absent or uncovered:
            marked = decided.astype(np.int8)
            marked[:, absent], marked[:, uncovered] = _LOST_MARK, _UNCOVERED_MARK
        self._sent.append(sent)
        self._decided.append(marked)

    def check_alignment(self) -> None:
        sent, decided = (history.last(_ALIGNMENT_SPAN) for history in self._checked)
        doubts = (frames_too_long, partial(misalignment, modulation=self.modulation), disagreement)
        self._doubt = next(filter(None, (doubt(sent, decided) for doubt in doubts)), None)
        snrs_db = self._snrs_db.last(_ALIGNMENT_SPAN)[:, 0]
        if self._doubt is None and self._design and (known := np.isfinite(snrs_db)).any():
            least = float(snrs_db[known].min())
            self._doubt = excess_errors(self._design, sent[known], decided[known], least)

    def rates(self, per_symbol: np.ndarray, recent: bool) -> tuple[np.ndarray, ...]:
        """Pe, BER and the share lost after each symbol of the update that has just returned."""
        count = per_symbol.shape[1]
        return _rates(self._windows(count) if recent else self._latest[len(self._latest) - count :])

    def latest_rates(self, recent: bool) -> tuple[float, float, float]:
        """The same three, as they stand now."""
        sums = self._windows(1) if recent else self._tally.batches.latest[None]
        pe, ber, lost_share = (float(rate[0]) for rate in _rates(sums))
        return pe, ber, lost_share

    def _windows(self, count: int) -> np.ndarray:
        """(count, counters): the sums over the window, after each of the latest symbol times."""
        now = self._tally.batches.time
        stops = np.arange(now - count, now) + 1
        starts = np.maximum(stops - self.window, now - self._level.time)
        return self._running.at(stops) - self._running.at(starts)

    def counts(self, user: int | None, recent: bool) -> Counts:
        if user is not None:
            user = checks.integer("user", user, 0, self.users - 1)
        now = self._tally.batches.time
        span = min(self.window, self._level.time) if recent else now
        times = edges_of(span)
        if recent:
            edges = self._running.at(now - span + times)
            edges = (edges - edges[0]).astype(np.int64)
        else:
            edges = self._tally.batches.edges()
        if user is not None:
            own = self._recent_of(user, times) if recent else self._by_user.edges(slice(None), user)
            edges = _user_totals(own, times, edges[-1], self.modulation.bits)
        return counts_of_stream(edges, self.found_only)

    def _recent_of(self, user: int, times: np.ndarray) -> np.ndarray:
        """(times, 7): a user's outcomes up to each of those times in the window."""
        sent, decided = (rows.last_of(user, times[-1]) for rows in (self._sent, self._decided))
        lost, uncovered = decided == _LOST_MARK, decided == _UNCOVERED_MARK
        decided[lost | uncovered] = 0
        steps = np.zeros((_KINDS, len(sent) + 1), np.int32)
        steps[:_USER_LOST, 1:] = _kernels.count_outcomes(sent[:, None], decided[:, None])[1]
        steps[_USER_LOST, 1:], steps[_USER_UNCOVERED, 1:] = lost, uncovered
        return steps.cumsum(axis=1)[:, times].T

    def per_user(self) -> np.ndarray:
        """(5, N) cumulative outcomes."""
        return self._by_user.latest[:_USER_LOST].copy()

    def user_lost(self) -> np.ndarray:
        """(N,) symbol times lost to each user."""
        return self._by_user.latest[_USER_LOST].copy()


def _user_totals(
    outcomes: np.ndarray, times: np.ndarray, everyone: np.ndarray, bits: int
) -> np.ndarray:
    """(times, counters) from one user's (times, 7) outcomes, as if nobody else existed."""
    correct, misses, wrong, false_alarms, flips, lost, uncovered = outcomes.T
    symbols = times - lost - uncovered
    sent, wrong_set = correct + misses + wrong, misses + false_alarms
    # A user's errors depend on who else sends, so their sets last as long as everyone's.
    changes = symbols * (everyone[USER_CHANGES] / max(everyone[SYMBOLS], 1))
    columns = [symbols, wrong_set + wrong, wrong_set, bits * sent, bits * misses, flips]
    columns += [symbols - sent, false_alarms, lost, changes.round().astype(np.int64)]
    return np.column_stack([*columns, sent, misses + wrong])


def _rates(sums: np.ndarray) -> tuple[np.ndarray, ...]:
    """Where all was lost, Pe and BER are 1. A NaN would stay in a number sink's average."""
    symbols, lost = sums[:, SYMBOLS], sums[:, LOST]
    dead = (symbols == 0) & (lost > 0)
    pe = (sums[:, SYMBOL_ERRORS] + dead) / np.maximum(symbols, 1)
    ber = (sums[:, _MISSES] + sums[:, _FLIPS] + dead) / np.maximum(sums[:, _BITS], 1)
    return pe, ber, lost / np.maximum(symbols + lost, 1)


def _limit(name: str, value: int | None) -> int:
    return _NO_LIMIT if value is None else checks.integer(name, value, 1, _NO_LIMIT)
