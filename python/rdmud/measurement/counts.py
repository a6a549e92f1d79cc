"""Integer error counts, and the rates that follow from them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from ..signals.modulation import BPSK, Modulation
from .intervals import BatchSums, Rate

# The rows of what the counting kernel returns. Four count users' symbols, and the last the wrong
# bits in those that were decided as another point.
CORRECT, MISS, WRONG_POINT, FALSE_ALARM, FLIPPED_BIT = range(5)
OUTCOMES = FLIPPED_BIT + 1

# Each rate's errors and its trials, as the fields that add up to them.
RATES = {
    "pe": (("symbol_errors",), ("symbols",)),
    "ber": (("misses", "flips"), ("bits",)),
    "miss_rate": (("misses",), ("bits",)),
    "false_alarm_rate": (("false_alarms",), ("silences",)),
    "lost_share": (("lost_symbols",), ("symbols", "lost_symbols")),
    "ser": (("user_symbol_errors",), ("user_symbols",)),
}
# The keys of as_dict() that say nothing new of BPSK, whose files leave them out.
SER_KEYS = ("ser", "ser_low", "ser_high", "user_symbols", "user_symbol_errors")

# Users who stay for more symbols than the longest frame are fixed, and no sample of other sets.
_LONGEST_HOLD = 4096
# So are users who changed less often than this, as when a radio comes and goes.
_FEWEST_CHANGES = 3


@dataclass(frozen=True)
class Counts:
    """What happened in some symbol times. The counts of separate runs add with `+`."""

    symbols: int = 0  # symbol times compared
    symbol_errors: int = 0  # those with any wrong user or point
    support_errors: int = 0  # those with a wrong set of users
    bits: int = 0  # bits sent
    misses: int = 0  # bits sent, and the user was decided silent
    flips: int = 0  # wrong bits in the labels of the points decided
    silences: int = 0  # times that a user was silent
    false_alarms: int = 0  # silent, and decided active; that costs no bit
    lost_symbols: int = 0  # symbol times that a receiver did not deliver; in no other count
    # Symbol times at which another set of users began to send.
    user_changes: int = field(default=0, compare=False, repr=False)
    # By the rate's name. A rate that has none takes its trials to be independent.
    moments: Mapping[str, BatchSums] = field(default_factory=dict, compare=False, repr=False)
    # The counts cover only the users that a Gateway found.
    found_only: bool = field(default=False, compare=False, repr=False)
    # Users' symbols that were sent, and those of them missed or taken for another point.
    user_symbols: int = field(default=0, compare=False, repr=False)
    user_symbol_errors: int = field(default=0, compare=False, repr=False)

    @property
    def bit_errors(self) -> int:
        return self.misses + self.flips

    @property
    def pe(self) -> Rate:
        """The paper's Pe: the share of symbol times with any error."""
        return self._rate("pe")

    @property
    def ber(self) -> Rate:
        """Sent bits that were missed or flipped, over sent bits."""
        return self._rate("ber")

    @property
    def ser(self) -> Rate:
        """Users' symbols that were missed or taken for another point, over those sent."""
        return self._rate("ser")

    @property
    def miss_rate(self) -> Rate:
        return self._rate("miss_rate")

    @property
    def false_alarm_rate(self) -> Rate:
        return self._rate("false_alarm_rate")

    @property
    def lost_share(self) -> Rate:
        """Of all symbol times, those that were lost. Pe counts only the others."""
        return self._rate("lost_share")

    def _rate(self, name: str) -> Rate:
        errors, trials = _fraction(self, name)
        if name not in self.moments or not trials:
            return Rate(errors, trials)
        if 0 < errors < trials:
            return Rate(errors, trials, self.moments[name].effective_trials(errors, trials))
        # There is no spread to measure, so each set of users is one trial.
        sets = min(trials, self.symbols) / mean_hold(self.symbols, self.user_changes)
        return Rate(errors, trials, max(sets, 1.0))

    def as_dict(self) -> dict[str, Any]:
        """The counts, with Pe, BER, SER and their 95% intervals. A rate with no trials is None."""
        values: dict[str, Any] = {}
        rates = {"pe": self.pe, "ber": self.ber}
        for name, rate in rates.items():
            values |= _with_interval(name, rate)
        lost, passed = _fraction(self, "lost_share")
        values["lost_share"] = lost / passed if passed else None
        values |= {name: getattr(self, name) for name in COUNTERS[: COUNTERS.index("user_changes")]}
        # New keys follow those of the first release, which keep their columns in a CSV file.
        values |= {"bit_errors": self.bit_errors, "user_changes": self.user_changes}
        for name, rate in rates.items():
            values[f"{name}_effective_trials"] = float(rate.effective_trials or rate.trials)
        values |= {"found_only": self.found_only} | _with_interval("ser", self.ser)
        return values | {name: getattr(self, name) for name in SER_KEYS if name in COUNTERS}

    def __add__(self, other: "Counts") -> "Counts":
        moments = {
            name: BatchSums(*(a + b for a, b in zip(_moments(self, name), _moments(other, name))))
            for name in RATES
            if name in self.moments or name in other.moments
        }
        sums = {name: getattr(self, name) + getattr(other, name) for name in COUNTERS}
        return Counts(**sums, moments=moments, found_only=self.found_only or other.found_only)

    def __str__(self) -> str:
        lost = f" and {self.lost_symbols} more lost" if self.lost_symbols else ""
        scope = " (of the users found only)" if self.found_only else ""
        several = self.bits > self.user_symbols > 0  # bits in a symbol
        misses = (
            f"SER {self.ser}, {self.misses} missed bits" if several else f"{self.misses} misses"
        )
        return (
            f"Pe {self.pe}, {percent(self.lost_share)} lost, BER {self.ber}, "
            f"{misses}, {self.false_alarms} false alarms "
            f"in {self.symbols} symbols{lost}{scope}"
        )


# The integer fields, which are also the columns of the kernel's running totals.
COUNTERS = [item.name for item in fields(Counts) if item.type is int]


def _with_interval(name: str, rate: Rate) -> dict[str, float | None]:
    figures = (rate.value, *rate.interval()) if rate.trials else (None,) * 3
    return dict(zip((name, f"{name}_low", f"{name}_high"), figures))


def _fraction(counts: Counts, rate: str) -> tuple[int, int]:
    errors, trials = (sum(getattr(counts, name) for name in names) for names in RATES[rate])
    return errors, trials


def _moments(counts: Counts, rate: str) -> BatchSums:
    return counts.moments.get(rate) or BatchSums.of_design_effect(*_fraction(counts, rate))


def mean_hold(symbols: int, user_changes: int) -> float:
    """The symbols for which a set of users stayed. It is 1 for fixed users."""
    if user_changes < _FEWEST_CHANGES or symbols > user_changes * _LONGEST_HOLD:
        return 1.0
    return max(symbols / user_changes, 1.0)


def with_design_effects(counts: Counts, effects: Mapping[str, float]) -> Counts:
    """`counts`, with so many trials of each named rate worth one independent trial."""
    moments = {
        name: BatchSums.of_design_effect(*_fraction(counts, name), effect)
        for name, effect in effects.items()
    }
    return replace(counts, moments=moments)


def percent(rate: Rate) -> str:
    return f"{100 * rate.value:.3g}%" if rate.errors else "0%"


def with_signs_settled(
    sent: np.ndarray, decided: np.ndarray, frame_length: int, modulation: Modulation = BPSK
) -> np.ndarray:
    """`decided`, with each user's frames rotated so that most of their symbols agree.

    The rotations are those that leave the points the same. BPSK's is a change of sign.
    """
    if not modulation.holds(decided):  # another modulation's, which the BER Sink goes on to name
        return decided
    count, width = sent.shape
    length = max(min(frame_length, count), 1)
    truth, settled = np.zeros((2, -(-count // length), length, width), np.int8)
    for frames, symbols in ((truth, sent), (settled, decided)):
        frames.reshape(len(frames) * length, width)[:count] = symbols
    frame, user = np.nonzero(np.bitwise_or.reduce(settled, axis=1))
    own, right = settled[frame, :, user], truth[frame, :, user]
    choices = np.array(
        [modulation.look_up(to, own) for to in modulation.symbols[modulation.rotations]]
    )
    best = np.sum(choices == right, axis=2).argmax(axis=0)
    settled[frame, :, user] = choices[best, np.arange(len(best))]
    return settled.reshape(len(settled) * length, width)[:count]
