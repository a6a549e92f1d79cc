"""A program that times a receiver on a capture. It uses only what every release has.

Its arguments are the capture, its length in symbols, and the radios for a Gateway, or 0 for the
Receiver.
"""

import json
import re
import sys
import time
from pathlib import Path

from gnuradio import blocks, gr, rdmud

RATE, SYMBOL = 4e6, 4092  # samples in a second, and in a symbol


def peak_mib() -> float:
    """getrusage would give the parent's, if that is more."""
    (kib,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(kib) / 1024


def decode(capture: str, symbols: int, radios: int) -> dict[str, float | str]:
    design, top = rdmud.Design(), gr.top_block()
    source = blocks.file_source(gr.sizeof_gr_complex, capture, False, 0, symbols * SYMBOL)
    if radios:
        receiver = rdmud.gateway(design, RATE, radios, verbose=False)
        receiver.set_log_level("error")
    else:
        receiver = rdmud.receiver(design, RATE, active=2, verbose=False)
    top.connect(source, receiver, blocks.null_sink(design.users))
    clock, processor, seconds = time.perf_counter(), time.process_time(), symbols * SYMBOL / RATE
    top.run()
    clock, processor = time.perf_counter() - clock, time.process_time() - processor
    counts = [radio.counts for radio in receiver.radios] if radios else []
    return {
        "version": rdmud.__version__,
        "speed": seconds / clock,
        "cores": processor / seconds,
        "symbols": max(own.symbols for own in counts) if radios else receiver.status.symbols,
        "heard": sum(own.symbols > 0.9 * symbols for own in counts),
        "bits": sum(own.bits for own in counts),
        "errors": sum(own.bit_errors + own.false_alarms for own in counts),
        "mib": peak_mib(),
    }


if __name__ == "__main__":
    print(json.dumps(decode(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))))
