"""The gateway over a thousand seconds of air."""

import numpy as np
import pytest
from gnuradio import blocks, gr, rdmud

from support import room, several_radios
from support.flowgraphs import chip_source, wait_for
from support.memory import resident_mib
from support.several_radios import RATE, assert_all_heard, eight, listen_to, on_air

FIVE_SECONDS = 4888  # symbols


def tones(seed, count, level):
    rng, t = np.random.default_rng(seed), np.arange(count) / RATE
    drawn = zip(rng.uniform(-6e5, 6e5, 2), rng.uniform(-1e3, 1e3, 2), rng.uniform(0, 4, 2))
    return np.float32(level) * sum(room.turning(f * t + d * t**2) * (t > on) for f, d, on in drawn)


def test_eight_radios_are_found_within_500_symbols_in_95_of_100_trials():
    good = 0
    for seed in range(100, 200):
        senders = eight(seed)
        if seed % 2:
            senders[0].offset = senders[seed % 7 + 1].offset + seed % 21 - 10
        try:
            assert_all_heard(senders, listen_to(on_air(senders, 500, seed)), 500)
            good += 1
        except AssertionError as error:
            print(seed, error)
    print(f"{good} of 100")
    assert good >= 95


@pytest.mark.parametrize("tenth", range(10))
def test_nobody_who_is_not_there_is_reported(tenth):
    """Fifty seconds of eight radios and fifty of noise alone, half of each with tones."""
    for seed in range(20 * tenth, 20 * tenth + 20):
        senders = eight(seed) if seed % 2 else []
        samples = on_air(senders, FIVE_SECONDS, seed)
        if seed % 4 > 1:
            samples += tones(seed, len(samples), 30)
        result, there = listen_to(samples), {sender.users for sender in senders}
        assert result.radios.keys() <= there, seed
        users = {status.radio: status.users for status in result.radios.values()}
        for radio, frame in result.frames:
            assert set(np.flatnonzero(frame.soft.any(axis=0))) <= set(users[radio]), seed


def test_98_in_100_packets_of_a_hundred_sensors_arrive():
    sent = arrived = 0
    for seed in range(8):
        bursts, packets = several_radios.sensors(seed, 6000, load=3)
        got = several_radios.packets_in(listen_to(on_air(bursts, 6000, seed), radios=16).frames)
        assert set(got) <= set(packets) and len(set(got)) == len(got)
        sent, arrived = sent + len(packets), arrived + len(got)
    print(f"{arrived} of {sent}")
    assert arrived >= 0.98 * sent


def test_memory_stays_flat_while_radios_come_and_go(design):
    samples = on_air(several_radios.sensors(0, 3000, load=3)[0], 3000)
    top, source, sizes = gr.top_block(), chip_source(samples, repeat=True), []
    gateway = rdmud.gateway(design, RATE, chip_rate=1e6, verbose=False)
    top.connect(source, gateway, blocks.null_sink(100))
    top.start()
    for rounds in range(1, 21):
        wait_for(lambda rounds=rounds: source.nitems_written(0) > rounds * len(samples))
        sizes.append(resident_mib())
    top.stop()
    top.wait()
    assert max(sizes[10:]) - max(sizes[:10]) < 4, sizes
