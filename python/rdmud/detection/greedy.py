"""RDD, RDDF and their variants, which take the strongest statistic first."""

from collections.abc import Sequence

import numpy as np

from .. import _kernels
from ..design import Model
from .registry import Detector, register
from .settings import Settings
from .statistics import statistics


class Greedy(Detector):
    """Picks `active` users or, given a threshold, all those above it."""

    def __init__(
        self,
        model: Model,
        weights: np.ndarray,
        settings: Settings,
        *,
        feedback: bool,
        fit: _kernels.SymbolFit | None = None,
        scale: np.ndarray | None = None,
    ) -> None:
        if settings.threshold is None:
            picks, threshold = settings.need("active", "the number of active users"), -1.0
        else:
            picks, threshold = model.users, float(settings.threshold)
        self._statistics = statistics(model, weights, cancels=feedback, scale=scale)
        self._rule = (picks, threshold, feedback, fit)
        self.operations = model.mixing.size + 2 * picks * model.users
        if fit is not None:
            self.operations += picks**2 * (model.users + 32 * (picks + len(model.mixing)))

    def decide(self, ports: Sequence[np.ndarray], decisions: np.ndarray) -> int:
        return _kernels.decide_greedy(self._statistics, *self._rule, ports, decisions)


@register("rdd")
def _rdd(model: Model, settings: Settings) -> Detector:
    """The K users who correlate most strongly."""
    return Greedy(model, model.matched(settings.whiten), settings, feedback=False)


@register("rddf")
def _rddf(model: Model, settings: Settings) -> Detector:
    """K times: take the strongest user and cancel them."""
    return Greedy(model, model.matched(settings.whiten), settings, feedback=True)


@register("rddt", thresholded=True)
def _rddt(model: Model, settings: Settings) -> Detector:
    """RDD with K unknown: every user above a threshold."""
    settings.need("threshold", "a gain above which a user counts as active")
    return _rdd(model, settings)


@register("rddft", thresholded=True)
def _rddft(model: Model, settings: Settings) -> Detector:
    """RDDF with K unknown: go on until the strongest user is below a threshold."""
    settings.need("threshold", "a gain above which a user counts as active")
    return _rddf(model, settings)
