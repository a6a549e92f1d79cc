import argparse

from gnuradio.rdmud import _kernels

from . import flowgraphs
from .timing import HEADER

COMPARISONS = {"bank": flowgraphs.bank, "receiver": flowgraphs.receiver}

parser = argparse.ArgumentParser(prog="./run bench")
parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(COMPARISONS)}")
parts = parser.parse_args().parts or list(COMPARISONS)

print(f"Kernels on {_kernels.instruction_set()}\n\n{HEADER}")
for part in parts:
    for row in COMPARISONS[part]():
        print(row, flush=True)
