"""The example detectors beside the built-in ones, with and without known gains."""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from gnuradio import rdmud

EXAMPLES = Path(__file__).parents[1] / "examples/detectors"
METHODS = ["rdd", "rddf", "search", f"{EXAMPLES}/omp.py:omp", f"{EXAMPLES}/amp.py:amp"]
SYMBOLS, SNR_DB, SPREAD_DB = 40_000, 21, 10


def outputs(design: rdmud.Design, sent: np.ndarray) -> np.ndarray:
    rng, deviation = np.random.default_rng(0), 10 ** (-SNR_DB / 20)
    chips = (design.spread(part) for part in np.array_split(sent, 10))
    return np.vstack([design.correlate(c + rng.normal(0, deviation, c.shape)) for c in chips])


def table() -> Iterator[str]:
    yield "| K | gains | RDD | RDDF | `search` | OMP | AMP |"
    yield "|---|---|---|---|---|---|---|"
    levels_db = np.random.default_rng(0).permutation(np.linspace(0, SPREAD_DB, 100))
    equal, spread = rdmud.Design(), rdmud.Design(gains=10 ** (levels_db / 20))
    middle = rdmud.Design(gains=np.full(100, 10 ** (SPREAD_DB / 40)))
    cases = {
        "equal": (equal, equal),
        "spread, known": (spread, spread),
        "spread, unknown": (spread, middle),
    }
    seconds = dict.fromkeys(METHODS, 0.0)
    for active in (2, 4):
        sent = rdmud.Traffic(100, active).symbols(0, SYMBOLS)
        for name, (true, told) in cases.items():
            y, cells = outputs(true, sent), []
            for method in METHODS:
                began = time.process_time()
                decided = rdmud.detect(told, y, method, active)
                seconds[method] += time.process_time() - began
                counts = rdmud.count_errors(sent, decided)
                pe = counts.pe
                cells.append(
                    f"{pe.value:.2g}" if counts.symbol_errors else f"< {pe.interval(0.95)[1]:.1g}"
                )
            yield f"| {active} | {name} | {' | '.join(cells)} |"
    costs = " | ".join(f"{spent / seconds['rddf']:.0f}" for spent in seconds.values())
    yield f"| | time, against RDDF | {costs} |"
