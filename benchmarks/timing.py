"""How rates are measured and reported."""

import statistics
import timeit
from collections.abc import Callable
from typing import NamedTuple

Rate = Callable[[], float]

ROUNDS = 5


class Row(NamedTuple):
    what: str
    ours: float
    against: str
    theirs: float
    unit: str
    target: float | None = None  # the ratio that we aim for

    def __str__(self) -> str:
        ratio = self.ours / self.theirs
        verdict = ""
        if self.target is not None:
            verdict = f"{self.target:g} x, {'met' if ratio >= self.target else 'MISSED'}"
        return (
            f"| {self.what} | {self.ours:.4g} {self.unit} | {self.against} | {self.theirs:.4g} "
            f"| {ratio:.3g} x | {verdict} |"
        )


HEADER = "| what | ours | against | theirs | ratio | target |\n|---|---|---|---|---|---|"


def compare(*rates: Rate) -> list[float]:
    """The median of each rate. They take turns, so that a busy moment hurts them alike."""
    rounds = [[rate() for rate in rates] for _ in range(ROUNDS)]
    return [statistics.median(column) for column in zip(*rounds)]


def call_rate(function: Callable[[], object], work: float, seconds: float = 0.15) -> Rate:
    """Work each second in the fastest call, as timeit advises, when one call does `work`."""

    def rate() -> float:
        times: list[float] = []
        while sum(times) < seconds:
            times.append(timeit.timeit(function, number=1))
        return work / min(times)

    return rate
