"""Puts together a frame that was heard in parts, as when the receiver lost its lock within it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np


class SoftFrame(NamedTuple):
    number: int
    soft: np.ndarray  # (F, N): log-likelihood ratios, which are 0 where nothing was heard
    amplitudes: np.ndarray  # (N,)
    noise: float


class Gatherer:
    def __init__(self) -> None:
        self._frame: SoftFrame | None = None
        self._longest = 0  # of its parts, whose estimates are the best

    def add(
        self, index: int, length: int, soft: np.ndarray, amplitudes: np.ndarray, noise: float
    ) -> Iterator[SoftFrame]:
        """`soft` starts at symbol `index`, and ends within that symbol's frame."""
        number, place = divmod(index, length)
        if self._frame is not None and self._frame.number != number:
            yield from self.flush()
        if len(soft) == length:
            yield SoftFrame(number, soft, amplitudes, noise)
            return
        if self._frame is None:
            empty = np.zeros((length, len(amplitudes)), soft.dtype)
            self._frame = SoftFrame(number, empty, amplitudes, noise)
        _, whole, others, their_noise = self._frame
        whole[place : place + len(soft)] = soft
        if amplitudes.any() and len(soft) > self._longest:
            self._longest = len(soft)
        else:
            amplitudes, others, noise = others, amplitudes, their_noise
        self._frame = SoftFrame(number, whole, np.where(amplitudes, amplitudes, others), noise)
        if place + len(soft) == length:
            yield from self.flush()

    def flush(self) -> Iterator[SoftFrame]:
        frame, self._frame, self._longest = self._frame, None, 0
        if frame is not None:
            yield frame
