"""The conventional detectors of the N-branch matched-filter bank, as baselines.

They work on any design that keeps all N dimensions: whitening its outputs and correlating them
with each column gives back the matched filters' z = G R b + u.
"""

import numpy as np

from ..design import Model
from .greedy import Greedy
from .likelihood import exhaustive
from .registry import Detector, always, register
from .settings import Settings


def _matched_and_gram(model: Model) -> tuple[np.ndarray, np.ndarray]:
    matched = model.matched(whiten=True)
    return matched, model.mixing.T @ matched


@register("mf-single", thresholded=True, full_bank=True)
def _single_user(model: Model, settings: Settings) -> Detector:
    """Full bank: each matched filter alone."""
    return Greedy(model, model.matched(whiten=True), settings, feedback=False)


@register("mf-decorrelator", thresholded=True, full_bank=True)
def _decorrelator(model: Model, settings: Settings) -> Detector:
    """Full bank: the decorrelator, G^-1 z."""
    matched, gram = _matched_and_gram(model)
    return Greedy(model, np.linalg.solve(gram, matched.T).T, settings, feedback=False)


@register("mf-mmse", thresholded=True, full_bank=True, uses_gains=True, uses_noise=always)
def _mmse(model: Model, settings: Settings) -> Detector:
    """Full bank: the linear MMSE detector. Needs the noise variance."""
    matched, gram = _matched_and_gram(model)
    gram += np.diag(settings.need("noise_variance", "sigma^2") / model.gains**2)
    return Greedy(model, np.linalg.solve(gram, matched.T).T, settings, feedback=False)


@register("mf-sic", thresholded=True, full_bank=True, uses_gains=True)
def _successive_cancellation(model: Model, settings: Settings) -> Detector:
    """Full bank: successive cancellation, strongest output first."""
    return Greedy(model, model.matched(whiten=True), settings, feedback=True)


@register("mf-ml", full_bank=True, uses_gains=True)
def _maximum_likelihood(model: Model, settings: Settings) -> Detector:
    """Full bank: exact maximum likelihood. For small N or K."""
    return exhaustive(model, settings)
