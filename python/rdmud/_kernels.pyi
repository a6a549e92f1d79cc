"""The C++ kernels. The headers in gr-rdmud/ say what each one computes."""

from collections.abc import Sequence

from numpy import ndarray

def instruction_sets() -> list[str]: ...
def instruction_set() -> str: ...
def use_instruction_set(name: str, /) -> None: ...
def random_words(key: int, indices: ndarray, /) -> ndarray: ...
def draw_traffic(
    seed: int,
    hold: int,
    drawn: int,
    fixed: Sequence[int],
    probability: float,
    first: int,
    symbols: ndarray,
    /,
) -> None: ...
def draw_noise(key: int, first: int, deviation: float, samples: ndarray, /) -> None: ...
def spread(waveforms: ndarray, symbols: ndarray, sums: ndarray, /) -> None: ...
def count_outcomes(sent: ndarray, decided: ndarray, /) -> tuple[ndarray, ndarray]: ...

class Bank:
    def __init__(self, taps: ndarray, quadrature: bool, /) -> None: ...
    def correlate(self, chips: ndarray, ports: Sequence[ndarray], /) -> None: ...
    def shortcut(self, most: int, /) -> object: ...

class Statistics:
    def __init__(
        self, projection: ndarray, gram: ndarray | None, amplitude: ndarray, scale: ndarray, /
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
        rails: int,
        frame_length: int,
        fewest: int,
        most: int,
        explored: int,
        significance: Sequence[float],
        /,
    ) -> None: ...
    def decide(
        self, ports: Sequence[ndarray], decisions: ndarray, llrs: ndarray | None, /
    ) -> tuple[int, ndarray, ndarray, ndarray]: ...

class Alignment:
    def __init__(
        self, position: float, step: float, phase: float, turn: float, gain: float, /
    ) -> None: ...

class Pulse:
    reach: float
    def __init__(self, taps: ndarray, samples_per_chip: float, /) -> None: ...
    def filter(self, at: Alignment, samples: ndarray, count: int, /) -> ndarray: ...

class DcBlocker:
    def __init__(self, hop: int, /) -> None: ...
    def run(self, samples: ndarray, cleaned: ndarray, /) -> ndarray: ...

class Lock:
    def judge(self, agreements: ndarray, /) -> int: ...

class Users:
    def __init__(
        self, signatures: ndarray, correlators: int, bank: object, detector: object, /
    ) -> None: ...

class Follower:
    longest_delay: float
    position: int
    waiting: int
    strength: float
    latest: tuple[float, float, float]
    signs: list[float]
    def __init__(
        self,
        pulse: Pulse,
        code: ndarray,
        pilot_gain: float,
        at: Alignment,
        age: int,
        users: Users | None,
        crowd: bool,
        /,
    ) -> None: ...
    def cancel(self, samples: ndarray, first: int, again: int, /) -> None: ...
    def hear(self, samples: ndarray, first: int, /) -> None: ...
    def begin(self, expected: ndarray, /) -> int: ...
    def follow(
        self, samples: ndarray, first: int, expected: ndarray, patience: int, /
    ) -> tuple[ndarray, ndarray]: ...
