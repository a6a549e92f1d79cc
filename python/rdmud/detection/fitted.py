"""RDD and RDDF with least-squares or MMSE symbol decisions in place of one user at a time."""

import numpy as np

from .. import _kernels, checks
from ..design import Model
from ..design.model import complex_rows, real_rows
from .greedy import Greedy
from .registry import Detector, always, register
from .settings import Settings

MAX_ACTIVE = 1024
_LEAST_RIDGE = 1e-9  # makes a singular system give its minimum-norm solution


def _fitted(model: Model, settings: Settings, feedback: bool, mmse: bool) -> Detector:
    """The paper's MMSE filter R A^H (A R^2 A^H + sigma^2 C)^-1, for noise covariance C, equals
    R^-1 (A^H C^-1 A + sigma^2 R^-2)^-1 A^H C^-1. That is a K x K system like that of least squares.
    """
    checks.integer("active", settings.need("active", "the number of active users"), 0, MAX_ACTIVE)
    weights = model.matched(settings.whiten)
    if settings.whiten and model.rails == 1:
        left = weights.T.astype(complex)
    else:
        columns = complex_rows(weights)
        if mmse and not settings.whiten:
            half = complex_rows(complex_rows(model.covariance).conj().T)
            columns = np.linalg.pinv(half, 1e-11, hermitian=True) @ columns
        # a^H y, as weights on the real and imaginary parts of y
        left = (real_rows(columns) + 1j * real_rows(1j * columns)).T
    ridge = _LEAST_RIDGE * np.einsum("ni,in->n", left, model.mixing).real
    if mmse:
        rails = model.rails if settings.whiten else 1  # whitening leaves sigma^2 on each
        ridge += rails * settings.need("noise_variance", "sigma^2") / model.gains**2
    fit = _kernels.SymbolFit(left, model.mixing.T, ridge)
    return Greedy(model, weights, settings, feedback=feedback, fit=fit)


@register("rd-ls")
def _rd_ls(model: Model, settings: Settings) -> Detector:
    """RDD's users, with symbols by least squares."""
    return _fitted(model, settings, feedback=False, mmse=False)


@register("rd-mmse", uses_gains=True, uses_noise=always)
def _rd_mmse(model: Model, settings: Settings) -> Detector:
    """RDD's users, with MMSE symbols. Needs the noise variance."""
    return _fitted(model, settings, feedback=False, mmse=True)


@register("rddf-ls", uses_gains=True)
def _rddf_ls(model: Model, settings: Settings) -> Detector:
    """RDDF, deciding all symbols again by least squares at each step."""
    return _fitted(model, settings, feedback=True, mmse=False)


@register("rddf-mmse", uses_gains=True, uses_noise=always)
def _rddf_mmse(model: Model, settings: Settings) -> Detector:
    """RDDF, deciding all symbols again by MMSE at each step. Needs the noise variance."""
    return _fitted(model, settings, feedback=True, mmse=True)
