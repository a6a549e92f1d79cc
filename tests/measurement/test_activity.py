"""The meter names a difference between the two ends, and does not blame one for noise."""

import numpy as np
import pytest
from gnuradio import rdmud
from gnuradio.rdmud.measurement.meter import Meter

from support.flowgraphs import ber_link

SYMBOLS = 2048


def decisions(design, sent, snr_db, method, seed=0, **settings):
    """The detector is told the noise."""
    variance = np.abs(design.gains).min() ** 2 * 10 ** (-snr_db / 10)
    noise = np.random.default_rng(seed).normal(0, variance**0.5, (len(sent), design.code_length))
    y = design.correlate(design.spread(sent) + noise)
    return rdmud.detect(design, y, method, noise_variance=variance, **settings)


def warnings_of(sent, decided):
    """All that the BER Sink would show, if it stopped after any hundred symbols."""
    meter, seen = Meter(sent.shape[1], 1, None, None), set()
    while (done := meter.total.symbols) < len(sent):
        meter.update(sent[done : done + 100], decided[done : done + 100])
        meter.check_alignment()
        seen.add(meter.warning)
    return seen - {None}


@pytest.mark.parametrize(("sending", "deciding"), [(3, 2), (2, 3)])
def test_the_sink_names_both_k(design, sending, deciding):
    sink = rdmud.ber_sink(design, max_symbols=500)
    source, detector = rdmud.cdma_source(design, sending), rdmud.rddf_detector(design, deciding)
    ber_link(design, source, rdmud.channel(design, 23), detector, sink).run()
    assert f"{sending} users were sent and {deciding} decided" in sink.warning


@pytest.mark.parametrize(
    ("expected", "message"),
    [
        ({"active": 4}, "3 of the 4 users expected were right"),
        ({"active": 2}, "1 of the 2 users expected were right"),
        ({"active": 3, "hold": 2}, "differ in hold or N"),
    ],
)
def test_a_receiver_that_expects_other_traffic(design, expected, message):
    sent = rdmud.Traffic(100, 3).symbols(0, SYMBOLS)
    decided = decisions(design, sent, 30, "rddf", active=expected["active"])
    seen = warnings_of(rdmud.Traffic(100, **expected).symbols(0, SYMBOLS), decided)
    assert any(message in warning for warning in seen), seen


@pytest.mark.parametrize(("hold", "active"), [(1, 2), (1, None), (32, 2)])
def test_users_who_change_within_the_frames_of_joint(design, hold, active):
    sent = rdmud.Traffic(100, hold=hold).symbols(0, 1024)
    seen = warnings_of(sent, decisions(design, sent, 23, "joint", active=active))
    assert any("hold to equal their frame length" in warning for warning in seen), seen


@pytest.mark.parametrize(
    "gains",
    [1.0, pytest.param(np.logspace(0, 2, 100), marks=pytest.mark.long)],
    ids=["equal", "near-far"],
)
@pytest.mark.parametrize(
    ("traffic", "method", "settings"),
    [
        ({"active": 1}, "rdd", {"active": 1}),
        ({"active": 2}, "rdd", {"active": 2}),
        ({"active": 2, "hold": 50}, "rddf", {"active": 2}),
        ({"active": 6}, "rddf", {"active": 6}),
        ({"active": [0, 50, 99]}, "rdd", {"active": 3}),
        ({"active": 2}, "rddt", {"threshold": 0.6, "max_active": 4}),
        pytest.param(
            {"active": 2}, "rddt", {"threshold": "auto", "max_active": 4}, marks=pytest.mark.long
        ),
        ({"active": 2}, "rddft", {"threshold": "auto", "max_active": 3}),
        ({"active": 2}, "rddft", {"threshold": 0.6, "max_active": 3}),
        ({"active": 3}, "search", {"max_active": 4}),
        ({"active": 3, "hold": 128}, "joint", {"max_active": 5}),
        ({"probability": 0.02}, "rddft", {"threshold": 0.6}),
        ({"probability": 0.02}, "search", {}),
    ],
)
def test_noise_alone_raises_no_such_warning(traffic, method, settings, gains):
    design = rdmud.Design(code_length=127, gains=gains)
    for snr_db in range(3, 31, 3):
        sent = rdmud.Traffic(100, seed=snr_db, **traffic).symbols(0, 1200)
        seen = warnings_of(sent, decisions(design, sent, snr_db, method, snr_db, **settings))
        assert all("lost in noise" in warning and snr_db < 10 for warning in seen), (snr_db, seen)
