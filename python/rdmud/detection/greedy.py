"""RDD, RDDF and their variants, which take the strongest statistic first."""

from dataclasses import replace

import numpy as np

from .. import _kernels
from ..design import Model
from .detector import KernelDetector
from .registry import Detector, register
from .settings import AUTO, NeedsNoise, Settings
from .statistics import statistics
from .thresholds import best_threshold


class Greedy(KernelDetector):
    """Picks `active` users or, given a threshold, all those above it."""

    def __init__(
        self,
        model: Model,
        weights: np.ndarray,
        settings: Settings,
        *,
        feedback: bool,
        fit: _kernels.SymbolFit | None = None,
    ) -> None:
        if settings.threshold is None:
            picks, threshold = settings.need("active", "the number of active users"), -1.0
        else:
            self.threshold = threshold = _threshold(model, weights, feedback, settings)
            picks = model.users
        self.view = model, weights, feedback
        z = statistics(model, weights, cancels=feedback)
        self.kernel = _kernels.Decider.greedy(z, picks, threshold, feedback, fit)
        self.operations = model.rails * (model.mixing.size + 2 * picks * model.users)
        if fit is not None:
            self.operations += picks**2 * (model.users + 32 * (picks + len(model.mixing)))


def _threshold(model: Model, weights: np.ndarray, feedback: bool, settings: Settings) -> float:
    if isinstance(settings.threshold, float):
        return settings.threshold
    most = settings.active if settings.max_active is None else settings.max_active
    if most is None or settings.noise_variance is None:
        raise (ValueError if most is None else NeedsNoise)(
            "it needs threshold, or else noise_variance and max_active to choose one; got "
            f"noise_variance={settings.noise_variance} and max_active={most}"
        )
    return best_threshold(model, weights, feedback, settings.noise_variance, most)


def _is_automatic(settings: Settings) -> bool:
    return settings.threshold in (None, AUTO)


def _thresholded(settings: Settings) -> Settings:
    return replace(settings, threshold=AUTO) if settings.threshold is None else settings


@register("rdd")
def _rdd(model: Model, settings: Settings) -> Detector:
    """The K users who correlate most strongly."""
    return Greedy(model, model.matched(settings.whiten), settings, feedback=False)


@register("rddf", uses_gains=True)
def _rddf(model: Model, settings: Settings) -> Detector:
    """K times: take the strongest user and cancel them."""
    return Greedy(model, model.matched(settings.whiten), settings, feedback=True)


@register("rddt", thresholded=True, uses_gains=True, uses_noise=_is_automatic)
def _rddt(model: Model, settings: Settings) -> Detector:
    """RDD with K unknown: every user above a threshold."""
    return _rdd(model, _thresholded(settings))


@register("rddft", thresholded=True, uses_gains=True, uses_noise=_is_automatic)
def _rddft(model: Model, settings: Settings) -> Detector:
    """RDDF with K unknown: go on until the strongest user is below a threshold."""
    return _rddf(model, _thresholded(settings))
