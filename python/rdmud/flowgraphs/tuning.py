"""The --carrier and --conjugate that would decode a capture, when those given do not."""

from typing import NamedTuple

import numpy as np

from ..measurement.counts import Counts
from ..reception.status import hertz
from ..recordings.capture import Piece
from ..recordings.metadata import Link
from .playback import Playback
from .recordings import Decoded, decode

_SUSPECT_PE = 0.1
_SWAPPED = "the decisions look inverted, as when I and Q are swapped"


class Tuning(NamedTuple):
    carrier: float
    conjugate: bool

    def mirrored(self) -> "Tuning":
        return Tuning(-self.carrier or 0.0, not self.conjugate)

    def change_from(self, given: "Tuning") -> str:
        flags = ["--conjugate"] if self.conjugate else []
        if self.carrier or given.carrier:
            flags.append(f"--carrier={self.carrier:.10g}")
        changes = [f"with {' '.join(flags)}"] if flags else []
        if given.conjugate and not self.conjugate:
            changes.append("without --conjugate")
        return f"decode {' and '.join(changes)}"


class Advice(NamedTuple):
    tuning: Tuning
    reason: str


def _is_inverted(counts: Counts) -> bool:
    """Noise or a wrong seed flips no more bits than it leaves right."""
    return counts.flips > 2 * (counts.bits - counts.bit_errors) + 16


def _search(result: Decoded, carrier: float) -> tuple[float, np.ndarray] | None:
    if not result.counts.symbols:
        return result.survey.find()
    if result.counts.pe.value < _SUSPECT_PE:
        return None
    # The receiver can lock on the edge of a signal that lies a chip rate away.
    return result.survey.find(near=result.status.frequency_offset or carrier)


def better_tuning(given: Tuning, result: Decoded, link: Link, max_offset: float) -> Advice | None:
    found = _search(result, given.carrier)
    reach = link.chip_rate / 2 if result.counts.symbols else max_offset
    if found is None or abs(found[0] - given.carrier) <= reach:
        if not _is_inverted(result.counts):
            return None
        return Advice(given.mirrored(), f"{_SWAPPED}: {given.mirrored().change_from(given)}")
    frequency, stretch = found
    tuning = given._replace(carrier=float(round(frequency)))
    heard = "only the edge of a signal" if result.counts.symbols else "no signal"
    reason = f"{heard} near {hertz(given.carrier)}, but the pilot is at {hertz(frequency)}"
    # The pilot looks the same with I and Q swapped. Only the users' signs tell.
    rate, antennas = result.survey.sample_rate, range(len(stretch))
    trial = Playback([Piece(stretch.T)], rate, link.chip_rate, False, antennas)
    if _is_inverted(decode(trial, link, carrier=frequency, max_offset=max_offset).counts):
        tuning, reason = tuning.mirrored(), f"{reason}, and there {_SWAPPED}"
    return Advice(tuning, f"{reason}: {tuning.change_from(given)}")
