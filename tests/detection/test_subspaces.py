"""blind with several antennas and with delays. `./run bench antennas` has the full figures."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, rdmud
from gnuradio.rdmud.detection import Settings, build
from scipy.special import expit
from scipy.stats import norm

from support import multipath, plain
from support.binomial import assert_rate, assert_same_rate
from support.flowgraphs import listen, symbol_sink, symbols_in
from support.multipath import FRAME, design_for, gaussian, scene

FLAT, TONES = design_for(0), design_for(3)
long = pytest.mark.long


def errors(design, sent, y, **settings):
    return multipath.errors(design, sent, rdmud.detect(design, y, "blind", **settings))


def is_exact(found):
    return found.bits > 0 and found.wrong == found.false == 0


@pytest.mark.parametrize(
    ("antennas", "paths", "active", "snr_db", "frames", "most_ber", "frames_to_a_false_user"),
    [
        (4, 0, 32, 14, 10, 0.002, 10),
        (8, 0, 64, 12, 3, 0.002, 10),
        (1, 3, 8, 12, 20, 0.0005, 40),
        pytest.param(4, 0, 32, 14, 100, 0.002, 10, marks=long),
        pytest.param(8, 0, 64, 12, 50, 0.002, 10, marks=long),
        pytest.param(1, 3, 8, 12, 200, 0.0005, 40, marks=long),
    ],
)
def test_the_promised_error_rates(
    antennas, paths, active, snr_db, frames, most_ber, frames_to_a_false_user
):
    """With carriers that are off, and a clock that follows the latest path there may be."""
    design = design_for(paths)
    made = scene(design, frames, active, snr_db, antennas, paths, offset=0.02, shift=-4)
    found = errors(design, made.sent, made.y)
    assert found.ber <= most_ber and found.false < frames / frames_to_a_false_user


@pytest.mark.parametrize(
    ("antennas", "paths", "frames"),
    [(4, 0, 50), (1, 3, 50), pytest.param(4, 0, 10_000, marks=long)],
)
def test_noise_alone_gives_no_user(antennas, paths, frames):
    design, rng = design_for(paths), np.random.default_rng(0)
    for _ in range(frames // 50):
        y = gaussian(rng, 50 * FRAME, antennas, design.correlators)
        assert not rdmud.detect(design, y, "blind").any()


def test_one_user_and_the_told_receiver_have_the_errors_of_maximal_ratio_combining():
    made = scene(FLAT, 20, 1, -1, antennas=8, offset=0.02)
    energies = np.sum(np.abs(made.channels) ** 2, axis=(1, 2, 3))
    expected = norm.sf(np.sqrt(energies / made.noise_variance)).mean()
    told = multipath.errors(FLAT, made.sent, multipath.told_the_channels(made))
    for found in (told, errors(FLAT, made.sent, made.y)):
        assert_rate(found.wrong, found.bits, expected)


def test_the_ratios_say_how_often_their_bits_are_wrong():
    made = scene(TONES, 10, 8, 8, paths=3)
    llrs = rdmud.detect(TONES, made.y, "blind", soft=True).reshape(-1, FRAME, 100)
    signed = llrs * made.sent.reshape(llrs.shape)
    signed = (signed * np.sign(signed.sum(axis=1, keepdims=True)))[signed != 0]
    for low, high in [(0, 2), (2, 5)]:
        chosen = signed[(low < np.abs(signed)) & (np.abs(signed) <= high)]
        assert_rate(np.sum(chosen < 0), len(chosen), expit(-np.abs(chosen)).mean())


@pytest.mark.parametrize("fourth", ["zeros", "noise", "the first again", "a jammer on all"])
def test_a_useless_antenna_does_no_harm_and_gains_do_not_matter(fourth):
    made, rng = scene(FLAT, 4, 12, 9, antennas=3, offset=0.02), np.random.default_rng(1)
    noise = 10 * gaussian(rng, len(made.y), 1, 18)
    added = {"zeros": 0 * noise, "the first again": made.y[:, :1]}.get(fourth, noise)
    y = np.concatenate([made.y + noise * (fourth == "a jammer on all"), added], axis=1)
    found = errors(FLAT, made.sent, y * np.array([[1e-9], [1], [1e9j], [3]]))
    three = errors(FLAT, made.sent, made.y)
    assert found.missed == found.false == 0
    assert_same_rate(found.wrong, found.bits, three.wrong, three.bits)


def test_gains_delays_offsets_and_each_antennas_noise_are_found():
    rng, users = np.random.default_rng(0), np.array([5, 40, 77])
    delays, offsets = np.array([-7.5, 0.3, 4]), np.array([0.02, 0, -0.011])
    gains, deviations = gaussian(rng, 3, 2), np.array([0.05, 0.1])
    waveforms = rng.choice([-1, 1], (FRAME, 3)) * np.exp(
        2j * np.pi * np.outer(np.arange(FRAME) - (FRAME - 1) / 2, offsets)
    )
    columns = sum(multipath.delayed(TONES, users, delays))
    y = np.einsum("tk,ka,km->tam", waveforms, gains, columns)
    y += gaussian(rng, *y.shape) * deviations[:, None]
    found = rdmud.estimate_frames(TONES, y, method="blind")
    assert np.array_equal(np.flatnonzero(found.amplitudes), users)
    assert found.delays[0, users] == pytest.approx(delays, abs=0.1)
    assert found.offsets[0, users] == pytest.approx(offsets, abs=1e-4)
    signs = np.sign(np.sum(found.gains[0, users] * gains.conj(), axis=1).real)
    assert found.gains[0, users] * signs[:, None] == pytest.approx(gains, abs=0.05)
    assert found.antenna_noise[0] == pytest.approx(deviations**2, rel=5 / np.sqrt(29 * FRAME))
    snrs = np.mean(np.abs(gains / deviations) ** 2, axis=1)
    assert found.amplitudes[0, users] ** 2 / found.noise_variance == pytest.approx(snrs, rel=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_without_noise_any_design_is_decided_exactly(seed):
    design, rng = plain.random_design(seed, correlators=9), np.random.default_rng(seed)
    sent = rdmud.Traffic(design.users, 1 + 2 * seed, hold=64).symbols(0, 64 + 40)
    chips = (sent[:, None] * gaussian(rng, 3, design.users)) @ design.signatures
    y = design.correlate(chips, quadrature=True)
    y[7, 1, 2], sent[7] = np.nan, 0
    for told in (None, 1 + 2 * seed):
        decided = rdmud.detect(design, y, "blind", told, frame_length=64)
        assert rdmud.count_errors(sent, decided, settle_signs=64).symbol_errors == 0


@pytest.mark.parametrize(("name", "snr_db"), [("qpsk", 20), ("8psk", 26)])
def test_other_psk_with_antennas_and_delays_at_once(name, snr_db):
    design = rdmud.Design(30, 16, "subspace", 255, modulation=name, max_delay=1)
    made = scene(design, 2, 12, snr_db, antennas=2, paths=2, offset=0.005)
    assert is_exact(errors(design, made.sent, made.y))


@pytest.mark.parametrize("change", ["fades", "starts late"])
def test_a_strong_user_who_changes_within_a_frame_is_not_taken_for_others(change):
    made, rng = scene(FLAT, 4, 2, 30, antennas=4), np.random.default_rng(0)
    times = np.linspace(-1, 1, FRAME)[:, None]
    factors = 0.2 * times * gaussian(rng, 4) if change == "fades" else -np.ones(4) * (times < 0)
    y = made.y.reshape(4, FRAME, 4, -1).copy()
    for frame, (user, channel) in enumerate(zip(made.users[:, 0], made.channels[:, 0])):
        y[frame] += (made.sent.reshape(4, FRAME, -1)[frame, :, [user]].T * factors)[
            ..., None
        ] * channel
    found = errors(FLAT, made.sent, y.reshape(made.y.shape))
    assert found.missed == found.false == 0


@pytest.mark.parametrize("value", [0, np.nan, np.inf, 1, 1e37])
@pytest.mark.parametrize("symbols", [0, 1, 130])
def test_outputs_that_hold_no_signal_give_finite_results(value, symbols):
    design = rdmud.Design(12, 5, "subspace", 31, quadrature=True)
    y = np.full((symbols, 2, 5), value)
    for active in (None, 0, 9):
        llrs = rdmud.detect(design, y, "blind", active, soft=True)
        assert llrs.shape == (symbols, 12) and np.isfinite(llrs).all()
        assert 0 < value < np.inf or not llrs.any()


def test_the_monitors_statistics_pass_the_threshold_as_the_users_do():
    made = scene(FLAT, 1, 24, 14, antennas=4)
    detector = build(FLAT, "blind", Settings(antennas=4))
    shown = detector.statistics(made.y.reshape(FRAME, -1), made.sent)
    assert np.array_equal(shown.values > shown.threshold, made.sent[0] != 0)


def test_the_block_takes_a_banks_antennas():
    design, rng = rdmud.Design(30, 10, "subspace", 127, max_delay=1), np.random.default_rng(0)
    sent = rdmud.Traffic(30, [3, 17, 20], hold=FRAME).symbols(0, 2 * FRAME)
    chips = np.einsum("tn,an,nl->atl", sent, gaussian(rng, 2, 30), design.signatures).reshape(2, -1)
    chips = np.roll(chips, 1, axis=1) + 0.1 * gaussian(rng, *chips.shape)
    top, sink = gr.top_block(), symbol_sink(design)
    bank = rdmud.correlator_bank(design, vector=True, antennas=2)
    detector = rdmud.detector(design, "blind", vector=True, antennas=2)
    for port, own in enumerate(chips):
        top.connect(blocks.vector_source_c(own), (bank, port))
    top.connect(bank, detector, sink)
    messages = listen(top, detector, "frames")
    top.run()
    assert is_exact(multipath.errors(design, sent, symbols_in(sink, design)))
    frame = pmt.to_python(messages.get_message(0))
    assert frame["delays"] == pytest.approx(1, abs=0.13) and len(frame["phases"]) == 3 * 2
    assert frame["antenna_noise"] == pytest.approx(0.01, rel=0.2)


@pytest.mark.parametrize(
    ("users", "correlators", "settings", "message"),
    [
        (100, 18, {"method": "joint"}, "'joint' takes one antenna, got antennas=16"),
        (100, 65, {}, "at most 1024 .* antennas=16 times correlators=65"),
        (4000, 40, {}, "antennas=16 is too many .* at most 14"),
        (100, 4, {"max_active": 64}, "max_active .* 0 to 63"),
    ],
)
def test_what_cannot_be_done_is_refused(users, correlators, settings, message):
    design = rdmud.Design(users, correlators, "subspace", 255)
    with pytest.raises(ValueError, match=message):
        rdmud.detect(design, np.zeros((1, 16, correlators)), **{"method": "blind"} | settings)
