"""A program that writes a MATLAB file's one array and its name to standard output as .npy.

It runs in its own process because a damaged file can crash SciPy's reader, and GRC with it.
Its arguments are the file, and the most to accept: entries, shorter side, longer side and
entries of a single column. It exits with a message on failure.
"""

import io
import math
import sys

import numpy as np
import scipy.io

_NOT_NUMBERS = ("char", "cell", "struct", "object", "function")


class _ShortReads(io.BufferedReader):
    """SciPy inflates all it reads to find an array's shape, which may be a thousandfold."""

    def read(self, size: int | None = -1) -> bytes:
        return super().read(size and min(size, 4096))


def read(path: str, most: int, short: int, long: int, column: int) -> tuple[np.ndarray, str]:
    with _ShortReads(io.FileIO(path)) as file:
        listed = scipy.io.whosmat(file)
    tables = {
        name: shape
        for name, shape, kind in listed
        if math.prod(shape) > 1 and kind not in _NOT_NUMBERS
    }
    if len(tables) != 1:
        names = ", ".join(tables) or "none"
        sys.exit(f"the file must hold exactly one array of numbers; it holds {names}")
    ((name, shape),) = tables.items()
    size, longest = math.prod(shape), max(shape)
    if size > min(most, short * longest) or longest > (column if size == longest else long):
        sys.exit(f"shape {shape} is past the limit of {short} x {long} and {most} entries")
    table = scipy.io.loadmat(path, variable_names=[name])[name]
    return table if isinstance(table, np.ndarray) else table.toarray(), name


if __name__ == "__main__":
    try:
        saved = io.BytesIO()  # NumPy cannot write to a pipe
        for part in read(sys.argv[1], *map(int, sys.argv[2:])):
            np.save(saved, part, allow_pickle=False)
        sys.stdout.buffer.write(saved.getbuffer())
    except NotImplementedError:
        sys.exit("MATLAB v7.3 files cannot be read; save with -v7")
    except Exception as error:  # a damaged file fails in many ways
        sys.exit(f"truncated, or not a MATLAB file ({error})")
