"""Results of searches, kept on disk because GRC rebuilds the design on every edit and run."""

import contextlib
from collections.abc import Callable

import numpy as np

from ..files.text import cache_folder, replacing
from ..tables import read_table


def cached(
    name: str, search: Callable[[], np.ndarray], sound: Callable[[np.ndarray], bool]
) -> np.ndarray:
    """A file that is missing, damaged or not `sound` is made again."""
    path = cache_folder() / f"{name}.npy"
    with contextlib.suppress(ValueError, TypeError):
        if sound(found := read_table(path)):
            return found
    found = search()
    with contextlib.suppress(ValueError, OSError):  # a read-only home only costs time
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as (file,):
            np.save(file, found)
    return found
