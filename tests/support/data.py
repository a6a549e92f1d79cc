"""The project's folders, and data that the project did not make."""

import csv
import os
from pathlib import Path

import numpy as np
import pytest
from gnuradio import rdmud

ROOT = Path(__file__).resolve().parents[2]
OUTSIDE = Path(os.environ.get("RDMUD_TEST_DATA", ROOT.parent / "shared" / "data"))


def outside(name):
    if not (OUTSIDE / name).exists():
        pytest.skip(f"{name} is not in RDMUD_TEST_DATA ({OUTSIDE})")
    return OUTSIDE / name


def reference_rows(*detectors):
    """pytest parameters: the rows of an independent model's error counts."""
    path = OUTSIDE / "reference-error-rates.csv"
    if not path.exists():
        return [pytest.param(None, marks=pytest.mark.skip(reason=f"{path} is absent"))]
    return [
        pytest.param(row, id=f"{row['detector']}-M{row['correlators']}-K{row['active']}")
        for row in csv.DictReader(path.read_text().splitlines())
        if row["detector"] in detectors
    ]


def reference_design(row):
    rows = np.array(row["dft_rows"].split(), int)
    return rdmud.Design(matrix=np.exp(2j * np.pi * np.outer(rows, np.arange(100)) / 100))
