"""The per-user statistics z that every detector starts from."""

import numpy as np

from .. import _kernels
from ..design import Model


def normalised(model: Model, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Scales (2M, N) weights as if each user's column had unit norm, which whitening undoes.

    Returns them, and what a gain of 1 then becomes in each user's statistic.
    """
    scale = np.sqrt(np.einsum("in,in->n", weights, model.mixing))
    return weights / scale, scale


def statistics(
    model: Model, weights: np.ndarray, *, cancels: bool, scale: np.ndarray | None = None
) -> _kernels.Statistics:
    """`cancels` adds the N x N matrix that subtracting a user needs.

    With a `scale`, the weights are used as they are.
    """
    if scale is None:
        weights, scale = normalised(model, weights)
    gram = None
    if cancels:
        gram = np.matmul(model.mixing.T / scale[:, None], weights, dtype=np.float32)
    return _kernels.Statistics(weights, gram, model.gains * scale, scale)
