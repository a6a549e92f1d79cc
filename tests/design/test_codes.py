import hashlib

import numpy as np
import pytest
import scipy.linalg
from gnuradio import rdmud
from gnuradio.rdmud.design.codes import PRIMITIVE, m_sequence

from support.data import outside


def chips(**settings):
    return np.sign(rdmud.Design(correlators=1, **settings).signatures).astype(int)


def cross_correlations(codes):
    spectra = np.fft.fft(codes)
    first, second = np.triu_indices(len(codes), 1)
    return set(np.fft.ifft(spectra[first] * spectra[second].conj()).real.round().ravel())


@pytest.mark.parametrize("degree", PRIMITIVE)
def test_m_sequences_have_two_valued_autocorrelation(degree):
    power = np.abs(np.fft.fft(1.0 - 2 * m_sequence(degree))) ** 2
    np.testing.assert_allclose(np.fft.ifft(power).real[1:], -1, atol=1e-8)


@pytest.mark.parametrize("degree", [5, 6, 7, 9, 10, 11, 13])
def test_gold_codes_have_three_valued_cross_correlation(degree):
    t = 2 ** ((degree + 2) // 2) + 1
    assert cross_correlations(chips(users=12, code_length=2**degree - 1)) == {-1, -t, t - 2}


@pytest.mark.parametrize("degree", [4, 6, 8, 10, 12])
def test_kasami_codes_meet_their_bound(degree):
    codes, s = chips(codes="kasami", code_length=2**degree - 1), 2 ** (degree // 2) + 1
    assert len(codes) == s - 2
    assert cross_correlations(codes[:16]) == {-1, -s, s - 2}


def test_gold_gram_matrix_is_the_papers(design):
    np.testing.assert_allclose(design.gram, (1024 * np.eye(100) - 1) / 1023, atol=1e-12)
    assert 1 / np.linalg.eigvalsh(design.gram)[0] == pytest.approx(1.1071, abs=1e-4)


def test_walsh_codes_are_hadamard_rows():
    assert np.array_equal(chips(codes="walsh", code_length=64), scipy.linalg.hadamard(64))


def test_gps_codes_match_an_outside_table():
    table = np.loadtxt(outside("gps-ca-codes.txt")).T
    assert np.array_equal(chips(codes="gps", users=36), 1 - 2 * table[:36])


def test_gps_codes_start_as_the_standard_lists_them():
    starts = ["".join(str(int(chip < 0)) for chip in code[:10]) for code in chips(codes="gps")[:4]]
    assert [int(start, 2) for start in starts] == [0o1440, 0o1620, 0o1710, 0o1744]


@pytest.mark.parametrize(
    ("family", "digest"),
    [("gold", "bc40b585521a"), ("kasami", "7f2b7301e046"), ("random", "f0b2363d4bd3")],
)
def test_codes_never_change(family, digest):
    assert hashlib.sha256(chips(codes=family).astype("i1").tobytes()).hexdigest()[:12] == digest
