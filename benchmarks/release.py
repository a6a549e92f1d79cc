"""Builds the last release beside this one, from the repository's history, and times both."""

import json
import os
import subprocess
import sys
import tempfile
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

LAST = "d0ade0f"  # the commit of release 0.2.0

_ROOT = Path(__file__).parent.parent


def environment() -> dict[str, str]:
    """In which Python imports that release. Its first call compiles for a minute or two."""
    folder = _ROOT / "build" / f"release-{LAST}"
    source, build, prefix = folder / "source", folder / "build", folder / "prefix"
    if not prefix.exists():
        source.mkdir(parents=True, exist_ok=True)
        options = f"-DCMAKE_INSTALL_PREFIX={prefix}", f"-DPYTHON_EXECUTABLE={sys.executable}"
        for command in (
            ["git", "-C", _ROOT, "archive", "-o", folder / "source.tar", LAST],
            ["tar", "-xf", folder / "source.tar", "-C", source],
            ["cmake", "-S", source, "-B", build, "-G", "Ninja", *options],
            ["cmake", "--build", build],
            ["cmake", "--install", build],
        ):
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    (package,) = prefix.glob("lib/**/gnuradio/rdmud")
    return os.environ | {"PYTHONPATH": str(package.parent.parent)}


def decode_with_both(
    samples: np.ndarray, symbols: int, radios: int, turns: int
) -> list[dict[str, Any]]:
    """What decode_capture.py reports, with that release and with this one, in the median turn."""
    program, both = Path(__file__).with_name("decode_capture.py"), (environment(), os.environ)
    with tempfile.NamedTemporaryFile() as file:
        samples.tofile(file.name)
        command = [sys.executable, program, file.name, str(symbols), str(radios)]
        reports = [
            [json.loads(subprocess.check_output(command, env=env)) for env in both]
            for _ in range(turns)
        ]
    return [sorted(own, key=itemgetter("speed"))[turns // 2] for own in zip(*reports)]
