import numpy as np
import pytest
from gnuradio import rdmud
from scipy import stats

from support.binomial import ALPHA, assert_rate
from support.plain import random_word


def test_the_words_are_splitmix64():
    assert random_word(1234567, 0) == 6457827717110365317  # the reference code's first output


@pytest.mark.parametrize(("seed", "first", "hold"), [(0, 0, 1), (2**64 - 1, 2**40, 3)])
def test_traffic_follows_its_documented_definition(seed, first, hold):
    expected = np.zeros((40, 23), np.int8)
    for index, row in enumerate(expected, first):
        activity = random_word(random_word(seed, 0), index // hold)
        signs = random_word(random_word(seed, 1), index)
        for last in range(23 - 4, 23):
            user = (random_word(activity, last) >> 32) * (last + 1) >> 32
            user = last if row[user] else user
            row[user] = -1 if random_word(signs, user) >> 63 else 1
    assert np.array_equal(rdmud.Traffic(23, 4, seed, hold=hold).symbols(first, 40), expected)


def test_traffic_never_changes():
    sent = rdmud.Traffic(100).symbols(0, 3)
    assert (np.nonzero(sent)[1].tolist(), sent[sent != 0].tolist()) == (
        [22, 62, 9, 13, 4, 93],
        [-1, -1, -1, 1, 1, 1],
    )


def test_pairs_of_users_and_signs_are_uniform():
    sent = rdmud.Traffic(8, 2, seed=5).symbols(0, 50_000)
    _, counts = np.unique(sent, axis=0, return_counts=True)
    assert len(counts) == 28 * 4 and stats.chisquare(counts).pvalue > ALPHA


def test_probability_and_hold():
    sent = rdmud.Traffic(50, probability=0.07, hold=4).symbols(0, 8000).reshape(-1, 4, 50)
    assert np.all((sent != 0) == (sent[:, :1] != 0))
    active = np.count_nonzero(sent[:, 0])
    assert_rate(active, sent[:, 0].size, 0.07)
    assert_rate(np.count_nonzero(sent[:, 0] != sent[:, 1]), active, 0.5)


@pytest.mark.parametrize("active", [[7, 2], {2, 7}, np.array([2, 7]), range(2, 8, 5)])
def test_fixed_users(active):
    sent = rdmud.Traffic(10, active).symbols(0, 20)
    assert np.all((sent != 0) == np.isin(range(10), [2, 7]))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"active": 11}, "active .* from 0 to 10 .* got 11"),
        ({"active": [3, 10]}, "got 10"),
        ({"active": [3, 3]}, "twice"),
        ({"active": "2"}, "got '2'"),
        ({"probability": 1.5}, "probability .* got 1.5"),
        ({"active": 1, "probability": 0.5}, "not both"),
        ({"hold": 0}, "hold .* got 0"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        rdmud.Traffic(10, **settings)
