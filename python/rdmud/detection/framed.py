"""Detection over whole frames, in which the same users stay active."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import _kernels, checks
from ..design import Design, Model, check_design
from ..design.model import complex_rows
from ..signals.modulation import BPSK
from .registry import Detector, build, framed_methods, register
from .settings import DEFAULT_FRAME_LENGTH, Settings
from .statistics import Shown, energies_over_noise, statistics

MAX_ACTIVE = 256
_FALSE_ALARM = 1e-8  # for each silent user in each frame
_ONE_CARRIER = 5e-11  # blind's rate for each carrier that it tries, as blind.cpp has it
_SPARE_PICKS = 2  # so that an early wrong pick can be dropped again


class Frames(NamedTuple):
    amplitudes: np.ndarray  # (frames, N): |r| of the active users, and 0 for the others
    noise_variance: np.ndarray  # (frames,)


class BlindFrames(NamedTuple):
    amplitudes: np.ndarray
    noise_variance: np.ndarray
    gains: np.ndarray  # (frames, N), complex: at the frame's middle, and up to the points' symmetry
    offsets: np.ndarray  # (frames, N): of the carriers, in cycles for each symbol


class Framed(Detector):
    """Users are in phase or, if it is `blind`, each has a phase of their own."""

    def __init__(self, model: Model, settings: Settings, blind: bool) -> None:
        modulation, self._rails = model.modulation, 2 if blind else model.rails
        if blind and not modulation.is_psk:
            raise ValueError(
                "it finds each user's phase from the symmetry of PSK, whose points are evenly "
                f"spaced on a circle; got modulation={modulation.name!r}"
            )
        self.frame_length = length = settings.frame_length or DEFAULT_FRAME_LENGTH
        self._blind, self._model, self._knows_k = blind, model, settings.active is not None
        self.bits, rails = modulation.bits, self._rails
        model = model if rails == 1 else model.quadrature
        rank = model.rank // rails
        if settings.active is not None:
            why = "least squares needs a dimension for each"
            fewest = most = checks.integer("active", settings.active, 0, min(rank, MAX_ACTIVE), why)
            explored = min(most + _SPARE_PICKS, rank)
        else:
            usual = min(max(rank - 2, rank // 2) if blind else rank // 2, 32)
            most = usual if settings.max_active is None else settings.max_active
            why = "one dimension must be left to show the noise"
            checks.integer("max_active", most, 0, min(rank - 1, MAX_ACTIVE), why)
            fewest, explored = 0, min(most + _SPARE_PICKS, rank - 1)
        self._sees_noise, self._spare = most < rank, max(rank - explored, 1)
        symbols = np.maximum(np.arange(length + 1), 1)
        significance = [] if blind else (rails * self._bar(symbols)).tolist()
        weights, ones = model.matched(whiten=True), np.ones(model.rank)
        self._rule = _kernels.FrameRule(
            statistics(model, weights, cancels=False),
            _kernels.Statistics(model.whitening.T, None, ones, ones, BPSK.kernel),
            (model.mixing / np.sqrt(np.einsum("in,in->n", weights, model.mixing))).T,
            modulation.kernel,
            blind,
            length,
            fewest,
            most,
            explored,
            significance,
        )
        picks = rails * explored
        self.operations = 2 * model.mixing.size + 4 * picks * model.users + 8 * picks**2
        self.operations += blind * explored * length  # for the carriers

    def _bar(self, symbols: Any) -> Any:
        """What a user in phase must add to a frame's fit, over what noise adds."""
        return _significance(self._rails * symbols, self._spare, _FALSE_ALARM)

    def estimate(
        self, ports: Sequence[np.ndarray], decisions: np.ndarray, llrs: np.ndarray | None = None
    ) -> tuple[int, Frames | BlindFrames]:
        """decide(), and what it found out about each frame. It fills `llrs` as decide_softly()."""
        size = len(self._model.mixing) // 2  # so far, only the first antenna counts
        ports = ports[:size] if ports[0].ndim == 1 else [np.ascontiguousarray(ports[0][:, :size])]
        invalid, gains, offsets, noise = self._rule.decide(ports, decisions, llrs)
        if not self._blind:
            return invalid, Frames(np.abs(gains), noise)
        return invalid, BlindFrames(np.abs(gains), noise, gains, offsets)

    def decide(self, ports: Sequence[np.ndarray], decisions: np.ndarray) -> int:
        return self.estimate(ports, decisions)[0]

    def statistics(self, y: np.ndarray, decisions: np.ndarray) -> Shown | None:
        model = self._model
        y = y[np.isfinite(y).all(axis=1), : len(model.mixing) // 2]
        if not len(y) or not self._sees_noise:
            return None
        users = np.flatnonzero(decisions.any(axis=0))
        if self._rails == 1:
            whitening, columns, y = model.whitening, model.mixing, y.view(np.float32)
        else:
            whitening, columns = model.complex_whitening, complex_rows(model.mixing)
        spare = len(whitening) - len(users)
        if not self._blind:
            bar = self._bar(len(y))
        elif model.rails == 1:  # the rail that holds the symbols must pass; the other adds noise
            bar = (_significance(len(y), 2 * spare, _ONE_CARRIER) + 1) / 2
        else:
            bar = _significance(2 * len(y), spare, _ONE_CARRIER)
        values = energies_over_noise(whitening @ columns, y @ whitening.T, users)
        threshold = np.nan if self._knows_k else 10 * np.log10(bar)
        return Shown(10 * np.log10(values), float(threshold), "dB over the noise")

    def check_soft(self) -> None:
        if not self._sees_noise:
            raise ValueError("soft decisions need the noise, but active leaves no dimension for it")

    def decide_softly(self, ports: Sequence[np.ndarray], llrs: np.ndarray) -> int:
        decisions = np.empty((len(llrs) // self.bits, llrs.shape[1]), np.int8)
        return self.estimate(ports, decisions, llrs)[0]


def _significance(symbols: Any, spare: int, false_alarm: float) -> Any:
    """An F test: a silent user's energy against that of the dimensions left over."""
    from scipy.special import betaincinv  # slow to import, and GRC waits for this module

    return (1 / betaincinv(symbols * spare / 2, symbols / 2, false_alarm) - 1) * spare


@register("joint", framed=True)
def _joint(model: Model, settings: Settings) -> Detector:
    """Finds the users once for each frame, from all its symbols. K and the gains known or not."""
    return Framed(model, settings, blind=False)


@register("blind", framed=True, quadrature=True, antennas=True)
def _blind(model: Model, settings: Settings) -> Detector:
    """As joint, for users with phases and offsets of their own. Needs the bank on both rails."""
    return Framed(model, settings, blind=True)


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
) -> Frames | BlindFrames:
    """The `amplitudes` and the `noise_variance` that a method finds in each frame of (T, M) `y`.

    With "blind" there are also the complex `gains`, at the frame's middle and up to a rotation that
    leaves the points the same, and the carriers' `offsets`, in cycles for each symbol.
    """
    y = checks.rows("y", y, check_design(design).correlators, "correlator outputs")
    settings = Settings(active, max_active=max_active, frame_length=frame_length)
    detector = build_framed(design.model, method, settings)
    ports = [np.require(y, np.complex64, ["C", "A", "W"])]
    return detector.estimate(ports, np.empty((len(y), design.users), np.int8))[1]
