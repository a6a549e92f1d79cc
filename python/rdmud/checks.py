"""Argument checks. Each returns the clean value, or raises a ValueError that names the argument."""

import math
import numbers
import reprlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .limits import MAX_ANTENNAS


class InstallError(ImportError):
    """Its arguments are what is wrong and how to mend it."""

    def __str__(self) -> str:
        return "{}. To mend it: {}.".format(*self.args)


@contextmanager
def about(subject: object) -> Iterator[None]:
    """Names the subject, such as a file, in a ValueError from within, which keeps its type."""
    try:
        yield
    except ValueError as error:
        error.args = (f"{subject}: {error}",)
        raise


def show(value: object) -> str:
    """A value as it appears in a message: short, and without NumPy's wrapping."""
    if isinstance(value, np.ndarray) and value.size > 8:
        return f"an array of shape {value.shape}"
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    return repr(value[:200]) if isinstance(value, str) else reprlib.repr(value)


def _is_real(value: Any) -> bool:
    if not isinstance(value, numbers.Real) or isinstance(value, bool):
        return False
    return isinstance(value, numbers.Integral) or math.isfinite(value)


def _span(low: float, high: float) -> str:
    if high == math.inf:
        return "" if low == -math.inf else f" of at least {low}"
    return f" from {low} to {high}"


def integer(name: str, value: Any, low: int = 0, high: float = math.inf, why: str = "") -> int:
    """A whole number in low..high. Whole floats pass, because GRC's sliders and 1e6 make them."""
    if not (_is_real(value) and value == int(value) and low <= value <= high):
        reason = f" ({why})" if why else ""
        raise ValueError(
            f"{name} must be a whole number{_span(low, high)}{reason}, got {show(value)}"
        )
    return int(value)


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """A finite real number in low..high."""
    if not (_is_real(value) and low <= value <= high and abs(value) < 1e300):
        raise ValueError(f"{name} must be a finite number{_span(low, high)}, got {show(value)}")
    return float(value)


def positive(name: str, value: Any) -> float:
    if number(name, value) <= 0:
        raise ValueError(f"{name} must be above 0, got {show(value)}")
    return float(value)


def given(name: str, value: Any) -> Any:
    """For a setter, where None must not fall back to a constructor's default."""
    if value is None:
        raise ValueError(f"{name} must be given, got None")
    return value


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, numbers.Integral | np.bool_) or value not in (0, 1):
        raise ValueError(f"{name} must be True or False, got {show(value)}")
    return bool(value)


def users(name: str, value: Any, count: int, least: int = 1) -> list[int]:
    """At least so many different users, of `count`."""
    listed = list(value) if np.iterable(value) and not isinstance(value, str) else None
    if listed is None or len(listed) < least:
        raise ValueError(f"{name} must be a list of users, such as [0, 1], got {show(value)}")
    chosen = [integer(f"each user in {name}", user, 0, count - 1) for user in listed]
    if len(set(chosen)) < len(chosen):
        raise ValueError(f"{name} names a user twice: {show(chosen)}")
    return chosen


def seed(value: Any) -> int:
    return integer("seed", value, 0, 2**64 - 1)


def choice(name: str, value: Any, options: Iterable[str]) -> str:
    """One of `options`, in any case."""
    options = list(options)
    if not isinstance(value, str) or value.lower() not in options:
        raise ValueError(f"{name} must be one of {', '.join(options)}; got {show(value)}")
    return value.lower()


def array(name: str, value: Any, kinds: str = "biufc") -> np.ndarray:
    """A rectangular array of numbers; `kinds` are NumPy's dtype kinds."""
    try:
        result = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} is ragged: its rows differ in length") from None
    if result.dtype.kind not in kinds:
        wanted = "numbers" if "c" in kinds else "real numbers"
        raise ValueError(f"{name} must hold {wanted}, got {show(value)} of type {result.dtype}")
    return result


def finite(name: str, values: np.ndarray) -> np.ndarray:
    good = np.isfinite(values)
    if not good.all():
        where = np.unravel_index(np.argmin(good), good.shape)
        place = f" at {[int(index) for index in where]}" if where else ""
        raise ValueError(f"{name} must be finite (no NaN or inf), got {values[where]}{place}")
    return values


def rows_by_antenna(name: str, value: Any, width: int, of: str) -> np.ndarray:
    """As rows(), or of shape (T, antennas, width)."""
    result = array(name, value, "biufc")
    if result.ndim != 3:
        return rows(name, result, width, of)
    if result.shape[2] != width or not 1 <= result.shape[1] <= MAX_ANTENNAS:
        raise ValueError(
            f"{name} must have shape (T, antennas, {width}), with {width} {of} for each of 1 to "
            f"{MAX_ANTENNAS} antennas, got shape {result.shape}"
        )
    return result


def rows(name: str, value: Any, width: int, of: str, kinds: str = "biufc") -> np.ndarray:
    """An array with one row for each symbol time."""
    result = array(name, value, kinds)
    if result.ndim != 2 or result.shape[1] != width:
        raise ValueError(
            f"{name} must have shape (T, {width}), a row of {width} {of} for each symbol time, "
            f"got shape {result.shape}"
        )
    return result
