"""What a receiver's detector can be told, from the traffic that the receiver expects."""

import math
from dataclasses import replace

from .. import checks
from ..signals.traffic import Traffic
from .registry import MethodLike, find
from .settings import AUTO, MAX_FRAME_LENGTH, Settings


def implied(
    traffic: Traffic, method: MethodLike | None, settings: Settings
) -> tuple[MethodLike, Settings]:
    """The method, chosen here if None, and `settings` with K and the frame filled in."""
    knows_k = (
        traffic.probability is None
        and settings.threshold is None
        and settings.max_active is None
        and not (
            method is not None and find(method).quadrature
        )  # any radio on one clock may be off
    )
    if method is None:
        # With more points than BPSK has, RDDF errs even without noise.
        quick = knows_k and traffic.modulation.is_bpsk
        method = "rddf" if quick else "search" if settings.threshold is None else "rddft"
    settings = replace(settings, active=traffic.max_active if knows_k else None)
    if settings.threshold == AUTO and settings.max_active is None and traffic.active:
        settings = replace(settings, max_active=traffic.max_active)
    if find(method).framed and not isinstance(traffic.active, tuple):
        hold = traffic.hold
        frame = settings.frame_length or (
            hold if hold <= MAX_FRAME_LENGTH else math.gcd(hold, MAX_FRAME_LENGTH)
        )
        if hold % checks.integer("frame_length", frame, 1):
            raise ValueError(
                f"{find(method).name} needs the users to stay for frame_length={frame}, "
                f"got hold={hold}"
            )
        settings = replace(settings, frame_length=frame)
    return method, settings
