"""Random draws that are the same on every machine and NumPy version."""

import numpy as np

_PURPOSES = ("codes", "matrix", "gains", "bank")


def stable_random(seed: int, purpose: str) -> np.random.RandomState:
    """NumPy freezes RandomState's distributions and PCG64's bits; Generator's may change."""
    return np.random.RandomState(np.random.PCG64([seed, _PURPOSES.index(purpose)]))
