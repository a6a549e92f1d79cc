"""Monte Carlo error rates over a grid of settings."""

import itertools
import math
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from .. import checks
from ..design import Design, check_design
from ..design.arguments import CUSTOM, usual_correlators
from ..design.matrices import MATCHED, MATRIX_NAMES
from ..design.multitone import MULTITONE
from ..detection.registry import Method, MethodLike, settings_for
from ..detection.settings import KEYWORDS, Settings
from ..files.text import FilePath, as_path
from ..limits import MAX_ANTENNAS, MAX_USERS
from ..measurement.counts import Counts
from ..signals.modulation import Modulation
from ..signals.noise import DEFAULT_SNR_DB
from ..signals.user_channels import UserChannels, check_channels
from .axes import MAX_POINTS, axis, label, labelled, matrix_axis, method_axis, modulation_axis
from .engine import open_workers, simulate
from .experiment import Experiment, check_adc_bits, takes
from .point import Point
from .progress import Journal, Limits
from .results import Results

_STORED_KEYWORDS = ("whiten", "threshold", "max_active", "width", "frame_length")
_AS_GIVEN = ("spread_db", "delay_spread", "antennas", "adc_bits")  # the last axes but the method
_Axes = dict[str, Any]  # by argument: a list of values, or a dict of them by label


def _noise_axis(snr_db: Any, ebn0_db: Any) -> list[float]:
    if ebn0_db is None:
        levels = DEFAULT_SNR_DB if snr_db is None else snr_db
        return axis("snr_db", levels, partial(checks.number, low=-100, high=300))
    if snr_db is not None:
        raise ValueError(
            f"snr_db={checks.show(snr_db)} and ebn0_db={checks.show(ebn0_db)} both set the noise: "
            "give only one of them"
        )
    return axis("ebn0_db", ebn0_db, partial(checks.number, low=-100, high=290))


def _channel_axis(name: str, values: Any, channels: UserChannels | None) -> list[float]:
    """Of a setting that `channels` has too."""
    own = getattr(channels, name, 0.0)
    if values is None:
        return [own]
    if own:
        raise ValueError(
            f"{name}={checks.show(values)} and channels, with {name}={own:g}, both set the "
            "spread: give only one of them"
        )
    return axis(name, values, lambda _, value: getattr(UserChannels(**{name: value}), name))


def _with_spreads(
    channels: UserChannels | None, spread_db: float, delay_spread: float
) -> UserChannels | None:
    if channels is None and not spread_db and not delay_spread:
        return None
    channels = channels or UserChannels(phase=False)
    return replace(channels, spread_db=spread_db, delay_spread=delay_spread)


def _widest(channels: UserChannels | None, axes: _Axes) -> UserChannels | None:
    return _with_spreads(channels, max(axes["spread_db"]), max(axes["delay_spread"]))


def _grid(axes: _Axes, keywords: _Axes, rows: dict[str, int], per_bit: bool) -> list[Point]:
    """`rows` has the M of the user's own matrices. A method varies only with its keywords.

    If `per_bit`, the noise axis holds Eb/N0.
    """
    methods = axes["method"]
    own = {name: [key for key in keywords if takes(methods[name], key)] for name in methods}
    variants = sum(math.prod(len(keywords[key]) for key in keys) for keys in own.values())
    shared = [values for name, values in axes.items() if name != "method"]
    if (count := math.prod(map(len, shared)) * variants) > MAX_POINTS:
        raise ValueError(f"{count} points are past the limit of {MAX_POINTS}")
    points = {}
    for sent, n, kind, m, k, level, *rest, name in itertools.product(*shared, methods):
        modulation = axes["modulation"][sent]
        snr = level + modulation.snr_over_ebn0_db if per_bit else level
        if methods[name].full_bank or kind == MATCHED:
            kind, m = MATCHED, n
        m = m or rows.get(kind) or usual_correlators(kind, n)
        point = Point(n, m, k, snr, kind, name, modulation=modulation, **dict(zip(_AS_GIVEN, rest)))
        for values in itertools.product(*(keywords[key] for key in own[name])):
            points[point, values] = replace(point, keywords=dict(zip(own[name], values)))
    return list(points.values())


def _not_default(**values: Any) -> str:
    usual = {"codes": "gold", "gains": 1.0, "allow_dependent": False, "quadrature": False}
    usual["max_delay"] = 0
    return ", ".join(
        name for name, value in values.items() if np.ndim(value) or value != usual.get(name)
    )


def _warn_of_hidden_levels(
    methods: Iterable[Method], modulations: Collection[Modulation], channels: UserChannels | None
) -> None:
    needy = sorted(method.name for method in methods if any(map(method.needs_gains, modulations)))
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
    matrix: Any = None,
    method: MethodLike | Iterable[MethodLike] = "rddf",
    *,
    ebn0_db: float | Iterable[float] | None = None,
    modulation: Any = None,
    spread_db: float | Iterable[float] | None = None,
    delay_spread: float | Iterable[float] | None = None,
    antennas: int | Iterable[int] = 1,
    adc_bits: int | Iterable[int | None] | None = None,
    design: Design | None = None,
    codes: Any = "gold",
    code_length: int | None = None,
    gains: Any = 1.0,
    allow_dependent: bool = False,
    quadrature: bool = False,
    max_delay: int = 0,
    seed: int = 0,
    channels: UserChannels | None = None,
    max_errors: int = 200,
    max_trials: int = 1_000_000,
    workers: int | None = None,
    scheduler: str | None = None,
    journal: FilePath | Journal | None = None,
    report: Callable[[int, int, Counts], None] | None = None,
    **detector: Any,
) -> Results:
    """Simulate every combination of the arguments up to `adc_bits`, each one value or several.

    The result is a list of points, which can also `save` and `plot` itself.
    A combination that cannot exist, such as M > N, is returned as skipped. The full-bank methods
    always run on the matched-filter bank. The counts depend on `seed`, and not on the workers.

    Args:
        users, correlators, matrix, codes, code_length, gains, allow_dependent, modulation,
            quadrature, max_delay: as for `Design`.
        method: a name from `rdmud methods`, a function like `rdmud.rddf`, or "file.py:function".
        design: a ready design, in place of the arguments for one.
        snr_db: the weakest user's r^2 / sigma^2. Default 23.01.
        ebn0_db: in place of `snr_db`, that user's Eb/N0, which is 10 log10(2 bits) dB less.
        spread_db: the near-far spread: each user arrives from 0 to this many dB above its gain.
        delay_spread: each path is up to this many chips early or late, and at most `max_delay`.
            What it brings in of the neighbouring symbol is left out.
        antennas: each with noise of its own at that SNR. Only the method "blind" takes several.
        adc_bits: of the converter on each real and imaginary output. None is an ideal one.
        channels: the users' own phases, levels, offsets and paths, drawn anew for each frame or
            symbol.
        max_errors, max_trials: a point stops at whichever comes first.
        workers: local processes; by default one for each core.
        scheduler: the address of a Dask scheduler, to use its workers instead.
        journal: a file that keeps finished work, so that the same call resumes from it.
        report: called with the points finished, all the points, and the latest point's counts.
        detector: `detect`'s threshold, whiten, max_active, width and frame_length, and the
            functions' own keywords. A list is an axis, so give [values] to pass one whole. With
            max_active, K is unknown to the detector. A built-in method's threshold is automatic
            unless one is given.
    """
    limits, seed = Limits(max_errors, max_trials), checks.seed(seed)
    methods, channels = method_axis(method), check_channels(channels)
    settings_for(methods.values(), detector)  # checks their names
    given = {name: labelled(axis(name, values)) for name, values in detector.items()}
    keywords = {name: v for name, v in given.items() if name not in KEYWORDS or len(v) > 1}
    fixed = {name: value for name, v in given.items() if len(v) == 1 for value in v.values()}
    settings = Settings().changed(fixed)

    signals = {"codes": codes, "code_length": code_length, "gains": gains}
    signals |= {"allow_dependent": allow_dependent, "quadrature": quadrature}
    signals["max_delay"] = max_delay = checks.integer("max_delay", max_delay, 0)
    if design is None:
        modulations = modulation_axis("bpsk" if modulation is None else modulation)
        signals["quadrature"] = checks.flag("quadrature", quadrature)
        sizing = signals | {"modulation": next(iter(modulations.values()))}
        matrices = matrix_axis("dft" if matrix is None else matrix)
        if max_delay and list(matrices) == ["dft"]:  # as the Design takes it
            matrices = {MULTITONE: MULTITONE}
        own = {
            name: Design(matrix=value, seed=seed, **sizing).matrix.shape
            for name, value in matrices.items()
            if name not in MATRIX_NAMES
        }
        if users is None:
            users = [n for _, n in own.values()] or Design(None, 1, seed=seed, **sizing).users
    elif extra := _not_default(
        users=users, correlators=correlators, matrix=matrix, modulation=modulation, **signals
    ):
        raise ValueError(f"design already fixes {extra}: leave out either the design or {extra}")
    else:
        users, correlators = check_design(design).users, design.correlators
        matrices, own = {design.matrix_name: None}, {}
        modulations = {design.modulation.name: design.modulation}
        signals["quadrature"] = design.has_complex_signatures
        signals["max_delay"] = design.max_delay
        signals |= {"codes": design.codes_name, "code_length": design.code_length, "gains": None}

    axes: _Axes = {
        "modulation": modulations,
        "users": axis("users", users, partial(checks.integer, low=1, high=MAX_USERS)),
        "matrix": matrices,
        "correlators": [None]
        if correlators is None
        else axis("correlators", correlators, partial(checks.integer, low=1)),
        "active": axis("active", active, checks.integer),
        "snr_db": _noise_axis(snr_db, ebn0_db),
        "spread_db": _channel_axis("spread_db", spread_db, channels),
        "delay_spread": _channel_axis("delay_spread", delay_spread, channels),
        "antennas": axis("antennas", antennas, partial(checks.integer, low=1, high=MAX_ANTENNAS)),
        "adc_bits": axis("adc_bits", adc_bits, check_adc_bits),
        "method": methods,
    }
    points = _grid(axes, keywords, {name: m for name, (m, _) in own.items()}, ebn0_db is not None)
    _warn_of_hidden_levels(methods.values(), modulations.values(), _widest(channels, axes))

    @lru_cache(maxsize=1)  # only the latest, to bound memory
    def design_for(users: int, correlators: int, kind: str, modulation: Modulation) -> Design:
        if design is None:
            return Design(
                users,
                correlators,
                matrix=matrices.get(kind, kind),
                seed=seed,
                modulation=modulation,
                **signals,
            )
        return design.with_matched_bank() if kind == MATCHED else design

    skipped: dict[int, str] = {}

    def experiments() -> Iterator[Experiment]:
        for index, point in enumerate(points):
            chosen = {name: keywords[name][value] for name, value in point.keywords.items()}
            try:
                experiment = Experiment.of(
                    design_for(point.users, point.correlators, point.matrix, point.modulation),
                    methods[point.method],
                    point.active,
                    point.snr_db,
                    seed,
                    settings.changed(chosen | {"antennas": point.antennas}),
                    _with_spreads(channels, point.spread_db, point.delay_spread),
                    point.adc_bits,
                )
            except ValueError as error:
                skipped[index] = str(error)
            else:
                points[index] = replace(point, converted_bits=experiment.converted_bits)
                yield experiment

    def advanced(finished: int, counts: Counts) -> None:
        if report is not None:
            report(finished + len(skipped), len(points), counts)

    if not isinstance(journal, Journal):
        journal = Journal(None if journal is None else as_path(journal), limits)
    with closing(journal), open_workers(workers, scheduler) as pool:
        outcomes = iter(simulate(experiments(), journal, pool, advanced))
    if len(skipped) == len(points):
        raise ValueError(skipped[0])
    finished = [
        replace(point, stopped_on=f"skipped: {skipped[index]}")
        if index in skipped
        else replace(point, **next(outcomes)._asdict())
        for index, point in enumerate(points)
    ]
    stored = _stored(axes, signals, seed, settings, limits, channels)
    if ebn0_db is not None:
        stored |= {"snr_db": None, "ebn0_db": list(dict.fromkeys(p.ebn0_db for p in points))}
    return Results(finished, stored | {"design": design and CUSTOM})


def _stored(
    axes: _Axes,
    signals: dict[str, Any],
    seed: int,
    settings: Settings,
    limits: Limits,
    channels: UserChannels | None,
) -> dict[str, Any]:
    """The sweep's settings, as its files give them. An axis that was not given is None."""
    stored: dict[str, Any] = {
        name: None if values == [None] else list(values) for name, values in axes.items()
    }
    for name, value in signals.items():
        stored[name] = np.asarray(value).tolist() if np.ndim(value) == 1 else label(value)
    stored |= {"seed": seed} | {name: label(getattr(settings, name)) for name in _STORED_KEYWORDS}
    stored |= {"max_errors": limits.errors, "max_trials": limits.trials}
    if channels := _widest(channels, axes):
        stored["random_phase"] = channels.phase
        stored |= {
            "rayleigh": channels.rayleigh,
            "offset": channels.offset,
            "paths": channels.paths,
        }
    if len(axes["spread_db"]) == 1:
        stored["spread_db"] = axes["spread_db"][0]
    return stored
