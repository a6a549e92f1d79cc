"""The synchroniser against impairments that independent code makes."""

import numpy as np
import pytest
from gnuradio import rdmud
from gnuradio.rdmud.waveform.counter import pilot_bits

from support.flowgraphs import tag
from support.radio import Radios, aligned, receive, waveform

SYMBOL = 4092


@pytest.mark.parametrize(
    ("length", "active", "snr_db", "trials"),
    [
        (1023, 2, 23, 20),
        pytest.param(1023, 2, 23, 100, marks=pytest.mark.long),
        (127, 2, 23, 20),
        (1023, 10, 23, 10),
        pytest.param(1023, 2, 15, 20, marks=pytest.mark.long),
        (127, 10, 15, 100),
    ],
)
def test_it_locks_within_200_symbols_at_the_right_count(length, active, snr_db, trials):
    design, symbol = rdmud.Design(code_length=length), 4 * length
    clean, locked = waveform(design, 500, active), 0
    for seed in range(trials):
        radios = Radios.random(seed, 290 * symbol, snr_db=snr_db)
        runs = aligned(design, radios(clean, 200 * symbol))
        if runs:
            locked += 1
            sent_at = radios.start + runs[0].estimates["start"][0] / (1 + radios.ppm * 1e-6) - 24
            assert sent_at == pytest.approx(runs[0].first * symbol, abs=1)
    assert locked >= 0.99 * trials


def test_it_locks_though_the_users_power_jumps_from_symbol_to_symbol():
    design = rdmud.Design(20, 8, gains=[1, 3.5] * 10)
    got = receive(design, Radios(60)(waveform(design, 200, 1)), active=1)
    assert got.counts.symbols > 170 and got.counts.lost_symbols == got.counts.symbol_errors == 0


@pytest.mark.parametrize(
    ("length", "edge"),
    [(1023, {"ppm": -100}), (1023, {"drift": 950}), (8191, {"ppm": 12, "drift": 14})],
)
@pytest.mark.long
def test_it_holds_at_its_documented_limits(length, edge):
    design = rdmud.Design(code_length=length)
    samples = Radios(snr_db=26, start=1234.5, offset=900, **edge)(waveform(design, 200))
    got = receive(design, samples, max_offset=2000)
    assert got.counts.symbols > 90 and (got.counts.symbol_errors, got.status.locks) == (0, 1)


@pytest.mark.long
def test_it_loses_less_than_half_a_decibel(design):
    def ideal(snr_db):
        return rdmud.sweep(design=design, snr_db=snr_db, max_errors=5000)[0].counts.pe.value

    assert ideal(20) == pytest.approx(0.01, rel=0.15)
    clean, total = waveform(design, 2600), rdmud.Counts()
    for seed in range(4):
        total += receive(design, Radios.random(seed, SYMBOL, snr_db=20)(clean)).counts
    assert total.symbols > 9900 and total.pe.interval()[1] < ideal(19.5)


@pytest.mark.parametrize("per_chip", [2, 5])
def test_estimates_as_tags_and_messages(design, per_chip):
    radios = Radios(
        snr_db=26, start=77.3, gain=0.1, offset=-9000, ppm=30, dc=1j, rate=per_chip * 1e6
    )
    samples = radios(waveform(design, 600, per_chip=per_chip))
    got = receive(design, samples, rate=radios.rate, per_chip=per_chip)
    assert got.counts.symbols > 480 and got.counts.symbol_errors == 0
    last = got.messages[-1]
    assert last["state"] == "locked" and last["snr_db"] == pytest.approx(26, abs=0.5)
    assert last["frequency_offset"] == pytest.approx(-9000, abs=5)
    assert last["clock_ppm"] == pytest.approx(30, abs=2)
    assert last["gain_db"] == pytest.approx(-20, abs=0.5)
    assert [value for _, value in got.tagged("rdmud_status")] == got.messages


@pytest.fixture(scope="module")
def impaired(design):
    return Radios.random(1, SYMBOL, snr_db=26)(waveform(design, 900))


def assert_relocked(got, least_lost, locks=2):
    assert (got.status.locks, got.counts.symbol_errors) == (locks, 0)
    assert least_lost < got.counts.lost_symbols == got.status.lost_symbols <= least_lost + 200
    states = [message["state"] for message in got.messages]
    assert states[0] == states[-1] == "locked" and "no signal" in states


def receive_without(design, samples, dropped, tagged):
    at = 400 * SYMBOL + 3000
    times = [tag(0, "rx_time", (7, 0.25)), tag(at, "rx_time", (7, 0.25 + (at + dropped) / 4e6))]
    return receive(design, np.delete(samples, slice(at, at + dropped)), times if tagged else ())


@pytest.mark.parametrize("dropped", [100, 1000, 10 * SYMBOL, 64 * SYMBOL, 100_001])
def test_a_short_tagged_gap_costs_only_its_own_symbols(design, impaired, dropped):
    got = receive_without(design, impaired, dropped, tagged=True)
    assert (got.status.locks, got.counts.symbol_errors) == (1, 0)
    assert dropped // SYMBOL <= got.counts.lost_symbols <= dropped // SYMBOL + 4
    assert got.status.dropped_samples == dropped


@pytest.mark.parametrize(
    ("dropped", "tagged"),
    [*((n, False) for n in (100, 1000, 10 * SYMBOL, 64 * SYMBOL, 100_001)), (300_001, True)],
)
def test_dropped_samples(design, impaired, dropped, tagged):
    got = receive_without(design, impaired, dropped, tagged)
    assert_relocked(got, dropped // SYMBOL * tagged)
    (_, first), (delivered, second) = got.tagged("rdmud_index")
    unseen = 0 if tagged else dropped / SYMBOL  # by the receiver's clock, that time never passed
    assert abs(got.counts.lost_symbols + unseen - (second - first - delivered)) <= 0.5
    assert got.status.dropped_samples == dropped * tagged


@pytest.mark.parametrize("length", [95, 130, 171])
def test_a_fade(design, length):
    envelope = np.ones(800 * SYMBOL, np.float32)
    envelope[300 * SYMBOL : (300 + length) * SYMBOL] = 0.01
    samples = Radios.random(2, SYMBOL, snr_db=26)(waveform(design, 900), 800 * SYMBOL, envelope)
    assert_relocked(receive(design, samples), length, locks=1)


@pytest.mark.parametrize("first_run", [320 * SYMBOL, 333 * SYMBOL + 1234])
def test_a_transmitter_restart(design, first_run):
    clean = waveform(design, 900)
    twice = np.concatenate([clean[:first_run], clean[: 400 * SYMBOL]])
    assert_relocked(receive(design, Radios.random(3, SYMBOL, snr_db=26)(twice)), 0)


@pytest.mark.parametrize("early", [2, 6, 30, 70])
def test_signs_before_a_transmitters_start_that_fit_its_counter(design, early):
    """A channel may start a few symbols early, and what it reads there may fit by chance."""
    clean = waveform(design, 900)
    signs = pilot_bits(-early, early) * pilot_bits(1, 1)
    before = np.outer(signs, clean[SYMBOL : 2 * SYMBOL]).ravel()
    got = receive(design, Radios(30)(np.concatenate([before, clean[: 300 * SYMBOL]])))
    assert got.counts.symbols > 250 and got.counts.symbol_errors == 0


def test_buffers_do_not_matter_and_tags_follow_their_symbol(design, impaired):
    samples = np.delete(impaired[: 600 * SYMBOL], slice(10**6, 10**6 + 777))
    marks = [tag(500 * SYMBOL + 777, "mine"), tag(SYMBOL, "too early")]
    large, tiny = (receive(design, samples, marks, most) for most in (10**7, 500))
    assert np.array_equal(large.decided, tiny.decided) and large.messages == tiny.messages
    ((offset, _),) = tiny.tagged("mine")
    relock_at, index = tiny.tagged("rdmud_index")[1]
    start = Radios.random(1, SYMBOL).start
    assert index + offset - relock_at == (500 * SYMBOL + 2 * 777 + start) // SYMBOL
    assert not tiny.tagged("too early")


def test_bad_samples_spoil_only_their_symbol(design, impaired):
    samples = impaired[: 400 * SYMBOL].copy()
    middle = int(SYMBOL * 1.5 - Radios.random(1, SYMBOL).start)
    samples[[500, 200 * SYMBOL + middle, 300 * SYMBOL + middle]] = np.nan, np.nan, np.inf  # blanked
    got = receive(design, samples)
    assert (got.status.locks, got.counts.lost_symbols, got.counts.symbol_errors) == (1, 0, 1)
