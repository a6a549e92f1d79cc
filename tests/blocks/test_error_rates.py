"""Whole flowgraphs against an independent model, a formula and a real signal."""

import numpy as np
import pytest
from gnuradio import rdmud
from scipy import stats

from support import model
from support.binomial import assert_rate, assert_same_rate
from support.data import outside
from support.flowgraphs import ber_link, decide


@pytest.mark.parametrize("method", ["rdd", "rddf"])
@pytest.mark.parametrize(
    ("correlators", "active"),
    [
        (12, 2),
        (37, 6),
        *(pytest.param(*sizes, marks=pytest.mark.long) for sizes in [(5, 2), (18, 2), (18, 6)]),
    ],
)
def test_error_rates_are_those_of_an_independent_model(method, correlators, active):
    rows = model.random_rows(correlators)
    design = rdmud.Design(matrix=model.dft(rows))
    sink = rdmud.ber_sink(design, max_symbols=100_000)
    channel = rdmud.channel(design, noise_variance=0.005, seed=1)
    detector = getattr(rdmud, f"{method}_detector")(design, active)
    ber_link(design, rdmud.cdma_source(design, active), channel, detector, sink).run()
    assert sink.counts().symbols == 100_000
    expected = model.symbol_errors(rows, method, active, 0.005, 100_000)
    assert_same_rate(sink.counts().symbol_errors, 100_000, expected, 100_000)


@pytest.mark.parametrize("level", [{"snr_db": 6}, {"ebn0_db": 6 - 10 * np.log10(2)}])
def test_a_full_bank_is_the_decorrelator(level):
    gains = np.linspace(0.5, 0.8, 16) * (-1) ** np.arange(16)
    design = rdmud.Design(16, 16, "random", 40, gains=gains)
    sink = rdmud.ber_sink(design, max_symbols=50_000)
    channel, detector = rdmud.channel(design, **level), rdmud.rdd_detector(design, 16)
    ber_link(design, rdmud.cdma_source(design, 16), channel, detector, sink).run()
    sigma = 0.5 * 10 ** (-6 / 20)
    expected = stats.norm.sf(abs(gains) / (sigma * np.sqrt(np.diag(np.linalg.inv(design.gram)))))
    for user in range(16):
        assert_rate(sink.counts(user).bit_errors, sink.counts(user).bits, expected[user])


@pytest.mark.parametrize("detector", ["rdd_detector", "rddf_detector"])
@pytest.mark.parametrize("from_file", [False, True])
def test_gps_off_the_air(detector, from_file):
    design = rdmud.Design(32, 8, outside("gps-ca-codes.txt") if from_file else "gps")
    chips = np.fromfile(outside("gps-prn26-chips.cf32"), np.complex64)
    decided, _ = decide(design, chips, getattr(rdmud, detector)(design, 1))
    found = np.flatnonzero(decided[:, 25])
    assert len(decided) == 300 and len(found) >= 297
    changes = found[1:][np.diff(decided[found, 25]) != 0]
    assert changes.tolist() == [5, 25, 65, 85, 105, 125, 205, 225]
