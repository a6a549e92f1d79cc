"""A bank for given signatures that are linearly dependent, so that G has no inverse.

No filters can then give an arbitrary A. The matrix only says which mixes of the signatures the bank
looks at, and the design's A is what those filters make of each signature.
"""

import numpy as np

from .model import complex_rows, real_rows
from .randomness import stable_random
from .signatures import Signatures

_NOTHING = 1e-6  # an amplitude, against a signature's 1


def dependent_bank(
    signatures: Signatures, matrix: np.ndarray, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """A, whose columns have a mean energy of 1, and the (2M, L) real filters."""
    random = stable_random(seed, "bank")
    _check_distinct(signatures, random)
    mixes = signatures.combine(real_rows(matrix))
    left, _ = _directions(mixes)
    if left.shape[1] < len(mixes):  # outputs that would stay empty look at random mixes instead
        spare = signatures.combine(random.standard_normal((len(mixes), signatures.users)))
        mixes += spare - left @ (left.T @ spare)
    filters = np.matmul(*_directions(mixes))  # the nearest orthonormal ones: the noise stays white
    mixing = signatures.correlate(filters)
    seen = np.linalg.norm(mixing, axis=0)
    if seen.min() < _NOTHING:
        raise ValueError(
            f"no correlator sees user {int(seen.argmin())} of these dependent codes: "
            "use more correlators, another matrix or another seed"
        )
    scale = np.mean(seen**2) ** -0.5
    return complex_rows(mixing * scale), filters * scale


def _directions(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The singular vectors on both sides that carry anything."""
    left, sizes, right = np.linalg.svd(rows, full_matrices=False)
    return left[:, sizes > _NOTHING], right[sizes > _NOTHING]


def _check_distinct(signatures: Signatures, random: np.random.RandomState) -> None:
    """Equal signatures give a random filter equal outputs, which sorting brings together."""
    outputs = np.abs(signatures.correlate(random.standard_normal((1, signatures.length)))[0])
    order = outputs.argsort()
    for place in np.flatnonzero(np.diff(outputs[order]) < 1e-9):
        first, second = sorted(order[place : place + 2])
        one, other = signatures.table[[first, second]] * signatures.scale
        if abs(one @ other) > 1 - 1e-9:
            raise ValueError(
                f"users {first} and {second} (counting from 1, as PRNs do: {first + 1} and "
                f"{second + 1}) have the same code, so no receiver can tell them apart; "
                "leave one out"
            )
