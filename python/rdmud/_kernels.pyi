"""The C++ kernels. The headers in gr-rdmud/ say what each one computes."""

from collections.abc import Sequence

from numpy import dtype, ndarray

def instruction_sets() -> list[str]: ...
def instruction_set() -> str: ...
def use_instruction_set(name: str, /) -> None: ...
def view_buffers(
    buffers: Sequence[object], items: Sequence[int], types: Sequence[dtype], /
) -> list[ndarray]: ...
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
    def __init__(self, taps: ndarray, /) -> None: ...
    def correlate(self, chips: ndarray, ports: Sequence[ndarray], /) -> None: ...

class Statistics:
    def __init__(
        self, projection: ndarray, gram: ndarray | None, amplitude: ndarray, scale: ndarray, /
    ) -> None: ...

class SymbolFit:
    def __init__(self, left: ndarray, columns: ndarray, ridge: ndarray, /) -> None: ...

def decide_greedy(
    statistics: Statistics,
    picks: int,
    threshold: float,
    feedback: bool,
    fit: SymbolFit | None,
    ports: Sequence[ndarray],
    decisions: ndarray,
    /,
) -> int: ...
def decide_likeliest(
    statistics: Statistics,
    penalty: Sequence[float],
    width: int,
    ports: Sequence[ndarray],
    decisions: ndarray,
    /,
) -> int: ...
