"""The C++ kernels. The headers in gr-rdmud/ say what each one computes."""

from collections.abc import Sequence
from typing import overload

from numpy import ndarray

def instruction_sets() -> list[str]: ...
def instruction_set() -> str: ...
def vector_bits() -> int: ...
def use_instruction_set(name: str, /) -> None: ...
def random_words(key: int, indices: ndarray | int, /) -> ndarray: ...
def draw_traffic(
    seed: int,
    hold: int,
    drawn: int,
    fixed: Sequence[int],
    probability: float,
    constellation: Constellation,
    first: int,
    symbols: ndarray,
    /,
) -> None: ...
def draw_noise(key: int, first: int, deviation: float, samples: ndarray, /) -> None: ...
def spread(waveforms: ndarray, symbols: ndarray, sums: ndarray, /) -> None: ...
def spread_points(
    waveforms: ndarray, constellation: Constellation, symbols: ndarray, sums: ndarray, /
) -> None: ...
def running_totals(
    sent: ndarray, before: ndarray, per_symbol: ndarray, start: ndarray, bits: int, /
) -> ndarray: ...
def count_outcomes(sent: ndarray, decided: ndarray, /) -> tuple[ndarray, ndarray]: ...

class Constellation:
    def __init__(self, points: Sequence[complex], /) -> None: ...

class NoiseAdder:
    deviation: float
    def __init__(self, key: int, /) -> None: ...
    def add(self, chips: ndarray, noisy: ndarray, /) -> None: ...
    def shortcut(self, most: int, /) -> object: ...

class FactoredMatrix:
    def __init__(
        self,
        step: int,
        places: ndarray,
        weights: ndarray,
        slots: int,
        passes: int,
        matrices: Sequence[tuple[int, ndarray, ndarray, ndarray]],
        /,
    ) -> None: ...
    def multiply(self, rows: ndarray, /) -> ndarray: ...

class Bank:
    @overload
    def __init__(self, factors: FactoredMatrix, /) -> None: ...
    @overload
    def __init__(self, taps: ndarray, quadrature: bool, /) -> None: ...
    def correlate(self, chips: ndarray, ports: Sequence[ndarray], /) -> None: ...
    def shortcut(self, most: int, /) -> object: ...

class Statistics:
    def __init__(
        self,
        projection: ndarray,
        gram: ndarray | None,
        amplitude: ndarray,
        scale: ndarray,
        constellation: Constellation,
        /,
    ) -> None: ...

class SymbolFit:
    def __init__(self, left: ndarray, columns: ndarray, ridge: ndarray, /) -> None: ...

class Decider:
    @staticmethod
    def greedy(
        statistics: Statistics,
        picks: int,
        threshold: float,
        feedback: bool,
        fit: SymbolFit | None,
        /,
    ) -> Decider: ...
    @staticmethod
    def likeliest(statistics: Statistics, penalty: Sequence[float], width: int, /) -> Decider: ...
    def decide(self, ports: Sequence[ndarray], decisions: ndarray, /) -> int: ...
    def shortcut(self, most: int, /) -> object: ...

class FrameRule:
    def __init__(
        self,
        statistics: Statistics,
        whitening: Statistics,
        columns: ndarray,
        constellation: Constellation,
        blind: bool,
        frame_length: int,
        fewest: int,
        most: int,
        explored: int,
        significance: Sequence[float],
        subspace: int,
        /,
    ) -> None: ...
    def decide(
        self, ports: Sequence[ndarray], decisions: ndarray, llrs: ndarray | None, /
    ) -> tuple[int, ndarray, ndarray, ndarray]: ...

_Alignment = tuple[float, float, float, float, float]

class Pulse:
    reach: float
    def __init__(self, taps: ndarray, samples_per_chip: float, /) -> None: ...
    def filter(self, at: _Alignment, samples: ndarray, count: int, /) -> ndarray: ...

class DcBlocker:
    level: complex
    def __init__(self, hop: int, /) -> None: ...
    def run(self, samples: ndarray, cleaned: ndarray, /) -> ndarray: ...

class LockDetector:
    def judge(self, agreements: ndarray, /) -> int: ...

def cell_energies(outputs: ndarray, delays: int, columns: ndarray, /) -> ndarray: ...
def pilot_cells(spectra: ndarray, replica: ndarray, delays: int, /) -> ndarray: ...
def despread(chips: ndarray, code: ndarray, /) -> ndarray: ...

class Codebook:
    @overload
    def __init__(self) -> None: ...
    @overload
    def __init__(
        self, signatures: ndarray, correlators: int, bank: object, detector: object, /
    ) -> None: ...

class Rake:
    reach: int
    position: int
    waiting: int
    pilot_power: float
    alignment: _Alignment
    signs: list[float]
    antennas: list[tuple[float, float]]
    def __init__(
        self,
        pulse: Pulse,
        code: ndarray,
        pilot_gain: complex,
        at: _Alignment,
        age: int,
        codebook: Codebook | None,
        verify_echoes: bool,
        has_counter: bool,
        dense: bool,
        antennas: int,
        apart: bool,
        /,
    ) -> None: ...
    def despread(self, samples: list[ndarray], first: int, /) -> None: ...
    def start(self, expected: ndarray, /) -> int: ...
    def forget_count(self) -> None: ...
    def track(
        self, samples: list[ndarray], first: int, expected: ndarray, most_waiting: int, /
    ) -> tuple[ndarray, ndarray, ndarray]: ...

def cancel(
    stops: list[tuple[Rake, int]],
    samples: list[ndarray],
    first: int,
    again: int,
    blanked: list[list[tuple[int, int]]],
    threads: int,
    /,
) -> None: ...
