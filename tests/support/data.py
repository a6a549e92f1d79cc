"""The project's folders, and data that the project did not make."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
OUTSIDE = Path(os.environ.get("RDMUD_TEST_DATA", ROOT.parent / "shared" / "data"))


def outside(name):
    if not (OUTSIDE / name).exists():
        pytest.skip(f"{name} is not in RDMUD_TEST_DATA ({OUTSIDE})")
    return OUTSIDE / name
