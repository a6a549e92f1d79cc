"""The largest table of codes beside numpy.loadtxt, and how soon a larger one is refused.

Every reading runs in a fresh process, so that its peak memory is its own. Times are the
processor's, which other work on the machine disturbs least.
"""

import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from gnuradio.rdmud.tables import read_table

from .scaling import peak_mib

USERS, LENGTH = 1024, 65536


def _row(values: list[float]) -> str:
    return ",".join(map(str, np.random.default_rng(0).choice(values, LENGTH).tolist())) + "\n"


def table() -> Iterator[str]:
    chips, floats = _row([-1, 1]), _row([n / 1000 for n in range(-999, 1000)])
    header = ",".join(f"c{n}" for n in range(LENGTH)) + "\n"
    legal = {
        "+-1": ("", chips),
        "0/1, with a header": (header, _row([0, 1])),
        "floats, with a header": (header, floats),
    }
    oversize = {
        "one line of 200 MB": ("1," * 1000, 10**5, "utf-8"),
        "50 million lines": ("1,0\n" * 1000, 50_000, "utf-8"),
        "100 million bits": ("01" * 25_000 + "\n", 2000, "utf-8"),
        "one row too many, floats": (floats, USERS + 1, "utf-8"),
        "one row too many, UTF-16": (chips, USERS + 1, "utf-16"),
        "one row too many, lists": (f"[{chips[:-1]}],\n", USERS + 1, "utf-8"),
        "one row too many, hex": ("A5 " * (LENGTH // 8) + "\n", USERS + 1, "utf-8"),
        "one code too many, wrapped hex": (("0xA5, " * 32 + "\n") * 256, USERS + 1, "utf-8"),
        "one code too many, a chip to a line": ("1\n0\n" * (LENGTH // 2), USERS + 1, "utf-8"),
        "one column too many": ("1," + chips, USERS - 1, "utf-8"),
        "100 MB of [": ("[" * 1000, 10**5, "utf-8"),
    }
    yield "| table | ours (s) | numpy.loadtxt (s) | ratio | our added memory (MiB) |"
    yield "|---" * 5 + "|"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "codes.csv")
        for name, (first, row) in legal.items():
            _write(path, first, row, USERS, "utf-8")
            ours, memory = _run("ours", path)
            theirs, _ = _run("loadtxt", path, int(bool(first)))
            yield f"| {name} | {ours:.1f} | {theirs:.1f} | {ours / theirs:.2f} | {memory:.0f} |"
        for name, written in oversize.items():
            _write(path, "", *written)
            ours, memory = _run("refusal", path)
            yield f"| refused: {name} | {ours:.2f} | | | {memory:.0f} |"


def _write(path: Path, first: str, row: str, count: int, encoding: str) -> None:
    with path.open("w", encoding=encoding) as file:
        file.writelines([first, *[row] * count])


def _run(*arguments: object) -> list[float]:
    command = [sys.executable, "-m", __name__, *map(str, arguments)]
    return list(map(float, subprocess.check_output(command).split()))


def measure(reader: str, path: str, skipped: str = "0") -> tuple[float, float]:
    warnings.simplefilter("ignore")
    before, start = peak_mib(), time.process_time()
    try:
        if reader == "loadtxt":
            shape = np.loadtxt(path, delimiter=",", skiprows=int(skipped)).shape
        else:
            shape = read_table(path, "codes", length=LENGTH).shape
        assert reader != "refusal" and shape == (USERS, LENGTH)
    except ValueError as error:
        assert reader == "refusal" and "past the limit" in str(error), error
    return time.process_time() - start, peak_mib() - before


if __name__ == "__main__":
    print(*measure(*sys.argv[1:]))
