"""Compares what was decided with what was sent, at once or piece by piece."""

from typing import Any

import numpy as np

from .. import _kernels, checks
from ..signals.modulation import check_modulation
from .batches import LOST, Batches, counts_of_stream
from .counts import COUNTERS, Counts, with_signs_settled

NOTHING = np.zeros(len(COUNTERS), np.int64)
ONE_LOST = np.eye(len(COUNTERS), dtype=np.int64)[LOST]

_PIECE = 2**14  # symbols compared at a time, so that their running totals stay in the cache


class Tally:
    """The counts of one stream. They do not depend on how it is divided between the calls.

    Adding the `Counts` of short pieces would hide the clusters that span several of them.
    A user's symbol has so many `bits`.
    """

    def __init__(self, bits: int = 1) -> None:
        self.batches, self._bits = Batches(NOTHING), bits
        self._last_sent: np.ndarray | None = None

    @property
    def counts(self) -> Counts:
        return counts_of_stream(self.batches.edges())

    def add(self, sent: np.ndarray, decided: np.ndarray) -> None:
        """The next (T, N) symbols."""
        for start in range(0, len(sent), _PIECE):
            piece = slice(start, start + _PIECE)
            self.add_outcomes(sent[piece], _kernels.count_outcomes(sent[piece], decided[piece])[1])

    def add_outcomes(self, sent: np.ndarray, per_symbol: np.ndarray) -> np.ndarray:
        """From (5, T > 0) outcomes. Returns (T + 1, counters) totals, from before the first."""
        before = sent[0] if self._last_sent is None else self._last_sent
        running = _kernels.running_totals(sent, before, per_symbol, self.batches.latest, self._bits)
        self.batches.extend(len(sent), lambda k: running[k].copy())
        self._last_sent = sent[-1].copy()
        return running

    def lose(self, symbols: int) -> None:
        """The next symbol times were not delivered."""
        before = self.batches.latest
        self.batches.extend(symbols, lambda k: before + k * ONE_LOST)


def count_errors(
    sent: Any, decided: Any, *, settle_signs: int | None = None, modulation: Any = "bpsk"
) -> Counts:
    """Compare two (T, N) arrays of symbols. For any but BPSK, give `design.modulation`.

    A missed user loses all the bits of its symbol. A false one is a symbol error, but no bit error.

    For the "blind" method, which cannot know a user's sign, give its frame length as
    `settle_signs`. In each frame, each user then has the sign, or for other PSK the rotation,
    that most of their symbols agree with.
    """
    sent = checks.array("sent", sent, "biuf")
    if sent.ndim != 2:
        raise ValueError(f"sent must have shape (T, N), got shape {sent.shape}")
    decided = checks.array("decided", decided, "biuf")
    if decided.shape != sent.shape:
        raise ValueError(f"decided must have sent's shape {sent.shape}, got {decided.shape}")
    modulation = check_modulation(modulation)
    modulation.checked("sent", sent)
    modulation.checked("decided", decided)
    if settle_signs is not None:
        length = checks.integer("settle_signs", settle_signs, 1, 2**15 - 1, "the frame length")
        decided = with_signs_settled(sent, decided, length, modulation)
    tally = Tally(modulation.bits)
    tally.add(sent, decided)
    return tally.counts
