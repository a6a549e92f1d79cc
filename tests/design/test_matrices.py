import importlib

import numpy as np
import pytest
from gnuradio import rdmud
from gnuradio.rdmud.files.text import cache_folder

optimized = importlib.import_module("gnuradio.rdmud.design.optimized")


@pytest.mark.parametrize(
    ("size", "users"),
    [(8, 64), (16, 32), (16, 256), (64, 1000), pytest.param(1024, 2047, marks=pytest.mark.long)],
)
def test_kerdock_coherence_is_exact(size, users):
    design = rdmud.Design(users, size, code_length=2047, matrix="kerdock")
    assert design.coherence == pytest.approx(size**-0.5, rel=1e-12)
    assert set(np.round(design.matrix * size**0.5).ravel()) <= {1, -1, 1j, -1j}


def test_the_whole_kerdock_matrix_is_a_tight_frame():
    a = rdmud.Design(256, 16, matrix="kerdock").matrix
    np.testing.assert_allclose(a @ a.conj().T, 16 * np.eye(16), atol=1e-12)


def test_the_optimized_matrix_and_its_cache(monkeypatch):
    design = rdmud.Design(matrix="optimized")
    assert rdmud.theory.welch_bound(18, 100, real=True) < design.real_coherence <= 0.16
    optimized.optimized.cache_clear()
    with monkeypatch.context() as patch:
        patch.delattr(optimized, "_spread_out")
        assert np.array_equal(rdmud.Design(matrix="optimized").matrix, design.matrix)
    optimized.optimized.cache_clear()
    next(cache_folder().glob("*18x100-0.npy")).write_bytes(b"damaged")
    assert np.array_equal(rdmud.Design(matrix="optimized").matrix, design.matrix)


def test_optimizing_finds_a_known_optimum():
    """Three lines in a plane meet at 60 degrees; with room enough they are orthogonal."""
    assert rdmud.Design(3, 1, matrix="optimized").real_coherence == pytest.approx(0.5, abs=1e-4)
    assert rdmud.Design(9, 5, matrix="optimized").real_coherence < 1e-12


def test_the_matched_bank_correlates_with_the_signatures(tmp_path):
    rdmud.Design(20, code_length=31, matrix="matched").save(tmp_path / "design.json")
    design = rdmud.Design.load(tmp_path / "design.json")
    np.testing.assert_allclose(design.filters, design.signatures, atol=1e-12)


@pytest.mark.parametrize("length", [None, 150])
def test_signatures_with_a_given_gram_matrix(length):
    u = np.linalg.qr(np.random.default_rng(0).normal(size=(100, 100)))[0]
    gram = u @ np.diag(np.arange(1, 101) / 400) @ u.T
    design = rdmud.Design(gram=gram, code_length=length)
    np.testing.assert_allclose(design.signatures @ design.signatures.T, gram, atol=1e-12)
    assert design.code_length == (length or 100)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"matrix": "kerdock", "correlators": 18}, "correlators=18 has no Kerdock.* such as 16"),
        ({"matrix": "kerdock", "correlators": 8}, "users=100 is more than the 64"),
        ({"matrix": "matched", "correlators": 18}, "got correlators=18"),
        ({"matrix": "optimized", "users": 2000, "code_length": 2047}, "limit of 1024"),
        ({"gram": [[1, 2], [2, 1]]}, "positive definite, got an eigenvalue of -1"),
        ({"gram": [[1, 0.5], [0, 1]]}, "symmetric"),
        ({"gram": np.ones((2, 3))}, r"shape \(2, 3\)"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        rdmud.Design(**settings)
