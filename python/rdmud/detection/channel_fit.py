"""Blind detection of users whose columns are known only to lie in subspaces.

Each round gives the kernel a column for every user, and it decides who is active and what they
sent. Their channels are then fitted to those decisions. What that leaves shows the antennas' noise,
and the likeliest columns of the users who have not been found.
"""

from typing import NamedTuple

import numpy as np

from ..design.model import real_rows
from ..signals.modulation import Modulation
from .frame_rule import ActiveRange, frame_rule
from .subspaces import Subspaces

_MOST_ROUNDS = 8  # most frames settle in two or three
_DEPENDENT = 1e-10  # of the antennas' power: a mix of them with less is only float32's rounding
_LEAST_NOISE = 1e-6  # of an antenna's power, which keeps its weight finite


class ChannelFit(NamedTuple):
    """Of one frame, with K active users."""

    users: np.ndarray  # (K,)
    channels: np.ndarray  # (K, antennas, rank): at the frame's middle
    offsets: np.ndarray  # (K,): of the carriers, in cycles for each symbol
    noise_variances: np.ndarray  # (antennas,): 0 for one that gives only zeros
    weights: np.ndarray  # (antennas,): as their noise's inverse, with a sum of 1
    # What the last round was given: (T, dimensions) outputs in white noise, and (dimensions, N).
    y: np.ndarray
    columns: np.ndarray


class ChannelFitter(NamedTuple):
    subspaces: Subspaces
    modulation: Modulation
    active: ActiveRange

    def fit(
        self, y: np.ndarray, decisions: np.ndarray, llrs: np.ndarray | None = None
    ) -> ChannelFit | None:
        """From a frame's (T, antennas, M) outputs. It fills `decisions` and `llrs`, and returns
        nothing if every output is 0 or not finite."""
        subspaces, usable = self.subspaces, np.isfinite(y).all(axis=(1, 2))
        y = subspaces.whitened(np.where(usable[:, None, None], y, 0))
        spatial = _spatial_covariance(y)
        powers, mixes = spatial.diagonal().real, _independent_mixes(spatial)
        if not len(mixes):
            for output in (decisions,) if llrs is None else (decisions, llrs):
                output.fill(0)
            return None
        users, channels = np.empty(0, int), np.empty((0, *y.shape[1:]), complex)
        residual, noise = y, np.diag(powers)
        for _ in range(_MOST_ROUNDS):
            whitening = np.linalg.solve(np.linalg.cholesky(mixes @ noise @ mixes.conj().T), mixes)
            columns = subspaces.likeliest(whitening @ residual)
            columns[users] = whitening @ channels
            columns = columns.reshape(subspaces.users, -1).T
            white = (whitening @ y).reshape(len(y), -1).astype(np.complex64)
            white[~usable] = np.nan
            before, (users, offsets) = users, self._decide(white, columns, decisions, llrs)
            waveforms = self.modulation.values(decisions[:, users]) * _carriers(len(y), offsets)
            channels = subspaces.fitted(y, users, waveforms)
            residual = y - np.tensordot(waveforms, channels, 1)
            noise = _spatial_covariance(residual) + np.diag(_LEAST_NOISE * powers)
            if np.array_equal(users, before):
                break
        spare = max(usable.sum() * subspaces.rank - len(users) * subspaces.size, 1)
        variances = noise.diagonal().real / (2 * spare)
        weights = np.divide(1, variances, np.zeros_like(variances), where=variances > 0)
        weights /= weights.sum()
        return ChannelFit(users, channels, offsets, variances, weights, white[usable], columns)

    def _decide(
        self, y: np.ndarray, columns: np.ndarray, decisions: np.ndarray, llrs: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Returns the active users and their carriers' offsets."""
        dimensions, users = columns.shape
        mixing = real_rows(np.stack([columns, 1j * columns], axis=2).reshape(dimensions, -1))
        rule = frame_rule(
            mixing,
            np.eye(2 * dimensions),
            np.ones(2 * users),
            self.modulation,
            len(y),
            self.active.within(min(dimensions, users)),
            subspace=dimensions // self.subspaces.rank * self.subspaces.size,
        )
        offsets = rule.decide([y], decisions, llrs)[2][0]
        active = np.flatnonzero(decisions.any(axis=0))
        return active, offsets[active]


def _spatial_covariance(y: np.ndarray) -> np.ndarray:
    """(antennas, antennas), as a sum."""
    by_antenna = y.transpose(1, 0, 2).reshape(y.shape[1], -1)
    return by_antenna @ by_antenna.conj().T


def _independent_mixes(covariance: np.ndarray) -> np.ndarray:
    """Rows of weights on the antennas. One that is all zeros, or repeats another, adds no row."""
    sizes = np.sqrt(covariance.diagonal().real)
    scales = np.divide(1, sizes, np.zeros_like(sizes), where=sizes > 0)
    powers, mixes = np.linalg.eigh(covariance * np.outer(scales, scales))
    return mixes[:, powers > _DEPENDENT].conj().T * scales


def _carriers(symbols: int, offsets: np.ndarray) -> np.ndarray:
    """(T, K), with the phase 0 at the frame's middle."""
    return np.exp(2j * np.pi * np.outer(np.arange(symbols) - (symbols - 1) / 2, offsets))
