"""Given signatures that are linearly dependent."""

import numpy as np
import pytest
from gnuradio import rdmud

from support.binomial import assert_same_rate

BITS = np.random.default_rng(0).integers(0, 2, (90, 63))


def own(codes=BITS, correlators=20, **settings):
    settings = {"code_length": codes.shape[1], "allow_dependent": True} | settings
    return rdmud.Design(None, correlators, codes, **settings)


def test_the_model_is_what_the_chips_give():
    d, rng = own(), np.random.default_rng(1)
    np.testing.assert_allclose(d.signatures, (1 - 2 * BITS) / 63**0.5)
    np.testing.assert_allclose(d.matrix, d.filters @ d.signatures.T, atol=1e-12)
    sent = rdmud.Traffic(90, 2).symbols(0, 10_000)
    y = d.correlate(d.spread(sent) + 10**-0.8 * rng.normal(size=(10_000, 63)))
    errors = (rdmud.detect(d, y, "search", 2) != sent).any(axis=1).sum()
    (point,) = rdmud.sweep(design=d, snr_db=16, method="search", max_errors=1000, workers=1)
    assert 100 < errors < 2000 and d.dependent
    assert_same_rate(errors, 10_000, point.counts.symbol_errors, point.counts.symbols)


@pytest.mark.parametrize("matrix", ["dft", "gaussian"])
def test_a_bank_with_room_for_their_span_loses_nothing(matrix):
    """Even when the matrix's own rows miss that span, as other DFT rows do here."""
    codes = rdmud.Design(60, 6, "subspace", 31, seed=5).signatures
    d = own(codes, 6, matrix=matrix)
    np.testing.assert_allclose((d.matrix.conj().T @ d.matrix).real, codes @ codes.T, atol=1e-9)
    np.testing.assert_allclose(d.model.covariance, np.eye(12), atol=1e-9)


def test_independent_codes_are_treated_as_ever():
    assert rdmud.Design(allow_dependent=True).to_document() == rdmud.Design().to_document()
    assert rdmud.Design().to_document()["version"] == 1


@pytest.mark.parametrize("codes", [BITS, np.random.default_rng(0).normal(size=(90, 63))])
def test_they_are_saved_whole(codes, tmp_path):
    own(codes).save(tmp_path / "design.json")
    loaded = rdmud.Design.load(tmp_path / "design.json")
    for name in ("signatures", "matrix", "filters"):
        np.testing.assert_array_equal(getattr(loaded, name), getattr(own(codes), name))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"allow_dependent": False}, "users=90 is more than code_length=63.*allow_dependent"),
        ({"allow_dependent": "yes"}, "allow_dependent must be True or False"),
        ({"code_length": None}, "90 users of 63 chips or 63 users of 90 chips"),
        ({"codes": np.vstack([BITS, 1 - BITS[7]])}, "users 7 and 90 .* have the same code"),
        ({"matrix": "matched"}, "these custom codes are dependent"),
    ],
)
def test_mistakes_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        own(**settings)
