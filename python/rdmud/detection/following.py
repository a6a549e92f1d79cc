"""A detector on a stream, which follows the stream's noise unless it is told the noise."""

import math
from dataclasses import replace

from ..design import Design
from ..signals.noise import DEFAULT_SNR_DB, variance_at_snr
from .registry import MethodLike, build, find
from .settings import NeedsNoise, Settings

_FAR_OFF_DB = 3  # a given noise variance that is off by less costs few errors


class Following:
    """`noise` is the stream's sigma^2, if it is known.

    Attributes:
        warning: that the given noise variance is far from the stream's, or that one was assumed;
            or that the frames are too short to hold any bit.
    """

    def __init__(
        self, design: Design, method: MethodLike, settings: Settings, noise: float | None = None
    ) -> None:
        self.method, self.settings, self.noise = find(method), settings, noise
        self.uses_noise = self.method.uses_noise(settings := settings.checked(design.users))
        given, self.warning = settings.noise_variance, None
        try:
            told = noise if given is None and self.uses_noise else given
            self.detector = build(design, self.method, replace(settings, noise_variance=told))
        except NeedsNoise:
            usual = variance_at_snr(design.model.weakest_gain, DEFAULT_SNR_DB)
            self.detector = build(design, self.method, replace(settings, noise_variance=usual))
            self.warning = (
                f"{self.method.name} needs the noise variance, and no Channel or Synchroniser "
                f"tells it: assuming {usual:.3g}. Give noise_variance"
            )
        if self.uses_noise and given is not None and noise and not _is_near(given, noise):
            self.warning = (
                f"noise_variance={given:.3g} is more than {_FAR_OFF_DB} dB from the stream's. "
                "Leave it out (in GRC, set it to 0), and the detector follows the stream"
            )
        if self.method.quadrature and self.detector.frame_length == 1:
            self.warning = (
                f"{self.method.name} cannot tell a frame's sign, so frames of one symbol give no "
                "bits: list the active users, or give both ends a hold such as 128"
            )


def _is_near(given: float, noise: float) -> bool:
    return given > 0 and abs(10 * math.log10(given / noise)) <= _FAR_OFF_DB
