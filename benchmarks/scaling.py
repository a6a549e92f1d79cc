"""How time and memory grow with each size. Every case runs in a fresh process."""

import subprocess
import sys
import time
from collections.abc import Iterator

from gnuradio import rdmud

from .decode_capture import peak_mib
from .flowgraphs import chips_of, ours, stream_rate

# (N, M, L, K). Ten times M needs more users, and ten times L stops at the longest Gold code.
CASES = [
    (100, 18, 1023, 2),
    (1000, 18, 1023, 2),
    (100, 18, 8191, 2),
    (1000, 180, 1023, 2),
    (100, 18, 1023, 20),
    (4096, 256, 8191, 16),
]


def table() -> Iterator[str]:
    yield "| N | M | L | K | build (s) | bank + RDDF (MS/s) | whole link: Pe | peak memory (MiB) |"
    yield "|---" * 8 + "|"
    for case in CASES:
        command = [sys.executable, "-m", __name__, *map(str, case)]
        yield subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.strip()


def measure(users: int, correlators: int, length: int, active: int) -> str:
    from gnuradio.rdmud.flowgraphs.simulated import measure as link

    start = time.perf_counter()
    design = rdmud.Design(users, correlators, code_length=length)
    design.correlate([[0] * length])  # the filters are computed on first use
    seconds = time.perf_counter() - start
    pe = link(design, "rddf", active, 30, 20_000).pe
    memory = peak_mib()
    rate = stream_rate(chips_of(design), ours(design, active), 2**20)
    sizes = f"{users} | {correlators} | {length} | {active}"
    return f"| {sizes} | {seconds:.2f} | {rate:.0f} | {str(pe).partition(' [')[0]} | {memory:.0f} |"


if __name__ == "__main__":
    print(measure(*map(int, sys.argv[1:])))
