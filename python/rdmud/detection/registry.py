"""The table of detection methods that `detect`, the blocks and the sweeps all read."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _kernels, checks
from ..design import Design, Model, check_design
from .settings import AUTO, NeedsFullBank, Settings, TakesNoThreshold
from .statistics import Shown, estimated_gains

_OPERATIONS_PER_BATCH = 2**29  # some tens of milliseconds


class Detector(ABC):
    """One method, ready to run on one design. It keeps no state between calls."""

    operations = 1.0  # roughly, for each symbol
    frame_length = 1  # symbols that are decided together
    threshold: float | None = None  # the one in use, if any

    @abstractmethod
    def decide(self, ports: Sequence[np.ndarray], decisions: np.ndarray) -> int:
        """Fill (T, N) int8 `decisions` from complex64 outputs: M arrays, or one of (T, M).

        Returns how many symbols were not finite. Those are decided as silence.
        """

    @property
    def batch(self) -> int:
        """Symbols for one call that is short enough for Ctrl-C and stop() to be noticed."""
        frames = _OPERATIONS_PER_BATCH / (self.operations * self.frame_length)
        return max(1, int(frames)) * self.frame_length

    def statistics(self, y: np.ndarray, decisions: np.ndarray) -> Shown | None:
        """For the monitor, from one frame's (T, M) outputs and (T, N) decisions."""
        return None

    def check_soft(self) -> None:
        """Raises a ValueError unless decide_softly() can work."""
        raise ValueError(f"soft decisions need the method {' or '.join(framed_methods())}")

    def decide_softly(self, ports: Sequence[np.ndarray], llrs: np.ndarray) -> int:
        """As decide(), but it fills float32 with log-likelihood ratios."""
        raise NotImplementedError

    def __call__(self, y: np.ndarray, users: int, soft: bool = False) -> np.ndarray:
        decisions = np.empty((len(y), users), np.float32 if soft else np.int8)
        decide = self.decide_softly if soft else self.decide
        for start in range(0, len(y), self.batch):
            part = np.require(y[start : start + self.batch], np.complex64, ["C", "A", "W"])
            decide([part], decisions[start : start + self.batch])
        return decisions


class KernelDetector(Detector):
    """A detector that is all in C++, so that a block need not enter Python for it."""

    kernel: _kernels.Decider
    view: tuple[Model, np.ndarray, bool]  # its weights on y, and whether it cancels users

    def decide(self, ports: Sequence[np.ndarray], decisions: np.ndarray) -> int:
        return self.kernel.decide(ports, decisions)

    def statistics(self, y: np.ndarray, decisions: np.ndarray) -> Shown:
        threshold = math.nan if self.threshold is None else self.threshold
        return Shown(estimated_gains(*self.view, y[0], decisions[0]), threshold, "estimated gain")


Builder = Callable[[Model, Settings], Detector]


@dataclass(frozen=True)
class Method:
    name: str
    build: Builder
    thresholded: bool = False  # takes a threshold
    full_bank: bool = False  # needs all N dimensions
    framed: bool = False  # decides whole frames, in which the same users stay active
    quadrature: bool = False  # needs the bank on both rails, and cannot know a user's sign
    uses_gains: bool = False  # the users must arrive at the design's gains
    uses_noise: Callable[[Settings], bool] = lambda settings: settings.threshold == AUTO

    @property
    def summary(self) -> str:
        return (self.build.__doc__ or "").partition("\n")[0]


METHODS: dict[str, Method] = {}


def register(name: str, **traits: Any) -> Callable[[Builder], Builder]:
    """Decorates a builder. The first line of its docstring describes the method to users."""

    def add(builder: Builder) -> Builder:
        METHODS[name] = Method(name, builder, **traits)
        return builder

    return add


def always(settings: Settings) -> bool:
    return True


def find(method: str) -> Method:
    return METHODS[checks.choice("method", method, METHODS)]


def framed_methods() -> list[str]:
    return [name for name, method in METHODS.items() if method.framed]


def build(model: Model, method: str, settings: Settings) -> Detector:
    found = find(method)
    settings = settings.checked(model.users)
    if settings.threshold is not None and not found.thresholded:
        others = ", ".join(name for name, other in METHODS.items() if other.thresholded)
        raise TakesNoThreshold(
            f"method {method!r} takes no threshold, got {settings.threshold}; these do: {others}"
        )
    if found.full_bank and model.rank < model.users:
        raise NeedsFullBank(
            f"method {method!r} needs a full bank, with a correlator for each of the {model.users} "
            "users, and this design has too few: use matrix='matched', with independent codes"
        )
    with checks.about(f"method {method!r}"):
        return found.build(model, settings)


def detect(
    design: Design,
    y: Any,
    method: str = "rddf",
    active: int | None = None,
    *,
    threshold: float | str | None = None,
    noise_variance: float | None = None,
    whiten: bool = False,
    max_active: int | None = None,
    width: int | None = None,
    frame_length: int | None = None,
    soft: bool = False,
) -> np.ndarray:
    """Decide who sent what: (T, M) correlator outputs to (T, N) int8 of -1, 0 and +1.

    A row of `y` with a NaN or an infinity is decided as all zeros.

    Args:
        method: a name from `rdmud methods`.
        active: K, the number of active users. "search", "joint", "blind" and ML do without it.
        threshold: when K is unknown, the estimated gain above which a user counts as active.
            "auto", the default of "rddt" and "rddft", chooses it from the noise variance and
            `max_active` (or `active`).
        noise_variance: sigma^2, for the methods that use it.
        whiten: whiten the noise first. The likelihood and full-bank methods always do.
        max_active: when K is unknown, the most users expected.
        width: the hypotheses that "search" keeps. Default 16.
        frame_length: the symbols for which "joint" and "blind" take the users to stay, counted
            from the first row. Default 128.
        soft: with those two, return float32 log-likelihood ratios, ln P(+1) / P(-1), in place of
            the decisions. A silent user's are 0.
    """
    check_design(design)
    y = checks.rows("y", y, design.correlators, "correlator outputs")
    settings = Settings(active, threshold, noise_variance, whiten, max_active, width, frame_length)
    detector = build(design.model, method, settings)
    if checks.flag("soft", soft):
        detector.check_soft()
    return detector(y, design.users, soft)


def auto_threshold(
    design: Design, method: str, noise_variance: float, max_active: int, *, whiten: bool = False
) -> float:
    """The threshold that threshold="auto" uses: close to the best for `max_active` users."""
    settings = Settings(None, AUTO, noise_variance, whiten, max_active)
    threshold = build(check_design(design).model, method, settings).threshold
    assert threshold is not None
    return threshold
