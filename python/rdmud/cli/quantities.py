"""Counts, rates and ranges, as they are typed."""

import math
import warnings
from argparse import ArgumentTypeError
from decimal import Decimal
from fractions import Fraction

_PREFIXES = {"k": 10**3, "K": 10**3, "M": 10**6, "G": 10**9}
_MOST_VALUES = 100_000
_SLACK = 1e-9  # of a step, for the rounding of 0.1 and its like


def number(text: str) -> float:
    """Whole numbers stay whole and exact, also when written as 1e8 or 2.4M."""
    scale = _PREFIXES.get(text[-1:], 1)
    try:
        digits = Decimal(text[:-1] if scale > 1 else text)
    except ArithmeticError:
        digits = Decimal("nan")
    if not digits.is_finite() or abs(digits.adjusted()) > 200:
        raise ArgumentTypeError(f"{text!r} is not a number such as 200, 1e8, 250k, 2.4M or 1G")
    exact = Fraction(digits) * scale
    if exact.denominator > 1 and float(exact).is_integer():
        raise ArgumentTypeError(f"{text!r} is not whole, and has too many digits for a fraction")
    return int(exact) if exact.denominator == 1 else float(exact)


def rate(text: str) -> float:
    return float(number(text))


def numbers(text: str) -> list[float]:
    """5,9,18, or FIRST:LAST[:STEP] with LAST included."""
    return [value for part in text.split(",") for value in _range(part)]


def _steps(first: float, last: float, step: float) -> float:
    """Negative if they never get there."""
    return (last - first) / step if step else -1


def _range(text: str) -> list[float]:
    parts = text.split(":")
    first, *rest = map(number, parts)
    last, step = (*rest, 1)[:2] if rest else (first, 1)
    steps = _steps(first, last, step)
    if len(rest) == 2:
        _check_order(parts, steps, _steps(first, step, last))
    if len(rest) > 2 or not 0 <= steps < _MOST_VALUES:
        raise ArgumentTypeError(f"{text!r} is not a usable FIRST:LAST[:STEP]")
    return [round(first + index * step, 9) for index in range(math.floor(steps + _SLACK) + 1)]


def _check_order(parts: list[str], steps: float, matlab_steps: float) -> None:
    """MATLAB's FIRST:STEP:LAST shows in giving more values than our own order does."""
    text, (first, second, third) = ":".join(parts), parts
    ours, matlabs = (max(count + _SLACK, 0) // 1 for count in (steps, matlab_steps))
    if matlabs > ours:
        advice = f"for {first} to {third} in steps of {second}, write {first}:{third}:{second}"
        if ours == 0 or steps - ours > _SLACK:
            raise ArgumentTypeError(
                f"{text!r} looks like MATLAB's order, but a range is FIRST:LAST:STEP; {advice}"
            )
        # It ends on its LAST, so it may well be meant, as in -10:2:4.
        warnings.warn(
            f"{text} is taken as {first} to {second} in steps of {third}; {advice}", stacklevel=2
        )
    elif ours == 0 and steps > 0:
        raise ArgumentTypeError(f"{text!r} is FIRST:LAST:STEP, and its step overshoots {second}")
