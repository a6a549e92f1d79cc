"""Detection over whole frames, in which the same users stay active."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from .. import checks
from ..design import Design, Model, check_design
from ..design.model import complex_rows
from .channel_fit import ChannelFit, ChannelFitter
from .frame_rule import ActiveRange, frame_rule
from .registry import Detector, build, framed_methods, register
from .settings import DEFAULT_FRAME_LENGTH, Settings
from .statistics import Shown, energies_over_noise
from .subspaces import Subspaces

_FALSE_ALARM = 1e-8  # for each silent user in each frame
_ONE_CARRIER = 5e-11  # blind's rate for each carrier that it tries, as blind.cpp has it


class Frames(NamedTuple):
    amplitudes: np.ndarray  # (frames, N): |r| of the active users, and 0 for the others
    noise_variance: np.ndarray  # (frames,)


class BlindFrames(NamedTuple):
    amplitudes: np.ndarray
    noise_variance: np.ndarray
    gains: np.ndarray  # (frames, N), complex: at the frame's middle, and up to the points' symmetry
    offsets: np.ndarray  # (frames, N): of the carriers, in cycles for each symbol


class SubspaceFrames(NamedTuple):
    """The first two weigh the antennas so that amplitude^2 / noise is their mean SNR."""

    amplitudes: np.ndarray  # of all of a user's paths
    noise_variance: np.ndarray
    gains: np.ndarray  # (frames, N, antennas): of the strongest path
    offsets: np.ndarray
    delays: np.ndarray  # (frames, N): of that path, in chips
    antenna_noise: np.ndarray  # (frames, antennas): each one's sigma^2


AnyFrames = Frames | BlindFrames | SubspaceFrames


class Framed(Detector):
    """Decides whole frames, and tells what it found in them."""

    _sees_noise: bool

    @abstractmethod
    def estimate(
        self, ports: Sequence[np.ndarray], decisions: np.ndarray, llrs: np.ndarray | None = None
    ) -> tuple[int, AnyFrames]:
        """decide(), and what it found out about each frame. It fills `llrs` as decide_softly()."""

    def decide(self, ports: Sequence[np.ndarray], decisions: np.ndarray) -> int:
        return self.estimate(ports, decisions)[0]

    def check_soft(self) -> None:
        if not self._sees_noise:
            raise ValueError("soft decisions need the noise, but active leaves no dimension for it")

    def decide_softly(self, ports: Sequence[np.ndarray], llrs: np.ndarray) -> int:
        decisions = np.empty((len(llrs) // self.bits, llrs.shape[1]), np.int8)
        return self.estimate(ports, decisions, llrs)[0]


class KnownColumns(Framed):
    """Users are in phase or, if it is `blind`, each has a phase of their own."""

    def __init__(self, model: Model, settings: Settings, blind: bool) -> None:
        modulation, self._rails = model.modulation, 2 if blind else model.rails
        self.frame_length = length = settings.frame_length or DEFAULT_FRAME_LENGTH
        self._blind, self._model, self._knows_k = blind, model, settings.active is not None
        self.bits, rails = modulation.bits, self._rails
        model = model if rails == 1 else model.quadrature
        rank = model.rank // rails
        active = ActiveRange.of(settings, rank, _most_blind(rank, 1) if blind else rank // 2)
        self._sees_noise, self._spare = active.most < rank, max(rank - active.explored, 1)
        symbols = np.maximum(np.arange(length + 1), 1)
        significance = None if blind else (rails * self._bar(symbols)).tolist()
        self._rule = frame_rule(
            model.mixing, model.whitening, model.gains, modulation, length, active, significance
        )
        picks = rails * active.explored
        self.operations = 2 * model.mixing.size + 4 * picks * model.users + 8 * picks**2
        self.operations += blind * active.explored * length  # for the carriers

    def _bar(self, symbols: Any) -> Any:
        """What a user in phase must add to a frame's fit, over what noise adds."""
        return _significance(self._rails * symbols, self._spare, _FALSE_ALARM)

    def estimate(
        self, ports: Sequence[np.ndarray], decisions: np.ndarray, llrs: np.ndarray | None = None
    ) -> tuple[int, AnyFrames]:
        invalid, gains, offsets, noise = self._rule.decide(ports, decisions, llrs)
        if not self._blind:
            return invalid, Frames(np.abs(gains), noise)
        return invalid, BlindFrames(np.abs(gains), noise, gains, offsets)

    def statistics(self, y: np.ndarray, decisions: np.ndarray) -> Shown | None:
        y, model = y[np.isfinite(y).all(axis=1)], self._model
        if not len(y) or not self._sees_noise:
            return None
        users = np.flatnonzero(decisions.any(axis=0))
        if self._rails == 1:
            whitening, columns, y = model.whitening, model.mixing, y.view(np.float32)
        else:
            whitening, columns = model.complex_whitening, complex_rows(model.mixing)
        spare = len(whitening) - len(users)
        bar = _blind_bar(model.rails, len(y), spare, 1) if self._blind else self._bar(len(y))
        values = energies_over_noise(whitening @ columns, y @ whitening.T, users)
        return _shown(values, np.nan if self._knows_k else bar)


class FittedColumns(Framed):
    """`blind` with antennas or delays: the same kernel, on columns that each frame gives."""

    def __init__(self, model: Model, settings: Settings) -> None:
        self._antennas, self._knows_k = settings.antennas, settings.active is not None
        subspaces = Subspaces(model, self._antennas)
        self.frame_length = settings.frame_length or DEFAULT_FRAME_LENGTH
        self.bits, rank = model.modulation.bits, self._antennas * subspaces.rank
        usual = _most_blind(rank, self._antennas * subspaces.size)
        active = ActiveRange.of(settings, rank, usual)
        self._sees_noise = active.most < rank
        self._fitter = ChannelFitter(subspaces, model.modulation, active)
        self.operations = 32 * rank * (rank + model.users)

    def estimate(
        self, ports: Sequence[np.ndarray], decisions: np.ndarray, llrs: np.ndarray | None = None
    ) -> tuple[int, AnyFrames]:
        (symbols, users), length, subspaces = (
            decisions.shape,
            self.frame_length,
            self._fitter.subspaces,
        )
        y = np.column_stack([port[:symbols] for port in ports])
        invalid, frames = int(np.sum(~np.isfinite(y).all(axis=1))), -(-symbols // length)
        found = SubspaceFrames(
            np.zeros((frames, users)),
            np.zeros(frames),
            np.zeros((frames, users, self._antennas), complex),
            np.zeros((frames, users)),
            np.zeros((frames, users)),
            np.zeros((frames, self._antennas)),
        )
        for frame, first in enumerate(range(0, symbols, length)):
            own = slice(first, first + length)
            soft = None if llrs is None else llrs[self.bits * first : self.bits * (first + length)]
            if fit := self._fit(y[own], decisions[own], soft):
                at, energies = (frame, fit.users), np.sum(np.abs(fit.channels) ** 2, axis=2)
                found.amplitudes[at] = np.sqrt(energies @ fit.weights) / subspaces.norms[fit.users]
                found.noise_variance[frame] = fit.noise_variances @ fit.weights
                paths = subspaces.strongest_paths(fit.users, fit.channels, fit.weights)
                found.delays[at], found.gains[at] = paths
                found.offsets[at], found.antenna_noise[frame] = fit.offsets, fit.noise_variances
        return invalid, found

    def _fit(
        self, y: np.ndarray, decisions: np.ndarray, llrs: np.ndarray | None = None
    ) -> ChannelFit | None:
        with _blas().limit(limits=1):  # threads slow such small products down
            return self._fitter.fit(y.reshape(len(y), self._antennas, -1), decisions, llrs)

    def statistics(self, y: np.ndarray, decisions: np.ndarray) -> Shown | None:
        if not self._sees_noise or not (fit := self._fit(y, np.empty_like(decisions))):
            return None
        subspaces, (symbols, rank) = self._fitter.subspaces, fit.y.shape
        size, rails = rank // subspaces.rank * subspaces.size, self._fitter.modulation.rails
        bar = _blind_bar(rails, symbols, rank - len(fit.users), size)
        values = energies_over_noise(fit.columns, fit.y, fit.users)
        return _shown(values, np.nan if self._knows_k else bar)


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _most_blind(rank: int, subspace: int) -> int:
    """With more users, every subspace would meet their span, or no dimension show the noise."""
    return max(rank - subspace - 1, rank // 2)


def _blind_bar(rails: int, symbols: int, spare: int, subspace: int) -> float:
    """What a user must add to a frame's fit, over what noise adds, as blind.cpp judges it."""
    # BPSK's rail must pass by itself, and the other adds noise.
    passing = _significance(rails * symbols, 2 * spare // rails, _ONE_CARRIER) * rails / 2
    overfit = (np.sqrt(subspace) - 1) / np.sqrt(symbols)
    return (np.sqrt(passing) + overfit) ** 2 + (2 - rails) / 2


def _shown(energies: np.ndarray, bar: float) -> Shown:
    return Shown(10 * np.log10(energies), float(10 * np.log10(bar)), "dB over the noise")


def _significance(symbols: Any, spare: int, false_alarm: float) -> Any:
    """An F test: a silent user's energy against that of the dimensions left over."""
    from scipy.special import betaincinv  # slow to import, and GRC waits for this module

    return (1 / betaincinv(symbols * spare / 2, symbols / 2, false_alarm) - 1) * spare


@register("joint", framed=True)
def _joint(model: Model, settings: Settings) -> Detector:
    """Finds the users once for each frame, from all its symbols. K and the gains known or not."""
    return KnownColumns(model, settings, blind=False)


@register("blind", framed=True, quadrature=True, antennas=True)
def _blind(model: Model, settings: Settings) -> Detector:
    """As joint, for users with phases and offsets of their own. Needs the bank on both rails."""
    if not model.modulation.is_psk:
        raise ValueError(
            "it finds each user's phase from the symmetry of PSK, whose points are evenly "
            f"spaced on a circle; got modulation={model.modulation.name!r}"
        )
    if settings.antennas == 1 and model.tones is None:  # then a subspace is one column
        return KnownColumns(model, settings, blind=True)
    return FittedColumns(model, settings)


def build_framed(model: Model, method: str, settings: Settings) -> Framed:
    detector = build(model, checks.choice("method", method, framed_methods()), settings)
    assert isinstance(detector, Framed)
    return detector


def estimate_frames(
    design: Design,
    y: Any,
    active: int | None = None,
    *,
    frame_length: int = DEFAULT_FRAME_LENGTH,
    max_active: int | None = None,
    method: str = "joint",
) -> AnyFrames:
    """The `amplitudes` and the `noise_variance` that a method finds in each frame of (T, M) `y`.

    With "blind" there are also the complex `gains`, at the frame's middle and up to a rotation that
    leaves the points the same, and the carriers' `offsets`, in cycles for each symbol.

    If `y` is (T, antennas, M) with several antennas, or the design has a `max_delay`, `gains` is
    (frames, N, antennas) and of each user's strongest path, `delays` has that path's delay in
    chips, and `antenna_noise` each antenna's noise variance.
    """
    y = checks.rows_by_antenna("y", y, check_design(design).correlators, "correlator outputs")
    antennas = y.shape[1] if y.ndim == 3 else 1
    settings = Settings(active, max_active=max_active, frame_length=frame_length, antennas=antennas)
    detector = build_framed(design.model, method, settings)
    ports = [
        np.require(y.reshape(len(y), antennas * design.correlators), np.complex64, ["C", "A", "W"])
    ]
    return detector.estimate(ports, np.empty((len(y), design.users), np.int8))[1]
