"""Several antennas through the whole receiver: combined for one radio, apart for many."""

import numpy as np
import pytest
from gnuradio import gr, rdmud

from support import diversity, room, sky, uplink
from support.flowgraphs import chip_source
from support.several_radios import SYMBOL, Sender, on_air

SHORT = 700  # symbols


def heard(snr_db, seed, symbols=SHORT):
    signal = diversity.sent(symbols) * np.complex64(np.exp(1j * seed))
    return signal + room.noise(snr_db, seed)[: len(signal)]


def only_noise(snr_db):
    return room.noise(snr_db, 9)[: SHORT * SYMBOL]


def receive(antennas):
    block = rdmud.receiver(
        room.design(), room.RATE, 2, active=[diversity.USER], antennas=len(antennas), verbose=False
    )
    return diversity.run(block, antennas), block.status


def test_the_snrs_of_antennas_add_up_whatever_their_gains():
    counts, status = receive([heard(20, 1), 30 * heard(17, 2), heard(20, 3) / 30])
    assert status.snr_db == pytest.approx(10 * np.log10(100 + 50 + 100), abs=0.4)
    assert counts.symbols > SHORT - 100 and counts.bit_errors == 0
    assert status.dead_antennas == status.noisy_antennas == ()


@pytest.mark.parametrize(
    "bad, words",
    [
        (lambda: only_noise(10), "noisy"),
        (lambda: only_noise(60), "dead"),
        (lambda: only_noise(20) * 0, "dead"),
        (lambda: only_noise(20) * np.nan, "dead"),
    ],
)
def test_a_bad_antenna_does_no_harm_and_is_named(bad, words):
    wrong, status = diversity.errors([bad(), heard(20, 1)])
    assert wrong == 0 and status.snr_db == pytest.approx(20, abs=0.3)
    assert f"antenna 0 is {words}" in str(status) and "antenna 1" not in str(status)


@pytest.mark.parametrize("rest", [0, 0.01, 1, 10])
def test_the_best_antenna_may_be_switched_off(rest):
    failing = heard(23, 1)
    failing[200 * SYMBOL + 500 :] = rest * only_noise(23)[200 * SYMBOL + 500 :]
    wrong, status = diversity.errors([failing, heard(20, 2)])
    assert wrong <= 1 and status.locks == 1


def test_the_gateway_hears_a_radio_that_only_one_antenna_does():
    rng = np.random.default_rng(0)
    senders = [Sender.random(rng, (user,), level) for user, level in ((3, 35), (4, 20), (5, 20))]
    antennas = [on_air([senders[0], senders[n]], 500, n) for n in (1, 2)]
    gateway = rdmud.gateway(room.design(), room.RATE, samples_per_chip=2, antennas=2, verbose=False)
    counts = diversity.run(gateway, antennas)
    assert sorted(radio.users for radio in gateway.radios) == [(3,), (4,), (5,)]
    assert counts.bits > 3 * 400 and counts.bit_errors == 0
    assert gateway.status.dead_antennas == ()


@pytest.mark.parametrize("antennas, paths, active", [(2, 0, 12), (1, 3, 6)])
def test_radios_on_one_clock_go_through_the_bank_apart(antennas, paths, active):
    errors, status = uplink.trial(active, 1, 30, antennas, paths)
    assert errors == (0, active * 128, 0, 0) and not status.out_of_step
    assert not paths or status.snr_db == pytest.approx(30, abs=2)


@pytest.mark.parametrize("block", [rdmud.synchroniser, rdmud.receiver, rdmud.gateway])
@pytest.mark.parametrize("antennas", [0, 17, 1.5])
def test_a_wrong_number_of_antennas_is_refused(block, antennas):
    with pytest.raises((ValueError, TypeError), match=f"antennas.*{antennas}"):
        block(room.design(), antennas=antennas)


@pytest.mark.long
def test_two_antennas_in_rayleigh_fading_are_within_1_db_of_the_textbook():
    """A symbol that is lost counts as half wrong."""
    snr_db, pilot_db, seeds, wrong = 9, 6, 16, 0
    for seed in range(seeds):
        antennas = [
            diversity.sent(room.SYMBOLS, pilot_db) * room.fading(10, 0, n)
            + room.noise(snr_db, n % 20)
            for n in (2 * seed, 2 * seed + 1)
        ]
        wrong += diversity.errors(antennas, pilot_db)[0]
    ber = wrong / seeds / (room.LAST - room.FIRST)
    assert diversity.textbook_ber(snr_db + 1) < ber < diversity.textbook_ber(snr_db - 1)


@pytest.mark.long
def test_an_antenna_with_only_noise_10_db_up_costs_under_half_a_db():
    """By the errors of RDD, for which the same noise is turned up to compare."""
    signal, noise = diversity.sent(room.SYMBOLS), room.noise(12)

    def errors(*antennas):
        counts = receive(antennas)[0]
        assert counts.symbols > room.SYMBOLS - 150
        return counts.symbol_errors

    with_noisy, worse = errors(signal + noise, room.noise(2, 5)), errors(signal + 1.059 * noise)
    assert 100 < with_noisy < worse


@pytest.mark.long
def test_a_user_without_a_pilot_is_found_on_either_antenna():
    senders, top = sky.satellites(0, [45, 45]), gr.top_block()
    gateway = rdmud.gateway(
        sky.gps(8), 4e6, chip_rate=sky.CHIP_RATE, max_offset=4.5e3, pilot=False, antennas=3
    )
    for port, own in enumerate([[], senders[:1], senders[1:]]):
        top.connect(chip_source(sky.sky(own, 0.4, 4e6, seed=port)), (gateway, port))
    top.run()
    found = {radio.users[0]: radio.cn0_db_hz for radio in gateway.radios}
    assert found == pytest.approx({sender.user: 45 for sender in senders}, abs=1.5)
    assert gateway.status.dead_antennas == (0,)


@pytest.mark.long
@pytest.mark.parametrize(
    "antennas, paths, active, snr_db, seeds, most",
    [(4, 0, 24, 14, 4, 0.01), (1, 3, 8, 13, 16, 5e-4)],
)
def test_the_error_rates_of_many_radios_on_the_air(antennas, paths, active, snr_db, seeds, most):
    """The second is the detector's target at 12 dB, with 1 dB for the rest of the receiver."""
    trials = [uplink.trial(active, 4, snr_db, antennas, paths, seed)[0] for seed in range(seeds)]
    wrong, bits, _, false = np.sum(trials, axis=0)
    assert wrong < most * bits and false <= seeds * 4 / 10
