"""A constellation: its points, the bits that they carry, and the int8 symbols that stand for them.

A point's index is its *label*: its bits, the most significant first. The symbol 0 is silence.
BPSK's symbols are +1 and -1, and otherwise the symbol k + 1 stands for the label k.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .. import _kernels, checks

MAX_POINTS = 64  # the greatest power of two whose symbols fit an int8
_SAME = 1e-5  # a distance that single precision may leave between equal points


@dataclass(frozen=True)
class Modulation:
    """`points` have a mean energy of 1."""

    name: str = field(compare=False)  # "custom" for a user's own
    points: tuple[complex, ...] = field(repr=False)

    def __str__(self) -> str:
        return self.name

    @property
    def bits(self) -> int:
        """In a symbol."""
        return len(self.points).bit_length() - 1

    @property
    def is_bpsk(self) -> bool:
        return self.points == (1, -1)

    @property
    def rails(self) -> int:
        """The real numbers in a symbol."""
        return 1 if self.is_bpsk else 2

    @property
    def snr_over_ebn0_db(self) -> float:
        """The SNR is 2 Es/N0."""
        return 10 * math.log10(2 * self.bits)

    @cached_property
    def energies(self) -> np.ndarray:
        return np.abs(self.points) ** 2

    @cached_property
    def spacings(self) -> np.ndarray:
        """(P,): each point's distance from its nearest neighbour."""
        points = np.array(self.points)
        return np.sort(np.abs(points[:, None] - points), axis=1)[:, 1]

    @property
    def has_one_energy(self) -> bool:
        """If so, a point can be decided without knowing the gain."""
        return bool(np.abs(self.energies - 1).max() < _SAME)

    @property
    def is_psk(self) -> bool:
        return len(self.rotations) == len(self.points)

    @cached_property
    def rotations(self) -> np.ndarray:
        """(R, P): what each label becomes under the R rotations that leave the points the same."""
        points, found = np.array(self.points), []
        for turn in np.exp(2j * np.pi * np.arange(len(points)) / len(points)):
            distances = np.abs(turn * points[:, None] - points)
            if distances.min(axis=1).max() < _SAME:
                found.append(distances.argmin(axis=1))
        return np.array(found)

    @cached_property
    def symbols(self) -> np.ndarray:
        """(P,) int8: each label's."""
        return np.array([1, -1] if self.is_bpsk else 1 + np.arange(len(self.points)), np.int8)

    @cached_property
    def label_bits(self) -> np.ndarray:
        """(P, bits) uint8."""
        labels = np.arange(len(self.points), dtype=np.uint8)
        return np.unpackbits(labels[:, None], axis=1)[:, -self.bits :]

    @property
    def kernel(self) -> _kernels.Constellation:
        return _kernels.Constellation(self.points)

    def look_up(self, by_label: np.ndarray, symbols: np.ndarray) -> np.ndarray:
        """Each symbol's entry in a table, and zero for silence."""
        table = np.concatenate([np.zeros_like(by_label[:1]), by_label])
        return table.take(np.asarray(symbols, np.int8), axis=0)  # BPSK's -1 takes the last: label 1

    def values(self, symbols: np.ndarray) -> np.ndarray:
        """The points that they stand for: complex64, or for BPSK the symbols themselves."""
        return symbols if self.is_bpsk else self.look_up(np.array(self.points, "c8"), symbols)

    def symbols_of(self, bits: np.ndarray) -> np.ndarray:
        """(T * bits, ...) of 0 and 1, to (T, ...) symbols."""
        labels = bits[:: self.bits].astype(np.uint8)
        for place in range(1, self.bits):
            labels = 2 * labels + bits[place :: self.bits]
        return self.symbols[labels]

    def signs_of(self, symbols: np.ndarray) -> np.ndarray:
        """(T, N) symbols to (T * bits, N) int8: +1 for the bit 0, -1 for 1, and 0 for silence."""
        if self.is_bpsk:
            return symbols
        signs = self.look_up(1 - 2 * self.label_bits.astype(np.int8), symbols)
        return signs.transpose(0, 2, 1).reshape(-1, symbols.shape[1])

    def decided_from(self, llrs: np.ndarray) -> np.ndarray:
        """(T * bits, N) log-likelihood ratios to (T, N) symbols. Ratios of 0 are silence."""
        if self.is_bpsk:
            return (llrs > 0).view(np.int8) - (llrs < 0).view(np.int8)
        heard = llrs.reshape(-1, self.bits, llrs.shape[1]).any(axis=1)
        return self.symbols_of(llrs < 0) * heard

    def spread(self, waveforms: np.ndarray, symbols: np.ndarray) -> np.ndarray:
        """(T, N) symbols on (N, L) waveforms, summed. The sums are real if both are."""
        shape = len(symbols), waveforms.shape[1]
        if self.is_bpsk and not np.iscomplexobj(waveforms):
            _kernels.spread(waveforms, symbols, sums := np.empty(shape, np.float32))
        else:
            sums = np.empty(shape, np.complex64)
            _kernels.spread_points(waveforms, self.kernel, symbols, sums)
        return sums

    def holds(self, symbols: np.ndarray) -> bool:
        """Whether every one of these integers is silence or a symbol of this constellation."""
        least, most = min(self.symbols.min(), 0), self.symbols.max()
        return bool(least <= symbols.min(initial=0) and symbols.max(initial=0) <= most)

    def checked(self, name: str, symbols: np.ndarray) -> np.ndarray:
        if self.is_bpsk:
            bad, legal = (symbols != 0) & (np.abs(symbols) != 1), "-1, 0 or +1"
        else:
            bad = ~((symbols >= 0) & (symbols <= len(self.points)))
            if symbols.dtype.kind == "f":
                bad |= symbols != np.floor(symbols)
            legal = f"0 for silence, or 1 to {len(self.points)} for the points of {self}"
        if bad.any():
            value = symbols[bad][0]
            hint = ". Other symbols need their modulation" * bool(self.is_bpsk and value > 1)
            raise ValueError(f"{name} must be {legal}, got {value}{hint}")
        return symbols

    def require_bpsk(self, what: str) -> None:
        if not self.is_bpsk:
            raise ValueError(f"{what} is only for BPSK, got modulation={self.name!r}")


def _gray(count: int) -> np.ndarray:
    """The place of each label in a row, in which neighbours differ by one bit."""
    places = np.arange(count)
    return np.argsort(places ^ places >> 1)


def _square(side: int) -> np.ndarray:
    """The first half of the bits sets the real part, and the second the imaginary part."""
    levels = side - 1 - 2 * _gray(side)
    return (levels[:, None] + 1j * levels).ravel()


def _scaled(name: str, points: np.ndarray) -> Modulation:
    """Points that have the right energy stay as they are, so that a stored design comes back."""
    peak = np.abs(points).max()
    rms = peak * np.sqrt(np.mean(np.abs(points / peak) ** 2))
    scaled = points if abs(rms - 1) < 1e-12 else points / rms
    return Modulation(name, tuple(scaled.astype(complex).tolist()))


MODULATIONS = {
    name: _scaled(name, points)
    for name, points in {
        "bpsk": np.array([1, -1]),
        "qpsk": _square(2),
        "8psk": np.exp(2j * np.pi * _gray(8) / 8),
        "16qam": _square(4),
    }.items()
}
BPSK = MODULATIONS["bpsk"]


def check_modulation(value: Any) -> Modulation:
    """From a name, a list of points, or a constellation of gr-digital."""
    if isinstance(value, Modulation):
        return value
    if isinstance(value, str):
        name = "modulation, if not a list of points,"
        return MODULATIONS[checks.choice(name, value.replace("-", ""), MODULATIONS)]
    if isinstance(value, type):
        raise ValueError(f"modulation must be an object, not a class: write {value.__name__}()")
    if callable(getattr(value, "points", None)):
        value = _points_of_gr_digital(value)
    points = checks.finite("modulation", checks.array("modulation", value, "iufc")).astype(complex)
    if points.ndim != 1 or not 2 <= len(points) <= MAX_POINTS or len(points).bit_count() != 1:
        raise ValueError(
            f"modulation must be a name or a list of 2, 4, 8, 16, 32 or {MAX_POINTS} points, "
            f"got {checks.show(points)}"
        )
    with_silence = np.append(points, 0)
    distances = np.abs(with_silence[:, None] - with_silence)[np.triu_indices(len(points) + 1, 1)]
    if distances.min() <= 10 * _SAME * np.abs(points).max():
        raise ValueError(
            "modulation's points must differ from each other, and from 0, which is silence; "
            f"got {checks.show(points)}"
        )
    custom = _scaled("custom", points)
    return next((known for known in MODULATIONS.values() if known == custom), custom)


def _points_of_gr_digital(constellation: Any) -> np.ndarray:
    """By their bits, as its Constellation Modulator sends them without differential coding."""
    if constellation.dimensionality() != 1:
        raise ValueError(
            "modulation must have one point for each symbol, got a constellation of "
            f"dimensionality {constellation.dimensionality()}"
        )
    points = np.array(constellation.points())
    return points[constellation.pre_diff_code()] if constellation.apply_pre_diff_code() else points
