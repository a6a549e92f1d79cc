"""The symbol counter that the pilot's signs carry.

A word of 64 symbols holds the 32 bits of its own number and 32 check bits hashed from that number.
Bit k takes two symbols: number xor check, then check. So every sign looks random, which makes a
slip of the stream show at once, and any 64 signs in a row give the count, wherever they start.
"""

from functools import lru_cache

import numpy as np

from .. import _kernels

WINDOW = 72  # signs that must all fit; by chance that happens once in 10^10 tries

_KEY = 0x636F756E74  # "count"
_WORD = 64
_BITS = 32
WRAP = _WORD * 2**_BITS  # symbols, after which the count starts again
_PAGE = 4096  # signs that are worked out together


def _bits_at(indices: np.ndarray) -> np.ndarray:
    numbers, slots = np.divmod(indices, _WORD)
    numbers %= 2**_BITS
    check = _kernels.random_words(_KEY, numbers).view(np.int64)
    return np.where(slots % 2, check, check ^ numbers) >> slots // 2 & 1


@lru_cache(maxsize=256)  # a few for each radio of the largest gateway
def _page(number: int) -> np.ndarray:
    return (1 - 2 * _bits_at(number * _PAGE + np.arange(_PAGE))).astype(np.float32)


def pilot_bits(first: int, count: int) -> np.ndarray:
    """+1 or -1 for each symbol from index `first` on."""
    page, place = divmod(first, _PAGE)
    pages = range(page, (first + count) // _PAGE + 1)
    signs = _page(page) if len(pages) == 1 else np.concatenate([_page(n) for n in pages])
    return signs[place : place + count].copy()


def read_counter(signs: np.ndarray) -> tuple[int, int] | None:
    """From WINDOW pilot values: the index of the first, and -1 if all are inverted, or else +1."""
    bits = (signs < 0).astype(np.int64)
    place = np.arange(_BITS)  # every guess at which bit of the number comes first
    for skipped in (0, 1):
        pairs = bits[skipped : skipped + _WORD].reshape(_BITS, 2)
        seen = int((pairs[:, 0] ^ pairs[:, 1]) @ (1 << place))
        # The high bits come from one word, and the low bits from the next, which is one more.
        high = seen << place & (2**_BITS - 1)
        low = ((seen >> _BITS - place) - 1) % (1 << place)
        firsts = ((high | low) * _WORD + 2 * place - skipped) % WRAP
        wrong = np.sum(_bits_at(firsts[:, None] + np.arange(WINDOW)) != bits, axis=1)
        for guess in np.flatnonzero(wrong % WINDOW == 0):
            return int(firsts[guess]), -1 if wrong[guess] else 1
    return None
