import math

import numpy as np
import pytest
from gnuradio import rdmud
from gnuradio.rdmud import theory

from support import plain


def test_the_papers_special_case():
    """Orthogonal signatures and DFT rows amplify the noise by N/M."""
    design = rdmud.Design(100, 20, "walsh", 128)
    np.testing.assert_allclose(theory.noise_amplification(design), 5)
    np.testing.assert_allclose(theory.noise_amplification(design, real=True), 2.5)
    assert theory.tau(design, 0.01, 0.5) == pytest.approx(0.1 * math.sqrt(3 * math.log(100) * 5))
    assert theory.snr_min(design, 0.005) == pytest.approx(200)


def test_formulas_on_an_uneven_design():
    d = plain.random_design(4)
    a, inverse = d.matrix, np.linalg.inv(d.gram)
    products = a.conj().T @ a
    np.testing.assert_allclose(
        theory.noise_amplification(d), np.diag(products @ inverse @ products).real
    )
    snr = np.abs(d.gains).min() ** 2 / (1e-5 * np.linalg.eigvalsh(inverse)[-1])
    half = snr / 2 * (1 - d.coherence) ** 2 / np.diag(products @ products).real.max()
    expected = 2 * d.users / math.sqrt(math.pi * half) * math.exp(-half / 4)
    assert 0 < expected < 1
    assert theory.error_bound(d, "rddf", 1, 1e-5).bound == pytest.approx(expected)


def test_welch_bound():
    assert theory.welch_bound(18, 100, real=True) == pytest.approx(0.134, abs=5e-4)
    # Rows from a difference set meet it.
    tight = rdmud.Design(matrix=np.exp(2j * np.pi * np.outer([1, 2, 4], np.arange(7)) / 7))
    assert theory.coherence(tight) == pytest.approx(theory.welch_bound(3, 7))


def test_random_dft_rows_obey_the_lemma():
    bound, chance = theory.dft_coherence_bound(200, 1000, 2)
    assert (bound, chance) == pytest.approx((0.5624, 0.7293), abs=1e-4)
    rows = np.random.default_rng(0).random((200, 1000)).argsort(axis=1) < 200
    assert np.mean(np.abs(np.fft.fft(rows)[:, 1:]).max(axis=1) / 200 < bound) > chance


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize("method", ["rdd", "rddt", "rddf", "rddft"])
@pytest.mark.parametrize("correlators", [64, 100])
def test_simulation_never_exceeds_a_bound_that_holds(method, correlators, real):
    gains = np.linspace(1, 1.3, 100) * (-1) ** np.arange(100)
    design = rdmud.Design(
        100, correlators, matrix="kerdock" if correlators == 64 else "dft", gains=gains
    )
    # The least SNR at which the condition holds is the hardest case.
    levels = np.arange(10, 50, 0.25)
    found = (theory.theorem(design, method, 2, 10 ** (-s / 10), 0.5, real=real) for s in levels)
    snr_db, guarantee = next(pair for pair in zip(levels, found) if pair[1].holds)
    assert snr_db > 10
    bounds = [guarantee.bound]
    if not guarantee.thresholds:
        bounds.append(theory.error_bound(design, method, 2, 10 ** (-snr_db / 10), real=real).bound)
        assert bounds[1] <= bounds[0]
    for threshold in guarantee.thresholds or [None]:
        (point,) = rdmud.sweep(
            design=design,
            snr_db=snr_db,
            method=method,
            threshold=threshold,
            max_trials=30_000,
            workers=1,
        )
        assert point.counts.pe.value <= min(bounds)


def test_a_failed_condition_gives_no_number(design):
    for guarantee in (
        theory.theorem(design, "rddt", 2, 0.005),
        theory.error_bound(design, "rdd", 4, 0),
    ):
        assert not guarantee and guarantee.bound is None and guarantee.thresholds is None
        assert str(guarantee).startswith("no guarantee: r_min - (2K - 1) mu r_max")


def test_without_noise_the_corollary_holds_for_every_pattern():
    design = rdmud.Design(40, 16, code_length=63, matrix="kerdock", gains=np.linspace(1, 9, 40))
    assert theory.noiseless(design, "rddf", 2).bound == 0 and not theory.noiseless(design, "rdd", 2)
    sent = plain.patterns(40, [2])
    y = design.correlate(design.spread(sent))
    assert np.array_equal(rdmud.detect(design, y, "rddf", 2), sent)
    assert not np.array_equal(rdmud.detect(design, y, "rdd", 2), sent)


def test_the_decorrelator_formula():
    design = rdmud.Design(gram=[[1, 0.6], [0.6, 1]], gains=[1, -2])
    expected = [math.erfc(x / math.sqrt(2)) / 2 for x in (1.6, 3.2)]  # |r| sqrt(1 - rho^2) / sigma
    np.testing.assert_allclose(theory.decorrelator_ber(design, 0.25), expected)
    assert sum(expected) < theory.decorrelator_bound(design, 0.25) < 1
