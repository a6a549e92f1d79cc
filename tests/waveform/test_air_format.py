import hashlib

import numpy as np
import pytest
from gnuradio import filter, gr, rdmud
from gnuradio.rdmud.waveform.air import AirFormat, Alignment, root_raised_cosine
from gnuradio.rdmud.waveform.counter import WINDOW, pilot_bits, read_counter

from support.flowgraphs import chip_source
from support.plain import random_word
from support.radio import collect


@pytest.mark.parametrize("per_chip", [2, 3, 4, 7])
def test_the_pulse_is_gnu_radios_root_raised_cosine(small, per_chip):
    stock = np.array(filter.firdes.root_raised_cosine(1, per_chip, 1, 0.35, 12 * per_chip + 1))
    np.testing.assert_allclose(
        rdmud.pilot_inserter(small, per_chip).taps, stock / np.linalg.norm(stock), atol=2e-4
    )


def test_the_pilot_follows_its_documented_definition(design):
    code = [1 - 2 * (random_word(0x70696C6F74, k) >> 63) for k in range(1023)]
    signs = []
    for index in range(60, 200):
        word, slot = divmod(index, 64)
        check = random_word(0x636F756E74, word)
        signs.append(1 - 2 * ((check if slot % 2 else check ^ word) >> slot // 2 & 1))
    pilot = AirFormat(design).pilot(60 * 1023 + 5, 139 * 1023)
    np.testing.assert_allclose(pilot, np.outer(signs, code).ravel()[5:-1018] / 1023**0.5, rtol=1e-6)
    assert hashlib.sha256((pilot > 0).tobytes()).hexdigest()[:12] == "cf15be662c3d"


def test_the_counter_reads_from_any_start_and_either_way_up():
    rng = np.random.default_rng(0)
    carries = [64 * 2**bit - 40 for bit in range(33)]
    for first in [*range(130), *carries, *rng.integers(0, 2**38, 100).tolist()]:
        sign = int(rng.choice([-1, 1]))
        assert read_counter(sign * pilot_bits(first, WINDOW)) == (first, sign)


def test_the_counter_refuses_damage_and_chance():
    for wrong in range(WINDOW):
        signs = pilot_bits(12345, WINDOW)
        signs[wrong] *= -1
        assert read_counter(signs) is None
    regular = [np.resize(pattern, WINDOW) for pattern in ([1], [1, -1], [1, 1, -1, -1])]
    for signs in [*regular, *np.random.default_rng(0).normal(size=(1000, WINDOW))]:
        assert read_counter(signs) is None


@pytest.mark.parametrize("per_chip", [2, 2.4, 4])
@pytest.mark.parametrize("max_active", [None, 2])
def test_no_traffic_can_clip(small, per_chip, max_active):
    """Every user sends, with the signs that put the largest sum on each chip."""
    worst = small.spread(np.sign(small.signatures.T)).max()
    chips = worst * np.random.default_rng(0).choice([-1, 1], 60_000)
    top, radio = gr.top_block(), rdmud.transmitter(small, per_chip, max_active=max_active)
    top.connect(chip_source(chips), radio)
    assert 0.75 < np.abs(collect(top, radio, 10**6)).max() <= 0.9
    assert radio.pilot.limited_chips == (60_000 if max_active else 0)


def test_the_pilot_is_as_strong_as_the_weakest_user_and_leaves_the_users_alone():
    design = rdmud.Design(20, 8, code_length=31, gains=np.linspace(0.5, 2, 20))
    chips = design.spread(rdmud.Traffic(20).symbols(0, 50))
    top, inserter = gr.top_block(), rdmud.pilot_inserter(design, peak=None)
    top.connect(chip_source(chips), inserter)
    sent = collect(top, inserter, chips.size).reshape(chips.shape)
    assert np.array_equal(design.correlate(sent), design.correlate(chips))
    np.testing.assert_allclose(np.linalg.norm(sent.imag, axis=1), 0.5, rtol=1e-5)


@pytest.mark.parametrize(
    ("per_chip", "count"), [(2, 1), (2.048, 78), (3, 129), (4, 1300), (37.3, 9)]
)
def test_the_front_end_matches_the_plain_statement(small, per_chip, count, instruction_set):
    rng, n = np.random.default_rng(0), np.arange(5600)
    samples = (rng.normal(size=5600) + 1j * rng.normal(size=5600)).astype(np.complex64)
    start, phase, turn, gain = 250.33, 1.0, 0.03, 2.0
    at = Alignment(start, per_chip * 1.0001, phase, turn, gain)
    turned = samples * np.exp(-1j * (phase + turn * (n - start))) / gain
    centres, grid = start + per_chip * 1.0001 * np.arange(count), np.ceil(128 / per_chip)
    centres = np.round(centres * grid) / grid  # the filter is tabulated that finely
    times = (n - centres[:, None]) / per_chip
    times[n <= np.floor(centres[:, None]) - np.ceil(6 * per_chip)] = 7  # its first tap
    pulses = root_raised_cosine(times) / per_chip**0.5
    chips = AirFormat(small, per_chip).matched_filter.filter(at, samples, count)
    np.testing.assert_allclose(chips, pulses @ turned, atol=1e-4)


@pytest.mark.parametrize(
    ("make", "settings", "message"),
    [
        ("transmitter", {"samples_per_chip": 1}, "samples_per_chip .* got 1"),
        ("transmitter", {"peak": 2}, "peak .* got 2"),
        ("receiver", {"sample_rate": 0}, "sample_rate .* got 0"),
        ("receiver", {"max_offset": 1e6}, r"max_offset=1e\+06 Hz .* at most"),
        ("receiver", {"chip_rate": 3e6}, r"sample_rate=4e\+06 must be from 2 .* chip_rate=3e"),
        ("receiver", {"chip_rate": 1e6, "samples_per_chip": 4}, "not both"),
        ("receiver", {"carrier": 3e6}, "carrier .* got 3000000"),
        ("receiver", {"treshold": 1}, "'treshold'"),
    ],
)
def test_bad_settings_are_named(small, make, settings, message):
    with pytest.raises(ValueError, match=message):
        getattr(rdmud, make)(small, **settings)
