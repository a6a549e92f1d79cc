"""The table of detection methods that `detect`, the blocks and the sweeps all read."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import checks
from ..design import Design, Model, check_design
from ..signals.modulation import Modulation
from . import functions
from .detector import Detector
from .function_files import load, names_file
from .settings import (
    AUTO,
    KEYWORDS,
    NeedsFullBank,
    Settings,
    TakesNoThreshold,
)

Builder = Callable[[Model, Settings], Detector]


@dataclass(frozen=True)
class Method:
    name: str
    build: Builder | None
    thresholded: bool = False  # takes a threshold
    full_bank: bool = False  # needs all N dimensions
    framed: bool = False  # decides whole frames, in which the same users stay active
    quadrature: bool = False  # needs the bank on both rails, and cannot know a user's phase
    antennas: bool = False  # takes more than one
    uses_gains: bool = False  # the users must arrive at the design's gains
    uses_noise: Callable[[Settings], bool] = lambda settings: settings.threshold == AUTO
    function: functions.Function | None = None  # a user's, in place of `build`

    def needs_gains(self, modulation: Modulation) -> bool:
        """Points of several energies cannot be told apart without them, except over a frame."""
        return self.uses_gains or not (modulation.has_one_energy or self.framed or self.function)

    @property
    def summary(self) -> str:
        return (self.build.__doc__ or "").partition("\n")[0]


MethodLike = str | functions.Function | Method
METHODS: dict[str, Method] = {}


def register(name: str, **traits: Any) -> Callable[[Builder], Builder]:
    """Decorates a builder. The first line of its docstring describes the method to users."""

    def add(builder: Builder) -> Builder:
        METHODS[name] = Method(name, builder, **traits)
        return builder

    return add


def always(settings: Settings) -> bool:
    return True


def never(settings: Settings) -> bool:
    return False


def find(method: MethodLike) -> Method:
    """From a name in the table, a function, or "file.py:function"."""
    if isinstance(method, Method):
        return method
    if names_file(method):
        method = load(str(method))
    if not callable(method):
        if isinstance(method, str) and ":" in method:
            raise ValueError(f"a method of your own must be FILE.py:NAME, got {method!r}")
        return METHODS[checks.choice("method", method, METHODS)]
    name, named = functions.name_of(method), functions.keywords_of(method)[0]
    return Method(
        name + "()" * (name in METHODS),
        None,
        framed="frame_length" in named,
        uses_noise=always if "noise_variance" in named else never,
        function=method,
    )


def settings_for(
    methods: Iterable[MethodLike], keywords: dict[str, Any], before: Settings | None = None
) -> Settings:
    """Each keyword must be one of ours, or one that a function among `methods` takes; and none that
    a function needs may be missing."""
    taken = [(m.name, *functions.keywords_of(m.function)) for m in map(find, methods) if m.function]
    known = list(dict.fromkeys([*KEYWORDS, *(name for _, named, _ in taken for name in named)]))
    for name in () if any(takes_any for *_, takes_any in taken) else keywords:
        if name not in known:
            raise ValueError(f"a detector keyword must be one of {', '.join(known)}; got {name!r}")
    settings = (before or Settings()).changed(keywords)
    for method, named, _ in taken:
        for name, default in named.items():
            if default is functions.NO_DEFAULT and name not in settings.keywords():
                raise ValueError(
                    f"the detector {method} needs {name}: give it, or give it a default. "
                    "To be told K or the noise, name the argument active or noise_variance"
                )
    return settings


def framed_methods() -> list[str]:
    return [name for name, method in METHODS.items() if method.framed]


def build(design: Design | Model, method: MethodLike, settings: Settings) -> Detector:
    """A function needs the whole design. The methods in the table need only its model."""
    found, model = find(method), design.model if isinstance(design, Design) else design
    settings, method = settings.checked(model.users), found.name
    if settings.antennas > 1 and not found.antennas:
        others = ", ".join(name for name, other in METHODS.items() if other.antennas)
        raise ValueError(
            f"method {method!r} takes one antenna, got antennas={settings.antennas}: use {others}"
        )
    if found.function:
        return functions.FunctionDetector(
            check_design(design), found.function, found.name, settings
        )
    if settings.threshold is not None and not found.thresholded:
        others = ", ".join(name for name, other in METHODS.items() if other.thresholded)
        raise TakesNoThreshold(
            f"method {method!r} takes no threshold, got {settings.threshold}; these do: {others}"
        )
    if found.full_bank and model.rank < model.rails * model.users:
        raise NeedsFullBank(
            f"method {method!r} needs a full bank, with a correlator for each of the {model.users} "
            "users, and this design has too few: use matrix='matched', with independent codes"
        )
    assert found.build is not None
    with checks.about(f"method {method!r}"):
        return found.build(model, settings)


def detect(
    design: Design,
    y: Any,
    method: MethodLike = "rddf",
    active: int | None = None,
    *,
    threshold: float | str | None = None,
    noise_variance: float | None = None,
    whiten: bool = False,
    max_active: int | None = None,
    width: int | None = None,
    frame_length: int | None = None,
    soft: bool = False,
    **own: Any,
) -> np.ndarray:
    """Decide who sent what: (T, M) correlator outputs to (T, N) int8 symbols.

    With the method "blind", `y` may be (T, antennas, M).

    A silent user's are 0. BPSK's are +1 and -1, and otherwise k + 1 is `design.points[k]`.

    A row of `y` with a NaN or an infinity is decided as all zeros.

    Args:
        method: a name from `rdmud methods`, a function like `rdmud.rddf`, or "file.py:function".
            A function gets the keywords that it names, of those below and of its `own`.
        active: K, the number of active users. "search", "joint", "blind" and ML do without it.
        threshold: when K is unknown, the estimated gain above which a user counts as active.
            "auto", the default of "rddt" and "rddft", chooses it from the noise variance and
            `max_active` (or `active`).
        noise_variance: sigma^2, for the methods that use it.
        whiten: whiten the noise first. The likelihood and full-bank methods always do.
        max_active: when K is unknown, the most users expected.
        width: the hypotheses that "search" keeps. Default 16.
        frame_length: the symbols for which "joint" and "blind" take the users to stay, counted
            from the first row. Default 128.
        soft: with those two, return float32 log-likelihood ratios, ln P(0) / P(1), in place of
            the decisions: (T * bits, N), a row for each bit. A silent user's are 0.
    """
    check_design(design)
    y = checks.rows_by_antenna("y", y, design.correlators, "correlator outputs")
    antennas = y.shape[1] if y.ndim == 3 else 1
    if own.pop("antennas", antennas) != antennas:
        raise ValueError(f"antennas must be left out, or be the {antennas} of y's shape {y.shape}")
    settings = Settings(
        active, threshold, noise_variance, whiten, max_active, width, frame_length, antennas
    )
    found = find(method)
    detector = build(design, found, settings_for([found], own, settings))
    if checks.flag("soft", soft):
        detector.check_soft()
    return detector(y.reshape(len(y), antennas * design.correlators), design.users, soft)


def auto_threshold(
    design: Design, method: str, noise_variance: float, max_active: int, *, whiten: bool = False
) -> float:
    """The threshold that threshold="auto" uses: close to the best for `max_active` users."""
    settings = Settings(None, AUTO, noise_variance, whiten, max_active)
    threshold = build(check_design(design).model, method, settings).threshold
    assert threshold is not None
    return threshold
