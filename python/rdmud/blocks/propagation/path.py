"""The simulated Path from one radio to another."""

import cmath
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ... import checks
from ...limits import MAX_ANTENNAS
from ...signals.fading import Fading
from ...signals.multipath import BATCH, Multipath, Ray
from ..host import INPUT_SAMPLES, SAMPLE, Block, Call, Port, Worker

_LONGEST_DELAY = 2**22  # samples
_MOST_ECHOES = 64


class _Propagating(Worker):
    flushes = True
    gain: float
    carrier: tuple[float, np.ndarray]  # radians per sample, and more than a batch of that tone

    def __init__(self, rays: list[Ray], step: float, sample_rate: float) -> None:
        self._rays, self._step, self.sample_rate = rays, step, sample_rate

    def rewind(self) -> None:
        self._multipath = Multipath(self._rays, self._step)
        self._phase = 0.0

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        samples = inputs[0][: len(outputs[0])]
        call.consume(len(samples))
        if call.ended:
            samples = np.pad(samples, (0, self._multipath.tail))
        for first in range(0, len(samples), BATCH):
            self.queue(*self._tuned(self._multipath.apply(samples[first:][:BATCH])))

    def _tuned(self, samples: np.ndarray) -> np.ndarray:
        (radians, tone), count = self.carrier, samples.shape[1]
        if radians:
            samples *= tone[:count]
        samples *= np.complex64(cmath.rect(self.gain, self._phase))
        self._phase = (self._phase + radians * count) % math.tau
        return samples


def _gain(name: str, level_db: float) -> float:
    return float(10 ** (checks.number(name, level_db, -300, 300) / 20))


def _echoes(echoes: Any, longest: float) -> Iterator[tuple[float, float]]:
    """The delay and the gain of each."""
    try:
        pairs = [(delay, level) for delay, level in echoes]
    except (TypeError, ValueError):
        raise ValueError(
            f"echoes must be a list of (delay, level in dB) pairs, got {checks.show(echoes)}"
        ) from None
    checks.integer("the number of echoes", len(pairs), 0, _MOST_ECHOES)
    for delay, level in pairs:
        later = checks.number("each delay in echoes", delay, 0, longest)
        yield later, _gain("each level in echoes", level)


class path(Block):
    """One radio's samples in; out, what a receiver hears of them, without noise or tags.

    Args:
        sample_rate: in Hz.
        level_db: the direct path's mean gain.
        delay: of the direct path, in seconds. It need not be a whole number of samples.
        frequency_offset: in Hz, as the Receiver's status reports it.
        clock_ppm: how much faster the receiver's sample clock runs, likewise.
        echoes: pairs of a delay in seconds and a level in dB, both against the direct path.
        doppler: the largest Doppler shift, in Hz. Above 0, each path fades on its own.
        rician_k: the direct path's steady power over its fading power. Echoes have no steady part.
        antennas: an output for each, with the same delays, carrier and clock. The first is the same
            however many there are. At each other one, every path has a random phase and fades anew.
        seed: picks the fading and those phases. Give each radio its own.
    """

    def __init__(
        self,
        sample_rate: float,
        level_db: float = 0,
        *,
        delay: float = 0,
        frequency_offset: float = 0,
        clock_ppm: float = 0,
        echoes: Iterable[tuple[float, float]] = (),
        doppler: float = 0,
        rician_k: float = 0,
        antennas: int = 1,
        seed: int = 0,
    ) -> None:
        rate = checks.positive("sample_rate", sample_rate)
        step = 1 / (1 + checks.number("clock_ppm", clock_ppm, -1000, 1000) * 1e-6)
        doppler = checks.number("doppler", doppler, 0, rate / 1000) / rate
        rician_k = checks.number("rician_k", rician_k, 0)
        antennas = checks.integer("antennas", antennas, 1, MAX_ANTENNAS)
        first = np.random.default_rng(checks.seed(seed))
        others = [
            np.random.default_rng(child)
            for child in np.random.SeedSequence(int(seed)).spawn(antennas - 1)
        ]
        direct = checks.number("delay", delay, 0, _LONGEST_DELAY / rate)

        def ray(later: float, gain: float, steady: float) -> Ray:
            samples = round((direct + later) * rate, 6)  # so that a whole number stays whole
            phasors = [1, *(cmath.rect(1, math.tau * random.random()) for random in others)]
            fadings = [Fading(doppler, steady, random) for random in (first, *others) if doppler]
            return Ray(samples, gain, phasors, fadings)

        rays = [ray(0, 1, rician_k)]
        rays += [ray(later, gain, 0) for later, gain in _echoes(echoes, _LONGEST_DELAY / rate)]
        ports = [Port(SAMPLE, INPUT_SAMPLES, least=2)], [Port(SAMPLE, 2**17)] * antennas
        super().__init__("path", _Propagating(rays, step, rate), *ports)
        self.set_level_db(level_db)
        self.set_frequency_offset(frequency_offset)

    def set_level_db(self, level_db: float) -> None:
        self._worker.gain = _gain("level_db", level_db)

    def set_frequency_offset(self, frequency_offset: float) -> None:
        """The carrier's phase does not jump."""
        rate = self._worker.sample_rate
        hertz = checks.number("frequency_offset", frequency_offset, -rate / 2, rate / 2)
        radians = math.tau * hertz / rate
        self._worker.carrier = radians, np.exp(1j * radians * np.arange(2 * BATCH)).astype(SAMPLE)
