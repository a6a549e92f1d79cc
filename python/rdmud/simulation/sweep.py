"""Monte Carlo error rates over a grid of settings."""

import itertools
import math
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .. import checks
from ..design import Design
from ..design.arguments import usual_correlators
from ..design.matrices import MATCHED, MATRIX_NAMES
from ..detection.registry import find, settings_for
from ..files.text import FilePath, as_path
from ..limits import MAX_USERS
from ..measurement.counts import Counts
from ..signals.noise import DEFAULT_SNR_DB, SNR_OVER_EBN0_DB
from ..signals.user_channels import UserChannels, check_channels
from .engine import open_workers, simulate
from .experiment import Experiment
from .progress import Journal, Limits

MAX_POINTS = 100_000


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

    @property
    def ebn0_db(self) -> float:
        return round(self.snr_db - SNR_OVER_EBN0_DB, 9)


def _axis(name: str, values: Any, check: Callable[[str, Any], Any]) -> list[Any]:
    several = isinstance(values, Iterable) and not isinstance(values, str)
    listed = list(itertools.islice(values, MAX_POINTS + 1)) if several else [values]
    if not listed:
        raise ValueError(f"{name} must hold at least one value, got {checks.show(values)}")
    return [check(name, value) for value in listed]


def _snrs(snr_db: Any, ebn0_db: Any) -> Any:
    if ebn0_db is None:
        return DEFAULT_SNR_DB if snr_db is None else snr_db
    if snr_db is not None:
        raise ValueError(
            f"snr_db={checks.show(snr_db)} and ebn0_db={checks.show(ebn0_db)} both set the noise: "
            "give only one of them"
        )
    levels = _axis("ebn0_db", ebn0_db, partial(checks.number, low=-100, high=290))
    return [level + SNR_OVER_EBN0_DB for level in levels]


def _grid(*values: Any) -> list[Point]:
    users, correlators, active, snr_db, matrix, method = values
    axes = [
        _axis("users", users, lambda name, value: checks.integer(name, value, 1, MAX_USERS)),
        _axis("matrix", matrix, lambda name, value: checks.choice(name, value, MATRIX_NAMES)),
        [None]
        if correlators is None
        else _axis("correlators", correlators, partial(checks.integer, low=1)),
        _axis("active", active, checks.integer),
        _axis("snr_db", snr_db, lambda name, value: checks.number(name, value, -100, 300)),
        _axis("method", method, lambda name, value: find(value).name),
    ]
    if math.prod(map(len, axes)) > MAX_POINTS:
        raise ValueError(f"{math.prod(map(len, axes))} points are past the limit of {MAX_POINTS}")
    points = (
        Point(n, n, k, snr, MATCHED, name)
        if find(name).full_bank or kind == MATCHED
        else Point(n, m or usual_correlators(kind, n), k, snr, kind, name)
        for n, kind, m, k, snr, name in itertools.product(*axes)
    )
    return list(dict.fromkeys(points))


def _not_default(**values: Any) -> str:
    usual = {"codes": "gold", "gains": 1.0, "allow_dependent": False}
    return ", ".join(
        name for name, value in values.items() if np.ndim(value) or value != usual.get(name)
    )


def _warn_of_hidden_levels(methods: set[str], channels: UserChannels | None) -> None:
    needy = sorted(method for method in methods if find(method).uses_gains)
    if needy and channels is not None and (channels.spread_db or channels.rayleigh):
        warnings.warn(
            f"the users' own levels are hidden from {', '.join(needy)}, which must then go by the "
            "design's gains. For levels that the detector knows, give gains",
            stacklevel=3,
        )


def sweep(
    users: int | Iterable[int] | None = None,
    correlators: int | Iterable[int] | None = None,
    active: int | Iterable[int] = 2,
    snr_db: float | Iterable[float] | None = None,
    matrix: str | Iterable[str] | None = None,
    method: str | Iterable[str] = "rddf",
    *,
    ebn0_db: float | Iterable[float] | None = None,
    design: Design | None = None,
    codes: Any = "gold",
    code_length: int | None = None,
    gains: Any = 1.0,
    allow_dependent: bool = False,
    seed: int = 0,
    channels: UserChannels | None = None,
    max_errors: int = 200,
    max_trials: int = 1_000_000,
    workers: int | None = None,
    scheduler: str | None = None,
    journal: FilePath | Journal | None = None,
    report: Callable[[int, int, Counts], None] | None = None,
    **detector: Any,
) -> list[Point]:
    """Simulate every combination of the first six arguments, each one value or several.

    A combination that cannot exist, such as M > N, is returned as skipped. The full-bank methods
    always run on the matched-filter bank. The counts depend on `seed`, and not on the workers.

    Args:
        users, correlators, matrix, codes, code_length, gains, allow_dependent: as for `Design`.
        design: a ready design, in place of those.
        snr_db: the weakest user's r^2 / sigma^2. Default 23.01.
        ebn0_db: in place of `snr_db`, that user's Eb/N0, which is 3.01 dB less.
        channels: the users' own phases, levels and offsets, drawn anew for each frame or symbol.
        max_errors, max_trials: a point stops at whichever comes first.
        workers: local processes; by default one for each core.
        scheduler: the address of a Dask scheduler, to use its workers instead.
        journal: a file that keeps finished work, so that the same call resumes from it.
        report: called with the points finished, all the points, and the latest point's counts.
        detector: `detect`'s threshold, whiten, max_active, width and frame_length. With
            max_active, K is unknown to the detector. Thresholds are automatic unless one is given.
    """
    limits, settings = Limits(max_errors, max_trials), settings_for([], detector)
    seed, channels = checks.seed(seed), check_channels(channels)
    snr_db = _snrs(snr_db, ebn0_db)
    signals = {"codes": codes, "code_length": code_length, "gains": gains}
    signals["allow_dependent"] = allow_dependent
    if design is None:
        if users is None:
            users = Design(None, 1, seed=seed, **signals).users
        matrix = "dft" if matrix is None else matrix
        points = _grid(users, correlators, active, snr_db, matrix, method)
    elif extra := _not_default(users=users, correlators=correlators, matrix=matrix, **signals):
        raise ValueError(f"design already fixes {extra}: leave out either the design or {extra}")
    else:
        points = _grid(design.users, design.correlators, active, snr_db, "dft", method)
        points = [
            p if p.matrix == MATCHED else replace(p, matrix=design.matrix_name) for p in points
        ]

    _warn_of_hidden_levels({point.method for point in points}, channels)

    def design_for(point: Point) -> Design:
        if design is None:
            return Design(point.users, point.correlators, matrix=point.matrix, seed=seed, **signals)
        return design.with_matched_bank() if point.matrix == MATCHED else design

    skipped: dict[Point, str] = {}

    def experiments() -> Iterator[Experiment]:
        built: dict[tuple[int, int, str], Design] = {}  # only the latest, to bound memory
        for point in points:
            key = (point.users, point.correlators, point.matrix)
            try:
                built = {key: built[key] if key in built else design_for(point)}
                yield Experiment.of(
                    built[key], point.method, point.active, point.snr_db, seed, settings, channels
                )
            except ValueError as error:
                skipped[point] = str(error)

    def advanced(finished: int, counts: Counts) -> None:
        if report is not None:
            report(finished + len(skipped), len(points), counts)

    if not isinstance(journal, Journal):
        journal = Journal(None if journal is None else as_path(journal), limits)
    with closing(journal), open_workers(workers, scheduler) as pool:
        outcomes = iter(simulate(experiments(), journal, pool, advanced))
    if len(skipped) == len(points):
        raise ValueError(skipped[points[0]])
    return [
        replace(point, stopped_on=f"skipped: {skipped[point]}")
        if point in skipped
        else replace(point, **next(outcomes)._asdict())
        for point in points
    ]


def flattened(point: Point) -> dict[str, Any]:
    """A point as one row of plain values. What was not measured is None, never 0."""
    row = {name: value for name, value in vars(point).items() if name != "counts"}
    measured = (point.counts or Counts()).as_dict()
    del measured["lost_symbols"], measured["lost_share"]  # a sweep has no lock to lose
    del measured["found_only"], measured["user_changes"]  # and its settings tell its traffic
    return row | (measured if point.counts else dict.fromkeys(measured))
