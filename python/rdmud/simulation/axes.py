"""A sweep's arguments as axes: lists of checked values, with a name for each of the user's own."""

import itertools
import numbers
import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .. import checks
from ..design.arguments import CUSTOM
from ..design.matrices import MATRIX_NAMES
from ..detection.registry import Method, find
from ..signals.modulation import Modulation, check_modulation
from .portable import portable

MAX_POINTS = 100_000


def axis(name: str, values: Any, check: Callable[[str, Any], Any] = lambda _, v: v) -> list[Any]:
    """Text, a mapping, a function and an array of two or more dimensions are each one value."""
    whole = isinstance(values, str | bytes | Mapping) or callable(values)
    several = isinstance(values, Iterable) and not whole and getattr(values, "ndim", 1) == 1
    listed = list(itertools.islice(values, MAX_POINTS + 1)) if several else [values]
    if not listed:
        raise ValueError(f"{name} must hold at least one value, got {checks.show(values)}")
    return [check(name, value) for value in listed]


def label(value: Any) -> Any:
    """What stands for a value in tables and plots: itself, if JSON can hold it in one cell."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, float) and not np.isfinite(value):
        return str(value)
    if value is None or isinstance(value, str | int | float):
        return value
    return getattr(value, "__name__", CUSTOM)


def labelled(values: Iterable[Any], name: Callable[[Any], Any] = label) -> dict[Any, Any]:
    """By label. A repeated value counts once, and others with one label become "x", "x #2"."""
    found, uses = dict[Any, Any](), Counter[Any]()
    for value in {v if label(v) is v else (id(v),): v for v in values}.values():
        uses[text := name(value)] += 1
        found[text if uses[text] == 1 else f"{text} #{uses[text]}"] = value
    return found


def method_axis(methods: Any) -> dict[str, Method]:
    """By name. Functions are taken as they are now, before the simulation calls any."""
    found = axis("method", methods, lambda _, method: find(method))
    named = labelled((method.function or method for method in found), lambda m: find(m).name)
    return {name: portable(replace(find(method), name=name)) for name, method in named.items()}


def modulation_axis(modulations: Any) -> dict[str, Modulation]:
    """By name. A list of numbers is the points of one."""
    listed = axis("modulation", modulations)
    if isinstance(listed[0], numbers.Number):
        listed = [listed]
    named = labelled(dict.fromkeys(map(check_modulation, listed)), str)
    return {name: replace(modulation, name=name) for name, modulation in named.items()}


def matrix_axis(matrices: Any) -> dict[str, Any]:
    """By name: the kinds of matrix, the files and the arrays."""
    listed = axis("matrix", matrices)
    if isinstance(listed[0], list | tuple | np.ndarray) and all(
        isinstance(entry, numbers.Number) for entry in listed[0]
    ):
        listed = [listed]  # those are the rows of one matrix
    return labelled(
        m.lower() if isinstance(m, str) and m.lower() in MATRIX_NAMES else m for m in listed
    )
