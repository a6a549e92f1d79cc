"""The error rates that the docs promise."""

import numpy as np
import pytest
from gnuradio import rdmud

from support.binomial import assert_same_rate
from support.data import reference_design, reference_rows


def counts(trials, **settings):
    (point,) = rdmud.sweep(max_errors=trials, max_trials=trials, workers=1, **settings)
    return point.counts


@pytest.mark.parametrize("row", reference_rows("ml"))
def test_ml_matches_the_reference_and_search_comes_within_a_tenth(row):
    design = reference_design(row)
    exact, beam = (counts(200_000, design=design, method=m) for m in ("rd-ml", "search"))
    assert_same_rate(exact.symbol_errors, 200_000, int(row["errors"]), int(row["trials"]))
    assert beam.symbol_errors <= 1.1 * exact.symbol_errors  # on the same trials


def test_the_optimized_matrix_with_rddf_and_search():
    assert counts(100_000, correlators=12, matrix="optimized").pe.interval()[1] < 0.011
    assert counts(50_000, active=6, matrix="optimized", method="search").pe.interval()[1] < 0.003


def test_search_finds_how_many_are_active():
    for active in range(5):
        found = counts(5000, active=active, matrix="optimized", method="search", max_active=6)
        assert found.pe.interval()[1] < 0.003


@pytest.mark.parametrize("method", ["rddt", "rddft"])
@pytest.mark.parametrize(
    ("design", "active", "snr_db", "whiten"),
    [
        ({"correlators": 18}, 2, 22, False),
        ({"correlators": 37}, 6, 19, False),
        ({"correlators": 45}, 1, 18, False),
        ({"correlators": 24, "gains": np.linspace(1, 2, 100)}, 3, 20, False),
        ({"correlators": 60, "matrix": "gaussian"}, 2, 20, True),
    ],
)
def test_automatic_thresholds_come_close_to_the_best(method, design, active, snr_db, whiten):
    shared = {"design": rdmud.Design(**design), "active": active, "snr_db": snr_db}
    shared |= {"method": method, "whiten": whiten}
    grid = [counts(20_000, threshold=t, **shared).symbol_errors for t in np.arange(0.3, 1.2, 0.02)]
    assert 20 < counts(20_000, **shared).symbol_errors <= 1.5 * min(grid)
