"""Decides one radio's users and symbols, a frame at a time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..design import Design
from ..detection import Settings, build
from ..detection.framed import build_framed
from .channel import Symbols

# What is left of another radio keeps one direction in the bank's outputs, and so looks like a very
# weak user. The pilot gives the level that a real one must have.
_LEAST_AMPLITUDE = 0.5  # of the user's gain
_SHORTEST = 8  # symbols; fewer are not decided


class Frame(NamedTuple):
    number: int  # by the transmitter's count
    start: float  # the sample at which it begins
    heard: np.ndarray  # (F,): which symbols were delivered; the others are decided as silence
    soft: np.ndarray  # (F, N): log-likelihood ratios, or only their signs if it is hopping
    amplitudes: np.ndarray  # (N,): of the users who stayed for the frame, and 0 for the others
    noise_variance: float
    hopping: bool  # the users change from symbol to symbol

    @property
    def decisions(self) -> np.ndarray:
        return np.sign(self.soft).astype(np.int8)


class Deciders:
    """The detectors, which all radios share."""

    def __init__(self, design: Design, frame_length: int, max_active: int | None) -> None:
        self.design, model = design, design.model
        settings = Settings(max_active=max_active, frame_length=frame_length).checked(design.users)
        self._joint = build_framed(model, "joint", settings)
        self.frame_length = self._joint.frame_length
        # The energy that the weakest user leaves in the bank's whitened outputs.
        self._least = np.min(np.sum((model.whitening @ model.mixing * model.gains) ** 2, axis=0))
        variance = (model.weakest_gain / 8) ** 2  # of a fair link; it only weighs K against K + 1
        self._search = build(model, "search", Settings(None, None, variance, False, max_active))

    def decide(self, y: np.ndarray, noise: float) -> tuple[np.ndarray, np.ndarray, float, bool]:
        """`noise` is sigma^2 by the quadrature rail. Returns the last four fields of a Frame."""
        model = self.design.model
        decisions = np.empty((len(y), model.users), np.int8)
        llrs = np.empty(decisions.shape, np.float32)
        (amplitudes,), (left,) = self._joint.estimate([y], decisions, llrs)[1][:2]
        real = amplitudes > _LEAST_AMPLITUDE * np.abs(model.gains)
        if (left - 1.25 * noise) * model.rank > self._least / 2:  # a user or more is unexplained
            return self._search(y, model.users), amplitudes * 0, noise, True
        return llrs * real, amplitudes * real, float(left), False


class Framer:
    def __init__(self, deciders: Deciders, symbol_samples: float) -> None:
        self._deciders, self._symbol_samples = deciders, symbol_samples
        self._length = deciders.frame_length
        self._number: int | None = None  # of the frame being filled
        self.start = np.inf  # its first sample

    def add(self, symbols: Symbols) -> Iterator[Frame]:
        design = self._deciders.design
        while len(symbols.chips):
            number, place = divmod(symbols.first, self._length)
            if number != self._number:
                yield from self.flush()
                self._number = number
                self.start = symbols.estimates["start"][0] - place * self._symbol_samples
                self._y = np.full((self._length, design.correlators), np.nan, np.complex64)
                self._noise = np.full(self._length, np.nan)
            part = symbols.part(0, self._length - place)
            stop = place + len(part.chips)
            self._y[place:stop] = design.correlate(part.chips)
            self._noise[place:stop] = part.estimates["noise"]
            if stop == self._length:
                yield from self.flush()
            symbols = symbols.part(len(part.chips))

    def flush(self) -> Iterator[Frame]:
        """Decides the frame being filled, with what it has."""
        number, start, self._number, self.start = self._number, self.start, None, np.inf
        if number is not None and (heard := np.isfinite(self._noise)).sum() >= _SHORTEST:
            decided = self._deciders.decide(self._y, float(self._noise[heard].mean()))
            yield Frame(number, start, heard, *decided)
