"""An error-rate curve measured on a stream: its points, the full bank's beside it, and its file."""

import statistics
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ..files.outputs import Kind, first_bytes
from ..files.text import csv_bytes
from ..signals.modulation import BPSK, Modulation
from ..version import __version__
from .counts import SER_KEYS, Counts
from .full_bank import full_bank
from .meter import Meter

FORMAT = "gr-rdmud curve"
VERSION = 3  # adds the modulation and the SER; a curve of BPSK is still written as version 2

SAME_DB = 0.05  # less than a plot shows


class CurvePoint(NamedTuple):
    setting: float
    snr_db: float | None  # measured, or else the Channel's, or else implied by the setting
    counts: Counts


@dataclass(eq=False)
class LabelledCurves(ABC):
    """A curve for each label, all on the same symbols. A point has a meter for each.

    Attributes:
        warning: the latest of any meter.
    """

    users: int
    steps: list[float]
    key: str
    labels: list[str]
    max_errors: int
    max_symbols: int
    modulation: Modulation = BPSK
    is_measured: bool = field(default=False, init=False)  # whether a receiver gives the SNR
    warning: str | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        self.restart()

    @abstractmethod
    def restart(self) -> None: ...

    def _new_meters(self) -> list[Meter]:
        return [Meter(self.users, 1, None, None, None, self.modulation) for _ in self.labels]

    def _are_full(self, meters: Sequence[Meter]) -> bool:
        """Whether each has reached one of the two limits."""
        return all(
            c.symbol_errors >= self.max_errors or c.symbols + c.lost_symbols >= self.max_symbols
            for c in (meter.total for meter in meters)
        )

    def _warning_of(self, meters: Sequence[Meter]) -> str | None:
        warned = ((label, meter.warning) for label, meter in zip(self.labels, meters))
        return next((f"{label}{': ' * bool(label)}{w}" for label, w in warned if w), None)


class Curves(LabelledCurves):
    """The steps are measured one after another.

    Attributes:
        meters, snrs: the counts of the step in hand, and a receiver's estimates in it.
    """

    def restart(self) -> None:
        self._done: list[dict[str, CurvePoint]] = []
        self.warning = None
        self.begin_step(None)

    def begin_step(self, channel_snr_db: float | None) -> None:
        self.meters = self._new_meters()
        self.snrs: list[float] = []
        self._channel_snr_db = channel_snr_db

    @property
    def step(self) -> int:
        return len(self._done)

    @property
    def is_done(self) -> bool:
        return self.step == len(self.steps)

    @property
    def setting(self) -> float:
        return self.steps[self.step]

    @property
    def has_enough(self) -> bool:
        return self._are_full(self.meters) and bool(self.snrs or not self.is_measured)

    @property
    def progress(self) -> str:
        if self.is_done:
            text = f"Done: {self.step} steps."
        else:
            text = f"Step {self.step + 1} of {len(self.steps)}: {self.key} {self.setting:g}."
        points = (step[self.labels[0]] for step in self._done)
        if silent := [f"{point.setting:g}" for point in points if not point.counts.symbols]:
            text += f" No signal at {self.key} {', '.join(silent)}."
        return text

    def end_step(self) -> dict[str, CurvePoint]:
        self.warning = self._warning_of(self.meters)
        meant, true = snr_of(self.key, self.setting, self.modulation), self._channel_snr_db
        if (
            not self.warning
            and meant is not None
            and true is not None
            and abs(true - meant) > SAME_DB
        ):
            self.warning = f"the noise was that of {true:.3g} dB SNR, not of the step's {meant:.3g}"
        self._done.append(self._current())
        self.begin_step(None)
        return self._done[-1]

    def points(self) -> dict[str, list[CurvePoint]]:
        steps = self._done + ([self._current()] if self.meters[0].total.symbols else [])
        return {label: [step[label] for step in steps] for label in self.labels}

    def _current(self) -> dict[str, CurvePoint]:
        snr_db = snr_of(self.key, self.setting, self.modulation)
        if self.is_measured:
            snr_db = statistics.fmean(self.snrs) if self.snrs else None
        elif snr_db is not None and self._channel_snr_db is not None:
            snr_db = self._channel_snr_db
        totals = zip(self.labels, (meter.total for meter in self.meters))
        return {label: CurvePoint(self.setting, snr_db, total) for label, total in totals}


def snr_of(key: str, setting: float, modulation: Modulation) -> float | None:
    return {"snr_db": setting, "ebn0_db": setting + modulation.snr_over_ebn0_db}.get(key)


def active_in(points: Sequence[CurvePoint]) -> int:
    """The mean number of active users, rounded."""
    total = sum((point.counts for point in points), Counts())
    return round(total.user_symbols / max(total.symbols, 1))


def encoded(
    curves: Mapping[str, Sequence[CurvePoint]], key: str, users: int, modulation: Modulation
) -> bytes:
    rows: list[dict[str, Any]] = []
    for label, points in curves.items():
        active = active_in(points)
        for setting, snr_db, counts in points:
            known = snr_db is not None and active > 0
            pe, ber = full_bank(users, active, snr_db or 0.0, modulation) if known else (None, None)
            row: dict[str, Any] = {
                "format": FORMAT,
                "format_version": VERSION,
                "gr_rdmud": __version__,
            }
            row |= {"stepped": key, "setting": setting, "snr_db": snr_db, **counts.as_dict()}
            row |= {"full_bank_pe": pe, "full_bank_ber": ber, "label": label}
            if modulation.is_bpsk:
                rows.append(
                    {k: v for k, v in row.items() if k not in SER_KEYS} | {"format_version": 2}
                )
            else:
                rows.append(row | {"modulation": modulation.name})
    return csv_bytes(rows)


def _is_curve(path: Path) -> bool:
    return f"\n{FORMAT},".encode() in first_bytes(path)


CURVE = Kind("a curve", _is_curve)
