"""The per-user statistics z that every detector starts from."""

import numpy as np

from .. import _kernels
from ..design import Model


def statistics(model: Model, weights: np.ndarray, *, cancels: bool) -> _kernels.Statistics:
    """From (2M, N) weights. `cancels` adds the N x N matrix that subtracting a user needs.

    Whitening takes the columns' unit norm away, so the weights are scaled to give it back.
    """
    scale = np.sqrt(np.einsum("in,in->n", weights, model.mixing))
    weights = weights / scale
    gram = None
    if cancels:
        gram = np.matmul(model.mixing.T / scale[:, None], weights, dtype=np.float32)
    return _kernels.Statistics(weights, gram, model.gains * scale, scale)
