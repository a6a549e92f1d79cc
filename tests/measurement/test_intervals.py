import numpy as np
import pytest
from gnuradio import rdmud
from gnuradio.rdmud.measurement.tally import Tally
from gnuradio.rdmud.windows.figures import Since

from support.coverage import judged, least_share

RUNS = 120


def clustered(seed, active, hold, cluster, symbols=4096):
    """In a fifth of the clusters, half the symbols have all their bits wrong."""
    rng = np.random.default_rng(seed)
    sent = rdmud.Traffic(8, active, seed, hold=hold).symbols(50, symbols)
    bad = np.repeat(rng.random(symbols // cluster + 51) < 0.2, cluster)[50 : 50 + symbols]
    return sent, np.where((bad & (rng.random(symbols) < 0.5))[:, None], -sent, sent)


@pytest.mark.parametrize(
    ("active", "hold", "cluster"), [(4, 1, 1), (4, 32, 32), (4, 128, 128), ([1, 2, 5], 1, 32)]
)
def test_intervals_cover_clustered_errors_and_no_more(active, hold, cluster):
    runs = [rdmud.count_errors(*clustered(seed, active, hold, cluster)) for seed in range(RUNS)]
    for name in ("pe", "ber"):
        covered, width = judged([getattr(run, name) for run in runs])
        assert covered >= least_share(RUNS) and width < 1.5


def test_misses_false_alarms_and_losses_cluster_too():
    runs = []
    for seed in range(RUNS):
        tally, sent = Tally(), np.tile(np.int8([1, 1, 0, 0]), (64, 1))
        for chance in np.random.default_rng(seed).random(64):
            if chance < 0.2:
                tally.lose(64)
            else:
                tally.add(sent, sent[:, ::-1] if chance > 0.8 else sent)
        runs.append(tally.counts)
    for name in ("miss_rate", "false_alarm_rate", "lost_share"):
        covered, width = judged([getattr(run, name) for run in runs])
        assert covered >= least_share(RUNS) and width < 1.5


@pytest.mark.parametrize(("active", "hold", "trials"), [(4, 1, 8192), (4, 128, 64), ([3], 1, 8192)])
def test_with_no_errors_the_bound_counts_sets_of_users(active, hold, trials):
    sent = rdmud.Traffic(100, active, hold=hold).symbols(0, 8192)
    counts, bound = rdmud.count_errors(sent, sent), rdmud.Rate(0, trials).interval()
    assert counts.pe.interval() == counts.ber.interval() == pytest.approx(bound, rel=0.02)


@pytest.mark.parametrize("piece", [1, 128, 999])
def test_a_streams_intervals_do_not_depend_on_its_pieces(piece):
    sent, decided = clustered(0, 4, 32, 32, 3001)
    tally = Tally()
    for start in range(0, len(sent), piece):
        tally.add(sent[start : start + piece], decided[start : start + piece])
    assert tally.counts.as_dict() == rdmud.count_errors(sent, decided).as_dict()


def test_merged_runs_keep_their_clusters():
    a, b = (rdmud.count_errors(*clustered(seed, 4, 32, 32)) for seed in range(2))
    assert (a + b).as_dict() == (b + rdmud.Counts() + a).as_dict()
    apart = a.pe.effective_trials + b.pe.effective_trials
    assert (a + b).pe.effective_trials == pytest.approx(apart, rel=0.3)


def test_counts_made_by_hand_are_independent_trials():
    counts = rdmud.Counts(1000, 10, 0, 2000, 0, 10) + rdmud.Counts(lost_symbols=5)
    assert counts.pe.interval() == rdmud.Rate(errors=10, trials=1000).interval()


def test_counts_of_found_users_say_so():
    counts = rdmud.Counts(symbols=5) + rdmud.Counts(found_only=True)
    assert counts == rdmud.Counts(5) and counts.as_dict()["found_only"] is True
    assert "users found" in str(counts) and "users found" not in str(rdmud.Counts(5))


@pytest.mark.parametrize("reports", [3, 24])
def test_the_monitors_intervals_are_honest_after_its_reset(reports):
    shown = []
    for seed in range(60):
        sent, decided = clustered(seed, 4, 64, 64, 512 * (8 + reports))
        tally, since = Tally(), Since()
        for number, rows in enumerate(np.split(np.arange(len(sent)), 8 + reports)):
            tally.add(sent[rows], decided[rows])
            counts = since.counts("errors", tally.counts.as_dict())
            if number == 7:
                assert counts.ber.interval() == pytest.approx(tally.counts.ber.interval(), rel=0.01)
                since.reset()
        assert counts.symbols == 512 * reports
        shown.append(counts.ber)
    covered, width = judged(shown)
    assert covered >= least_share(60) and width < 1.5
