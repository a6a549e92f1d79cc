"""What every detection method is to the blocks and the sweeps."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from .. import _kernels
from ..design import Model
from .statistics import Shown, estimated_gains

_OPERATIONS_PER_BATCH = 2**29  # some tens of milliseconds


class Detector(ABC):
    """One method, ready to run on one design. It keeps no state between calls."""

    operations = 1.0  # roughly, for each symbol
    frame_length = 1  # symbols that are decided together
    bits = 1  # log-likelihood ratios for each symbol
    threshold: float | None = None  # the one in use, if any

    @abstractmethod
    def decide(self, ports: Sequence[np.ndarray], decisions: np.ndarray) -> int:
        """Fill (T, N) int8 `decisions` from complex64 outputs: M arrays, or one of (T, M).

        Returns how many symbols were not finite. Those are decided as silence.
        """

    @property
    def batch(self) -> int:
        """Symbols for one call that is short enough for Ctrl-C and stop() to be noticed."""
        frames = _OPERATIONS_PER_BATCH / (self.operations * self.frame_length)
        return max(1, int(frames)) * self.frame_length

    def statistics(self, y: np.ndarray, decisions: np.ndarray) -> Shown | None:
        """For the monitor, from one frame's (T, M) outputs and (T, N) decisions."""
        return None

    def check_soft(self) -> None:
        """Raises a ValueError unless decide_softly() can work."""
        raise ValueError("soft decisions need the method joint or blind")

    def decide_softly(self, ports: Sequence[np.ndarray], llrs: np.ndarray) -> int:
        """As decide(), but it fills (T * bits, N) float32 with log-likelihood ratios."""
        raise NotImplementedError

    def __call__(self, y: np.ndarray, users: int, soft: bool = False) -> np.ndarray:
        rows = self.bits if soft else 1
        decisions = np.empty((rows * len(y), users), np.float32 if soft else np.int8)
        decide = self.decide_softly if soft else self.decide
        for start in range(0, len(y), self.batch):
            part = np.require(y[start : start + self.batch], np.complex64, ["C", "A", "W"])
            decide([part], decisions[rows * start : rows * (start + self.batch)])
        return decisions


class KernelDetector(Detector):
    """A detector that is all in C++, so that a block need not enter Python for it."""

    kernel: _kernels.Decider
    view: tuple[Model, np.ndarray, bool]  # its weights on y, and whether it cancels users

    def decide(self, ports: Sequence[np.ndarray], decisions: np.ndarray) -> int:
        return self.kernel.decide(ports, decisions)

    def statistics(self, y: np.ndarray, decisions: np.ndarray) -> Shown:
        threshold = math.nan if self.threshold is None else self.threshold
        return Shown(estimated_gains(*self.view, y[0], decisions[0]), threshold, "estimated gain")
