"""The Receiver block."""

from collections.abc import Iterable
from typing import Any

from ... import checks
from ...design import Design
from ...detection.implied import implied
from ...detection.registry import MethodLike, find, settings_for
from ...limits import MAX_ANTENNAS
from ...reception.chain import DEFAULT_MAX_OFFSET
from ...reception.status import Status
from ...signals.traffic import Traffic
from ..host import SAMPLE, Composite
from .bank import correlator_bank
from .detectors import detector
from .synchroniser import synchroniser
from .traffic_reference import traffic_reference


class receiver(Composite):
    """A radio's samples in. Out 0: the symbols decided. Out 1: those sent. Both are optional.

    Ports "status" and "constellation" are the synchroniser's. "decisions", "frames" and
    "statistics" are the detector's.

    Args:
        sample_rate, chip_rate, samples_per_chip, pilot_db, carrier, max_offset, verbose, antennas:
            as for `synchroniser`. Method "blind" takes the antennas apart.
        active, seed, probability, hold: the transmitter's traffic, as for `cdma_source`.
        method: by default "rddf" for BPSK if the detector knows K, "rddft" with a `threshold`, and
            otherwise "search". "blind" hears radios on one clock: list all their users in `active`.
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
        method: MethodLike | None = None,
        pilot_db: float = 0.0,
        carrier: float = 0.0,
        max_offset: float = DEFAULT_MAX_OFFSET,
        verbose: bool = True,
        antennas: int = 1,
        **settings: Any,
    ) -> None:
        self.reference = traffic_reference(design, active, seed, probability=probability, hold=hold)
        self._method = None if method is None else find(method)
        quadrature = self._method is not None and self._method.quadrature
        branches = checks.integer("antennas", antennas, 1, MAX_ANTENNAS) if quadrature else 1
        self._settings = settings_for([self._method or "rddf"], settings | {"antennas": branches})
        method, told = implied(self.reference.traffic, self._method, self._settings)
        self._knows_k = told.active is not None
        self.detector = detector(design, method, vector=True, **told.keywords())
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
            antennas=antennas,
        )
        self.bank = correlator_bank(design, vector=True, quadrature=quadrature, antennas=branches)
        parts = [self.synchroniser, self.bank, self.detector, self.reference]
        super().__init__("receiver", parts, SAMPLE, [self.detector, self.reference], antennas)
        self.connect(*parts)
        for branch in range(1, branches):
            self.connect((self.synchroniser, branch), (self.bank, branch))
        self._pass_messages(self.synchroniser, "status")
        self._pass_messages(self.synchroniser, "constellation")
        for port in ("decisions", "frames", "statistics"):
            self._pass_messages(self.detector, port)

    @property
    def status(self) -> Status:
        return self.synchroniser.status

    def configure(self, **settings: Any) -> None:
        """Change any of the detector's `settings` while running; the rest stay."""
        wanted = self._settings.changed(settings)
        method, told = implied(self.reference.traffic, self._method, wanted)
        self.detector.configure(method, **told.keywords())
        self._settings, self._knows_k = wanted, told.active is not None

    def set_active(self, active: int | Iterable[int]) -> None:
        traffic = Traffic(self.detector.design.users, checks.given("active", active))
        if self._knows_k:
            self.detector.configure(active=traffic.max_active)
        self.reference.set_active(traffic.active or 0)

    def set_probability(self, probability: float) -> None:
        if self._knows_k:
            raise ValueError(
                f"probability={probability} makes K unknown, but this receiver's detector relies "
                "on it: build the receiver with a probability or a max_active"
            )
        self.reference.set_probability(probability)
