import math

import numpy as np
import pytest
from gnuradio import rdmud
from gnuradio.rdmud.detection import METHODS
from gnuradio.rdmud.detection.registry import Method

from support import plain
from support.flowgraphs import decide


def received(design, active, variance, count=150):
    return plain.receive(design, rdmud.Traffic(design.users, active).symbols(0, count), variance)


@pytest.mark.parametrize("whiten", [False, True])
@pytest.mark.parametrize("method", ["rd-ls", "rd-mmse", "rddf-ls", "rddf-mmse"])
def test_fitted_symbols_match_the_papers_formulas(method, whiten):
    differing = 0
    for seed in range(3):
        design = plain.random_design(seed, correlators=5)
        y, feedback = received(design, 4, 0.1), method.startswith("rddf")
        rule = plain.mmse(design, 0.1) if "mmse" in method else plain.least_squares(design)
        got = rdmud.detect(design, y, method, 5, noise_variance=0.1, whiten=whiten)
        plain.assert_same_decisions(got, plain.greedy(design, y, feedback, 5, None, whiten, rule))
        differing += np.sum(got != plain.greedy(design, y, feedback, 5, None, whiten))
    assert differing, "these cases must tell the method from plain sign decisions"


def test_least_squares_with_more_users_than_correlators_is_minimum_norm():
    design = plain.random_design(0, correlators=3)
    y = received(design, 4, 0.1)
    expected = plain.greedy(design, y, False, 5, symbols=plain.least_squares(design))
    plain.assert_same_decisions(rdmud.detect(design, y, "rd-ls", 5), expected)


@pytest.mark.parametrize(
    ("settings", "sizes"),
    [({"active": k}, [k]) for k in (0, 1, 3, 7)] + [({}, range(8)), ({"max_active": 2}, range(3))],
)
def test_ml_matches_brute_force(settings, sizes, instruction_set):
    design = plain.random_design(1, users=7, correlators=2)
    y = received(design, 3, 0.1)
    expected = plain.likeliest(design, y, plain.patterns(7, sizes))
    plain.assert_same_decisions(rdmud.detect(design, y, "rd-ml", **settings), expected)


def test_ml_copes_with_conjugate_dft_rows():
    matrix = np.exp(2j * np.pi * np.outer([0, 1, 3, 5, 12], np.arange(13)) / 13)
    design = rdmud.Design(matrix=matrix, code_length=31)
    y = received(design, 2, 0.05)
    expected = plain.likeliest(design, y, plain.patterns(13, [2]))
    plain.assert_same_decisions(rdmud.detect(design, y, "rd-ml", 2), expected)


def plain_beam(design, ys, levels, width, penalty):
    a, ys = plain.whitened(design, ys)
    columns, decisions = a * design.gains, []
    for y in ys:
        beam, best = [(0,) * design.users], []

        def distance(b, y=y):
            return np.sum((y - columns @ b) ** 2)

        for _ in range(levels):
            best.append(beam[0])
            longer = {
                min(((*b[:n], s, *b[n + 1 :]) for s in (1, -1)), key=distance)
                for b in beam
                for n in range(design.users)
                if not b[n]
            }
            beam = sorted(longer, key=distance)[:width]
        scores = [distance(b) + cost for b, cost in zip([*best, beam[0]], penalty)]
        decisions.append([*best, beam[0]][np.argmin(scores)])
    return np.array(decisions, np.int8)


@pytest.mark.parametrize("known", [True, False])
@pytest.mark.parametrize("width", [1, 5])
def test_search_matches_a_plain_beam(known, width, instruction_set):
    design = plain.random_design(2, users=19, correlators=4)
    y = received(design, 3, 0.05, 40)
    prior = [2 * 0.05 * math.log(math.comb(19, k) * 2**k) for k in range(5)]
    expected = plain_beam(design, y, 4, width, [np.inf] * 4 + [0] if known else prior)
    rule = {"active": 4} if known else {"max_active": 4, "noise_variance": 0.05}
    plain.assert_same_decisions(rdmud.detect(design, y, "search", width=width, **rule), expected)


@pytest.mark.parametrize("matrix", ["matched", "dft"])
def test_conventional_detectors_match_their_formulas(matrix):
    r = np.array([1, -2, 0.5, 1.5, -1, 0.8])
    design = rdmud.Design(6, 6, "random", 9, matrix, r, seed=3)
    s, g = design.signatures, design.gram
    chips = design.spread(rdmud.Traffic(6, 6).symbols(0, 200))
    chips = chips + np.random.default_rng(0).normal(0, 0.5, chips.shape)
    z, every = chips @ s.T, plain.patterns(6, [6])
    cancelled = np.zeros((200, 6))
    for row, b in zip(z, cancelled):
        for _ in range(6):
            rest = (row - g @ (r * b)) * (b == 0)
            n = np.argmax(np.abs(rest))
            b[n] = np.sign(rest[n] * r[n])
    x = every * r
    expected = {
        "mf-single": np.sign(r * z),
        "mf-decorrelator": np.sign(r * (z @ np.linalg.inv(g))),
        "mf-mmse": np.sign(r * (z @ np.linalg.inv(g + np.diag(0.25 / r**2)))),
        "mf-sic": cancelled,
        "mf-ml": every[np.argmax(2 * z @ x.T - np.sum(x @ g * x, axis=1), axis=1)],
    }
    assert len({decided.astype(np.int8).tobytes() for decided in expected.values()}) == 5
    for method, decided in expected.items():
        got = rdmud.detect(design, design.correlate(chips), method, 6, noise_variance=0.25)
        plain.assert_same_decisions(got, decided)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_runs_alike_in_a_flowgraph_and_survives_nan(method):
    matrix = "matched" if METHODS[method].full_bank else "dft"
    design = rdmud.Design(20, None, code_length=31, matrix=matrix, gains=np.tile([1, -1.3], 10))
    sent = rdmud.Traffic(20, hold=128).symbols(0, 300)
    chips = design.spread(sent)
    chips[7, 3], sent[7] = np.nan, 0
    block = rdmud.detector(design, method, 2, noise_variance=0.001)
    assert np.array_equal(decide(design, chips, block)[0], sent)
    assert block.invalid_symbols == 1
    y = design.correlate(chips)
    assert np.array_equal(rdmud.detect(design, y, method, 2, noise_variance=0.001), sent)
    assert rdmud.detect(design, y[:0], method, 2, noise_variance=0.001).shape == (0, 20)


def test_one_registration_reaches_blocks_and_sweeps(small, monkeypatch):
    monkeypatch.setitem(METHODS, "mine", Method("mine", METHODS["rddf"].build))
    mine, theirs = rdmud.sweep(design=small, method=["mine", "rddf"], workers=1)
    assert mine.counts == theirs.counts
    sent = rdmud.Traffic(20, 1).symbols(0, 9)
    assert np.array_equal(
        decide(small, small.spread(sent), rdmud.detector(small, "mine", 1))[0], sent
    )


@pytest.mark.parametrize(
    ("method", "settings", "message"),
    [
        ("rd-ml", {"active": 5}, "active=5 with users=100 .* cannot finish"),
        ("rd-ml", {}, "cannot finish"),
        ("rd-mmse", {"active": 2}, "needs noise_variance"),
        ("mf-sic", {"active": 2}, "needs a full bank.*each of the 100 users"),
        ("search", {"width": 10**6}, "width .* got 1000000"),
        ("rddt", {"threshold": "high"}, "threshold.*'high'"),
    ],
)
def test_refusals(design, method, settings, message):
    with pytest.raises(ValueError, match=message):
        rdmud.detect(design, np.zeros((1, 18)), method, **settings)
