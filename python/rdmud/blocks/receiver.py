"""The Receiver, and the Traffic Reference in it."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from .. import checks
from ..design import Design, check_design
from ..detection.registry import find
from ..detection.settings import AUTO, MAX_FRAME_LENGTH
from ..link.status import Status
from ..link.synchroniser import DEFAULT_MAX_OFFSET
from ..signals.traffic import Traffic
from . import tags
from .bank import correlator_bank
from .base import SAMPLE, Block, Port, symbol_type
from .composite import Composite
from .detectors import detector
from .sources import TrafficSettings
from .synchroniser import synchroniser
from .worker import Call, Worker


class _Regenerating(Worker):
    def __init__(self, traffic: Traffic) -> None:
        self.traffic = traffic

    def rewind(self) -> None:
        self._index = 0

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        count, index = tags.until(call, tags.INDEX, min(map(len, inputs + outputs)))
        self._index = self._index if index is None else int(index)
        if outputs:
            outputs[0][:count] = self.traffic.symbols(self._index, count)
        self._index += count
        call.consume(count)
        call.produce(count)


class traffic_reference(TrafficSettings, Block):
    """Regenerates what a distant `cdma_source` with the same arguments sent.

    In: the decisions, of which it reads only the rdmud_index tags. Out: the symbols sent.
    """

    def __init__(
        self,
        design: Design,
        active: int | Iterable[int] | None = None,
        seed: int = 0,
        *,
        probability: float | None = None,
        hold: int = 1,
    ) -> None:
        users = check_design(design).users
        worker = _Regenerating(Traffic(users, active, seed, probability=probability, hold=hold))
        ports = [Port(symbol_type(design))]
        super().__init__("traffic_reference", worker, ports, ports, optional_outputs=1)


def _detector_for(
    design: Design, traffic: Traffic, knows_k: bool, method: str | None, settings: dict[str, Any]
) -> detector:
    """Tells the detector what the traffic's settings imply."""
    if method is None:
        method = "rddf" if knows_k else "search" if settings.get("threshold") is None else "rddft"
    if settings.get("threshold") == AUTO and settings.get("max_active") is None and traffic.active:
        settings["max_active"] = traffic.max_active
    if find(method).framed and not isinstance(traffic.active, tuple):
        hold = traffic.hold
        frame = settings.get("frame_length") or (
            hold if hold <= MAX_FRAME_LENGTH else math.gcd(hold, MAX_FRAME_LENGTH)
        )
        if hold % checks.integer("frame_length", frame, 1):
            raise ValueError(
                f"{method} needs the users to stay for frame_length={frame}, got hold={hold}"
            )
        settings["frame_length"] = frame
    return detector(
        design, method, traffic.max_active if knows_k else None, vector=True, **settings
    )


class receiver(Composite):
    """A radio's samples in. Out 0: the symbols decided. Out 1: those sent. Both are optional.

    Ports "status", "decisions" and "frames" are those of the synchroniser and the detector.

    Args:
        sample_rate, chip_rate, samples_per_chip, pilot_db, carrier, max_offset, verbose: as for
            `synchroniser`.
        active, seed, probability, hold: the transmitter's traffic, as for `cdma_source`.
        method: by default "rddf" if the detector knows K, and "search" if it does not.
            "blind" hears radios on one clock: list all their users in `active`.
        settings: the other keywords of `rdmud.detect`. The detector is told K unless there is a
            `probability`, a `threshold` or a `max_active`, or the method is "blind". For random
            users, the frame of "joint" and "blind" is `hold`.

    Attributes:
        synchroniser, bank, detector, reference: the parts.
    """

    def __init__(
        self,
        design: Design,
        sample_rate: float = 4e6,
        samples_per_chip: float | None = None,
        *,
        chip_rate: float | None = None,
        active: int | Iterable[int] | None = None,
        seed: int = 0,
        probability: float | None = None,
        hold: int = 1,
        method: str | None = None,
        pilot_db: float = 0.0,
        carrier: float = 0.0,
        max_offset: float = DEFAULT_MAX_OFFSET,
        verbose: bool = True,
        **settings: Any,
    ) -> None:
        self.reference = traffic_reference(design, active, seed, probability=probability, hold=hold)
        # Any radio on one clock may be off, so K is not known then.
        quadrature = method is not None and find(method).quadrature
        self._knows_k = (
            not quadrature
            and probability is None
            and all(settings.get(name) is None for name in ("threshold", "max_active"))
        )
        self.detector = _detector_for(
            design, self.reference.traffic, self._knows_k, method, settings
        )
        self.synchroniser = synchroniser(
            design,
            sample_rate,
            samples_per_chip,
            chip_rate=chip_rate,
            pilot_db=pilot_db,
            carrier=carrier,
            max_offset=max_offset,
            verbose=verbose,
            quadrature=quadrature,
        )
        self.bank = correlator_bank(design, vector=True, quadrature=quadrature)
        parts = [self.synchroniser, self.bank, self.detector, self.reference]
        super().__init__("receiver", parts, SAMPLE, [self.detector, self.reference])
        self.connect(*parts)
        self._pass_messages(self.synchroniser, "status")
        self._pass_messages(self.detector, "decisions")
        self._pass_messages(self.detector, "frames")

    @property
    def status(self) -> Status:
        return self.synchroniser.status

    def set_active(self, active: int | Iterable[int]) -> None:
        self.reference.set_active(active)
        if self._knows_k:
            self.detector.configure(active=self.reference.traffic.max_active)

    def set_probability(self, probability: float) -> None:
        if self._knows_k:
            raise ValueError(
                f"probability={probability} makes K unknown, but this receiver's detector relies "
                "on it: build the receiver with a probability or a max_active"
            )
        self.reference.set_probability(probability)
