"""A rate's confidence interval, when its errors come in clusters.

This is Korn and Graubard's interval. The spread between batches of symbols tells how many
independent trials the run was worth, and Clopper-Pearson is applied to that many.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from .. import checks

# The normal distribution's 97.5% point, in deviations. Student's is set against it.
_NORMAL_QUANTILE = 1.959963984540054


@dataclass(frozen=True)
class Rate:
    """`errors` out of `trials`, which are worth `effective_trials` independent ones, or all."""

    errors: int
    trials: int
    effective_trials: float | None = field(default=None, compare=False, repr=False)

    @property
    def value(self) -> float:
        """NaN before the first trial."""
        return self.errors / self.trials if self.trials else float("nan")

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Clopper-Pearson on the effective trials. With no errors, its top is the upper bound."""
        from scipy.special import betaincinv  # slow to import, and GRC waits for this module

        tail = (1 - checks.number("confidence", confidence, 0, 1)) / 2
        worth = self.effective_trials / self.trials if self.effective_trials and self.trials else 1
        errors, good = worth * self.errors, worth * (self.trials - self.errors)
        low = float(betaincinv(errors, good + 1, tail)) if errors else 0.0
        high = float(betaincinv(errors + 1, good, 1 - tail)) if good else 1.0
        return low, high

    def __float__(self) -> float:
        return self.value

    def __str__(self) -> str:
        if not self.trials:
            return "no data"
        low, high = self.interval()
        return f"{self.value:.3g} [{low:.3g}, {high:.3g}]" if self.errors else f"< {high:.3g}"


class BatchSums(NamedTuple):
    """Sums over batches, each with its errors and its trials. Two runs' moments add."""

    errors_squared: float
    products: float
    trials_squared: float

    @classmethod
    def of_design_effect(cls, errors: int, trials: int, effect: float = 1.0) -> "BatchSums":
        """As if the errors were known to vary `effect` times as much as independent ones."""
        mean_part = errors**2 / max(trials, 1)
        return cls(mean_part + effect * (errors - mean_part), errors, trials)

    def effective_trials(self, errors: int, trials: int) -> float:
        """Some trials must have failed, and some not."""
        from scipy.special import stdtrit

        rate = errors / trials
        batches = trials**2 / max(self.trials_squared, trials)  # Kish's count, for unequal ones
        if batches < 2:
            return 1.0
        scatter = self.errors_squared - 2 * rate * self.products + rate**2 * self.trials_squared
        variance = scatter * batches / (batches - 1)  # of the number of errors
        # A variance from few batches is itself uncertain.
        variance *= (float(stdtrit(batches - 1, 0.975)) / _NORMAL_QUANTILE) ** 2
        design_effect = max(variance / (errors * (1 - rate)), 1.0)
        return max(trials / design_effect, 1.0)
