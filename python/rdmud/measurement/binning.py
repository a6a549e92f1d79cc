"""An error-rate curve whose symbols are sorted by the SNR that a receiver measured on them."""

from collections import deque
from typing import NamedTuple

import numpy as np

from .curve import CurvePoint, LabelledCurves
from .meter import Meter

KEY = "measured_snr_db"

# Estimates that differ by more have a change of level between them. It is half of the usual step
# of a gain, and several times their own spread.
_STEADY_DB = 0.5
_LONE_BIN_DB = 1.0  # the width of a bin that has no neighbour


class _Stretch(NamedTuple):
    """The symbols between two estimates, and the second, which was measured on them."""

    pieces: list[np.ndarray]  # each (1 + labels, T, N): those sent, and each label's decisions
    lost: int
    snr_db: float


class BinnedCurves(LabelledCurves):
    """The steps are the centres of the bins, which fill in any order.

    A stretch counts only if its estimate agrees with those before and after it. The estimate is a
    median, so a change of level late in one stretch shows only in the next.

    Attributes:
        latest_db: the last estimate.
        waiting: the symbols since then.
    """

    def __post_init__(self) -> None:
        self.steps, self.is_measured = sorted(set(self.steps)), True
        centres = np.array(self.steps)
        gaps = np.diff(centres) if len(centres) > 1 else np.array([_LONE_BIN_DB])
        self._edges = np.append(centres - np.append(gaps[0], gaps)[: len(centres)] / 2, 0.0)
        self._edges[-1] = centres[-1] + gaps[-1] / 2
        self.restart()

    def restart(self) -> None:
        self._meters: dict[int, list[Meter]] = {}
        self._snr_sums: dict[int, float] = {}  # over the bin's symbols
        self._full: set[int] = set()
        self.warning = None
        self.latest_db: float | None = None
        self.interrupt()

    def interrupt(self) -> None:
        """The next symbols do not follow the last, so those that are not yet counted never are."""
        self._stretches: deque[_Stretch] = deque(maxlen=3)
        self._pieces: list[np.ndarray] = []
        self.waiting = self._lost = 0

    @property
    def is_done(self) -> bool:
        return len(self._full) == len(self.steps)

    @property
    def progress(self) -> str:
        filled = f"{len(self._full)} of {len(self.steps)} bins are full."
        if self.is_done:
            return f"Done: {filled}"
        if self.latest_db is None:
            return f"Waiting for the Receiver to measure an SNR. {filled}"
        outside = ", which is in no bin" * (self._bin_of(self.latest_db) is None)
        return f"The last SNR was {self.latest_db:.1f} dB{outside}. {filled}"

    def add(self, sent: np.ndarray, decided: list[np.ndarray]) -> None:
        self._pieces.append(np.stack([sent, *decided]))
        self.waiting += len(sent)

    def lose(self, symbols: int) -> None:
        self._lost += symbols

    def estimate(self, snr_db: float) -> None:
        """Of the symbols since the last."""
        self._stretches.append(_Stretch(self._pieces, self._lost, snr_db))
        self._pieces, self.waiting, self._lost, self.latest_db = [], 0, 0, snr_db
        estimates = [stretch.snr_db for stretch in self._stretches]
        if len(estimates) == 3 and max(estimates) - min(estimates) <= _STEADY_DB:
            self._count(self._stretches[1])

    def _bin_of(self, snr_db: float) -> int | None:
        index = int(self._edges.searchsorted(snr_db, "right")) - 1
        return index if 0 <= index < len(self.steps) else None

    def _count(self, stretch: _Stretch) -> None:
        index = self._bin_of(stretch.snr_db)
        if index is None or not stretch.pieces:
            return
        if index not in self._meters:
            self._meters[index] = self._new_meters()
        sent, *decisions = np.concatenate(stretch.pieces, axis=1)
        self._snr_sums[index] = self._snr_sums.get(index, 0.0) + len(sent) * stretch.snr_db
        for meter, decided in zip(self._meters[index], decisions):
            done = 0
            while done < len(sent):
                done += meter.update(sent[done:], decided[done:]).shape[1]
            meter.lose(stretch.lost)
        self.warning = self._warning_of(self._meters[index]) or self.warning
        if self._are_full(self._meters[index]):
            self._full.add(index)

    def points(self) -> dict[str, list[CurvePoint]]:
        """Of the bins that hold anything, each at the mean SNR of its symbols."""
        curves: dict[str, list[CurvePoint]] = {label: [] for label in self.labels}
        for index, meters in sorted(self._meters.items()):
            for label, counts in zip(self.labels, (meter.total for meter in meters)):
                snr_db = self._snr_sums[index] / counts.symbols
                curves[label].append(CurvePoint(self.steps[index], snr_db, counts))
        return curves
