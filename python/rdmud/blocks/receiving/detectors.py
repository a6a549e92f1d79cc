"""The detector blocks."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ... import checks
from ...design import Design, check_design
from ...detection import Settings
from ...detection.registry import MethodLike, settings_for
from .deciding import Deciding
from .detector_block import DetectorBlock


class detector(DetectorBlock):
    """Any method or function, with the keywords of `rdmud.detect`. `vector` is as on the bank.

    M streams in. Out 0, optional: N int8 decisions. Port "decisions": a message for each symbol.
    Port "frames": with "joint" and "blind", the amplitudes and the noise in each frame.
    Port "statistics": for the monitor, what each user's latest decision rested on.

    Without `noise_variance`, a method that uses it follows the Channel's level or the
    Synchroniser's estimate.

    Args:
        antennas: with "blind", how many there are. The input is then each one's M values in turn.
        soft: with those two methods, a list of users. Each gets a float output, from out 1 on, of
            log-likelihood ratios ln P(0) / P(1), one for each bit, and 0 while the user is silent.
    """

    def __init__(
        self,
        design: Design,
        method: MethodLike = "rddf",
        active: int | None = None,
        *,
        vector: bool = False,
        soft: Sequence[int] = (),
        **settings: Any,
    ) -> None:
        told = settings_for([method], {"active": active, **settings})
        if np.ndim(soft) != 1:
            raise ValueError(f"soft must be a list of users, got {checks.show(soft)}")
        super().__init__("detector", Deciding(design, method, told, soft), vector)

    def configure(self, method: MethodLike | None = None, **settings: Any) -> None:
        """Change the method or any of its keywords while running; the rest stay."""
        self._worker.change(method, **settings)


class _PaperDetector(DetectorBlock):
    _family: str
    _longest_frame = 1

    def __init__(
        self,
        design: Design,
        active: int | None = None,
        *,
        threshold: float | str | None = None,
        noise_variance: float | None = None,
        whiten: bool = False,
        max_active: int | None = None,
        vector: bool = False,
    ) -> None:
        if active is None and threshold is None:
            active = min(2, check_design(design).users)
        method = self._family if threshold is None else self._family + "t"
        settings = Settings(active, threshold, noise_variance, whiten, max_active)
        super().__init__(f"{self._family}_detector", Deciding(design, method, settings), vector)

    def set_noise_variance(self, noise_variance: float) -> None:
        """For an automatic threshold."""
        self._worker.change(noise_variance=checks.given("noise_variance", noise_variance))

    def set_whiten(self, whiten: bool) -> None:
        self._worker.change(whiten=whiten)

    def set_active(self, active: int) -> None:
        """From now on, pick exactly this many users."""
        self._worker.change(self._family, active=active, threshold=None)

    def set_threshold(self, threshold: float | str) -> None:
        """From now on, pick the users above this threshold."""
        self._worker.change(self._family + "t", threshold=checks.given("threshold", threshold))


class rdd_detector(_PaperDetector):
    """RDD with `active` users (default 2), or RDDt when a `threshold` is given.

    `rdmud.detect` describes the arguments; `vector` must match the bank's.
    """

    _family = "rdd"


class rddf_detector(_PaperDetector):
    """RDDF with `active` users (default 2), or RDDFt when a `threshold` is given.

    `rdmud.detect` describes the arguments; `vector` must match the bank's.
    """

    _family = "rddf"
