"""Tolerances for seeded statistical tests. A right result fails one of these once in 10^4 seeds."""

from scipy import stats

ALPHA = 1e-4


def assert_rate(errors, trials, expected):
    assert stats.binomtest(int(errors), int(trials), expected).pvalue > ALPHA, (
        f"{errors}/{trials} = {errors / trials:.5g}, expected {expected:.5g}"
    )


def assert_same_rate(errors, trials, other_errors, other_trials):
    table = [[errors, trials - errors], [other_errors, other_trials - other_errors]]
    assert stats.fisher_exact(table)[1] > ALPHA, (
        f"{errors}/{trials} differs from {other_errors}/{other_trials}"
    )
