"""A matrix of low real coherence: N unit vectors spread out over the 2M real dimensions."""

from functools import lru_cache

import numpy as np
import scipy.fft

from .cache import cached
from .model import complex_rows
from .randomness import stable_random
from .signatures import unit_norm

MAX_USERS = 1024
_RECIPE = 1  # part of the cached files' names: raise it when the method changes


@lru_cache(maxsize=16)
def optimized(correlators: int, users: int, seed: int) -> np.ndarray:
    if 2 * correlators >= users:
        columns = scipy.fft.dct(np.eye(2 * correlators, users), axis=0, norm="ortho")
        return complex_rows(columns)  # orthonormal, so there is nothing to improve
    if users > MAX_USERS:
        raise ValueError(
            f"users={users} is past the optimized matrix's limit of {MAX_USERS}: "
            "choose the dft matrix"
        )
    return cached(
        f"optimized-{_RECIPE}-{correlators}x{users}-{seed}",
        lambda: complex_rows(_spread_out(2 * correlators, users, seed)),
        lambda a: a.shape == (correlators, users) and np.allclose(np.linalg.norm(a, axis=0), 1),
    )


def _spread_out(dimensions: int, users: int, seed: int) -> np.ndarray:
    """Minimises the p-norm of the inner products, which nears their largest as p doubles."""
    from scipy.optimize import minimize  # slow to import, and GRC waits for this module
    from threadpoolctl import threadpool_limits

    def cost(flat: np.ndarray, doublings: int) -> tuple[float, np.ndarray]:
        raw = flat.reshape(dimensions, users)
        norms = np.linalg.norm(raw, axis=0)
        columns = raw / norms
        products = columns.T @ columns
        np.fill_diagonal(products, 0)
        peak = np.abs(products).max()
        products /= peak
        slopes, power = products.copy(), products  # these become x^(p - 1) and x^(p / 2)
        for _ in range(doublings - 1):
            power = np.maximum(power * power, 1e-30)  # subnormal numbers are slow
            slopes *= power
        total = np.vdot(slopes, products)
        gradient = columns @ slopes * (2 / (total * peak))
        gradient -= columns * np.einsum("in,in->n", columns, gradient)
        return np.log(peak) + np.log(total) / 2**doublings, (gradient / norms).ravel()

    flat = stable_random(seed, "matrix").standard_normal(dimensions * users)
    options = {"maxiter": int(np.clip(40_000 // users, 40, 300)), "ftol": 0, "gtol": 1e-9}
    with threadpool_limits(1):  # threads slow such small products down
        for doublings in range(2, 9):
            flat = unit_norm(flat.reshape(dimensions, users), "matrix", axis=0).ravel()
            flat = minimize(cost, flat, (doublings,), "L-BFGS-B", jac=True, options=options).x
    return unit_norm(flat.reshape(dimensions, users), "matrix", axis=0)
