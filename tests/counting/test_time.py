"""Every symbol time from the first lock on is decided or lost, whatever the link does."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio import blocks, gr, rdmud
from gnuradio.rdmud.packets.framing import fragments, pack
from gnuradio.rdmud.reception.burst_end import JUDGED, LEADING, ends_burst, sending_ratios

from support.flowgraphs import chip_source, symbol_sink, symbols_in, tag
from support.several_radios import RATE, SYMBOL, Sender, on_air

USERS, FRAME = (3, 17), 128
SPARE = 40  # symbols of a transmitter before it is heard: a fade's edge may be delivered
FIRST_LOCK = 17  # the symbol time of the first that is delivered


def measure(design, samples, block, marks=(), most=10**7):
    top, sink, decided = gr.top_block(), rdmud.ber_sink(design), symbol_sink(design)
    top.connect(chip_source(samples, marks), block, (sink, 1))
    top.connect((block, 1), sink)
    top.connect(block, decided)
    top.run(most)
    assert block.error is None and sink.error is None
    return sink, symbols_in(decided, design), [gr.tag_to_python(t) for t in decided.tags()]


def receiver(design, **settings):
    return rdmud.receiver(design, RATE, chip_rate=1e6, verbose=False, **settings)


def gateway(design, **settings):
    return rdmud.gateway(design, RATE, chip_rate=1e6, verbose=False, **settings)


def drawn_link(seed, snr_db):
    """One transmitter after another by the receiver's time, the tagged gaps, and the end."""
    rng, gaps = np.random.default_rng(seed), []
    senders = [Sender.random(rng, USERS, snr_db, start=0, symbols=300)]
    for event in rng.permutation(["fade", "tagged", "untagged", "restart", "retune"])[:4]:
        last, pause = senders[-1], rng.choice([rng.uniform(0, 30), rng.uniform(30, 700)])
        end = last.start + last.symbols * (1 + last.ppm * 1e-6)
        after = replace(last, start=end + pause, first=last.first + last.symbols)
        if event in ("fade", "tagged"):
            after.first += (whole := int(pause) + 1)
            after.start = end + whole * (1 + last.ppm * 1e-6)
            gaps += [(end, after.start - 0.3)] * (event == "tagged")
        elif event == "untagged":
            after.start, after.first = end + rng.random(), after.first + int(pause)
        elif event == "restart":
            after.first = SPARE
        else:
            after = Sender.random(rng, USERS, snr_db, start=end + pause, symbols=300)
        senders.append(after)
    return senders, gaps, int(senders[-1].start + 300 + rng.choice([0, rng.uniform(50, 900)]))


def with_tagged_gaps(samples, gaps):
    marks, dropped = [tag(0, "rx_time", (5, 0.0))], []
    for start, stop in (np.int64(np.multiply(gap, SYMBOL)).tolist() for gap in gaps):
        marks.append(tag(start - len(dropped), "rx_time", (5, stop / RATE)))
        dropped += range(start, stop)
    return np.delete(samples, dropped), marks


def errors_against_the_transmitters(senders, decided, marks):
    """Rows are placed by the time alone. Each transmitter's may then move a little, to fit."""
    times, real = FIRST_LOCK + np.zeros(len(decided), int), np.ones(len(decided), bool)
    for mark in marks:
        times[mark.offset :] += mark.value if mark.key == "rdmud_lost" else 0
        real[mark.offset] &= mark.key != "rdmud_filler"
    times, decided = times[real] + np.arange(real.sum()), decided[real]
    total, ends = rdmud.Counts(), [sender.start + 8 for sender in senders[1:]]
    for sender, own in zip(senders, np.split(np.arange(len(times)), times.searchsorted(ends))):
        sent = rdmud.Traffic(100, USERS).symbols(sender.first - SPARE, 1100)
        places = times[own] - round(sender.start) + SPARE
        trials = (rdmud.count_errors(sent[places + n], decided[own]) for n in range(-5, 6))
        total += min(trials, key=lambda counts: counts.bit_errors)
    return total


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.long) for seed in range(2, 30))]
)
@pytest.mark.parametrize(
    ("make", "snr_db", "told"),
    [(receiver, 19, {"active": USERS}), (gateway, 13, {}), (gateway, 13, {"active": USERS})],
)
def test_decided_and_lost_add_up_to_the_time_that_passed(design, make, snr_db, told, seed):
    senders, gaps, end = drawn_link(seed, snr_db)
    samples, marks = with_tagged_gaps(on_air(senders, end, seed), gaps)
    block = make(design, **told)
    sink, decided, found = measure(design, samples, block, marks, 10**7 if seed % 2 else 3000)
    counts = sink.counts()
    for seen in (counts, sink.counts(3), sink.counts(17), block.status):
        assert seen.symbols + seen.lost_symbols == pytest.approx(end - FIRST_LOCK, abs=FRAME / 2)
    assert counts.symbols > 240 * len(senders)
    real = errors_against_the_transmitters(senders, decided, found)
    assert counts == replace(real, lost_symbols=counts.lost_symbols) and real.symbol_errors > 0


def test_a_dead_link_is_counted_as_it_passes(design):
    samples = on_air([Sender(USERS, 25, symbols=300)], 1500)
    top, block, sink = (
        gr.top_block(),
        receiver(design, active=USERS),
        rdmud.ber_sink(design, window=300),
    )
    share = blocks.vector_sink_f()
    top.connect(chip_source(samples), block, (sink, 1))
    top.connect((block, 1), sink, ignored := blocks.null_sink(4))
    top.connect((sink, 1), (ignored, 1))
    top.connect((sink, 2), share)
    top.run()
    assert sink.counts(recent=True).lost_share.value == share.data()[-1] == 1
    assert len(share.data()) - sink.counts().symbols >= 5  # and not only at the end


def bursts(gap, one_transmitter):
    rng, senders = np.random.default_rng(0), []
    for number in range(3):
        sent = np.zeros((184, 100), np.int8)
        (sent[40:168, 3],) = fragments(3, pack(3, number, b"burst"), FRAME)
        first = FRAME - 40 + number * (184 + gap)
        start = first if one_transmitter else first + rng.random()
        senders.append(Sender(sent, 22, start=start, first=first, offset=2e3))
    return senders, int(senders[-1].start) + 184 + 600


@pytest.mark.parametrize("one_transmitter", [False, True])
@pytest.mark.parametrize(
    "gap", [72, *(pytest.param(n, marks=pytest.mark.long) for n in (200, 712))]
)
def test_silence_between_bursts_is_no_loss_but_a_burst_cut_short_is(design, gap, one_transmitter):
    senders, end = bursts(gap, one_transmitter)
    for make in (receiver, gateway):
        counts = measure(design, on_air(senders, end), make(design))[0].counts()
        assert counts.lost_symbols == 0 and counts.symbols > 3 * FRAME
    senders[-1].users = senders[-1].users[:150]
    for make in (receiver, gateway):
        lost = measure(design, on_air(senders, end), make(design))[0].counts().lost_symbols
        assert lost == pytest.approx(184 - 150 + 600, abs=20)


def test_an_idle_link_that_dies_is_lost(design):
    samples = on_air([Sender((), 22, symbols=300)], 1000)
    assert measure(design, samples, receiver(design))[0].counts().lost_symbols > 690


def test_a_short_gap_costs_the_gateway_no_more_than_the_receiver(design):
    samples = np.delete(on_air([Sender(USERS, 25)], 900), slice(10**6, 10**6 + 182))
    one, several = (
        measure(design, samples, make(design))[0].counts() for make in (receiver, gateway)
    )
    assert 0 < several.lost_symbols <= one.lost_symbols + 8 < 45


@pytest.mark.parametrize("make", [receiver, gateway])
def test_a_second_run_has_nothing_of_the_first(design, make):
    top, channel = gr.top_block(), rdmud.channel(design, 8)
    block = make(design, active=USERS)
    sink, radio = rdmud.ber_sink(design, max_symbols=150), rdmud.transmitter(design, 2, peak=None)
    top.connect(rdmud.cdma_source(design, USERS), radio, channel, block, (sink, 1))
    top.connect((block, 1), sink)
    top.run()
    channel.set_snr_db(30)
    top.run()
    counts = sink.counts()
    assert (counts.symbols, counts.lost_symbols, counts.symbol_errors) == (150, 0, 0)


def judged_silent(design, sent, snr_db):
    """Of (trials, T, N) symbols from a lock to a gap, the share of gaps that pass for silence."""
    rng, noise, silent = np.random.default_rng(0), np.full(sent.shape[1], 10 ** (-snr_db / 10)), 0
    for symbols in sent:
        chips = symbols @ design.waveforms + rng.normal(0, noise[0] ** 0.5, (len(noise), 1023))
        ratios = sending_ratios(design, chips, noise)
        silent += ends_burst(ratios[:LEADING], ratios[-JUDGED:])
    return silent / len(sent)


@pytest.mark.parametrize("snr_db", [10, 30])
@pytest.mark.parametrize(
    "traffic", [{"probability": 0.002}, {"probability": 0.01}, {"active": [3]}]
)
def test_traffic_that_is_cut_is_no_burst_however_sparse(design, traffic, snr_db):
    sent = rdmud.Traffic(100, **traffic).symbols(0, 60 * 40).reshape(60, 40, 100)
    assert judged_silent(design, sent, snr_db) == 0


def test_the_end_of_a_burst_shows_at_the_snr_of_coded_packets(design):
    sent = rdmud.Traffic(100, [3]).symbols(0, 100 * 40).reshape(100, 40, 100)
    sent[:, :LEADING] = sent[:, -8:] = 0
    assert judged_silent(design, sent, 10) >= 0.98


@pytest.mark.parametrize("make", [receiver, gateway])
def test_setting_the_radios_clock_loses_nothing(design, make):
    marks = [tag(0, "rx_time", (10, 0.0)), tag(200 * SYMBOL, "rx_time", (1_700_000_000, 0.0))]
    block = make(design, active=USERS)
    counts = measure(design, on_air([Sender(USERS, 25)], 450), block, marks)[0].counts()
    assert counts.lost_symbols == block.status.dropped_samples == 0 and counts.symbols > 410


@pytest.mark.parametrize("snr_db", [13, 25])
def test_a_restart_at_the_same_chip_phase_is_a_short_gap(design, snr_db):
    senders = [Sender(USERS, snr_db, symbols=300), Sender(USERS, snr_db, start=300)]
    block = gateway(design, active=USERS)
    counts = measure(design, on_air(senders, 700), block)[0].counts()
    assert 0 < counts.lost_symbols < 40 and counts.symbols > 630 and len(block.radios) == 1
    assert counts.ber.value < 0.02
