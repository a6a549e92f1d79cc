"""One row of a sweep's results."""

from dataclasses import dataclass, field
from typing import Any

from ..measurement.counts import Counts
from ..signals.modulation import BPSK, Modulation


@dataclass(frozen=True)
class Point:
    """One combination of settings, and what the simulation found there."""

    users: int
    correlators: int
    active: int
    snr_db: float
    matrix: str
    method: str
    counts: Counts | None = None  # None if the point was skipped
    stopped_on: str = ""  # "errors", "trials", or "skipped: " and the reason
    threshold: float | None = None
    spread_db: float = 0.0
    adc_bits: int | None = None
    converted_bits: int | None = None  # in each symbol, by all the converters together
    # The function's own, and any other of the detector's that was given several values.
    keywords: dict[str, Any] = field(default_factory=dict, hash=False)
    modulation: Modulation = BPSK
    antennas: int = 1
    delay_spread: float = 0.0  # chips either way

    @property
    def ebn0_db(self) -> float:
        return round(self.snr_db - self.modulation.snr_over_ebn0_db, 9)


def flattened(point: Point) -> dict[str, Any]:
    """A point as one row of plain values. What was not measured is None, never 0."""
    row = {name: value for name, value in vars(point).items() if name not in ("counts", "keywords")}
    row["modulation"] = point.modulation.name
    measured = (point.counts or Counts()).as_dict()
    del measured["lost_symbols"], measured["lost_share"]  # a sweep has no lock to lose
    del measured["found_only"], measured["user_changes"]  # and its settings tell its traffic
    return row | (measured if point.counts else dict.fromkeys(measured))


def keyword_names(points: list[Point]) -> list[str]:
    return list(dict.fromkeys(name for point in points for name in point.keywords))
