"""Whom the Gateway's counts cover."""

import numpy as np
import pytest
from gnuradio import gr, rdmud

from support.flowgraphs import chip_source
from support.several_radios import RATE, Sender, on_air


def measure(design, senders, symbols, **told):
    top, sink = gr.top_block(), rdmud.ber_sink(design)
    gateway = rdmud.gateway(design, RATE, chip_rate=1e6, verbose=False, **told)
    top.connect(chip_source(on_air(senders, symbols)), gateway, (sink, 1))
    top.connect((gateway, 1), sink)
    top.run()
    return sink, gateway


def test_a_declared_user_who_is_never_heard_is_missed_and_named(design):
    sink, gateway = measure(design, [Sender((3, 40), 22)], 500, active=[3, 17])
    assert sink.counts(17).misses == sink.counts(40).false_alarms == sink.counts().symbols > 450
    assert sink.counts(3).bit_errors == 0 and not sink.counts().found_only
    assert gateway.warnings == ["of the active users, no radio has carried 17"]
    assert "no radio was carrying 17" in sink.warning


def test_without_a_declaration_the_counts_say_whom_they_cover(design):
    sink, gateway = measure(design, [Sender((3,), 22)], 300)
    for counts in (sink.counts(), gateway.radios[0].counts):
        assert counts.found_only and "found" in str(counts)


@pytest.mark.parametrize("declared", [False, True])
def test_one_radio_of_two_dies(design, declared):
    senders = [Sender((3,), 22, offset=5e3), Sender((17,), 25, start=0.4, first=99, symbols=400)]
    sink, gateway = measure(design, senders, 1300, **{"active": [3, 17]} if declared else {})
    steady, dead, total = sink.counts(3), sink.counts(17), sink.counts()
    assert steady.lost_symbols <= 1 and steady.symbols > 1260 and total.symbol_errors == 0
    assert dead.lost_symbols == pytest.approx(900, abs=15) and dead.misses == 0
    assert total.lost_symbols == pytest.approx(900 * declared, abs=15)
    (radio,) = (radio for radio in gateway.radios if radio.users == (17,))
    assert radio.counts.lost_symbols == pytest.approx(900, abs=15)


@pytest.mark.parametrize("amplitude", [0.4, 0.15])
def test_a_weak_user_is_found(design, monkeypatch, amplitude):
    gains = np.where(np.arange(100) == 17, amplitude, 1)
    sent = rdmud.Traffic(100, [3, 17]).symbols(0, 600) * gains
    monkeypatch.setattr(type(design), "spread", lambda self, rows: rows @ self.waveforms)
    sink, _ = measure(design, [Sender(sent, 32)], 600)
    assert sink.counts(17).bits > 550 and sink.counts(17).bit_errors <= 2


def test_a_user_has_counts_only_from_where_it_is_found(design):
    senders = [Sender((3,), 22, offset=5e3), Sender((17,), 25, start=300.4)]
    sink, _ = measure(design, senders, 600)
    for recent in (False, True):
        late, never = sink.counts(17, recent=recent), sink.counts(40, recent=recent)
        assert (late.symbols, late.bits) == pytest.approx((275, 275), abs=3)
        assert late.lost_symbols == 0
        assert never.symbols == never.lost_symbols == 0


@pytest.mark.parametrize(("start", "missed", "lost"), [(300.4, 300, 0), (60.4, 0, 60)])
def test_a_declared_user_who_starts_late_has_one_kind_of_absence(design, start, missed, lost):
    senders = [Sender((3,), 22, offset=5e3), Sender((17,), 25, start=start)]
    sink, _ = measure(design, senders, 600, active=[3, 17])
    late = sink.counts(17)
    assert (late.misses, late.lost_symbols) == pytest.approx((missed, lost), rel=0.05)
    assert "carrying 17" in sink.warning if missed else sink.warning is None
