"""Detection over whole frames, in which the same users stay active."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import _kernels, checks
from ..design import Design, Model, check_design
from ..design.model import complex_rows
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
    gains: np.ndarray  # (frames, N), complex: at the frame's middle, and up to their sign
    offsets: np.ndarray  # (frames, N): of the carriers, in cycles for each symbol


class Framed(Detector):
    """`rails` is 1 for users in phase, and 2 for users who each have a phase of their own."""

    def __init__(self, model: Model, settings: Settings, rails: int) -> None:
        self.frame_length = length = settings.frame_length or DEFAULT_FRAME_LENGTH
        self._rails, self._model, self._knows_k = rails, model, settings.active is not None
        model = model if rails == 1 else model.quadrature
        rank = model.rank // rails
        if settings.active is not None:
            why = "least squares needs a dimension for each"
            fewest = most = checks.integer("active", settings.active, 0, min(rank, MAX_ACTIVE), why)
            explored = min(most + _SPARE_PICKS, rank)
        else:
            usual = min(rank // 2 if rails == 1 else max(rank - 2, rank // 2), 32)
            most = usual if settings.max_active is None else settings.max_active
            why = "one dimension must be left to show the noise"
            checks.integer("max_active", most, 0, min(rank - 1, MAX_ACTIVE), why)
            fewest, explored = 0, min(most + _SPARE_PICKS, rank - 1)
        self._sees_noise, self._spare = most < rank, max(rank - explored, 1)
        symbols = np.maximum(np.arange(length + 1), 1)
        weights, ones = model.matched(whiten=True), np.ones(model.rank)
        self._rule = _kernels.FrameRule(
            statistics(model, weights, cancels=False),
            _kernels.Statistics(model.whitening.T, None, ones, ones),
            (model.mixing / np.sqrt(np.einsum("in,in->n", weights, model.mixing))).T,
            rails,
            length,
            fewest,
            most,
            explored,
            _significance(symbols, self._spare, _FALSE_ALARM).tolist() if rails == 1 else [],
        )
        picks = rails * explored
        self.operations = 2 * model.mixing.size + 4 * picks * model.users + 8 * picks**2
        self.operations += (rails - 1) * explored * length  # for the carriers

    def estimate(
        self, ports: Sequence[np.ndarray], decisions: np.ndarray, llrs: np.ndarray | None = None
    ) -> tuple[int, Frames | BlindFrames]:
        """decide(), and what it found out about each frame. It fills float32 `llrs` likewise."""
        invalid, gains, offsets, noise = self._rule.decide(ports, decisions, llrs)
        if self._rails == 1:
            return invalid, Frames(np.abs(gains), noise)
        return invalid, BlindFrames(np.abs(gains), noise, gains, offsets)

    def decide(self, ports: Sequence[np.ndarray], decisions: np.ndarray) -> int:
        return self.estimate(ports, decisions)[0]

    def statistics(self, y: np.ndarray, decisions: np.ndarray) -> Shown | None:
        y, model = y[np.isfinite(y).all(axis=1)], self._model
        if not len(y) or not self._sees_noise:
            return None
        users = np.flatnonzero(decisions.any(axis=0))
        if self._rails == 1:
            whitening, columns, y = model.whitening, model.mixing, y.view(np.float32)
            bar = _significance(len(y), self._spare, _FALSE_ALARM)
        else:
            whitening, columns = model.complex_whitening, complex_rows(model.mixing)
            # The rail that holds the symbols must pass, and the other adds only noise.
            bar = (_significance(len(y), 2 * (len(whitening) - len(users)), _ONE_CARRIER) + 1) / 2
        values = energies_over_noise(whitening @ columns, y @ whitening.T, users)
        threshold = np.nan if self._knows_k else 10 * np.log10(bar)
        return Shown(10 * np.log10(values), float(threshold), "dB over the noise")

    def check_soft(self) -> None:
        if not self._sees_noise:
            raise ValueError("soft decisions need the noise, but active leaves no dimension for it")

    def decide_softly(self, ports: Sequence[np.ndarray], llrs: np.ndarray) -> int:
        return self.estimate(ports, np.empty(llrs.shape, np.int8), llrs)[0]


def _significance(symbols: Any, spare: int, false_alarm: float) -> Any:
    """An F test: a silent user's energy against that of the dimensions left over."""
    from scipy.special import betaincinv  # slow to import, and GRC waits for this module

    return (1 / betaincinv(symbols * spare / 2, symbols / 2, false_alarm) - 1) * spare


@register("joint", framed=True)
def _joint(model: Model, settings: Settings) -> Detector:
    """Finds the users once for each frame, from all its symbols. K and the gains known or not."""
    return Framed(model, settings, rails=1)


@register("blind", framed=True, quadrature=True)
def _blind(model: Model, settings: Settings) -> Detector:
    """As joint, for users with phases and offsets of their own. Needs the bank on both rails."""
    return Framed(model, settings, rails=2)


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

    With "blind" there are also the complex `gains`, at the frame's middle and up to their sign, and
    the carriers' `offsets`, in cycles for each symbol.
    """
    y = checks.rows("y", y, check_design(design).correlators, "correlator outputs")
    settings = Settings(active, max_active=max_active, frame_length=frame_length)
    detector = build_framed(design.model, method, settings)
    ports = [np.require(y, np.complex64, ["C", "A", "W"])]
    return detector.estimate(ports, np.empty((len(y), design.users), np.int8))[1]
