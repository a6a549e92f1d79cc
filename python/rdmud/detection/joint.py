"""Detection over whole frames, in which the same users stay active."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import _kernels, checks
from ..design import Design, Model, check_design
from .registry import Detector, register
from .settings import DEFAULT_FRAME_LENGTH, Settings
from .statistics import statistics

MAX_ACTIVE = 256
_FALSE_ALARM = 1e-8  # for each silent user in each frame
_SPARE_PICKS = 2  # so that an early wrong pick can be dropped again


class Frames(NamedTuple):
    amplitudes: np.ndarray  # (frames, N): |r| of the active users, and 0 for the others
    noise_variance: np.ndarray  # (frames,)


class Joint(Detector):
    def __init__(self, model: Model, settings: Settings) -> None:
        from scipy.special import betaincinv  # slow to import, and GRC waits for this module

        self.frame_length = length = settings.frame_length or DEFAULT_FRAME_LENGTH
        rank = model.rank
        if settings.active is not None:
            why = "least squares needs a dimension for each"
            fewest = most = checks.integer("active", settings.active, 0, min(rank, MAX_ACTIVE), why)
            explored = min(most + _SPARE_PICKS, rank)
        else:
            most = min(rank // 2, 32) if settings.max_active is None else settings.max_active
            why = "one dimension must be left to show the noise"
            checks.integer("max_active", most, 0, min(rank - 1, MAX_ACTIVE), why)
            fewest, explored = 0, min(most + _SPARE_PICKS, rank - 1)
        # An F test: a silent user's energy against that of the dimensions left over.
        spare, symbols = max(rank - explored, 1), np.maximum(np.arange(length + 1), 1)
        rest = betaincinv(symbols * spare / 2, symbols / 2, _FALSE_ALARM)
        self._rule = (length, fewest, most, explored, ((1 / rest - 1) * spare).tolist())
        self._statistics = statistics(model, model.matched(whiten=True), cancels=True)
        self._whitening = _kernels.Statistics(model.whitening.T, None, np.ones(rank), np.ones(rank))
        self.operations = 2 * model.mixing.size + 4 * explored * model.users + 8 * explored**2

    def estimate(self, ports: Sequence[np.ndarray], decisions: np.ndarray) -> tuple[int, Frames]:
        """decide(), and what it found out about each frame."""
        invalid, amplitudes, noise = _kernels.decide_jointly(
            self._statistics, self._whitening, *self._rule, ports, decisions
        )
        return invalid, Frames(amplitudes, noise)

    def decide(self, ports: Sequence[np.ndarray], decisions: np.ndarray) -> int:
        return self.estimate(ports, decisions)[0]


@register("joint", framed=True)
def _joint(model: Model, settings: Settings) -> Detector:
    """Finds the users once for each frame, from all its symbols. K and the gains known or not."""
    return Joint(model, settings)


def estimate_frames(
    design: Design,
    y: Any,
    active: int | None = None,
    *,
    frame_length: int = DEFAULT_FRAME_LENGTH,
    max_active: int | None = None,
) -> Frames:
    """The amplitudes and the noise that the "joint" method finds in each frame of (T, M) `y`."""
    y = checks.rows("y", y, check_design(design).correlators, "correlator outputs")
    settings = Settings(active, max_active=max_active, frame_length=frame_length)
    detector = Joint(design.model, settings.checked(design.users))
    ports = [np.require(y, np.complex64, ["C", "A", "W"])]
    return detector.estimate(ports, np.empty((len(y), design.users), np.int8))[1]
