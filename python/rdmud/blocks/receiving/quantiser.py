"""The Quantiser block."""

import math

import numpy as np

from ... import checks
from ...design import Design, check_design
from ...signals.quantising import best_step, check_bits, converted, quantise
from ..host import Block, Call, Port, Worker, output_types, tags

_WINDOW = 256  # symbols in a measurement of the power, which is then good to about 0.2 dB
_HYSTERESIS_DB = 1.0  # near its best, the step hardly changes the error
_NEW_SIGNAL = (tags.LEVEL, tags.INDEX, tags.FILLER)  # a new noise level, a new lock, or none


class quantiser(Block):
    """A converter of few `bits` on each real and imaginary output of the bank.

    It is uniform and mid-rise, with the step that is best for a Gaussian of the outputs' power.

    Args:
        rms: of a real output, to fix the step. By default the block measures it, and follows a
            change of over 1 dB. It waits for 256 symbols at the start, and at a new level or lock.
        vector: as on the bank.
    """

    def __init__(
        self, design: Design, bits: int = 3, *, rms: float | None = None, vector: bool = False
    ) -> None:
        types = output_types(check_design(design), checks.flag("vector", vector))
        rms = None if rms is None else checks.number("rms", rms, 1e-20, 1e20)
        ports = [Port(kind, least=_WINDOW) for kind in types]
        super().__init__("quantiser", _Converting(design, rms), ports, ports)
        self.set_bits(bits)

    def set_bits(self, bits: int) -> None:
        self._worker.bits = check_bits("bits", bits)

    @property
    def step(self) -> float:
        """Between two levels. It is 0 until the power has been measured."""
        return best_step(self._worker.bits) * self._worker.rms


class _Converting(Worker):
    bits: int

    def __init__(self, design: Design, rms: float | None) -> None:
        self._fixed, self.rms = rms is not None, rms or 0.0
        self._designed = converted(design.model.mixing)

    def rewind(self) -> None:
        self._needed, self._used = 1, self._designed
        self._energies, self._symbols = np.zeros(len(self._used)), 0  # of the window so far

    def needed(self) -> int:
        return self._needed

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        available = min(map(len, inputs))
        count, news = tags.at_start(call.tags, _NEW_SIGNAL, available)
        y = np.column_stack([port[:count] for port in inputs])
        values = y.view(np.float32)
        if any(news) or not call.read:
            if count == available < _WINDOW and not call.ended:
                self._needed = available + 1
                return
            self._energies, self._symbols = _energies(values[:_WINDOW]), min(count, _WINDOW)
            self._set_range(0.0)
        for part in np.split(values, range(_WINDOW - self._symbols, count, _WINDOW)):
            self._energies += _energies(part)
            self._symbols += len(part)
            part[:] = quantise(part, self.bits, self.rms) * self._used
            if self._symbols == _WINDOW:
                self._set_range(_HYSTERESIS_DB)
        self._needed = 1
        self.queue(*([y] if inputs[0].ndim == 2 else y.T))
        tags.forward(call, count)
        call.consume(count)

    def _set_range(self, hysteresis_db: float) -> None:
        """From the window so far, which ends here."""
        powers = self._energies / self._symbols
        self._energies, self._symbols = np.zeros_like(powers), 0
        # A bank on both rails also fills the outputs that the design leaves empty.
        self._used = self._designed | (powers > 1e-9 * powers.max())
        rms, margin = math.sqrt(powers[self._used].mean()), 10 ** (hysteresis_db / 20)
        if not self._fixed and not self.rms / margin <= rms <= self.rms * margin:
            self.rms = rms


def _energies(values: np.ndarray) -> np.ndarray:
    squares = np.square(values, dtype=np.float64)
    return np.asarray(squares.sum(axis=0, where=np.isfinite(squares)))
