import numpy as np
import pytest
from gnuradio import rdmud

from support import plain


@pytest.mark.parametrize("whiten", [False, True])
@pytest.mark.parametrize("method", ["rdd", "rddf", "rddt", "rddft"])
def test_detectors_match_the_plain_statement(method, whiten, instruction_set):
    for seed in range(3):
        design = plain.random_design(seed)
        y = plain.receive(design, rdmud.Traffic(design.users, 3, seed).symbols(0, 101), 0.02)
        rule = {"threshold": 0.6} if method.endswith("t") else {"active": 1 + 2 * seed}
        expected = plain.greedy(design, y, "f" in method, whiten=whiten, **rule)
        plain.assert_same_decisions(
            rdmud.detect(design, y, method, whiten=whiten, **rule), expected
        )


@pytest.mark.parametrize("method", ["rdd", "rddf"])
@pytest.mark.parametrize("active", [0, 7, 20])
def test_exactly_k_users_are_picked_even_in_noise(small, method, active):
    y = plain.receive(small, np.zeros((200, 20)), 1.0)
    assert np.all(np.count_nonzero(rdmud.detect(small, y, method, active), axis=1) == active)


def test_rddft_ends_when_the_residual_never_falls(small):
    y = plain.receive(small, np.zeros((20, 20)), 1e6)
    assert np.all(rdmud.detect(small, y, "rddft", threshold=0) != 0)


@pytest.mark.parametrize("method", ["rdd", "rddf"])
def test_whitening_keeps_a_lone_user_exact(method):
    design = plain.random_design(1, users=40, correlators=3)
    sent = np.vstack([np.eye(40), -np.eye(40)])
    y = design.correlate(design.spread(sent))
    assert np.array_equal(rdmud.detect(design, y, method, 1, whiten=True), sent)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "rddf", "active": 21}, "active .* from 0 to 20 .* got 21"),
        ({"method": "rddf"}, "needs active"),
        ({"method": "rddt"}, "needs threshold"),
        ({"method": "rddt", "threshold": -1}, "threshold .* got -1"),
        ({"method": "rddt", "threshold": np.nan}, "threshold .* got nan"),
        ({"method": "rdd", "threshold": 0.5}, "takes no threshold.*rddt"),
        ({"method": "omp", "active": 1}, "method must be one of .*'omp'"),
        ({"active": 1, "whiten": "no"}, "whiten must be True or False"),
        ({"active": 1, "y": np.zeros((2, 7))}, r"y must have shape \(T, 8\)"),
        ({"active": 1, "design": None}, "design must be an rdmud.Design"),
    ],
)
def test_bad_arguments_are_named(small, arguments, message):
    with pytest.raises(ValueError, match=message):
        rdmud.detect(**{"design": small, "y": np.zeros((2, 8)), **arguments})
