"""Tells a disagreement about who sends from a noisy link."""

import numpy as np

from .mismatches import Finding, Mismatch

_LEAST_SYMBOLS = 64
_LONG = 1000  # symbols


def disagreement(sent: np.ndarray, decided: np.ndarray) -> Finding | None:
    """Why two aligned (T, N) streams seem to have different K, N or hold, or None."""
    if len(sent) < _LEAST_SYMBOLS or np.array_equal(sent, decided):
        return None
    sending, deciding = _steady_count(sent), _steady_count(decided)
    if not sending or not deciding:  # random activity or a threshold: any count may be right
        return None
    right = (sent == decided) & (sent != 0)
    if sending != deciding:
        return _other_count(decided, right, sending, deciding)
    return _other_users(sent, decided, sending) or _some_users(sent, right, sending)


def frames_too_long(sent: np.ndarray, decided: np.ndarray) -> Finding | None:
    """Says so if the users sent change within the frames of a method that holds them."""
    moves, follows = (np.diff(x != 0, axis=0).any(axis=1) for x in (sent, decided))
    if len(sent) >= 4 * _LEAST_SYMBOLS and moves.mean() > 0.5 and not decided.any():
        return Mismatch.NOBODY.finding()
    found = np.count_nonzero(
        decided[1:], axis=1
    )  # strong noise can hold everybody above a threshold
    ignored = np.count_nonzero(moves & ~follows & (found > 0) & (2 * found <= sent.shape[1]))
    if ignored >= 8 and 3 * ignored > moves.sum() and 32 * follows.sum() < len(sent):
        return Mismatch.USERS_STAY.finding()
    return None


def _steady_count(symbols: np.ndarray) -> int | None:
    counts = np.count_nonzero(symbols, axis=1)
    return int(counts[0]) if np.all(counts == counts[0]) else None


def _other_count(
    decided: np.ndarray, right: np.ndarray, sending: int, deciding: int
) -> Finding | None:
    # A detector of whole frames can repeat one mistake for hundreds of symbols.
    changes = np.count_nonzero(np.diff(decided != 0, axis=0).any(axis=1))
    if changes < 16 and len(decided) < _LONG:
        return None
    # Strong noise also drives a detector that does not know K to its limit, or to every user.
    noisy = right.sum() < 0.95 * sending * len(decided)
    if deciding > sending and (noisy or deciding == decided.shape[1]):
        return None
    return Mismatch.OTHER_K.finding(sending, deciding)


def _other_users(sent: np.ndarray, decided: np.ndarray, active: int) -> Finding | None:
    """A user's signs depend on the seed alone, so they agree wherever the users meet by chance."""
    count, users = sent.shape
    met = (sent != 0) & (decided != 0)
    meetings, chance = np.count_nonzero(met), count * active**2 / users
    if count < _LONG or 2 * active > users or meetings > chance + 3 * np.sqrt(chance):
        return None
    if 50 * np.count_nonzero(met & (sent != decided)) >= meetings:
        return None
    return Mismatch.OTHER_USERS.finding()


def _some_users(sent: np.ndarray, right: np.ndarray, active: int) -> Finding | None:
    """Traffic of another K shares some users in every symbol. Noise would often lose those too."""
    found = right.sum(axis=1)
    least = int(np.quantile(found, 0.01, method="lower"))
    if not 0 < least < active or np.mean(found == least) < 0.55:
        return None
    # Strong users that hide weak ones look the same, except that the losses depend on the user.
    chances, share = np.count_nonzero(sent, axis=0), found.mean() / active
    spread = np.sum((right.sum(axis=0) - share * chances) ** 2)
    if chances.mean() < 4 or spread > 1.6 * share * (1 - share) * chances.sum():
        return None
    return Mismatch.OTHER_K_OR_N.finding(least, active)
