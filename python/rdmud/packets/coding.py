"""The code of the coded format: convolutional, of rate 1/2 and constraint length 7, in each frame.

It is tail-biting, so it spends no symbols on a tail. Both its polynomials have an odd number of
taps, so a frame with the wrong sign decodes to the inverse of its bits, and just as surely.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

# gr-fec's decoder, which only the blocks may import: see gr-rdmud/blocks/viterbi.h.
Viterbi = Callable[[np.ndarray], np.ndarray]

_DELAYS = np.array([[0, 2, 3, 5, 6], [0, 1, 2, 3, 6]])  # 133 and 171 in octal
# The decoder also runs over this many bits from the frame's other end, before the frame and after.
# gr-fec's own tail-biting mode does so only after it, and loses eight times as many packets.
_WRAP = 48
_LEVEL = 48  # the mean size of the decoder's 8-bit input: fine enough, and seldom clipped


@lru_cache(maxsize=8)
def _interleaver(length: int) -> np.ndarray:
    """The coded bit in each symbol. Losing an eighth of the frame costs each eight bits one."""
    eighth, place = np.divmod(np.arange(length), length // 8)
    return 8 * place + 3 * eighth % 8


@lru_cache(maxsize=8)
def _taps(length: int) -> np.ndarray:
    """For each symbol, the bits whose parity it carries."""
    bit, polynomial = np.divmod(_interleaver(length), 2)
    return (bit[:, None] - _DELAYS[polynomial]) % (length // 2)


@lru_cache(maxsize=8)
def _wrapped(length: int) -> np.ndarray:
    """The symbols in the order in which the decoder reads them."""
    return np.pad(np.argsort(_interleaver(length)), 2 * _WRAP, "wrap")


def encode(bits: np.ndarray) -> np.ndarray:
    return np.bitwise_xor.reduce(bits[_taps(2 * len(bits))], axis=1)


def decode(soft: np.ndarray, viterbi: Viterbi) -> np.ndarray:
    """(K, F) values, positive for 0 and zero where erased, at any scale. Returns (K, F/2) bits."""
    heard = np.count_nonzero(soft, axis=1, keepdims=True)
    scale = _LEVEL * heard / np.maximum(np.abs(soft).sum(axis=1, keepdims=True), 1e-20)
    levels = np.clip(128 - scale * soft, 0, 255).astype(np.uint8)
    return viterbi(levels.take(_wrapped(soft.shape[1]), axis=1))[:, _WRAP:-_WRAP]
