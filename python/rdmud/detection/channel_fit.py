"""Blind detection of users whose columns are known only to lie in subspaces.

Each round gives the kernel a column for every user, and it decides who is active and what they
sent. Their channels are then fitted to those decisions. What that leaves shows the antennas' noise,
and the likeliest columns of the users who have not been found. The rounds end when the users stay
the same.
"""

from typing import NamedTuple

import numpy as np

from ..design.model import real_rows
from ..signals.modulation import Modulation
from .frame_rule import ActiveRange, frame_rule
from .subspaces import Subspaces

_MOST_ROUNDS = 8  # most frames settle in two or three
_DEPENDENT = 1e-10  # of the antennas' power: a mix of them with less is only float32's rounding
_MOST_OUTSIDE = 0.25  # of a sender's energy: an echo beyond its subspace may be 6 dB down
_DEVIATIONS = 4  # standard ones, that noise may add to that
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
        values = max(usable.sum() * subspaces.rank, 1)  # at each antenna
        spatial = _spatial_covariance(y) / values
        powers, mixes = spatial.diagonal().real, _independent_mixes(spatial)
        if not len(mixes):
            _silence(slice(None), decisions, llrs)
            return None
        # The members of the fit are its users, and those who only take up what the model lacks.
        members = users = np.empty(0, int)
        channels, residual, noise = y[:0], y, np.diag(powers)
        for _ in range(_MOST_ROUNDS):
            whitening = np.linalg.solve(np.linalg.cholesky(mixes @ noise @ mixes.conj().T), mixes)
            columns, white = subspaces.likeliest(whitening @ residual), whitening @ y
            columns[members], before, count = whitening @ channels, users, len(members)
            members, offsets = self._decide(white, usable, columns, decisions, llrs)
            waveforms = self.modulation.values(decisions[:, members]) * _carriers(len(y), offsets)
            channels = subspaces.fitted(y, members, waveforms)
            residual = y - np.tensordot(waveforms, channels, 1)
            white_fit = whitening @ channels, whitening @ residual[usable]
            sending = _are_senders(*white_fit, waveforms[usable]) | (self.active.fewest > 0)
            colouring = noise @ whitening.conj().T  # which undoes the whitening
            noise = colouring @ _noise_covariance(*white_fit) @ colouring.conj().T
            noise += np.diag(_LEAST_NOISE * powers)
            users = members[sending]
            if np.array_equal(users, before) and len(members) <= count:
                break
        _silence(members[~sending], decisions, llrs)
        # Each coefficient that is fitted takes one value's noise with it.
        variances = (
            noise.diagonal().real / 2 * values / max(values - len(members) * subspaces.size, 1)
        )
        weights = np.divide(1, variances, np.zeros_like(variances), where=powers > 0)
        weights /= weights.sum()
        found = users, channels[sending], offsets[sending], variances, weights
        return ChannelFit(*found, _stacked(white[usable]), _stacked(columns).T)

    def _decide(
        self,
        y: np.ndarray,
        usable: np.ndarray,
        columns: np.ndarray,
        decisions: np.ndarray,
        llrs: np.ndarray | None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Returns the active users and their carriers' offsets."""
        y = np.where(usable[:, None], _stacked(y), np.nan).astype(np.complex64)
        columns = _stacked(columns).T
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


def _stacked(values: np.ndarray) -> np.ndarray:
    """(n, antennas, rank) to (n, dimensions)."""
    return values.reshape(len(values), values.shape[1] * values.shape[2])


def _silence(users: np.ndarray | slice, decisions: np.ndarray, llrs: np.ndarray | None) -> None:
    decisions[:, users] = 0
    if llrs is not None:
        llrs[:, users] = 0


def _are_senders(channels: np.ndarray, residual: np.ndarray, waveforms: np.ndarray) -> np.ndarray:
    """Whether most of what goes with each member's symbols lies in the member's own subspace.

    If not, it has caught a part of what the model leaves out, such as a strong user's fading.
    """
    residual = _stacked(residual)
    outside = np.sum(np.abs(waveforms.conj().T @ residual) ** 2, axis=1)
    by_chance = np.vdot(residual, residual).real * (1 + _DEVIATIONS / np.sqrt(residual.shape[1]))
    inside = len(residual) ** 2 * np.sum(np.abs(channels) ** 2, axis=(1, 2))
    return outside < by_chance + _MOST_OUTSIDE * inside


def _noise_covariance(channels: np.ndarray, residual: np.ndarray) -> np.ndarray:
    """Between the antennas. The strongest users' columns are left out, since fading or a late start
    leaves more there than noise; but never more than half of an antenna's dimensions."""
    (symbols, antennas, rank), columns = residual.shape, _stacked(channels)
    strongest = np.argsort(-np.linalg.norm(columns, axis=1))[: rank // 2]
    span = np.linalg.qr(columns[strongest].T)[0].T
    left = _stacked(residual) - _stacked(residual) @ span.conj().T @ span
    spare = rank * np.eye(antennas) - _spatial_covariance(span.reshape(len(span), antennas, rank))
    counts, directions = np.linalg.eigh(spare)
    scale = directions / np.sqrt(symbols * counts) @ directions.conj().T
    return scale @ _spatial_covariance(left.reshape(residual.shape)) @ scale


def _spatial_covariance(y: np.ndarray) -> np.ndarray:
    """(antennas, antennas), as a sum."""
    by_antenna = y.transpose(1, 0, 2).reshape(y.shape[1], len(y) * y.shape[2])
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
