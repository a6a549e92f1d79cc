"""Why a recording may have decoded badly, from what it stores and what the model predicts."""

import argparse
import operator
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ..design import Design
from ..detection.settings import MAX_FRAME_LENGTH, Settings
from ..measurement.counts import Counts
from ..measurement.excess_errors import MARGIN_DB, SYMBOLS, simulated_decisions
from ..measurement.mismatches import Mismatch
from ..measurement.radio_errors import RadioStatus
from ..recordings.capture import Capture
from ..recordings.datatypes import full_name
from ..recordings.metadata import Link
from ..signals.traffic import Traffic
from ..simulation.experiment import Experiment
from ..waveform.rates import same_rate
from .options import keywords

if TYPE_CHECKING:
    from ..flowgraphs.recordings import Decoded

_TRIALS = 512
_WRONG_BITS = 0.3  # the share beyond noise that is reported: K=3 in place of 2 gives a third
_RATE_FLAGS = ("--sample-rate", "--chip-rate")


def contradictions(stored: Capture, link: Link, datatype: str, rate: float) -> Iterator[str]:
    """Flags that differ from what the recording says. M and the matrix are the receiver's own."""
    pairs: dict[str, tuple[Any, Any]] = {
        "--format": (datatype, full_name(stored.datatype) or stored.datatype),
        "--sample-rate": (rate, stored.sample_rate),
    }
    if (sent := stored.link) is not None:
        pairs |= {
            "-N": (link.design.users, sent.design.users),
            "-L": (link.design.code_length, sent.design.code_length),
            "--modulation": (link.design.modulation, sent.design.modulation),
            "-K" if isinstance(link.active, int) else "--carries": (link.active, sent.active),
            "--seed": (link.seed, sent.seed),
            "--hold": (link.hold, sent.hold),
            "--chip-rate": (link.chip_rate, sent.chip_rate),
            "--pilot-db": (link.pilot_db, sent.pilot_db),
        }
        if _other_signals(link.design, sent.design):
            yield "--codes or --design contradicts the recording, which has other codes or gains"
    for flag, (given, held) in pairs.items():
        same = same_rate if flag in _RATE_FLAGS else operator.eq
        if held is not None and not same(given, held):
            yield f"{flag} {given} contradicts the recording, which says {held}"


def _other_signals(given: Design, held: Design) -> bool:
    if given is held or (given.users, given.code_length) != (held.users, held.code_length):
        return False
    return not (
        np.allclose(given.gains, held.gains) and np.allclose(given.signatures, held.signatures)
    )


def cause_of_errors(options: argparse.Namespace, link: Link, result: "Decoded") -> str | None:
    """The lock's, or else the BER Sink's. Its longest list is better put in terms of flags."""
    if result.status.locked and result.status.cause:
        return result.status.cause
    found = result.warning
    if found and found.cause is not Mismatch.UNEXPLAINED:
        return found
    return _unexplained_errors(options, link, result.counts, result.status.snr_db) or found


def _unexplained_errors(
    options: argparse.Namespace, link: Link, counts: Counts, snr_db: float | None
) -> str | None:
    """Counts alone cannot always tell a wrong setting from noise, but the measured SNR can."""
    if snr_db is None or not isinstance(link.active, int):
        return None
    if options.threshold is None and options.max_active is None:
        method, measure, excess = options.method or "rddf", "pe", 0.25
    elif 2 * counts.false_alarms >= counts.misses:
        # Without K, Pe depends on the tuning. But few bits go to other users where RDDF is right.
        method, measure, excess = "rddf", "ber", 0.5
    else:
        return None
    least = getattr(counts, measure).interval(0.999)[0]
    if least < excess:
        return None
    frame = options.frame_length or min(link.hold, MAX_FRAME_LENGTH)
    settings = Settings(whiten=options.whiten, width=options.width, frame_length=frame)
    settings = settings.changed(keywords(options))
    model = Experiment.of(link.design, method, link.active, snr_db - MARGIN_DB, settings=settings)
    if least < getattr(model.run(0, _TRIALS), measure).interval(0.999)[1] + excess:
        return None
    right = (counts.user_symbols - counts.user_symbol_errors) / counts.symbols
    return (
        f"only {right:.2f} of the {link.active} users expected in each symbol were decided, and "
        f"noise at {snr_db:.0f} dB SNR does not explain that: check that -K, --hold, -N, --seed, "
        "--modulation and the codes are the transmitter's, and that --method suits them"
    )


def unexpected_traffic(radio: RadioStatus, link: Link) -> str | None:
    """A radio's bits can be counted only if they are those of the seed."""
    counts = radio.counts
    if counts is None or counts.bits < 200 or counts.ber.value < _WRONG_BITS:
        return None
    if counts.flips > 0.9 * counts.bits:
        return f"radio {radio.radio}'s bits are inverted: try --conjugate"
    if not radio.users:  # each symbol is decided alone, and so noise can spoil that many
        traffic = Traffic(link.design.users, link.active, modulation=link.design.modulation)
        sent = traffic.symbols(0, SYMBOLS)
        decided = simulated_decisions(link.design, sent, radio.snr_db)
        if counts.ber.value < np.mean((sent != decided)[sent != 0]) + _WRONG_BITS:
            return None
    at_chance = counts.bits - counts.bit_errors < counts.flips + 0.1 * counts.bits
    return (
        f"radio {radio.radio}'s bits are "
        f"{'no better than chance' if at_chance else f'{counts.ber.value:.0%} wrong'}: it sends "
        "packets, or has another --seed, -K, --hold, -N, --modulation or set of codes"
    )
