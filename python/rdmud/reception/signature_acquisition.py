"""Finds users who send no pilot, by their own codes. It takes two looks.

The first correlates the bank's M compound codes in every cell, adds energy over many symbols, and
lets RDD name the user in each cell. It proposes users, and may be wrong. The second tries one user
on one carrier, with that user's own code and more symbols. It alone decides, and so sets the rate
of false alarms. It finds the delay afresh, so it may run on samples that came seconds later.
"""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np
import scipy.fft
import scipy.special
from numpy.lib.stride_tricks import sliding_window_view

from .. import _kernels, checks
from ..waveform.air import AirFormat
from .correlation import MAX_CELLS, PEAK_CELLS, CellGrid, mean_power, parabola_top
from .references import Found, Signature

SEARCHED = 24  # symbols in the first look. The search's cost is in proportion
CONFIRMED = 128  # symbols in the second, once the stream is that long
FALSE_ALARM_RATE = 1e-4  # that one search reports a user who is not there

_LEAST_CONFIRMED = 64
_SHORTEST_CODE = 127  # chips; a shorter one's peak is too little above its cross-correlation
_LEAST_SNR = 2.2  # Es/N0. Below it the carrier loop slips, and the bits cannot be trusted
_MOST_REMAINDER = 0.1  # of a user's energy, that cancellation leaves: square chips, sampled twice
_CROSS_CORRELATION = 12  # the peak over the mean, in power, that a remainder gives another code
_LEAST_LEAD = 2  # over the next delay's excess energy, for interference that is not Gaussian
_FALSE_PROPOSALS = 4  # that noise makes in a search; each costs a second look
_MOST_PROPOSALS = 16
_GROUP = 4  # symbols in which the delay drifts by less than a cell
_COVARIANCE_TERMS = 128  # of the bank's M^2, that cost as much as one more correlator


class Proposal(NamedTuple):
    user: int
    carrier: float  # Hz


class SignatureAcquisition(CellGrid):
    """It searches `max_offset` Hz to either side of a carrier.

    Attributes:
        samples: those that the first look takes, and `confirming` the second.
        fft_points: all that the first look transforms, as a measure of its cost.
    """

    def __init__(self, air: AirFormat, sample_rate: float, max_offset: float) -> None:
        super().__init__(air, sample_rate, max_offset, CONFIRMED)
        design = air.design
        checks.integer("code_length", air.length, _SHORTEST_CODE, why="to search without a pilot")
        most = MAX_CELLS // self.size  # rows that are held at once
        if max(design.users, SEARCHED * design.correlators) > most:
            raise ValueError(
                f"pilot=False cannot search users={design.users} with correlators="
                f"{design.correlators} at code_length={air.length}: at that length it takes "
                f"{most} users and {most // SEARCHED} correlators"
            )
        codes, self._columns = _whitened_bank(design.filters, design.signatures)
        # Where M is not far below N, it is cheaper to apply the detector to the codes beforehand.
        self._through_bank = len(codes) + len(codes) ** 2 / _COVARIANCE_TERMS < design.users
        self._replicas = self.replicas(codes if self._through_bank else self._columns @ codes)
        self._cells = design.users * len(self.offsets) * 2 * air.length
        self.samples, self.confirming = self.samples_for(SEARCHED), self.samples_for(CONFIRMED)
        self.fft_points = len(self._replicas) * len(self.offsets) * SEARCHED * self.size

    def named_energies(self, spectra: np.ndarray, row: int) -> np.ndarray:
        """(N, 2L): each user's at each delay on that row's carrier, over its mean there.

        It is 0 but for the user whom RDD names. A tone raises all delays alike, and so cancels.
        """
        replicas = self._replicas[:, row : row + self.size]
        if self._through_bank:
            energies = reduce(np.add, (self._bank_energies(own, replicas) for own in spectra))
        else:
            energies = np.array([self._energy(spectra, replica) for replica in replicas])
        energies /= np.maximum(energies.mean(axis=1, keepdims=True), np.finfo("f").tiny)
        return energies * (energies == energies.max(axis=0))

    def _energy(self, spectra: np.ndarray, replica: np.ndarray) -> np.ndarray:
        """(2L,): at each delay, the sum over the antennas and the symbols.

        `pilot_cells` takes one code on all carriers, but RDD needs all codes on one carrier.
        """
        matches = scipy.fft.ifft(spectra * replica, overwrite_x=True)
        rails = matches[..., : 2 * self.air.length].view(np.float32)
        squares = np.einsum("asl,asl->l", rails, rails)
        return squares[0::2] + squares[1::2]

    def _bank_energies(self, spectra: np.ndarray, replicas: np.ndarray) -> np.ndarray:
        outputs = scipy.fft.ifft(spectra * replicas[:, None], overwrite_x=True)
        return _kernels.cell_energies(outputs, 2 * self.air.length, self._columns)

    def propose(self, samples: np.ndarray, carrier: float) -> list[Proposal]:
        """The first look. The strongest come first."""
        samples, at = self.prepare(samples[..., : self.samples], carrier)
        if at is None:
            return []
        spectra = self.spectra(samples, at, SEARCHED)
        rows = range(len(self.offsets))
        best = np.array([self.named_energies(spectra, row).max(axis=1) for row in rows])
        terms = len(samples) * SEARCHED
        least = scipy.special.gammainccinv(terms, _FALSE_PROPOSALS / self._cells) / terms
        carriers = carrier + self.offsets[best.argmax(axis=0)] * self.sample_rate / math.tau
        peaks = best.max(axis=0)
        users = np.argsort(-peaks)[:_MOST_PROPOSALS].tolist()
        return [Proposal(user, float(carriers[user])) for user in users if peaks[user] > least]

    def confirm(
        self, samples: np.ndarray, user: Signature, carrier: float, subtracted: float = 0.0
    ) -> Found | None:
        """The second look, at the first symbols of `samples`.

        `subtracted` is the energy in a symbol of the strongest user who was taken out of them.
        """
        spare = round((samples.shape[-1] - self.samples_for(0)) / self.air.symbol_samples, 1)
        count = min(int(spare), CONFIRMED) // _GROUP * _GROUP
        samples, at = self.prepare(samples[..., : self.confirming], carrier)
        if at is None or count < _LEAST_CONFIRMED:
            return None
        replica = self.replicas(user.code)[len(self.offsets) // 2 :][: self.size]
        matches = scipy.fft.ifft(self.spectra(samples, at, count) * replica, overwrite_x=True)
        if (line := self._significant_line(matches[..., : 2 * self.air.length])) is None:
            return None
        at = at._replace(
            position=at.position + line[0] * at.chip_period,
            chip_period=at.chip_period * (1 + line[1] / self.air.length),
        )
        at = self.recentred(samples, at, user.code, count)
        at, snr = self.fit_carrier(samples, at, user.code, count)
        # What is left of that user is no white noise: it matches some codes as a weak user would.
        noise = float(mean_power(self.symbols(samples, at, count)).mean()) * at.gain**2
        remainder = min(_MOST_REMAINDER * subtracted / self.air.length, noise)
        is_there = snr > _LEAST_SNR and snr * noise > _CROSS_CORRELATION * remainder
        return Found(user, at, count) if is_there else None

    def _significant_line(self, matches: np.ndarray) -> tuple[float, float] | None:
        """From (antennas, symbols, 2L) cells: the first delay in chips, and its drift a symbol."""
        antennas, count, delays = matches.shape
        steps = math.ceil(2 * self.most_drift * count)  # so that two lines part by a cell
        drifts = np.linspace(-self.most_drift, self.most_drift, 2 * steps + 1)
        groups = (
            (matches.real**2 + matches.imag**2)
            .reshape(antennas, -1, _GROUP, delays)
            .sum(axis=(0, 2))
        )
        profiles = _along(groups, drifts * _GROUP).sum(axis=1)
        line, delay = np.unravel_index(profiles.argmax(), profiles.shape)
        profile = np.roll(profiles[line], PEAK_CELLS - delay)
        chance, floor = FALSE_ALARM_RATE / (self._cells * len(drifts)), 2 * PEAK_CELLS + 1
        terms = antennas * count
        if not profile.max() > _threshold(np.full(terms, profile[floor:].mean() / terms), chance):
            return None  # white noise could do that, which is quicker to tell
        energies, means = np.zeros(delays), np.empty(0)
        for own in matches:
            cells = np.roll(_along(own, drifts[line]), PEAK_CELLS - delay, axis=1)
            whitening, its_means = _whitening(cells[:, floor:])
            energies += np.sum(np.abs(whitening @ cells) ** 2, axis=0)
            means = np.append(means, its_means)
        energy, mean = energies[PEAK_CELLS], means.sum()
        leads = energy - mean > _LEAST_LEAD * (energies[floor:].max() - mean)
        if not (leads and energy > _threshold(means, chance)):
            return None
        drift = drifts[line] + parabola_top(profiles.max(axis=1), line) * self.most_drift / steps
        middle = (delay + parabola_top(profile, PEAK_CELLS)) / 2
        return float((middle - drift * count / 2) % self.air.length), float(drift)


def _whitened_bank(filters: np.ndarray, signatures: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Orthonormal codes that span the bank's, and each user's column for them, of unit norm."""
    _, sizes, codes = np.linalg.svd(filters.conj(), full_matrices=False)
    codes = codes[sizes > 1e-6 * sizes[0]]
    columns = signatures @ codes.conj().T
    columns /= np.maximum(np.linalg.norm(columns, axis=1, keepdims=True), 1e-30)
    return codes, columns.astype(np.complex64)


def _along(cells: np.ndarray, drift: np.ndarray) -> np.ndarray:
    """(times, 2L) cells, shifted so that each column follows a delay that drifts by so many chips
    a row. The middle of the time stays in place. Several drifts add a first axis."""
    times, delays = cells.shape
    middles = np.arange(times) - (times - 1) / 2
    shifts = np.rint(2 * np.multiply.outer(drift, middles)).astype(int)
    reach = np.abs(shifts).max()
    moved = sliding_window_view(np.pad(cells, ((0, 0), (reach, reach)), "wrap"), delays, axis=1)
    return moved[np.arange(times), shifts + reach]


def _whitening(others: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A matrix for (symbols, cells) like these, and the mean energy that each row then gives.

    Tones and other codes' cross-correlation do not average out. They repeat at every delay, so each
    gives the cells' covariance from symbol to symbol a large eigenvalue. Those are turned down to
    the largest that noise gives, by Marchenko and Pastur's law. Every second cell is independent.
    """
    symbols, count = others.shape
    means, directions = np.linalg.eigh(others @ others.conj().T / count)
    most = np.median(means) * (1 + math.sqrt(2 * symbols / count)) ** 2
    weights = most / np.maximum(means, max(most, np.finfo("f").tiny))
    return np.sqrt(weights)[:, None] * directions.conj().T, weights * means


def _threshold(means: np.ndarray, probability: float) -> float:
    """What a sum of exponential terms of these means exceeds no more often: Chernoff's bound."""
    if not (largest := float(means.max())) > 0:
        return math.inf
    s = np.linspace(0.01, 0.99, 99) / largest
    return float(np.min((-math.log(probability) - np.log1p(-np.outer(s, means)).sum(axis=1)) / s))
