"""Detectors that maximise the whitened likelihood, exactly or by a beam search."""

import math

import numpy as np

from .. import _kernels
from ..design import Model
from .detector import KernelDetector
from .registry import Detector, register
from .settings import Settings
from .statistics import statistics

MAX_HYPOTHESES = 10**8
DEFAULT_WIDTH = 16


class Likeliest(KernelDetector):
    """`penalty[k]` is taken from the likelihood of k active users. Width 0 is exhaustive."""

    def __init__(self, model: Model, penalty: np.ndarray, width: int, hypotheses: float) -> None:
        weights = model.matched(whiten=True)
        self.view = model, weights, True
        z = statistics(model, weights, cancels=True)
        self.kernel = _kernels.Decider.likeliest(z, penalty.tolist(), width)
        self.operations = model.rails * model.mixing.size + 16 * hypotheses


def _exactly(active: int) -> np.ndarray:
    return np.append(np.full(active, np.inf), 0.0)


def _patterns(model: Model, active: int) -> int:
    return math.comb(model.users, active) << model.modulation.bits * active


@register("rd-ml", uses_gains=True)
def exhaustive(model: Model, settings: Settings) -> Detector:
    """Exact maximum likelihood, by trying every pattern. For small N or K."""
    if settings.active is not None:
        penalty, name = _exactly(settings.active), f"active={settings.active}"
    else:
        most = model.users if settings.max_active is None else settings.max_active
        penalty, name = np.zeros(most + 1), f"max_active={most}"
    patterns = 0
    for active in np.flatnonzero(penalty == 0).tolist():
        patterns += _patterns(model, active)
        if patterns > MAX_HYPOTHESES:
            raise ValueError(
                f"{name} with users={model.users} leaves more than {MAX_HYPOTHESES:.0e} patterns "
                "to try for each symbol, which cannot finish; use 'search'"
            )
    return Likeliest(model, penalty, 0, patterns * (1 + 8 * len(penalty) / model.users))


@register("search", uses_gains=True, uses_noise=lambda settings: settings.active is None)
def _search(model: Model, settings: Settings) -> Detector:
    """A beam search that comes close to maximum likelihood. K known or not."""
    if settings.active is not None:
        penalty = _exactly(settings.active)
    else:
        # With every K equally likely, each pattern of many users is less likely than one of few.
        patterns = [math.log(_patterns(model, k)) for k in range(settings.most(model) + 1)]
        penalty = 2 * (settings.noise_variance or 0.0) * np.array(patterns)
    width = settings.width or DEFAULT_WIDTH
    tried = model.users * len(model.modulation.points) // 2  # for each hypothesis
    return Likeliest(model, penalty, width, len(penalty) * width * (tried + 4 * width))
