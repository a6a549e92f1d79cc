"""The error rates that the docs promise."""

import csv

import numpy as np
import pytest
from gnuradio import rdmud

from support import model
from support.binomial import assert_same_rate
from support.data import outside


def counts(trials, **settings):
    (point,) = rdmud.sweep(max_errors=trials, max_trials=trials, workers=1, **settings)
    return point.counts


def test_the_tests_own_model_agrees_with_counts_from_outside():
    for row in csv.DictReader(outside("reference-error-rates.csv").read_text().splitlines()):
        rows, trials = np.array(row["dft_rows"].split(), int), 10_000
        settings = row["detector"], int(row["active"]), float(row["noise_variance"])
        errors = model.symbol_errors(rows, *settings, trials)
        assert_same_rate(errors, trials, int(row["errors"]), int(row["trials"]))


@pytest.mark.parametrize(
    "correlators",
    [9, pytest.param(5, marks=pytest.mark.long), pytest.param(12, marks=pytest.mark.long)],
)
def test_ml_matches_an_independent_model_and_search_comes_within_a_tenth(correlators):
    rows = model.random_rows(correlators)
    design = rdmud.Design(matrix=model.dft(rows))
    exact, beam = (counts(200_000, design=design, method=m) for m in ("rd-ml", "search"))
    expected = model.symbol_errors(rows, "ml", 2, 0.005, 30_000)
    assert_same_rate(exact.symbol_errors, 200_000, expected, 30_000)
    assert beam.symbol_errors <= 1.1 * exact.symbol_errors  # on the same trials


@pytest.mark.long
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
        pytest.param({"correlators": 37}, 6, 19, False, marks=pytest.mark.long),
        pytest.param({"correlators": 45}, 1, 18, False, marks=pytest.mark.long),
        ({"correlators": 24, "gains": np.linspace(1, 2, 100)}, 3, 20, False),
        ({"correlators": 60, "matrix": "gaussian"}, 2, 20, True),
    ],
)
def test_automatic_thresholds_come_close_to_the_best(method, design, active, snr_db, whiten):
    shared = {"design": rdmud.Design(**design), "active": active, "snr_db": snr_db}
    shared |= {"method": method, "whiten": whiten}
    automatic = counts(20_000, **shared).symbol_errors
    # A rival that has made as many errors is beaten, and need not finish.
    limits = {"max_errors": automatic, "max_trials": 20_000, "workers": 1}
    rivals = [rdmud.sweep(threshold=t, **limits, **shared)[0] for t in np.arange(0.3, 1.2, 0.02)]
    assert 20 < automatic <= 1.5 * min(rival.counts.symbol_errors for rival in rivals)
