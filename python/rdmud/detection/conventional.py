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


def _linear(model: Model, noise_variance: float) -> np.ndarray:
    """(2M, N): the MMSE weights, which without noise are the decorrelator's."""
    real = model.by_rail  # each of a user's rails has its share of the energy
    matched = real.matched(whiten=True)
    gram = real.mixing.T @ matched + np.diag(model.rails * noise_variance / real.gains**2)
    return np.linalg.solve(gram, matched.T)[:: model.rails].T


@register("mf-single", thresholded=True, full_bank=True)
def _single_user(model: Model, settings: Settings) -> Detector:
    """Full bank: each matched filter alone."""
    return Greedy(model, model.matched(whiten=True), settings, feedback=False)


@register("mf-decorrelator", thresholded=True, full_bank=True)
def _decorrelator(model: Model, settings: Settings) -> Detector:
    """Full bank: the decorrelator, G^-1 z."""
    return Greedy(model, _linear(model, 0.0), settings, feedback=False)


@register("mf-mmse", thresholded=True, full_bank=True, uses_gains=True, uses_noise=always)
def _mmse(model: Model, settings: Settings) -> Detector:
    """Full bank: the linear MMSE detector. Needs the noise variance."""
    weights = _linear(model, settings.need("noise_variance", "sigma^2"))
    return Greedy(model, weights, settings, feedback=False)


@register("mf-sic", thresholded=True, full_bank=True, uses_gains=True)
def _successive_cancellation(model: Model, settings: Settings) -> Detector:
    """Full bank: successive cancellation, strongest output first."""
    return Greedy(model, model.matched(whiten=True), settings, feedback=True)


@register("mf-ml", full_bank=True, uses_gains=True)
def _maximum_likelihood(model: Model, settings: Settings) -> Detector:
    """Full bank: exact maximum likelihood. For small N or K."""
    return exhaustive(model, settings)
