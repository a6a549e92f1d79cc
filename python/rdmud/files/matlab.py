"""A program that writes a MATLAB file's one array to standard output as .npy.

It runs in its own process because a damaged file can crash SciPy's reader, and GRC with it.
Its arguments are the file and the most entries to accept. It exits with a message on failure.
"""

import io
import math
import sys

import numpy as np
import scipy.io

_NOT_NUMBERS = ("char", "cell", "struct", "object", "function")


def read(path: str, most: int) -> np.ndarray:
    listed = scipy.io.whosmat(path)
    tables = {
        name: shape
        for name, shape, kind in listed
        if math.prod(shape) > 1 and kind not in _NOT_NUMBERS
    }
    if len(tables) != 1:
        names = ", ".join(tables) or "none"
        sys.exit(f"the file must hold exactly one array of numbers; it holds {names}")
    ((name, shape),) = tables.items()
    if math.prod(shape) > most:
        sys.exit(f"shape {shape} is past the limit of {most} entries")
    table = scipy.io.loadmat(path, variable_names=[name])[name]
    return table if isinstance(table, np.ndarray) else table.toarray()


if __name__ == "__main__":
    try:
        saved = io.BytesIO()  # NumPy cannot write to a pipe
        np.save(saved, read(sys.argv[1], int(sys.argv[2])), allow_pickle=False)
        sys.stdout.buffer.write(saved.getbuffer())
    except NotImplementedError:
        sys.exit("MATLAB v7.3 files cannot be read; save with -v7")
    except Exception as error:  # a damaged file fails in many ways
        sys.exit(f"truncated, or not a MATLAB file ({error})")
