"""How many correlators a receiver needs."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any

from .. import checks, theory
from ..design import Design
from ..design.kerdock import SIZES as KERDOCK_SIZES
from ..design.matrices import MATCHED, MATRICES
from ..design.subspace import SUBSPACE
from ..detection import Settings
from ..detection.registry import Method, MethodLike, find, settings_for
from ..files.notices import announced
from ..limits import MAX_CORRELATORS
from ..measurement.counts import Rate
from ..signals.noise import DEFAULT_SNR_DB
from ..signals.user_channels import UserChannels
from .axes import method_axis
from .baseline import orthogonal_snr_db
from .engine import open_workers, simulate
from .experiment import Experiment, check_adc_bits
from .progress import Journal, Limits
from .workers import Workers

LEAST_TARGET = 1e-7
DEFAULT_METHODS = ("rdd", "rddf", "search")
_FAMILIES = {"rdd": "rdd", "rddt": "rdd", "rddf": "rddf", "rddft": "rddf"}


@dataclass(frozen=True)
class Plan:
    """One detector's answer. When no M will do, `correlators` and what follows it are None."""

    method: str
    users: int
    pe: Rate  # simulated at that M, or else at the best M tried
    correlators: int | None = None
    design: Design | None = None
    threshold: float | None = None  # to use if K is unknown, for RDD, RDDF and their like
    guarantee: theory.Guarantee | None = None  # for the detectors that Theorem 1 covers
    snr_cost_db: float | None = None  # more than a full bank needs for the target, if that is known


def plan(
    users: int | None,
    active: int,
    snr_db: float = DEFAULT_SNR_DB,
    target: float = 1e-3,
    method: MethodLike | Iterable[MethodLike] = DEFAULT_METHODS,
    *,
    matrix: str = "dft",
    codes: Any = "gold",
    code_length: int | None = None,
    gains: Any = 1.0,
    allow_dependent: bool = False,
    modulation: Any = "bpsk",
    quadrature: bool = False,
    seed: int = 0,
    channels: UserChannels | None = None,
    adc_bits: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    report: Callable[[str, int, Rate], None] | None = None,
    **detector: Any,
) -> list[Plan]:
    """For each method, the smallest M whose simulated Pe is below `target` with 95% confidence.

    `report` is called with the method, M and Pe of each size tried. `sweep` has the other keywords,
    but here each is one value. With `adc_bits`, the SNR cost is over a full bank with ideal
    converters, and what theory alone would give is left out, since it knows of none.
    """
    target = checks.number("target", target, LEAST_TARGET, 0.5)
    snr_db = checks.number("snr_db", snr_db, -100, 200)
    matrix = checks.choice("matrix", matrix, MATRICES)
    adc_bits = check_adc_bits("adc_bits", adc_bits)
    methods = method_axis(method).values()
    settings = settings_for(methods, detector)

    @lru_cache(maxsize=4)
    def design(size: int | None, kind: str = matrix) -> Design:
        return Design(
            users,
            size,
            codes,
            code_length,
            kind,
            gains,
            seed,
            allow_dependent=allow_dependent,
            modulation=modulation,
            quadrature=quadrature,
        )

    sample = design(1, "dft")  # it tells what the arguments imply
    count, designed = sample.users, sample.dependent or sample.codes_name == SUBSPACE
    active = checks.integer("active", active, 1, count, "the number of users")
    sizes = _sizes(count, matrix, max(sample.code_length // 2, 1) if designed else count)
    has_full_bank = not designed and count <= MAX_CORRELATORS
    full = cache(lambda: design(None, MATCHED))
    for found in methods:  # a method that cannot run is refused before any work is done
        roomy = next((size for size in sizes if size > (settings.max_active or active)), sizes[-1])
        whole = found.full_bank or (has_full_bank and not found.function)
        checked = full() if whole else design(roomy)
        experiment = Experiment.of(checked, found, active, snr_db, seed, settings, channels)
        if found.function:
            experiment.probe()

    with open_workers(workers, scheduler) as pool:
        trial = _Trials(pool, active, target, seed, channels, adc_bits)

        @cache
        def baseline() -> float | None:
            """The full bank is told the phases, and its users have the same levels."""
            if not has_full_bank:
                return orthogonal_snr_db(sample.gains, active, target, channels, sample.modulation)
            levels = channels and replace(channels, phase=False, offset=0.0)
            told = replace(trial, channels=levels, adc_bits=None)
            return told.snr_needed(full(), find("mf-decorrelator"), snr_db + 20, Settings())

        def answer(method: Method) -> Plan:
            name, whole = method.name, method.full_bank
            rates: dict[int, Rate] = {}

            def meets(size: int) -> bool:
                room = size if method.quadrature else 2 * size // sample.model.rails
                fits = method.framed or method.function is not None
                cramped = fits and room <= (settings.max_active or active)
                if cramped and size < sizes[-1]:
                    return False  # too few dimensions for least squares
                if size not in rates:
                    rates[size] = trial.judge(
                        full() if whole else design(size), method, snr_db, settings
                    )
                    if report is not None:
                        report(name, size, rates[size])
                return rates[size].interval()[1] <= target

            size = _smallest([count] if whole else sizes, meets, (count + 1) // 2)
            if size is None:
                return Plan(name, count, min(rates.values(), key=float))
            chosen = full() if whole else design(size)
            cost = None
            if (needed := baseline()) is not None:
                cost = round(trial.snr_needed(chosen, method, snr_db, settings) - needed, 1) + 0.0
            extras = trial.threshold_and_guarantee(chosen, method, snr_db, settings)
            return Plan(name, count, rates[size], size, chosen, *extras, cost)

        return [answer(found) for found in methods]


def _sizes(users: int, matrix: str, useful: int) -> Sequence[int]:
    most = min(users, useful, MAX_CORRELATORS)
    if matrix == "kerdock":
        return [m for m in KERDOCK_SIZES if m <= most and users <= m * m] or KERDOCK_SIZES[:1]
    return range(1, most + 1)


def _smallest(sizes: Sequence[int], meets: Callable[[int], bool], half: int) -> int | None:
    """Pe falls with M, but unevenly: each M has its own matrix, and M = N/2 is unusually good."""
    ladder = {min(2**step, len(sizes)) - 1 for step in range(len(sizes).bit_length() + 1)}
    ladder |= {index for index, size in enumerate(sizes) if size in (half, half + 1)}
    low = -1
    for high in sorted(ladder):
        if meets(sizes[high]):
            break
        low = high
    else:
        return None
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if meets(sizes[middle]) else (middle, high)
    while lucky := [index for index in range(max(high - 3, 0), high) if meets(sizes[index])]:
        high = lucky[0]
    return sizes[high]


@dataclass
class _Trials:
    pool: Workers
    active: int
    target: float
    seed: int
    channels: UserChannels | None
    adc_bits: int | None

    def _pe(self, experiment: Experiment, errors: int) -> Rate:
        """Enough trials to see that many errors at the target."""
        frame = experiment.detector.frame_length
        errors = max(errors, 4 * frame)
        limits = Limits(errors, math.ceil(errors / self.target))
        return simulate([experiment], Journal(None, limits), self.pool)[0].counts.pe

    def judge(self, design: Design, method: Method, snr_db: float, settings: Settings) -> Rate:
        """A short run settles all but the close cases."""
        experiment = Experiment.of(
            design, method, self.active, snr_db, self.seed, settings, self.channels, self.adc_bits
        )
        rate = self._pe(experiment, 30)
        low, high = rate.interval(0.999)
        return self._pe(experiment, 400) if low <= self.target < high else rate

    def snr_needed(
        self, design: Design, method: Method, enough: float, settings: Settings
    ) -> float:
        low, high = min(enough, -10.0), enough
        with announced(f"finding the SNR that {method.name} needs with M={design.correlators}"):
            while high - low > 0.1:
                middle = (low + high) / 2
                met = self.judge(design, method, middle, settings).value <= self.target
                low, high = (low, middle) if met else (middle, high)
        return (low + high) / 2

    def threshold_and_guarantee(
        self, design: Design, method: Method, snr_db: float, settings: Settings
    ) -> tuple[float | None, theory.Guarantee | None]:
        # Theory knows of no converter. A method's own threshold was simulated with it, and stays.
        family = None if self.adc_bits else _FAMILIES.get(method.name)
        thresholded = family + "t" if family else method
        experiment = Experiment.of(design, thresholded, self.active, snr_db, settings=settings)
        guarantee = None
        covered = design.users > 1 and not (design.dependent or design.quadrature)
        if family and covered and not settings.whiten:
            link = self.active, experiment.noise_variance
            if method.name == family:
                guarantee = theory.error_bound(design, family, *link, real=True)
            else:  # this alpha brings the theorem's bound below the target
                alpha = math.log(1 / self.target) / math.log(design.users)
                guarantee = theory.theorem(design, method.name, *link, alpha, real=True)
        return experiment.detector.threshold, guarantee
