import time
import tracemalloc

import numpy as np
import pytest
from gnuradio import rdmud
from gnuradio.rdmud.measurement.meter import Meter
from gnuradio.rdmud.measurement.tally import Tally

SENT = rdmud.Traffic(6, [0, 2, 3]).symbols(0, 3000)
DECIDED = np.where(np.random.default_rng(0).random(SENT.shape) < 0.02, 1, SENT).astype(np.int8)


def feed(meter, sent=SENT, decided=DECIDED, piece=10**6, **how):
    done = 0
    while done < len(sent) and not meter.finished:
        rows = slice(done, done + piece)
        done += meter.update(sent[rows], decided[rows], **how).shape[1]


@pytest.mark.parametrize("piece", [7, 10**6])
@pytest.mark.parametrize("user", [None, 2])
def test_every_count_is_that_of_a_tally_of_the_same_times(piece, user):
    meter, columns = Meter(6, 1500, None, None), slice(None) if user is None else [user]
    feed(meter, SENT[:2000], DECIDED[:2000], piece)
    meter.lose(300)
    feed(meter, SENT[2000:], DECIDED[2000:], piece)
    for recent, first in ((False, 0), (True, 1800)):
        tally = Tally()
        tally.add(SENT[first:2000, columns], DECIDED[first:2000, columns])
        tally.lose(300)
        tally.add(SENT[2000:, columns], DECIDED[2000:, columns])
        counts = meter.counts(user, recent)
        assert counts.as_dict() == tally.counts.as_dict()
        assert counts.lost_share.interval() == tally.counts.lost_share.interval()


def test_a_dead_link_reads_as_all_lost_in_flat_memory():
    meter = Meter(6, 1000, None, None)
    feed(meter)
    tracemalloc.start()
    for _ in range(1000):
        meter.lose(128)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 100_000
    meter.lose(2**33)
    assert meter.counts(None, True) == meter.counts(2, True) == rdmud.Counts(lost_symbols=1000)
    assert meter.latest_rates(True) == (1, 1, 1)
    assert meter.latest_rates(False)[0] == meter.total.pe.value
    assert set(meter.user_lost()) == {meter.total.lost_symbols} == {2**33 + 128_000}
    feed(meter, SENT[:250], DECIDED[:250])
    assert meter.counts(None, True).lost_share.value == meter.latest_rates(True)[2] == 0.75


@pytest.mark.parametrize("lost", [False, True])
@pytest.mark.parametrize("recent", [False, True])
def test_an_absent_user_loses_symbols_while_the_others_go_on(lost, recent):
    meter, heard = Meter(6, 5000, None, 2500), np.int8([1, 1, 0, 1, 1, 1])
    feed(meter, SENT[:1000], DECIDED[:1000])
    feed(meter, SENT[1000:] * heard, DECIDED[1000:] * heard, absent=[2], lost=lost)
    assert meter.finished and meter.user_lost().tolist() == [0, 0, 1500, 0, 0, 0]
    own = rdmud.count_errors(SENT[:1000, [2]], DECIDED[:1000, [2]])
    assert meter.counts(2, recent) == own + rdmud.Counts(lost_symbols=1500)
    assert meter.counts(3, recent) == rdmud.count_errors(SENT[:2500, [3]], DECIDED[:2500, [3]])
    rest = rdmud.count_errors(SENT[1000:2500] * heard, DECIDED[1000:2500] * heard)
    rest = rdmud.Counts(lost_symbols=1500) if lost else rest
    assert meter.counts(None, recent) == rdmud.count_errors(SENT[:1000], DECIDED[:1000]) + rest


def test_lost_rows_have_their_rates():
    meter = Meter(6, 20, None, None)
    meter.update(SENT[:10], SENT[:10])
    outcomes = meter.update(SENT[:30], DECIDED[:30], lost=True)
    assert meter.rates(outcomes, True)[2][[9, 19, 29]].tolist() == [0.5, 1, 1]
    assert meter.rates(outcomes, False)[2][[9, 29]].tolist() == [0.5, 0.75]


def test_a_new_level_starts_the_window_afresh():
    meter = Meter(6, 1000, None, None)
    meter.new_level()
    feed(meter)
    meter.new_level()
    meter.new_level()
    assert meter.levels == 1 and meter.at_level == meter.counts(2, True) == rdmud.Counts()
    feed(meter, SENT[:400], DECIDED[:400])
    fresh = rdmud.count_errors(SENT[:400], DECIDED[:400])
    assert meter.at_level.as_dict() == meter.counts(None, True).as_dict() == fresh.as_dict()
    assert (meter.levels, meter.total.symbols) == (2, 3400)
    assert meter.latest_rates(True) == (fresh.pe.value, fresh.ber.value, 0)


def test_what_it_is_told_survives_a_reset():
    meter = Meter(6, 1000, None, None)
    meter.found_only, meter.level_warning = True, "too weak"
    meter.reset()
    feed(meter, SENT, SENT)
    assert meter.warning is None
    feed(meter)
    assert meter.warning == "too weak"
    assert all(c.found_only for c in (meter.total, meter.at_level, meter.counts(2, True)))


def test_recent_counts_cost_the_same_in_any_window():
    def cost(window):
        meter, sent = Meter(1, window, None, None), np.ones((500_000, 1), np.int8)
        feed(meter, sent, sent)
        start = time.process_time()
        for _ in range(200):
            meter.counts(None, True)
        return time.process_time() - start

    assert cost(500_000) < 3 * cost(10_000)
