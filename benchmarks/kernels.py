"""The detectors and the sweep on one core, against NumPy and scikit-learn."""

from collections.abc import Callable, Iterator

import numpy as np
from gnuradio import rdmud
from gnuradio.rdmud.detection import Settings, build
from threadpoolctl import threadpool_limits

from .timing import Row, call_rate, compare

ACTIVE, VARIANCE = 2, 0.005


def received(design: rdmud.Design, symbols: int, active: int = ACTIVE) -> np.ndarray:
    chips = design.spread(rdmud.Traffic(design.users, active).symbols(0, symbols))
    noise = np.random.default_rng(0).standard_normal(chips.shape, np.float32)
    return design.correlate(chips + VARIANCE**0.5 * noise)


def kernel(design: rdmud.Design, method: str, y: np.ndarray, active: int = ACTIVE) -> Callable:
    detector = build(design.model, method, Settings(active))
    decisions = np.empty((len(y), design.users), np.int8)
    return lambda: detector.decide([y], decisions)


def numpy_rddf(design: rdmud.Design, y: np.ndarray, batch: int) -> Callable[[], np.ndarray]:
    """As fast as we can make it: real float32, a cached Gram matrix, no needless last update."""
    columns = design.model.mixing.astype(np.float32)
    gram = columns.T @ columns

    def decide() -> np.ndarray:
        decisions = np.zeros((len(y), design.users), np.int8)
        for start in range(0, len(y), batch):
            z = y[start : start + batch].view(np.float32) @ columns
            rows = np.arange(len(z))
            for step in range(ACTIVE):
                users = np.abs(z).argmax(axis=1)
                signs = np.sign(z[rows, users])
                decisions[start + rows, users] = signs
                if step + 1 < ACTIVE:
                    z -= signs[:, None] * gram[users]
                    z[rows, users] = 0
        return decisions

    return decide


def numpy_sweep(design: rdmud.Design, trials: int) -> int:
    """The simulation as a researcher would write it."""
    rng, a, rows = np.random.default_rng(0), design.matrix, np.arange(4096)[:, None]
    colouring = a @ np.linalg.cholesky(np.linalg.inv(design.gram)) * VARIANCE**0.5
    errors = 0
    for _ in range(trials // 4096):
        sent = np.zeros((4096, design.users))
        users = rng.random(sent.shape).argpartition(ACTIVE, axis=1)[:, :ACTIVE]
        sent[rows, users] = rng.choice([-1, 1], users.shape)
        y = sent @ a.T + rng.standard_normal(sent.shape) @ colouring.T
        decided = np.zeros_like(sent)
        for _ in range(ACTIVE):
            z = ((y - decided @ a.T) @ a.conj()).real * (decided == 0)
            pick = np.abs(z).argmax(axis=1)[:, None]
            decided[rows, pick] = np.sign(z[rows, pick])
        errors += np.any(decided != sent, axis=1).sum()
    return errors


def detectors() -> Iterator[Row]:
    from sklearn.linear_model import orthogonal_mp_gram

    design = rdmud.Design()
    y, columns = received(design, 2**13), design.model.mixing
    if not np.array_equal(numpy_rddf(design, y, 512)(), rdmud.detect(design, y, "rddf", ACTIVE)):
        raise RuntimeError("NumPy's RDDF and ours disagree")
    few = y[:1024].view(np.float32).T

    def omp() -> None:
        orthogonal_mp_gram(columns.T @ columns, columns.T @ few, n_nonzero_coefs=ACTIVE)

    optimized, million = rdmud.Design(matrix="optimized"), len(y) / 1e6
    with threadpool_limits(1):
        mine, other, search, learn, *batched = compare(
            call_rate(kernel(design, "rddf", y), million),
            call_rate(kernel(optimized, "rddf", received(optimized, len(y))), million),
            call_rate(kernel(design, "search", y), million),
            call_rate(omp, 1024 / 1e6),
            *(call_rate(numpy_rddf(design, y, batch), million) for batch in (256, 1024, 4096)),
        )
    unit = "M symbols/s"
    yield Row("RDDF kernel", mine, "float32 NumPy at its best batch", max(batched), unit, 6)
    yield Row("RDDF kernel, optimized matrix", other, "the same", max(batched), unit)
    yield Row("RDDF kernel", mine, "scikit-learn's OMP", learn, unit)
    yield Row("search kernel", search, "our RDDF", mine, unit, 0.05)


def sweep() -> Iterator[Row]:
    design = rdmud.Design()

    def ours() -> None:
        rdmud.sweep(design=design, max_errors=2**20, max_trials=2**20, workers=1)

    with threadpool_limits(1):
        mine, plain = compare(
            call_rate(ours, 2**20 / 1e6), call_rate(lambda: numpy_sweep(design, 2**15), 2**15 / 1e6)
        )
    yield Row("sweep", mine, "batched NumPy", plain, "M trials/s", 5)
