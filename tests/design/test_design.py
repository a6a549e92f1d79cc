import copy

import numpy as np
import pytest
from gnuradio import rdmud
from gnuradio.rdmud.design.arguments import CODE_NAMES
from gnuradio.rdmud.design.matrices import MATRIX_NAMES

from support import plain
from support.data import outside


def test_defaults(design):
    sizes = (design.users, design.correlators, design.code_length)
    assert sizes == (100, 18, 1023) and {type(size) for size in sizes} == {int}


@pytest.mark.parametrize("seed", range(8))
def test_the_arrays_follow_their_definitions(seed):
    d = plain.random_design(seed)
    np.testing.assert_allclose(np.abs(d.signatures), d.code_length**-0.5)
    np.testing.assert_allclose(np.linalg.norm(d.matrix, axis=0), 1)
    np.testing.assert_allclose(d.gram, d.signatures @ d.signatures.T, atol=1e-12)
    np.testing.assert_allclose(d.biorthogonal @ d.signatures.T, np.eye(d.users), atol=1e-9)
    np.testing.assert_allclose(d.filters, d.matrix @ d.biorthogonal, atol=1e-9)
    products = d.matrix.conj().T @ d.matrix - np.eye(d.users)
    assert d.coherence == pytest.approx(np.abs(products).max())
    assert d.real_coherence == pytest.approx(np.abs(products.real).max())


@pytest.mark.parametrize("seed", range(6))
def test_the_bank_gives_a_r_b_and_ignores_quadrature(seed, instruction_set):
    d, rng = plain.random_design(seed), np.random.default_rng(seed)
    sent = rng.integers(-1, 2, (int(rng.integers(1, 70)), d.users))
    chips = d.spread(sent)
    np.testing.assert_allclose(chips, sent * d.gains @ d.signatures, atol=1e-5)
    y = d.correlate(chips + 1j * rng.normal(size=chips.shape))
    np.testing.assert_allclose(y, sent * d.gains @ d.matrix.T, atol=1e-4)


def test_a_real_matrix_gives_real_outputs(instruction_set):
    d = rdmud.Design(users=30, correlators=7, code_length=127, matrix="gaussian")
    chips = np.random.default_rng(0).normal(size=(19, 127))
    np.testing.assert_allclose(d.correlate(chips), chips @ d.filters.real.T, atol=1e-4)


@pytest.mark.parametrize(("users", "correlators"), [(100, 18), (100, 50), (31, 20), (2, 1), (3, 2)])
def test_dft_matrices_are_distinct_dft_rows_of_full_real_rank(users, correlators):
    a = rdmud.Design(users, correlators).matrix
    spectrum = np.abs(np.fft.fft(a)) * np.sqrt(correlators) / users
    np.testing.assert_allclose(spectrum.max(axis=1), 1)
    assert len(set(spectrum.argmax(axis=1))) == correlators
    rank = np.linalg.matrix_rank(np.vstack([a.real, a.imag]))
    assert rank >= min(2 * correlators, users) - (2 * correlators == users)


def test_the_dft_matrix_beats_random_draws_and_never_changes(design):
    rng = np.random.default_rng(0)
    draws = np.array([rng.permutation(100) < 18 for _ in range(2000)])
    assert design.real_coherence < np.abs(np.fft.fft(draws).real[:, 1:] / 18).max(axis=1).min()
    rows = [5, 23, 26, 28, 29, 30, 35, 36, 44, 46, 49, 63, 68, 69, 78, 82, 93, 94]
    assert np.abs(np.fft.fft(design.matrix)).argmax(axis=1).tolist() == rows


def test_own_codes_in_any_form(small):
    bits = (small.signatures < 0).astype(np.uint8)
    for codes in (bits, bits.T, bits == 1, (1.0 - 2 * bits).tolist(), small.signatures):
        np.testing.assert_array_equal(rdmud.Design(codes=codes).signatures, small.signatures)
    assert rdmud.Design(users=5, codes=bits.T).users == 5


@pytest.mark.parametrize("codes", CODE_NAMES)
def test_every_named_choice_finds_its_own_sizes(codes):
    for matrix in set(MATRIX_NAMES) - ({"matched"} if codes == "subspace" else set()):
        d = rdmud.Design(codes=codes, matrix=matrix)
        sent = rdmud.Traffic(d.users, 1).symbols(0, 9)
        np.testing.assert_array_equal(rdmud.detect(d, d.correlate(d.spread(sent)), "rdd", 1), sent)


def test_sizes_follow_from_arrays():
    assert rdmud.Design(gains=np.arange(1, 8)).users == 7
    made = rdmud.Design(matrix=np.ones((3, 9)))
    assert (made.correlators, made.users) == (3, 9)


def test_a_design_cannot_be_changed_but_can_be_copied(small):
    small.correlate(np.zeros((1, 31)))
    with pytest.raises(ValueError, match="read-only"):
        small.gains[0] = 2
    np.testing.assert_array_equal(copy.deepcopy(small).filters, small.filters)


def test_identical_gps_codes_are_named():
    for settings in ({"codes": outside("gps-ca-codes.txt")}, {"codes": "gps", "users": 37}):
        with pytest.raises(ValueError, match="users 33 and 36 .* 34 and 37"):
            rdmud.Design(**settings)


DEPENDENT = [[1, 1, 1, 1, 1], [1, 1, 1, -1, -1], [1, -1, 1, 1, 1], [1, -1, 1, -1, -1]]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"users": 40, "code_length": 31}, "users=40 is more than code_length=31"),
        ({"users": 10, "correlators": 11}, "correlators=11 is more than users=10"),
        ({"users": 0}, "users .* got 0"),
        ({"users": 2.5}, "users .* got 2.5"),
        ({"users": True}, "users .* got True"),
        ({"users": 10**400}, "users must be"),
        ({"users": 8000, "code_length": 65536, "codes": "walsh"}, "past the limit"),
        ({"code_length": 255}, "code_length=255 has no gold codes"),
        ({"codes": "kasami", "users": 32}, "31 usable kasami codes"),
        ({"codes": "golden"}, "codes must be gold.*'golden'"),
        ({"codes": None}, "codes must hold"),
        ({"codes": [[0, 1, 1], [0, 1]]}, "codes is ragged"),
        ({"codes": [[0, 1, 2], [0, 1, 1]]}, "the value 2"),
        ({"codes": [[0, 1, np.nan], [0, 1, 1]]}, r"NaN.* at \[0, 2\]"),
        ({"codes": np.ones(7)}, r"shape \(7,\)"),
        ({"codes": np.eye(4, 9), "code_length": 5}, "code_length=5 does not fit"),
        ({"codes": DEPENDENT}, "users 0, 1, 2 and 3"),
        ({"gains": 0}, "gains must not be zero"),
        ({"gains": [1, 0, 1]}, "got 0 for user 1"),
        ({"gains": np.nan}, "gains must be finite"),
        ({"gains": 1j}, "gains must hold real numbers"),
        ({"gains": [1, 2], "users": 3}, r"3 numbers, got shape \(2,\)"),
        ({"matrix": np.ones((3, 9)), "users": 10}, r"got shape \(3, 9\)"),
        ({"matrix": np.ones((9, 3))}, "correlators=9 is more than users=3"),
        ({"matrix": np.eye(2, 4)}, "matrix is all zero for user 2"),
        ({"matrix": np.full((2, 4), np.inf)}, "matrix must be finite"),
        ({"seed": -1}, "seed .* got -1"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        rdmud.Design(**settings)


def test_bad_arrays_are_named(small):
    with pytest.raises(ValueError, match=r"symbols must have shape \(T, 20\).*\(3, 19\)"):
        small.spread(np.zeros((3, 19)))
    with pytest.raises(ValueError, match="symbols must be -1, 0 or"):
        small.spread(np.full((1, 20), 0.5))
    with pytest.raises(ValueError, match=r"chips must have shape \(T, 31\)"):
        small.correlate(np.zeros(31))
