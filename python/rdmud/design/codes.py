"""Families of binary spreading codes. Each gives bits of shape (users, length)."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .randomness import stable_random

# Primitive polynomials x^degree + ... + 1, by the exponents in between.
PRIMITIVE = {
    2: (1,),
    3: (1,),
    4: (1,),
    5: (2,),
    6: (1,),
    7: (1,),
    8: (2, 3, 4),
    9: (4,),
    10: (3,),
    11: (2,),
    12: (1, 4, 6),
    13: (1, 3, 4),
}

# IS-GPS-200: the delay of the G2 sequence, in chips, for PRN 1 to 37.
# fmt: off
_GPS_DELAYS = (
    5, 6, 7, 8, 17, 18, 139, 140, 141, 251, 252, 254, 255, 256, 257, 258, 469, 470, 471,
    472, 473, 474, 509, 512, 513, 514, 515, 516, 859, 860, 861, 862, 863, 950, 947, 948, 950,
)
# fmt: on


def m_sequence(degree: int, exponents: tuple[int, ...] = ()) -> np.ndarray:
    """One period from an all-ones register. (scipy.signal has this, but imports too slowly.)"""
    taps = (0, *(exponents or PRIMITIVE[degree]))
    bits = [1] * degree
    for n in range(2**degree - 1 - degree):
        bits.append(sum(bits[n + tap] for tap in taps) & 1)
    return np.array(bits, np.uint8)


def _decimated(sequence: np.ndarray, step: int, start: int = 0) -> np.ndarray:
    return sequence[(start + step * np.arange(len(sequence))) % len(sequence)]


def _shifts(sequence: np.ndarray, count: int) -> np.ndarray:
    return np.lib.stride_tricks.sliding_window_view(np.tile(sequence, 2), len(sequence))[:count]


def _gold(users: int, length: int, seed: int) -> np.ndarray:
    """u xor shift(v, k) for a preferred pair, so that any two codes correlate at -1/L."""
    degree = length.bit_length()
    u = m_sequence(degree)
    return u ^ _shifts(_decimated(u, 3 if degree % 2 else 5), users)


def _kasami(users: int, length: int, seed: int) -> np.ndarray:
    """The small set, less u itself: the whole set sums to zero, so it is not independent."""
    degree = length.bit_length()
    u = m_sequence(degree)
    # One phase of the short sequence is all zeros.
    short = max((_decimated(u, 2 ** (degree // 2) + 1, start) for start in (0, 1)), key=np.any)
    return u ^ _shifts(short, users)


def walsh(users: int, length: int, seed: int = 0) -> np.ndarray:
    """The first rows of Sylvester's Hadamard matrix."""
    bits = np.zeros((users, 1), np.uint8)
    for level in range(length.bit_length() - 1):
        flips = (np.arange(users) >> level & 1).astype(np.uint8)
        bits = np.hstack([bits, bits ^ flips[:, None]])
    return bits


def _random(users: int, length: int, seed: int) -> np.ndarray:
    return stable_random(seed, "codes").randint(0, 2, (users, length), dtype=np.uint8)


def _gps(users: int, length: int, seed: int) -> np.ndarray:
    g1, g2 = m_sequence(10, (7,)), m_sequence(10, (1, 2, 4, 7, 8))
    return np.array([g1 ^ np.roll(g2, delay) for delay in _GPS_DELAYS[:users]])


class Family(NamedTuple):
    generate: Callable[[int, int, int], np.ndarray]
    lengths: tuple[int, ...]  # empty when any length will do
    size: Callable[[int], int]  # how many codes there are of a length
    default_length: int = 1023
    default_users: int = 100


FAMILIES = {
    "gold": Family(_gold, (31, 63, 127, 511, 1023, 2047, 8191), lambda length: length),
    "kasami": Family(_kasami, (15, 63, 255, 1023, 4095), math.isqrt),
    "walsh": Family(walsh, tuple(2**n for n in range(17)), lambda length: length, 1024),
    "random": Family(_random, (), lambda length: 2 ** min(length, 32)),
    "gps": Family(_gps, (1023,), lambda length: len(_GPS_DELAYS), default_users=32),
}
