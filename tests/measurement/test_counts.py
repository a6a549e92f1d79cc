import numpy as np
import pytest
from gnuradio import rdmud
from gnuradio.rdmud.measurement.alignment import misalignment
from scipy import stats

from support import plain


@pytest.mark.parametrize("users", [1, 7, 8, 9, 37])
def test_counts_follow_their_definitions(users):
    rng = np.random.default_rng(users)
    sent = rng.integers(-1, 2, (300, users))
    decided = np.where(rng.random(sent.shape) < 0.1, rng.integers(-1, 2, sent.shape), sent)
    assert rdmud.count_errors(sent, decided) == rdmud.Counts(
        symbols=300,
        symbol_errors=np.any(sent != decided, axis=1).sum(),
        support_errors=np.any(abs(sent) != abs(decided), axis=1).sum(),
        bits=np.sum(sent != 0),
        misses=np.sum((sent != 0) & (decided == 0)),
        flips=np.sum(sent * decided < 0),
        silences=np.sum(sent == 0),
        false_alarms=np.sum((sent == 0) & (decided != 0)),
    )


@pytest.mark.parametrize(("errors", "trials"), [(0, 1000), (3, 1000), (50, 50)])
def test_intervals_are_clopper_pearson(errors, trials):
    expected = stats.binomtest(errors, trials).proportion_ci(0.9)
    assert rdmud.Rate(errors, trials).interval(0.9) == pytest.approx(tuple(expected))


def test_rates_divide_the_right_counts():
    counts = rdmud.count_errors([[1, 0, 0], [-1, 1, 0]], [[0, 1, 0], [1, 1, 0]])
    rates = (counts.pe, counts.ber, counts.miss_rate, counts.false_alarm_rate)
    assert [(rate.errors, rate.trials) for rate in rates] == [(2, 2), (2, 3), (1, 3), (1, 3)]


def test_no_errors_reads_as_an_upper_bound():
    assert str(rdmud.Rate(0, 1000)) == f"< {1 - 0.025**0.001:.3g}"
    assert str(rdmud.Rate(0, 0)) == "no data"


@pytest.mark.parametrize("traffic", [{"active": 2}, {"active": [3]}, {"active": 2, "hold": 128}])
def test_wiring_mistakes_are_told_apart(traffic):
    sent = rdmud.Traffic(100, **traffic).symbols(0, 1500)
    other = rdmud.Traffic(100, seed=1, **traffic).symbols(0, 1024)
    assert misalignment(sent[:1024], sent[:1024]) is None
    assert "3 symbols behind" in misalignment(sent[3:1027], sent[:1024])
    assert "400 symbols ahead" in misalignment(sent[:1024], sent[400:1424])
    assert "inverted" in misalignment(sent[:1024], -sent[:1024])
    assert "no better than chance" in misalignment(sent[:1024], other)


def test_a_merely_bad_link_is_not_called_misaligned(design):
    sent = rdmud.Traffic(100).symbols(0, 1024)
    decided = rdmud.detect(design, plain.receive(design, sent, 0.3), "rddf", 2)
    assert rdmud.count_errors(sent, decided).pe.value > 0.95
    assert misalignment(sent, decided) is None


def test_soft_values_are_not_counted_as_silence():
    with pytest.raises(ValueError, match=r"decided must be -1, 0 or \+1, got 0.5"):
        rdmud.count_errors([[1, 0]], [[0.5, 0]])
