"""Subspace codes against a full bank of N orthogonal users, at Pe 0.01."""

import numpy as np
import pytest
from gnuradio import rdmud
from gnuradio.rdmud.simulation.baseline import orthogonal_snr_db

from support.binomial import assert_rate


def counts(trials, **settings):
    (point,) = rdmud.sweep(max_errors=trials, max_trials=trials, workers=1, **settings)
    return point.counts


@pytest.mark.parametrize(
    ("users", "active", "gains", "channels"),
    [
        (100, 6, 1.0, None),
        (32, 32, 1.0, None),
        (64, 2, np.linspace(1, 2, 64), rdmud.UserChannels(phase=False, spread_db=6)),
        (32, 3, 1.0, rdmud.UserChannels(phase=False, rayleigh=True)),
    ],
)
def test_the_computed_baseline_is_the_simulated_full_bank(users, active, gains, channels):
    snr_db = orthogonal_snr_db(gains * np.ones(users), active, 0.01, channels)
    bank = {"codes": "walsh", "method": "mf-decorrelator", "gains": gains, "channels": channels}
    found = counts(100_000, users=users, active=active, snr_db=snr_db, **bank)
    assert_rate(found.symbol_errors, found.symbols, 0.01)


@pytest.mark.parametrize(
    ("users", "correlators", "length", "active", "within_db", "trials"),
    [
        (100, 18, 1023, 2, 0.7, 30_000),
        pytest.param(100, 18, 1023, 6, 0.8, 300_000, marks=pytest.mark.long),
        (1000, 32, 127, 2, 0.7, 20_000),
    ],
)
def test_search_is_close_to_the_full_bank(users, correlators, length, active, within_db, trials):
    design = rdmud.Design(users, correlators, "subspace", length)
    snr_db = orthogonal_snr_db(design.gains, active, 0.01, None) + within_db
    found = counts(trials, design=design, active=active, snr_db=snr_db, method="search")
    assert found.pe.interval()[1] < 0.01


@pytest.mark.long
def test_a_plan_for_more_users_than_any_matched_bank_has():
    (found,) = rdmud.plan(4200, 1, 18, 0.05, "rdd", codes="subspace", code_length=31, workers=1)
    assert found.correlators <= 15 and found.guarantee is None
    needed = orthogonal_snr_db(np.ones(4200), 1, 0.05, None) + found.snr_cost_db
    below, above = (
        counts(4000, design=found.design, active=1, snr_db=needed + step, method="rdd").pe.value
        for step in (-0.5, 0.5)
    )
    assert below > 0.05 > above
