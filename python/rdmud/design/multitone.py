"""The matrix for a bank of tones: each user has them all at one level, with low peaks."""

from functools import lru_cache

import numpy as np
import scipy.fft

from .randomness import stable_random

MULTITONE = "multitone"
MAX_ENTRIES = 2**18  # of the matrix, which take some seconds to find

_PEAK = 10 ** (2.8 / 20)  # over the RMS; what lies between the envelope's samples adds under 0.2 dB
_CLIP = 1.1  # over the RMS. Clipping well below the peak that is wanted gets there sooner
_OVERSAMPLING = 8  # samples of the envelope for each tone
_ROUNDS = 100  # after which phases that still peak are drawn again


@lru_cache(maxsize=2)  # GRC builds the design again on every edit
def multitone(correlators: int, users: int, seed: int) -> np.ndarray:
    """(M, N). Random phases are changed no further than they must be, so that users stay unlike."""
    if correlators * users > MAX_ENTRIES:
        raise ValueError(
            f"users={users} times correlators={correlators} is past the limit of {MAX_ENTRIES} "
            "for a design with max_delay"
        )
    random = stable_random(seed, "matrix")
    phasors, peaky = np.empty((users, correlators), complex), np.arange(users)
    while peaky.size:
        phasors[peaky] = np.exp(2j * np.pi * random.random_sample((peaky.size, correlators)))
        peaky = _clip_and_project(phasors, peaky)
    return phasors.T / np.sqrt(correlators)


def _clip_and_project(phasors: np.ndarray, peaky: np.ndarray) -> np.ndarray:
    """Lowers the peaks of these rows in place. Returns the rows that still peak."""
    tones = phasors.shape[1]
    for _ in range(_ROUNDS):
        envelopes = scipy.fft.ifft(phasors[peaky], _OVERSAMPLING * tones, norm="forward")
        sizes = np.abs(envelopes) / np.sqrt(tones)
        high = sizes.max(axis=1) > _PEAK
        if not (peaky := peaky[high]).size:
            break
        clipped = scipy.fft.fft(envelopes[high] / np.maximum(sizes[high], _CLIP))[:, :tones]
        phasors[peaky] = clipped / np.abs(clipped)
    return peaky
