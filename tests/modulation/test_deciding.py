"""Every detector among a constellation's points, against plain statements and targets."""

import numpy as np
import pytest
from gnuradio import rdmud
from gnuradio.rdmud import _kernels
from gnuradio.rdmud.detection import METHODS
from gnuradio.rdmud.measurement.full_bank import full_bank
from gnuradio.rdmud.measurement.signal_level import signal_level
from gnuradio.rdmud.simulation.experiment import Experiment
from scipy.special import expit, logsumexp

from support import constellations as plain
from support.binomial import assert_rate
from support.constellations import LOPSIDED, random_design, receive, subspace, traffic
from support.plain import assert_same_decisions


def on_every_instruction_set(expected, *arguments, **keywords):
    for name in _kernels.instruction_sets()[::-1]:  # which ends with the usual one
        _kernels.use_instruction_set(name)
        try:
            assert_same_decisions(rdmud.detect(*arguments, **keywords), expected)
        finally:
            _kernels.use_instruction_set(_kernels.instruction_sets()[0])


@pytest.mark.parametrize("modulation", ["8psk", "16qam", LOPSIDED])
@pytest.mark.parametrize("whiten", [False, True])
def test_the_greedy_methods_are_their_plain_statements(modulation, whiten):
    design = random_design(1, modulation)
    y, variance = receive(design, traffic(design, 3, 61), 22), 0.02
    covariance = np.eye(7) if whiten else design.filters @ design.filters.conj().T
    fits = {
        "ls": lambda a, y: np.linalg.pinv(a) @ y,
        "mmse": lambda a, y: a.conj().T
        @ np.linalg.solve(a @ a.conj().T + 2 * variance * covariance, y),
    }
    for feedback, name, stem in [(False, "rdd", "rd"), (True, "rddf", "rddf")]:
        expected = plain.greedy(design, y, feedback, 3, whiten=whiten)
        on_every_instruction_set(expected, design, y, name, 3, whiten=whiten)
        expected = plain.greedy(design, y, feedback, threshold=0.8, whiten=whiten)
        on_every_instruction_set(expected, design, y, name + "t", threshold=0.8, whiten=whiten)
        for kind, fit in fits.items():
            expected = plain.greedy(design, y, feedback, 3, whiten=whiten, fit=fit)
            told = {"whiten": whiten, "noise_variance": variance}
            on_every_instruction_set(expected, design, y, f"{stem}-{kind}", 3, **told)


@pytest.mark.parametrize("users", [1, 17, 32, 33, 100])
def test_dft_rows_whose_statistics_are_mirrored(users):
    design = rdmud.Design(users, min(users, 7), "random", users + 20, modulation="qpsk")
    y = receive(design, traffic(design, 1, 25), 15)
    on_every_instruction_set(
        plain.greedy(design, y, True, min(users, 3)), design, y, "rddf", min(users, 3)
    )


@pytest.mark.parametrize(("modulation", "most"), [("qpsk", 3), ("16qam", 2), (LOPSIDED, 3)])
def test_search_and_ml_decide_as_brute_force(modulation, most):
    design = random_design(2, modulation, users=7, correlators=4)
    sent = traffic(design, most, 100)
    y = receive(design, sent, 14)
    expected = plain.brute_force(design, y, [most])
    assert 0.1 < np.any(expected != sent, axis=1).mean() < 0.99
    on_every_instruction_set(expected, design, y, "rd-ml", most)
    on_every_instruction_set(expected, design, y, "search", most, width=400)
    expected = plain.brute_force(design, y, range(most + 1), 0.03)
    on_every_instruction_set(
        expected, design, y, "search", max_active=most, width=400, noise_variance=0.03
    )


def test_the_most_points_that_a_symbol_can_hold():
    levels = np.arange(-7, 8, 2)
    design = random_design(2, (levels[:, None] + 1j * levels).ravel(), users=3, correlators=3)
    y = receive(design, traffic(design, 2, 40), 25)
    on_every_instruction_set(plain.brute_force(design, y, [2]), design, y, "search", 2, width=192)


def test_search_at_its_usual_width_decides_as_brute_force():
    design = rdmud.Design(12, 6, "subspace", 31, modulation="qpsk")
    y = receive(design, traffic(design, 2, 600), 12)
    assert_same_decisions(rdmud.detect(design, y, "search", 2), plain.brute_force(design, y, [2]))


def test_the_full_banks_methods_are_the_textbooks():
    gains = np.array([1, -1.5, 2, 1, 1.2])
    design = rdmud.Design(5, None, "random", 9, "matched", gains, modulation="16qam")
    y, gram = receive(design, traffic(design, 5, 300), 20), design.gram
    for method, ridge in [("mf-decorrelator", 0), ("mf-mmse", 0.02 / gains**2)]:
        weights = np.linalg.inv(gram + np.diag(ridge * np.ones(5)))
        expected = plain.nearest(design, y @ weights.T / np.diag(weights @ gram) / gains)
        on_every_instruction_set(expected, design, y, method, 5, noise_variance=0.01)
    on_every_instruction_set(plain.nearest(design, y / gains), design, y, "mf-single", 5)
    on_every_instruction_set(plain.greedy(design, y, True, 3, whiten=True), design, y, "mf-sic", 3)
    on_every_instruction_set(plain.brute_force(design, y, [2]), design, y, "mf-ml", 2)


@pytest.mark.parametrize("value", [0, 1e-44, 1e19, 3e38, np.inf, np.nan])
def test_extreme_values_give_legal_decisions(value, instruction_set):
    design = rdmud.Design(17, 17, "random", 40, modulation="8psk")
    for method in METHODS:
        told = {"threshold": 0.5} if method in ("rddt", "rddft") else {}
        y = np.full((13, 17), value, np.complex64)
        decided = rdmud.detect(design, y, method, 2, noise_variance=0.01, frame_length=5, **told)
        assert 0 <= decided.min() <= decided.max() <= 8 * np.isfinite(value)


@pytest.mark.parametrize("modulation", ["qpsk", "16qam", LOPSIDED])
def test_joint_is_least_squares_with_each_bits_likelihood(modulation, instruction_set):
    design = random_design(3, modulation)
    bits = design.modulation.bits
    sent = traffic(design, [4, 11], 256)
    y = receive(design, sent, 25)
    y[5] = np.nan
    told = {"method": "joint", "frame_length": 256}
    found = rdmud.estimate_frames(design, y, **told)
    users = np.flatnonzero(found.amplitudes[0])
    assert users.tolist() == [4, 11]
    assert found.amplitudes[0, users] == pytest.approx(np.abs(design.gains[users]), rel=0.03)

    a, white = plain.whitened(design, np.nan_to_num(y))
    separate = np.linalg.pinv(
        a[:, users] * found.amplitudes[0, users] * np.sign(design.gains[users])
    )
    estimates = white @ separate.T
    variances = found.noise_variance[0] * np.sum(np.abs(separate) ** 2, axis=1)
    fits = -(np.abs(estimates[..., None] - design.points) ** 2) / (2 * variances[:, None])
    ones = np.arange(2**bits) >> np.arange(bits)[::-1, None] & 1
    llrs = np.stack([logsumexp(fits, 2, 1 - one) - logsumexp(fits, 2, one) for one in ones], axis=1)
    decisions = plain.nearest(design, estimates)
    llrs[5], decisions[5] = 0, 0
    assert np.array_equal(rdmud.detect(design, y, **told)[:, users], decisions)
    soft = rdmud.detect(design, y, **told, soft=True)
    assert np.allclose(soft[:, users], llrs.reshape(-1, 2), rtol=1e-3, atol=0.01)
    assert not np.delete(soft, users, axis=1).any()


def test_a_ratio_says_how_often_its_bit_is_wrong():
    design = rdmud.Design(20, 8, "subspace", 31, modulation="16qam")
    sent = traffic(design, [3, 9], 8192)
    llrs = rdmud.detect(design, receive(design, sent, 15), "joint", frame_length=1024, soft=True)[
        :, [3, 9]
    ]
    ones = ((sent[:, None, [3, 9]] - 1) >> np.arange(4)[::-1, None] & 1).reshape(-1, 2)
    for low, high in [(0, 1), (1, 3), (3, 6)]:
        chosen = (low < np.abs(llrs)) & (np.abs(llrs) <= high)
        assert_rate(
            np.sum(((llrs < 0) != ones)[chosen]), chosen.sum(), expit(-np.abs(llrs[chosen])).mean()
        )


@pytest.mark.parametrize(("name", "offset"), [("qpsk", 0.014), ("8psk", -0.007)])
def test_blind_finds_each_carrier_up_to_the_symmetry(name, offset, instruction_set):
    design, users = rdmud.Design(20, 8, "subspace", 31, modulation=name), [2, 9, 15]
    sent, gains = traffic(design, users, 128), np.zeros(20, complex)
    gains[users] = [1j, 3 * np.exp(0.5j), 2 * np.exp(-2.3j)]
    y = receive(
        design, sent, 26, gains * np.exp(2j * np.pi * offset * (np.arange(128)[:, None] - 63.5))
    )
    found, order = rdmud.estimate_frames(design, y, method="blind"), len(design.points)
    assert np.abs(found.gains[0]) == pytest.approx(np.abs(gains), abs=0.03)
    assert np.abs(np.angle((found.gains[0, users] / gains[users]) ** order)).max() < 0.02 * order
    assert found.offsets[0, users] == pytest.approx(offset, abs=1e-4)
    decided = rdmud.detect(design, y, "blind")
    assert rdmud.count_errors(sent, decided, modulation=name).symbol_errors
    assert not rdmud.count_errors(sent, decided, modulation=name, settle_signs=128).symbol_errors


@pytest.mark.parametrize("method", ["joint", "blind"])
def test_noise_alone_shows_no_user(method):
    y = np.random.default_rng(0).standard_normal((128 * 200, 36), np.float32).view(np.complex64)
    assert not rdmud.detect(subspace("qpsk"), y, method).any()


@pytest.mark.parametrize(
    ("name", "method", "snr_db"),
    [
        ("qpsk", "rddft", 19),
        pytest.param("qpsk", "rddt", 24, marks=pytest.mark.long),
        ("16qam", "rddft", 27),
    ],
)
def test_the_automatic_threshold_is_near_the_best(name, method, snr_db):
    design = rdmud.Design(40, 18, "subspace", 63, modulation=name)
    told = {"design": design, "method": method, "snr_db": snr_db, "max_active": 2, "workers": 1}
    (chosen,) = rdmud.sweep(**told, max_trials=30_000)
    others = rdmud.sweep(
        **told, threshold=chosen.threshold * np.array([0.8, 0.9, 1.1, 1.2]), max_trials=30_000
    )
    assert chosen.counts.pe.interval(0.999)[0] < 1.5 * min(
        p.counts.pe.interval(0.999)[1] for p in others
    )


@pytest.mark.parametrize(
    ("name", "snr_db"), [("qpsk", 11), ("8psk", 14), ("16qam", 17), (LOPSIDED, 14)]
)
def test_the_full_banks_formula_against_maximum_likelihood(name, snr_db):
    design = rdmud.Design(16, None, "walsh", 16, "matched", modulation=name)
    counts = Experiment.of(design, "mf-ml", 2, snr_db).run(0, 10_000)
    pe, ber = full_bank(16, 2, snr_db, design.modulation)
    assert_rate(counts.symbol_errors, counts.symbols, pe)
    low, high = counts.ber.interval(0.9999)
    assert low < ber < high


@pytest.mark.parametrize(
    ("name", "active", "snr_db"), [("qpsk", 2, 16.1), ("qpsk", 4, 17.1), ("16qam", 2, 22.4)]
)
def test_search_reaches_its_targets(name, active, snr_db):
    pe = Experiment.of(subspace(name), "search", active, snr_db).run(0, 16_000).pe
    assert full_bank(100, active, snr_db, subspace(name).modulation)[0] < pe.value
    assert pe.interval(0.999)[1] < 0.01


def test_complex_signatures_win_back_what_unknown_phases_cost():
    told = {"active": 4, "method": "blind", "max_active": 16, "channels": rdmud.UserChannels()}
    told |= {"codes": "subspace", "snr_db": 10.7, "max_errors": 100, "workers": 1}
    (real,), (both,) = (rdmud.sweep(**told, quadrature=quadrature) for quadrature in (False, True))
    assert both.counts.ber.interval(0.999)[1] < 0.001 < real.counts.ber.interval(0.999)[0]


@pytest.mark.long
def test_the_planner_follows_the_modulation():
    told = {"codes": "subspace", "code_length": 63, "workers": 1}
    bpsk, qpsk = (
        rdmud.plan(20, 2, 17, 0.03, "search", modulation=m, **told)[0] for m in ("bpsk", "qpsk")
    )
    assert qpsk.design.modulation.name == "qpsk" and qpsk.correlators > bpsk.correlators
    assert 0 < qpsk.snr_cost_db < 17 - 12  # the full bank needs over 12 dB


def level_of(design, sent, scale=1.0):
    y = receive(design, sent, 30) * np.float32(scale)
    return signal_level(design.model, y, rdmud.detect(design, y, "search", active=2))


@pytest.mark.parametrize("scale", [0.1, 0.55, 1, 1.8, 4])
def test_a_level_that_spoils_qam_is_measured(scale):
    design = rdmud.Design(20, 8, "subspace", 31, modulation="16qam")
    assert level_of(design, traffic(design, 2, 64), scale) == pytest.approx(scale, rel=0.1)


@pytest.mark.parametrize("modulation", ["16qam", [1, 1j, -1, 8]])
def test_no_data_pass_for_a_wrong_level(modulation):
    design = rdmud.Design(20, 8, "subspace", 31, modulation=modulation)
    sent, sizes = traffic(design, 2, 64), np.abs(design.points)
    steady = [np.sign(sent) * np.int8(1 + label) for label in (sizes.argmin(), sizes.argmax())]
    assert [level_of(design, data) for data in (sent, *steady)] == [1, 1, 1]
