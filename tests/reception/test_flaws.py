"""Each packet arrives once, and each radio is one, through the flaws of a cheap radio."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio import rdmud
from gnuradio.rdmud.reception.acquisition import Acquisition
from gnuradio.rdmud.reception.chain import Chain
from gnuradio.rdmud.reception.stream_time import StreamTime
from gnuradio.rdmud.waveform.air import AirFormat

from support.flaws import FLAWS, burst, deliver, received, sensors, warming, without
from support.radio import waveform
from support.room import design
from support.several_radios import RATE, SYMBOL, Sender, listen_to, on_air


def assert_true(result, sent):
    """Nothing is reported that was not there, or twice. Returns how many packets arrived."""
    assert len(set(result.packets)) == len(result.packets) and set(result.packets) <= set(sent)
    users = [user for user, _, _ in sent]
    for user in range(100):
        counts = result.gateway.counts(user)
        assert counts.received + counts.lost <= users.count(user)
    carried = [set(radio.users) & set(users) for radio in result.gateway.radios]
    assert all(len(own) == 1 for own in carried) and len(set().union(*carried)) == len(carried)
    return len(result.packets)


def scene(seed, flaws, radios, packets):
    rng = np.random.default_rng(seed)
    bursts, sent = sensors(rng, [20, 45, *rng.uniform(20, 45, radios - 2)], packets)
    return deliver(*received(rng, bursts, flaws)), sent


def test_all_flaws_together():
    result, sent = scene(0, FLAWS, 4, 2)
    assert assert_true(result, sent) == 8
    status = result.gateway.status
    assert status.dropped_samples and 0.02 <= status.blanked < 0.025 and -24 < status.image_db < -22


@pytest.mark.long
@pytest.mark.parametrize("flaws", [*([flaw] for flaw in FLAWS), FLAWS], ids=[*FLAWS, "all"])
def test_98_in_100_arrive(flaws):
    scenes = [scene(seed, flaws, 6, 3) for seed in range(12 if flaws == FLAWS else 6)]
    assert sum(assert_true(*one) for one in scenes) >= 0.98 * 18 * len(scenes)


@pytest.mark.long
def test_a_warming_crystal_is_followed_through_stronger_radios_starts():
    arrived = 0
    for seed in range(12):
        rng = np.random.default_rng(seed)
        bursts, sent = sensors(rng, [20, 20, 45, 45, 42], 3)
        arrived += assert_true(deliver(*received(rng, bursts, ["drift"])), sent)
    assert arrived >= 0.98 * 12 * 15


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.long) for n in range(1, 20))]
)
def test_whatever_the_scene_nothing_is_made_up(seed):
    rng = np.random.default_rng(1000 + seed)
    bursts, sent = sensors(rng, rng.uniform(8, 70, rng.integers(2, 6)), 2)
    flaws = [flaw for flaw in FLAWS if rng.random() < 0.5]
    assert assert_true(deliver(*received(rng, bursts, flaws)), sent) > 0


@pytest.mark.parametrize("flaws", [[], ["compression"]])
def test_a_radio_45_db_up_makes_no_ghost_and_is_warned_of(flaws):
    rng = np.random.default_rng(1)
    bursts, sent = sensors(rng, [20, 22, 21, 67], 1)
    result = deliver(*received(rng, bursts, flaws))
    assert assert_true(result, sent) >= (1 if flaws else 4)
    assert any("may hide weak ones" in status["warning"] for status in result.statuses)


def test_a_signal_without_noise_has_no_ghost_and_no_warning():
    samples = np.zeros(560 * SYMBOL, np.complex64)
    samples[100 * SYMBOL : 500 * SYMBOL] = waveform(design(), 400, (3,), per_chip=2)[: 400 * SYMBOL]
    gateway = deliver(samples).gateway
    assert [radio.users for radio in gateway.radios] == [(3,)] and gateway.warnings == []


@pytest.mark.parametrize(("carrier", "start", "level"), [(-7e3, 60, 20), (7060, 60.05, 32)])
def test_two_radios_that_send_the_same_bytes_stay_two(carrier, start, level):
    """The second lies just where the first's image or echo would, and has its count."""
    first, second = Sender(None, 40, offset=7e3), Sender(None, level, offset=carrier)
    bursts = [burst(first, 3, 0, b"same", 60), burst(second, 17, 0, b"same", start)]
    result = deliver(on_air(bursts, 520))
    assert assert_true(result, [(3, 0, b"same"), (17, 0, b"same")]) == 2


CHANGES = {
    "a crystal that warms": lambda sender: warming(sender, 500),
    "a crystal that warms fast": lambda sender: warming(sender, -500, time_constant=33),
    "a power ramp": lambda sender: replace(
        sender, snr_db=40, envelope=lambda t: np.float32(10 ** np.minimum((t - 160) / 100, 0))
    ),
    "a step in gain": lambda sender: sender,
}


@pytest.mark.parametrize("change", CHANGES)
def test_one_radio_stays_one(change):
    sender = CHANGES[change](burst(Sender(None, 20, offset=-9e3), 3, 0, b"21.5 C", 60))
    samples = on_air([sender], 520)
    samples[int(200.4 * SYMBOL) :] *= 0.1 if change == "a step in gain" else 1
    result = deliver(samples)
    assert assert_true(result, [(3, 0, b"21.5 C")]) == result.gateway.status.locks == 1


@pytest.mark.parametrize(("silence", "same_count"), [(200, False), (550, False), (584, True)])
def test_a_burst_that_falls_on_the_last_ones_timing_arrives(silence, same_count):
    """The old channel, in holdover, subtracts it. So it is with zeros between bursts."""
    radio = Sender(None, 25, offset=3e3)
    first = burst(radio, 3, 0, b"one", 72)
    second = burst(radio, 3, 1, b"two", first.start + len(first.users) + silence)
    if same_count:  # the counter has run on
        second = replace(second, first=first.first + second.start - first.start)
    result = deliver(on_air([first, second], int(second.start) + 360))
    assert assert_true(result, [(3, 0, b"one"), (3, 1, b"two")]) == 2


@pytest.mark.parametrize("radios", [None, 2])
@pytest.mark.parametrize("gap", [364, 40 * SYMBOL + 1001])
def test_a_tagged_gap_is_bridged(radios, gap):
    senders = [Sender((3,), 25, offset=9e3, ppm=30), Sender((17,), 30, -0.4, offset=-2e4)]
    samples = on_air(senders[: radios or 1], 420) + np.complex64(3j)  # with DC
    chain, at = Chain(AirFormat(design(), 2), RATE, radios=radios), 250 * SYMBOL + 77
    chain.stamp(100, 0)
    updates = list(chain.feed(samples[:at]))
    chain.stamp(100, (at + gap) / RATE)
    updates += [*chain.feed(samples[at + gap :]), chain.finish()]
    assert (chain.status.locks, chain.status.dropped_samples) == (radios or 1, gap)
    delivered = [symbols for update in updates for symbols in update.symbols]
    assert sum(len(s.chips) for s in delivered) > (radios or 1) * (420 - 36 - gap / SYMBOL)
    for symbols in delivered:
        decided = rdmud.detect(design(), design().correlate(symbols.chips), "rdd", 1)
        sent = rdmud.Traffic(100, (3, 17)).symbols(symbols.first, len(decided))
        assert np.count_nonzero((decided * sent).sum(axis=1) != 1) <= bool(
            radios
        )  # the Gateway keeps a sliver at the gap's edge


def test_a_packet_after_a_padded_gap_names_the_sample_that_came():
    samples = on_air([burst(Sender(None, 30), 3, 0, b"late", 100)], 560)
    kept, tags = without(samples, [(50 * SYMBOL, 5000)])
    (meta,) = deliver(kept, tags).metas
    assert meta["sample"] == pytest.approx(140 * SYMBOL - 5000, abs=2)


def test_a_sample_in_a_padded_gap_is_named_by_the_one_after_it():
    time = StreamTime()
    time.set_rate(0, 1000)
    time.stamp(0, 5, 0, slack=0, most=100)
    assert time.stamp(200, 5, 0.25, slack=0, most=100) == 50
    indices = [time.input_index(sample) for sample in (-3, 199, 200, 249, 250, 251)]
    assert indices == [-3, 199, 200, 200, 200, 201]


@pytest.mark.filterwarnings("error")
def test_a_search_that_runs_into_a_padded_gap_finds_nothing():
    acquisition, samples = Acquisition(AirFormat(design(), 2), RATE, 1e3), on_air([], 30)
    samples[5 * SYMBOL :] = 0
    assert acquisition.find(samples[: acquisition.samples], 0) is None


def test_one_huge_sample_spoils_no_frame():
    samples = on_air([Sender((3, 9), 20)], 420)
    samples[200 * SYMBOL] = 1e5
    (radio,) = listen_to(samples).radios.values()
    assert radio.users == (3, 9) and radio.counts.symbol_errors == radio.counts.lost_symbols == 0
