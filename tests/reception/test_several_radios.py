"""Several free-running radios, made by code that the gateway does not share."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio.rdmud.reception.acquisition import Acquisition

from support import room, several_radios
from support.several_radios import SYMBOL, Sender, assert_all_heard, eight, listen_to, on_air


@pytest.fixture
def radio():
    rng = np.random.default_rng(0)
    return lambda users, snr_db, **fixed: Sender.random(rng, users, snr_db, **fixed)


@pytest.mark.parametrize("seed", range(3))
def test_eight_radios_over_20_db(seed):
    senders = eight(seed)
    if seed == 2:  # the weakest and the strongest share a carrier
        senders[0].offset = senders[1].offset + 7
    assert_all_heard(senders, listen_to(on_air(senders, 500, seed)), 500)


def test_radios_that_were_there_first_are_all_heard_at_once_and_not_found_again(radio, monkeypatch):
    searches, search = [], Acquisition.search

    def counted(acquisition, *arguments):
        searches.append(acquisition.max_offset)
        return search(acquisition, *arguments)

    monkeypatch.setattr(Acquisition, "search", counted)
    senders = [radio((n,), db) for n, db in enumerate(np.linspace(17, 37, 16))]
    result = listen_to(on_air(senders, 640), radios=16)
    assert_all_heard(senders, result, 640)
    assert max(status.first_heard for status in result.radios.values()) < 0.02
    assert 10 <= searches.count(30e3) < 16  # about one in each step


@pytest.mark.long
def test_the_weakest_of_eight_errs_within_a_decibel_of_its_rate_alone():
    """At 17 dB it would take a million symbols to see errors, so this one is at 12 dB."""
    weak, *others = eight(4)
    weak.users = (98, 99)
    among, alone = (
        listen_to(on_air(senders, 2500)).radios[weak.users].counts
        for senders in ([replace(weak, snr_db=12), *others], [replace(weak, snr_db=11)])
    )
    assert among.symbols > 2400 and 20 < among.symbol_errors < alone.symbol_errors


def test_two_radios_30_db_apart(radio):
    senders = [radio((3, 9), 17), radio((5, 50), 47)]
    assert_all_heard(senders, listen_to(on_air(senders, 500)), 500)


def test_another_radio_on_the_same_carrier_is_no_echo(radio):
    senders = [
        radio((3, 9), 17, offset=100, ppm=0, start=-1),
        radio((5, 50), 25, offset=105, ppm=0, start=-1 - 5 / 1023),
    ]
    result = listen_to(on_air(senders, 900))
    assert_all_heard(senders, result, 900)
    assert [status.paths for status in result.radios.values()] == [1, 1]


def test_radios_that_began_together_are_told_apart_by_their_users(radio):
    senders = [radio((n,), 25, offset=0, ppm=0, first=0, start=0.3 * n) for n in (1, 2)]
    assert_all_heard(senders, listen_to(on_air(senders, 500)), 500)


def test_pilots_that_cross_are_reported_and_spoil_no_other(radio):
    senders = [
        radio((3, 9), 20, offset=100, ppm=-10, start=-1),
        radio((5, 50), 30, offset=105, ppm=10, start=-1.008),
        radio((7,), 17),
    ]
    result = listen_to(on_air(senders, 900))
    assert result.radios.keys() == {(3, 9), (5, 50), (7,)}
    assert_all_heard(senders[2:], replace(result, radios={(7,): result.radios[7,]}), 900)
    assert any("coincide" in warning for warning in result.warnings)


def test_echoes_belong_to_their_radio(radio):
    direct, other = radio((3, 9), 20), radio((4,), 17)
    near = replace(direct, start=direct.start + 5.3 / 1023, phase=0.3)
    late = replace(direct, start=direct.start + 0.2, snr_db=16)
    radios = listen_to(on_air([direct, near, late, other], 800)).radios
    assert radios.keys() == {(3, 9), (4,)} and radios[3, 9].paths == 2
    assert radios[3, 9].snr_db == pytest.approx(23, abs=0.7)


@pytest.mark.parametrize("change", ["starts and stops", "fades"])
def test_one_radio_changing_costs_the_others_nothing(radio, change):
    steady = [radio((3, 9), 17), radio((4,), 20)]
    if change == "fades":
        channel = room.fading(10, 0, 0)[::SYMBOL]
        loud = radio((5, 50), 37, envelope=lambda t: np.interp(t, np.arange(3000), channel))
    else:
        loud = radio((5, 50), 47, start=300.3, symbols=300)
    result = listen_to(on_air([*steady, loud], 1300))
    status = result.radios.pop(loud.users)
    assert status.counts.symbols > 250 and (status.state == "gone") == (change != "fades")
    assert_all_heard(steady, result, 1300)


def test_a_radio_that_restarts_keeps_its_number_and_counts_its_gap(radio):
    before = radio((3,), 25, start=0, symbols=400)
    after = replace(before, start=450.4, first=0, symbols=10**9)
    (status,) = listen_to(on_air([before, after], 900)).radios.values()
    assert (status.radio, status.counts.symbol_errors) == (0, 0)
    assert 50 <= status.counts.lost_symbols < 90
    assert status.counts.symbols + status.counts.lost_symbols > 860


def test_too_many_radios_are_reported_and_the_others_kept():
    senders = sorted(eight(3), key=lambda sender: -sender.snr_db)
    result = listen_to(on_air(senders, 500), radios=3)
    assert_all_heard(senders[:3], result, 500)
    assert result.warnings == {"more radios are on the air than radios=3: the rest are left out"}


def test_a_radio_whose_users_change_in_every_symbol(radio):
    radios = listen_to(on_air([radio(2, 26), radio((5, 50), 40)], 600)).radios
    counts = radios[()].counts
    assert counts.bits == 2 * counts.symbols > 1100 and counts.symbol_errors <= 1


def test_results_do_not_depend_on_how_the_samples_are_divided(radio):
    samples = on_air([radio((3, 9), 13), radio((4,), 30, start=100)], 400)
    whole, parts = listen_to(samples), listen_to(samples, part=777)
    assert len(whole.radios) == 2 and whole.radios == parts.radios


def test_noise_tones_and_bad_samples_give_no_radio():
    samples = on_air([], 1500)
    samples += 50 * room.turning(0.11 * np.arange(len(samples))) * (np.arange(len(samples)) > 10**6)
    samples[[10**5, 2 * 10**6]] = np.nan, np.inf
    assert not listen_to(samples).radios


@pytest.mark.long
def test_sensors_with_their_own_radios():
    bursts, packets = several_radios.sensors(1, 3500, load=3)
    arrived = several_radios.packets_in(listen_to(on_air(bursts, 3500), radios=16).frames)
    assert set(arrived) <= set(packets) and len(set(arrived)) == len(arrived) >= len(packets) - 1
