"""A user's function as a detector: what it is called, what it takes, and how it fails."""

import inspect
import traceback
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .. import checks
from ..design import Design
from ..signals.modulation import Modulation
from .detector import Detector
from .settings import DEFAULT_FRAME_LENGTH, Settings
from .statistics import Shown, estimated_gains

Function = Callable[..., Any]

NO_DEFAULT = inspect.Parameter.empty

_BATCH = 1024  # symbols in one call, since a function may be slow
_BY_NAME = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


class FunctionDetector(Detector):
    """A function that names `frame_length` gets whole frames. Any other gets any number of rows."""

    def __init__(self, design: Design, function: Function, name: str, settings: Settings) -> None:
        self._design, self._function, self._name = design, function, f"the detector {name}"
        named, takes_any = keywords_of(function)
        if "frame_length" in named:
            default = named["frame_length"] if isinstance(named["frame_length"], int) else None
            self.frame_length = settings.frame_length or default or DEFAULT_FRAME_LENGTH
            settings = settings.changed({"frame_length": self.frame_length}).checked(design.users)
        unset = Settings().keywords()
        self._keywords = {
            key: value
            for key, value in settings.keywords().items()
            if (key in named or takes_any) and (key not in unset or value is not unset[key])
        }
        with checks.about(self._name):
            for key, default in named.items():
                if default is NO_DEFAULT and key not in self._keywords:
                    self._keywords[key] = settings.need(key, "which has no default")
        # As RDDF's, so that a sweep stops both after the same trials.
        self.operations = design.model.mixing.size + 2 * (settings.active or 0) * design.users

    @property
    def batch(self) -> int:
        return max(_BATCH // self.frame_length, 1) * self.frame_length

    def decide(self, ports: Sequence[np.ndarray], decisions: np.ndarray) -> int:
        y = np.column_stack([port[: len(decisions)] for port in ports])  # its own copy
        invalid = ~np.isfinite(y).all(axis=1)
        y[invalid] = 0
        try:
            result = self._function(self._design, y, **self._keywords)
        except (Exception, SystemExit) as error:
            raise failure(self._name, error, _file_of(self._function)) from error
        decisions[:] = checked_symbols(self._name, result, decisions.shape, self._design.modulation)
        decisions[invalid] = 0
        return int(invalid.sum())

    def statistics(self, y: np.ndarray, decisions: np.ndarray) -> Shown:
        model = self._design.model
        gains = estimated_gains(model, model.mixing, True, y[0], decisions[0])
        return Shown(gains, np.nan, "estimated gain")


def _unwrapped(function: Function) -> Function:
    return _unwrapped(function.func) if isinstance(function, partial) else function


def _file_of(function: Function) -> str | None:
    return getattr(getattr(_unwrapped(function), "__code__", None), "co_filename", None)


def name_of(function: Function) -> str:
    return str(getattr(_unwrapped(function), "__name__", type(function).__name__))


def keywords_of(function: Function) -> tuple[dict[str, Any], bool]:
    """Those after design and y, each with its default or `NO_DEFAULT`; and whether it takes any."""
    try:
        signature = inspect.signature(function)
        given = signature.bind_partial("design", "y").arguments
    except (TypeError, ValueError):
        raise ValueError(
            f"a detector must take (design, y, ...), got {name_of(function)}"
        ) from None
    parameters = [p for p in signature.parameters.values() if p.name not in given]
    takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters)
    return {p.name: p.default for p in parameters if p.kind in _BY_NAME}, takes_any


def checked_symbols(
    name: str, result: Any, shape: tuple[int, ...], modulation: Modulation
) -> np.ndarray:
    if result is None:
        raise ValueError(f"{name} returned None: it must return symbols of shape {shape}")
    symbols = checks.array(f"the result of {name}", result, "biuf")
    if symbols.shape != shape:
        raise ValueError(
            f"{name} must return shape {shape}, a row of {shape[1]} users for each row of y, "
            f"got shape {symbols.shape}"
        )
    return modulation.checked(f"the result of {name}", symbols)


def failure(what: str, error: BaseException, file: str | None) -> ValueError:
    """With the last line in the user's own folder, since no traceback leaves a flowgraph."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [at for at in frames if file and Path(at.filename).parent == Path(file).parent]
    where = f" at line {own[-1].lineno} of {own[-1].filename}" if own else ""
    return ValueError(f"{what} failed{where}: {type(error).__name__}: {error}")
