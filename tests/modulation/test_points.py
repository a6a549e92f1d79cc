"""The constellations, their designs and files, and how their errors are counted."""

import json

import numpy as np
import pytest
from gnuradio import digital, rdmud
from gnuradio.rdmud.measurement.meter import Meter
from scipy.special import ndtr

from support import plain
from support.binomial import assert_rate
from support.constellations import LOPSIDED, NAMES, receive, subspace, traffic, values
from support.data import ROOT


def tiny(modulation, **more):
    return rdmud.Design(6, 3, **{"code_length": 31} | more, modulation=modulation)


@pytest.mark.parametrize("name", NAMES)
def test_neighbours_differ_by_one_bit(name):
    points = tiny(name).points
    distances = np.abs(points[:, None] - points) + 9 * np.eye(len(points))
    pairs = np.argwhere(distances < 1.001 * distances.min())
    assert len(pairs) == {"qpsk": 8, "8psk": 16, "16qam": 48}[name]
    assert {int(a ^ b).bit_count() for a, b in pairs} == {1}
    assert np.mean(np.abs(points) ** 2) == pytest.approx(1)


def test_the_labels_are_those_of_the_manual():
    assert np.allclose(tiny("QPSK").points * 2**0.5, [1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])
    assert np.allclose(
        tiny("8-PSK").points, np.exp(0.25j * np.pi * np.array([0, 1, 3, 2, 7, 6, 4, 5]))
    )
    levels = np.array([3, 1, -3, -1])
    assert np.allclose(tiny("16qam").points * 10**0.5, (levels[:, None] + 1j * levels).ravel())
    assert tiny([5, -5]).modulation.name == "bpsk" and not tiny([5, -5]).quadrature


@pytest.mark.parametrize(
    "make", [digital.constellation_qpsk, digital.constellation_16qam, digital.constellation_dqpsk]
)
def test_gr_digital_decides_our_points_as_their_labels(make):
    theirs = make()
    scale = np.sqrt(np.mean(np.abs(theirs.points()) ** 2))
    places = [theirs.decision_maker_v([point * scale]) for point in tiny(theirs).points]
    code = theirs.pre_diff_code() if theirs.apply_pre_diff_code() else range(theirs.arity())
    assert places == list(code)


@pytest.mark.parametrize(
    ("modulation", "words"),
    [
        ("fsk", "one of bpsk, qpsk, 8psk, 16qam; got 'fsk'"),
        ([1, 1j, -1], "2, 4, 8, 16, 32 or 64 points"),
        (np.arange(1, 129), "or 64 points"),
        ([1, 0], "from 0, which is silence"),
        ([1, 1, -1, 1j], "differ from each other"),
        ([1, np.nan], "finite"),
        (None, "must hold numbers"),
        (digital.constellation_qpsk, r"not a class: write constellation_qpsk\(\)"),
    ],
)
def test_a_bad_modulation_is_named(modulation, words):
    with pytest.raises(ValueError, match=f"modulation.*{words}"):
        tiny(modulation)


def test_what_has_no_meaning_is_refused_by_name():
    design, y = tiny("16qam"), np.zeros((1, 3))
    refusals = {
        "paper's rddf is only for BPSK, got modulation='16qam'": lambda: rdmud.rddf(design, y, 1),
        "paper's rdd is only": lambda: rdmud.rdd(design, y, 1),
        "theory is only for BPSK": lambda: rdmud.theory.error_bound(design, "rdd", 1, 0.1),
        "'blind'.*PSK.*'16qam'": lambda: rdmud.detect(design, y, "blind"),
        "pilot=False is only for BPSK": lambda: rdmud.gateway(design, pilot=False),
        "1 to 16 for the points of 16qam, got -1": lambda: design.spread(-np.ones((1, 6))),
        "1 to 16.*got -1": lambda: rdmud.detect(design, y, lambda d, y: -np.ones((1, 6))),
        "got 3. Other symbols need their modulation": lambda: rdmud.count_errors([[3]], [[3]]),
        "quadrature=True.*needs codes='subspace'": lambda: tiny("bpsk", quadrature=True),
        "'optimized' keeps apart only BPSK": lambda: tiny("qpsk", matrix="optimized"),
        "needs real signatures": rdmud.Design(4, 4, "subspace", quadrature=True).with_matched_bank,
        "to measure the noise in": lambda: rdmud.receiver(
            rdmud.Design(30, 8, "gold", 31, modulation="qpsk")
        ),
    }
    for words, call in refusals.items():
        with pytest.raises(ValueError, match=words):
            call()


@pytest.mark.parametrize("codes", ["gold", "subspace"])
def test_spreading_and_the_bank_are_the_formulas(codes, instruction_set):
    design = tiny("16qam", codes=codes, gains=[1, -2, 3, 1, 1, 0.5])
    sent = traffic(design, 3, 37)
    points = values(design, sent) * design.gains
    assert np.allclose(design.spread(sent), points @ design.signatures, atol=1e-5)
    assert np.allclose(design.correlate(design.spread(sent)), points @ design.matrix.T, atol=1e-4)


def test_complex_signatures_lie_wholly_in_the_bank():
    design = subspace("qpsk")
    assert np.allclose(design.filters @ design.filters.conj().T, np.eye(18))
    assert np.allclose(design.filters @ design.signatures.T, design.matrix)
    assert np.allclose(np.linalg.norm(design.signatures, axis=1), 1)


def test_traffic_takes_the_top_bits_of_its_words():
    sent = rdmud.Traffic(9, [2, 7], seed=5, modulation="8psk").symbols(1000, 50)
    for t, row in enumerate(sent, 1000):
        words = plain.random_word(plain.random_word(5, 1), t)
        assert row[[2, 7]].tolist() == [1 + (plain.random_word(words, n) >> 61) for n in (2, 7)]


@pytest.mark.parametrize(
    ("settings", "version"),
    [
        ({"modulation": "bpsk"}, 1),
        ({"modulation": "bpsk", "codes": "subspace"}, 2),
        ({"modulation": "bpsk", "codes": "subspace", "quadrature": True}, 3),
        ({"modulation": "8psk"}, 3),
        ({"modulation": LOPSIDED, "codes": "subspace"}, 3),
    ],
)
def test_a_design_is_saved_in_the_earliest_version_that_holds_it(settings, version, tmp_path):
    design = tiny(**settings)
    design.save(tmp_path / "d.json")
    assert json.loads((tmp_path / "d.json").read_text())["version"] == version
    loaded = rdmud.Design.load(tmp_path / "d.json")
    assert repr(loaded) == repr(design)
    for name in ("points", "signatures", "filters"):
        assert np.array_equal(getattr(loaded, name), getattr(design, name))


def test_the_stored_design_of_version_3_opens():
    stored = rdmud.Design.load(ROOT / "tests/stored/design-v3.json")
    assert stored.modulation.name == "16qam" and stored.has_complex_signatures
    sent = traffic(stored, 1, 50)
    assert np.array_equal(rdmud.detect(stored, receive(stored, sent, 50), "search", 1), sent)


@pytest.mark.parametrize(
    "damage", [{"points": [1, 2]}, {"points": None}, {"complex_signatures": 7}, {"filters": ""}]
)
def test_a_damaged_design_is_refused(damage):
    with pytest.raises(ValueError, match=next(iter(damage))):
        rdmud.Design.from_document(tiny("qpsk", codes="subspace").to_document() | damage)


def test_bits_are_counted_by_their_labels_and_symbols_apart():
    sent = np.int8([[1, 0, 16], [4, 0, 0], [0, 0, 7], [2, 3, 0]])
    decided = np.int8(
        [[16, 0, 16], [0, 0, 0], [0, 9, 7], [1, 3, 0]]
    )  # 4 bits, missed, false, 1 bit
    counts = rdmud.count_errors(sent, decided, modulation="16qam")
    assert counts == rdmud.Counts(4, 4, 2, bits=24, misses=4, flips=5, silences=6, false_alarms=1)
    assert counts.ser == rdmud.Rate(3, 6) and "SER 0.5" in str(counts)
    meter = Meter(3, 10, None, None, None, tiny("16qam").modulation)
    meter.update(sent, decided)
    for recent in (False, True):
        assert meter.counts(None, recent) == counts
        first = meter.counts(0, recent)
        assert (first.ber, first.ser) == (rdmud.Rate(9, 12), rdmud.Rate(3, 3))


def textbook_ber(name, ebn0_db):
    """Closed forms, and for 8-PSK the integral of the phase's density over each sector."""
    ratio = 10 ** (ebn0_db / 10)
    if name in ("bpsk", "qpsk"):
        return ndtr(-np.sqrt(2 * ratio))
    if name == "16qam":
        tails = ndtr(-np.array([1, 3, 5]) * np.sqrt(0.8 * ratio))
        return tails @ [3, 2, -1] / 4
    phases = (np.arange(8000) + 0.5) * np.pi / 4000 - np.pi / 8
    along = np.sqrt(6 * ratio) * np.cos(phases)
    density = np.exp(-3 * ratio) * (
        1 + np.sqrt(2 * np.pi) * along * np.exp(along**2 / 2) * ndtr(along)
    )
    return density.reshape(8, -1).sum(axis=1) / 8000 @ [0, 1, 2, 1, 2, 3, 2, 1] / 3


@pytest.mark.parametrize("name", ["bpsk", *NAMES])
def test_one_known_user_has_the_textbooks_ber(name):
    for ebn0_db in (-5, 4, 12):
        expected = textbook_ber(name, ebn0_db)
        assert rdmud.theory.single_user_ber(name, ebn0_db) == pytest.approx(expected, rel=2e-4)
    alone = {"users": 1, "codes": "subspace", "max_errors": 10**9, "max_trials": 10**5}
    for point in rdmud.sweep(**alone, active=1, ebn0_db=[2, 6], modulation=name, workers=1):
        ber, expected = point.counts.ber, textbook_ber(name, point.ebn0_db)
        assert ber.trials == 10**5 * point.modulation.bits
        assert_rate(ber.errors, ber.trials, expected)


def test_a_sweep_of_modulations_draws_and_saves(tmp_path):
    found = rdmud.sweep(
        8,
        4,
        code_length=31,
        ebn0_db=[4, 8],
        modulation=["bpsk", "16qam", LOPSIDED],
        max_trials=500,
        workers=1,
    )
    assert [round(point.snr_db - point.ebn0_db, 2) for point in found[::2]] == [3.01, 9.03, 6.02]
    labels = found.plot().axes[0].get_legend_handles_labels()[1]
    assert {"16qam", "one known 16qam user", "one known custom user"} <= set(labels)
    found.save(tmp_path / "r.json")
    saved = json.loads((tmp_path / "r.json").read_text())
    stored = json.loads((ROOT / "tests/stored/sweep-v3.json").read_text())
    assert saved["version"] == 3 and list(saved["points"][0]) == list(stored["points"][0])
    assert saved["points"][2]["ser"] == found[2].counts.ser.value


def test_a_sweep_resumes_with_its_symbol_counts(tmp_path):
    settings = {"snr_db": 18, "modulation": ["bpsk", "qpsk"], "max_trials": 2000, "workers": 1}
    first, again = (rdmud.sweep(**settings, journal=tmp_path / "progress") for _ in range(2))
    assert [p.counts.as_dict() for p in again] == [p.counts.as_dict() for p in first]
    assert first[1].counts.ser.trials == first[1].counts.bits // 2 > 0
