"""The experiments of Xie, Eldar and Goldsmith, "Reduced-Dimension Multiuser Detection"."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ..design import Design
from ..design.matrices import papers_dft
from ..design.randomness import stable_random
from ..detection import Settings
from ..signals.noise import DEFAULT_SNR_DB
from .experiment import Experiment

# Table I as the paper prints it, for M = 5, 9, 18 and 37.
TABLE_SIZES = (5, 9, 18, 37)
PRINTED_TABLE = {
    "rdd": (0.9780, 0.8400, 0.3857, 0.0342),
    "rd-ls": (0.9780, 0.8400, 0.3857, 0.0342),
    "rd-mmse": (0.9779, 0.8400, 0.3857, 0.0342),
    "rddf": (0.9527, 0.6248, 0.0905, 0.0006),
    "rddf-ls": (0.9526, 0.6247, 0.0905, 0.0006),
    "rddf-mmse": (0.9526, 0.6247, 0.0905, 0.0006),
}

_SIZES = (3, 5, 7, 9, 12, 15, 18, 22, 27, 32, 37, 45, 60, 80, 100)
_OURS = {"default": "gold", "subspace": "subspace"}  # these codes with our own matrix


@dataclass(frozen=True)
class Case:
    """One point. The defaults are the paper's usual set-up, with G = I."""

    method: str
    correlators: int
    users: int = 100
    active: int = 2
    snr_db: float = DEFAULT_SNR_DB  # for a gain of 1
    matrix: str = "dft"
    signatures: str = "orthogonal"  # or "gold" or "simulated", or one of _OURS
    near_far: bool = False  # gains uniform in [1, 1.5]
    whiten: bool = False

    def experiment(self) -> Experiment:
        design = _design(self.users, self.correlators, self.matrix, self.signatures, self.near_far)
        snr_db = self.snr_db + 20 * np.log10(design.model.weakest_gain)
        return Experiment.of(
            design, self.method, self.active, snr_db, 0, Settings(whiten=self.whiten)
        )


_papers_dft = lru_cache(maxsize=64)(papers_dft)


@lru_cache(maxsize=2)
def _design(users: int, correlators: int, kind: str, signatures: str, near_far: bool) -> Design:
    if signatures in _OURS:
        return Design(users, correlators, _OURS[signatures], matrix=kind)
    matrix = _papers_dft(correlators, users) if kind == "dft" else kind
    gains = stable_random(0, "gains").uniform(1, 1.5, users) if near_far else 1.0
    if signatures == "simulated":
        u = np.linalg.qr(stable_random(0, "codes").standard_normal((users, users)))[0]
        gram = u * (np.arange(1, users + 1) / 400) @ u.T
        return Design(users, correlators, matrix=matrix, gains=gains, gram=gram)
    if signatures == "gold":
        return Design(users, correlators, matrix=matrix, gains=gains)
    return Design(users, correlators, "walsh", 1 << (users - 1).bit_length(), matrix, gains)


@dataclass
class Curve:
    label: str
    cases: list[Case]
    colour: int
    dashed: bool = False


@dataclass
class Panel:
    title: str
    x: str  # the field of Case along the axis
    curves: list[Curve] = field(default_factory=list)
    conditional: bool = False  # shows the symbol errors among trials with the right users
    floor: float | None = None  # if given, the panel stands alone, and shows Pe down to this


def _over_m(method: str, sizes: Sequence[int] = _SIZES, **rest: Any) -> list[Case]:
    return [Case(method, size, **rest) for size in sizes]


def _with_thresholds(title: str, name: str, label: str, values: Sequence[int]) -> Iterator[Panel]:
    for method in ("rdd", "rddf"):
        panel = Panel(
            f"{method.upper()} (solid) and {method.upper()}t (dashed), {title}", "correlators"
        )
        for colour, value in enumerate(values):
            for suffix in ("", "t"):
                cases = _over_m(method + suffix, _SIZES, **{name: value})
                panel.curves.append(
                    Curve("" if suffix else f"{label}={value}", cases, colour, bool(suffix))
                )
        yield panel


def _matrices() -> Iterator[Panel]:
    first, second = Panel("N=100, K=6", "correlators"), Panel("N=32, M=16", "active")
    for colour, kind in enumerate(("dft", "gaussian", "kerdock")):
        for method in ("rdd", "rddf"):
            label, dashed = f"{kind}, {method.upper()}", method == "rddf"
            if kind != "kerdock":
                cases = _over_m(method, active=6, matrix=kind)
                first.curves.append(Curve(label, cases, colour, dashed))
            cases = [Case(method, 16, 32, active, matrix=kind) for active in range(1, 11)]
            second.curves.append(Curve(label, cases, colour, dashed))
    yield from (first, second)


def _kerdock() -> Iterator[Panel]:
    panel = Panel("Kerdock, M=1024, gains from 1 to 1.5", "active")
    for colour, users in enumerate((2048, 3072, 4096)):
        for method, counts in (("rdd", range(20, 121, 20)), ("rddf", range(100, 401, 50))):
            cases = [Case(method, 1024, users, k, matrix="kerdock", near_far=True) for k in counts]
            panel.curves.append(
                Curve(f"N={users}, {method.upper()}", cases, colour, method == "rddf")
            )
    yield panel


def _snr() -> Iterator[Panel]:
    for method in ("rdd", "rddf"):
        panel = Panel(f"{method.upper()}, N=100, K=2; dashed: the full decorrelator", "correlators")
        for colour, snr_db in enumerate((12, 15, 17, 20, 23)):
            panel.curves.append(Curve(f"{snr_db} dB", _over_m(method, snr_db=snr_db), colour))
            full = _over_m(
                "mf-decorrelator", (_SIZES[0], _SIZES[-1]), snr_db=snr_db, matrix="matched"
            )
            panel.curves.append(Curve("", full, colour, dashed=True))
        yield panel


def _near_far() -> Iterator[Panel]:
    curves = [
        Curve(method.upper(), _over_m(method, _SIZES[:-3], near_far=True), 0, method == "rddf")
        for method in ("rdd", "rddf")
    ]
    yield Panel("N=100, K=2, gains from 1 to 1.5", "correlators", curves)


def _whitening() -> Iterator[Panel]:
    for signatures, title in (("gold", "Gold codes"), ("simulated", "Ill-conditioned G")):
        for variance in (0.005, 0.01):
            panel = Panel(f"{title}, noise variance {variance}, gains from 1 to 1.5", "correlators")
            shared = {
                "snr_db": -10 * np.log10(variance),
                "signatures": signatures,
                "near_far": True,
            }
            for whiten in (False, True):
                for method in ("rdd", "rddf"):
                    label = method.upper() + (", whitened" if whiten else "")
                    cases = _over_m(method, whiten=whiten, **shared)
                    panel.curves.append(Curve(label, cases, whiten, method == "rddf"))
            yield panel


def _linear() -> Iterator[Panel]:
    panel = Panel("Gold codes, K=2, gains from 1 to 1.5", "correlators", conditional=True)
    for colour, method in enumerate(("rdd", "rd-ls", "rd-mmse")):
        cases = _over_m(method, (1, 2, 3, 4, 5, 7, 9), signatures="gold", near_far=True)
        panel.curves.append(Curve(method.upper(), cases, colour, colour == 2))
    yield panel


def _table() -> Iterator[Panel]:
    curves = [
        Curve(method, _over_m(method, TABLE_SIZES, signatures="gold"), colour, "f" in method)
        for colour, method in enumerate(PRINTED_TABLE)
    ]
    yield Panel("Table I: Gold codes, N=100, K=2", "correlators", curves)


def _subspace() -> Iterator[Panel]:
    """Not in the paper, whose conclusion only suggests designing the signatures with A."""
    panel = Panel("Finding 2 active users of 100, and their bits", "snr_db", floor=1e-4)
    for label, colour, case in (
        ("18 correlators, Gold codes, the paper's RDDF", 4, Case("rddf", 18, signatures="default")),
        ("18 correlators, Gold codes, search", 1, Case("search", 18, signatures="default")),
        ("18 correlators, subspace codes, search", 0, Case("search", 18, signatures="subspace")),
        ("100 correlators: the full bank", 7, Case("mf-decorrelator", 100, matrix="matched")),
    ):
        cases = [replace(case, snr_db=snr_db) for snr_db in range(10, 25)]
        panel.curves.append(Curve(label, cases, colour, case.matrix == "matched"))
    yield panel


FIGURES: dict[str, Callable[[], Iterator[Panel]]] = {
    "users": partial(_with_thresholds, "K=2", "users", "N", (100, 200, 400)),
    "active": partial(_with_thresholds, "N=100", "active", "K", (2, 4, 6)),
    "matrices": _matrices,
    "kerdock": _kerdock,
    "snr": _snr,
    "near-far": _near_far,
    "whitening": _whitening,
    "linear": _linear,
    "table": _table,
    "subspace": _subspace,
}
