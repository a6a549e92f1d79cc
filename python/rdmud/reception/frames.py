"""The framer: where a stream of symbols becomes frames, by the transmitter's count."""

from typing import NamedTuple

import numpy as np


class Framing(NamedTuple):
    """The frames that the first `symbols` of a stream fill. A gap leaves erasures in its frame."""

    symbols: int
    numbers: np.ndarray  # (frames,)
    present: np.ndarray  # (frames, F): the places that hold a symbol

    def padded(self, values: np.ndarray) -> np.ndarray:
        """The stream's values in a row for each place, with NaN for an erasure."""
        if self.symbols == self.present.size:
            return values[: self.symbols]
        rows = np.full((self.present.size, *values.shape[1:]), np.nan, values.dtype)
        rows[self.present.ravel()] = values[: self.symbols]
        return rows

    def unpadded(self, rows: np.ndarray) -> np.ndarray:
        return rows if self.symbols == len(rows) else rows[self.present.ravel()]


def gather(counts: np.ndarray, length: int, ended: bool, most: int | None = None) -> Framing:
    """`counts` are the transmitter's, of the symbols that wait. Returns up to `most` frames.

    A frame is complete when its last symbol or one of another frame has come, or the stream has
    `ended`. The symbols of an incomplete one must wait for the next call.
    """
    numbers, places = np.divmod(counts, length)
    begins = np.ones(len(counts), bool)
    begins[1:] = (numbers[1:] != numbers[:-1]) | (places[1:] <= places[:-1])
    firsts = np.flatnonzero(begins)
    if ended or (len(counts) and places[-1] == length - 1):
        firsts = np.append(firsts, len(counts))
    firsts = firsts[: None if most is None else most + 1]
    symbols, sizes = int(firsts[-1]) if len(firsts) else 0, np.diff(firsts)
    present = np.zeros((len(sizes), length), bool)
    present[np.repeat(np.arange(len(sizes)), sizes), places[:symbols]] = True
    return Framing(symbols, numbers[firsts[:-1]], present)


def has_frame(counts: np.ndarray, length: int, ended: bool) -> bool:
    """Whether `gather` would give one, for counts that only rise. It is far quicker."""
    return len(counts) > 0 and (ended or (counts[-1] + 1) // length > counts[0] // length)


def joined(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Of one structured type, which np.concatenate would check and copy field by field."""
    return np.frombuffer(first.tobytes() + second.tobytes(), first.dtype)


def runs(present: np.ndarray) -> list[tuple[int, int]]:
    """The start and the stop of each run of True."""
    padded = np.zeros(len(present) + 2, bool)
    padded[1:-1] = present
    edges = np.flatnonzero(padded[1:] != padded[:-1]).tolist()
    return list(zip(edges[::2], edges[1::2]))
