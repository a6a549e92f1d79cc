"""Integer error counts, and the rates and confidence intervals that follow from them."""

from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np

from .. import _kernels, checks

# The rows of what the counting kernel returns.
CORRECT, MISS, FLIP, FALSE_ALARM = range(4)


@dataclass(frozen=True)
class Rate:
    """`errors` out of `trials`."""

    errors: int
    trials: int

    @property
    def value(self) -> float:
        """NaN before the first trial."""
        return self.errors / self.trials if self.trials else float("nan")

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """The exact (Clopper-Pearson) interval. With no errors, its top is the upper bound."""
        from scipy.special import betaincinv  # slow to import, and GRC waits for this module

        tail = (1 - checks.number("confidence", confidence, 0, 1)) / 2
        errors, good = self.errors, self.trials - self.errors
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


@dataclass(frozen=True)
class Counts:
    """What happened in some symbol times. Counts add with `+`."""

    symbols: int = 0  # symbol times compared
    symbol_errors: int = 0  # those with any wrong user or sign
    support_errors: int = 0  # those with a wrong set of users
    bits: int = 0  # bits sent
    misses: int = 0  # bits sent, and the user was decided silent
    flips: int = 0  # bits decided with the wrong sign
    silences: int = 0  # times that a user was silent
    false_alarms: int = 0  # silent, and decided active
    lost_symbols: int = (
        0  # symbol times that a receiver did not deliver; they are in no other count
    )

    @property
    def bit_errors(self) -> int:
        return self.misses + self.flips

    @property
    def pe(self) -> Rate:
        """The paper's Pe: the share of symbol times with any error."""
        return Rate(self.symbol_errors, self.symbols)

    @property
    def ber(self) -> Rate:
        """Sent bits that were missed or flipped, over sent bits."""
        return Rate(self.bit_errors, self.bits)

    @property
    def miss_rate(self) -> Rate:
        return Rate(self.misses, self.bits)

    @property
    def false_alarm_rate(self) -> Rate:
        return Rate(self.false_alarms, self.silences)

    @property
    def lost_share(self) -> Rate:
        """Of all symbol times, those that were lost. Pe counts only the others."""
        return Rate(self.lost_symbols, self.symbols + self.lost_symbols)

    def as_dict(self) -> dict[str, Any]:
        """The counts, with Pe, BER and their 95% intervals. A rate with no trials is None."""
        values: dict[str, Any] = {}
        for name, rate in (("pe", self.pe), ("ber", self.ber)):
            figures = (rate.value, *rate.interval()) if rate.trials else (None,) * 3
            values.update(zip((name, f"{name}_low", f"{name}_high"), figures))
        values["lost_share"] = self.lost_share.value if self.lost_share.trials else None
        return values | asdict(self) | {"bit_errors": self.bit_errors}

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))

    def __str__(self) -> str:
        lost = f" and {self.lost_symbols} more lost" if self.lost_symbols else ""
        return (
            f"Pe {self.pe}, {percent(self.lost_share)} lost, BER {self.ber}, "
            f"{self.misses} misses, {self.false_alarms} false alarms "
            f"in {self.symbols} symbols{lost}"
        )


def percent(rate: Rate) -> str:
    return f"{100 * rate.value:.3g}%" if rate.errors else "0%"


def wrong_symbols(per_symbol: np.ndarray) -> np.ndarray:
    return (per_symbol[MISS] | per_symbol[FLIP] | per_symbol[FALSE_ALARM]) != 0


def tally(per_symbol: np.ndarray, users: int) -> Counts:
    """Counts from the (4, T) outcomes of each symbol time."""
    correct, misses, flips, false_alarms = per_symbol.sum(axis=1).tolist()
    symbols, bits = per_symbol.shape[1], correct + misses + flips
    return Counts(
        symbols=symbols,
        symbol_errors=int(np.count_nonzero(wrong_symbols(per_symbol))),
        support_errors=int(np.count_nonzero(per_symbol[MISS] | per_symbol[FALSE_ALARM])),
        bits=bits,
        misses=misses,
        flips=flips,
        silences=symbols * users - bits,
        false_alarms=false_alarms,
    )


def tally_user(outcomes: np.ndarray, symbols: int) -> Counts:
    """Counts from one user's four outcomes, as if nobody else existed."""
    correct, misses, flips, false_alarms = outcomes.tolist()
    bits, wrong_set = correct + misses + flips, misses + false_alarms
    return Counts(
        symbols, wrong_set + flips, wrong_set, bits, misses, flips, symbols - bits, false_alarms
    )


def with_signs_settled(sent: np.ndarray, decided: np.ndarray, frame_length: int) -> np.ndarray:
    """`decided`, with each user inverted in the frames where most of their bits then agree."""
    settled = decided.astype(np.int8)
    for start in range(0, len(sent), frame_length):
        frame = settled[start : start + frame_length]
        votes = (sent[start : start + frame_length] * frame).sum(axis=0, dtype=np.int16)
        frame *= np.where(votes < 0, np.int8(-1), np.int8(1))
    return settled


def count_errors(sent: Any, decided: Any, *, settle_signs: int | None = None) -> Counts:
    """Compare two (T, N) arrays of -1, 0 and +1.

    For the "blind" method, which cannot know a user's sign, give its frame length as
    `settle_signs`. In each frame, each user then has the sign that most of their bits agree with.
    """
    sent = checks.array("sent", sent, "biuf")
    if sent.ndim != 2:
        raise ValueError(f"sent must have shape (T, N), got shape {sent.shape}")
    decided = checks.array("decided", decided, "biuf")
    if decided.shape != sent.shape:
        raise ValueError(f"decided must have sent's shape {sent.shape}, got {decided.shape}")
    checks.symbols("sent", sent)
    checks.symbols("decided", decided)
    if settle_signs is not None:
        length = checks.integer("settle_signs", settle_signs, 1, 2**15 - 1, "the frame length")
        decided = with_signs_settled(sent, decided, length)
    return tally(_kernels.count_outcomes(sent, decided)[1], sent.shape[1])
