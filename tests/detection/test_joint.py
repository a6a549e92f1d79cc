import itertools

import numpy as np
import pytest
from gnuradio import gr, rdmud

from support import plain
from support.flowgraphs import chip_source, connect_bank, decide, heard, listen, tag


def plain_joint(design, ys, active, length):
    """Add the users who explain most, two too many; drop those who explain least; then fit."""
    a, ys = plain.whitened(design, ys)
    decisions = np.zeros((len(ys), design.users), np.int8)
    for start in range(0, len(ys), length):
        frame = ys[start : start + length].T

        def residual(users, frame=frame):
            return np.sum((frame - a[:, users] @ np.linalg.pinv(a[:, users]) @ frame) ** 2)

        users = []
        for _ in range(active + 2):
            users = min(([*users, n] for n in range(design.users) if n not in users), key=residual)
        for size in (active + 1, active):
            users = min(map(list, itertools.combinations(users, size)), key=residual)
        fit = np.linalg.pinv(a[:, users]) @ frame
        decisions[start : start + length, users] = np.sign(fit.T * design.gains[users])
    return decisions


@pytest.mark.parametrize("seed", range(3))
def test_it_matches_the_plain_statement(seed, instruction_set):
    design = plain.random_design(seed, correlators=6)
    y = plain.receive(design, rdmud.Traffic(design.users, 3, hold=13).symbols(0, 73), 0.3)
    got = rdmud.detect(design, y, "joint", 3, frame_length=13)
    plain.assert_same_decisions(got, plain_joint(design, y, 3, 13))


def pe(active, snr_db, **settings):
    limits = {"max_errors": 10**6, "max_trials": 200_000, "workers": 1}
    return rdmud.sweep(active=active, snr_db=snr_db, method="joint", **limits, **settings)[
        0
    ].counts.pe


def test_the_promised_error_rates():
    assert pe(2, 15).interval()[1] <= 0.004
    assert pe(6, 17).interval()[1] <= 0.003


@pytest.mark.parametrize("active", range(7))
def test_not_knowing_k_costs_less_than_half_a_decibel(active):
    assert pe(active, 15, max_active=18).errors <= pe(active, 14.5).errors


def test_amplitudes_and_noise_are_estimated_whatever_the_receiver_was_told(design):
    true = rdmud.Design(gains=np.geomspace(0.3, 3, 100))
    sent = rdmud.Traffic(100, 5, hold=128).symbols(0, 128 * 40)
    y = plain.receive(true, sent, 0.0005)
    assert np.array_equal(rdmud.detect(design, y, "joint"), sent)
    amplitudes, noise = rdmud.estimate_frames(design, y)
    deviation = np.sqrt(0.0005 / 0.3 / 128)
    np.testing.assert_allclose(amplitudes, abs(sent[::128]) * true.gains, atol=5 * deviation)
    np.testing.assert_allclose(noise, 0.0005, rtol=5 * np.sqrt(2 / (128 * 31)))


def test_silence_and_noiseless_frames(design):
    sent = rdmud.Traffic(100, probability=0.03, hold=128).symbols(0, 128 * 60)
    assert not sent[::128].any(axis=1).all()
    assert np.array_equal(
        rdmud.detect(design, design.correlate(design.spread(sent)), "joint"), sent
    )


@pytest.mark.parametrize("vector", [False, True])
@pytest.mark.parametrize(("symbols", "most"), [(5, 10**6), (700, 3), (9001, 10**6)])
def test_the_block_keeps_a_short_last_frame_whatever_the_buffers(small, symbols, most, vector):
    chips = small.spread(rdmud.Traffic(20, hold=50).symbols(0, symbols))
    chips += np.random.default_rng(0).normal(0, 0.3, chips.shape)
    block = rdmud.detector(small, "joint", 2, frame_length=50, vector=vector)
    decided, tags = decide(small, chips, block, [tag(31 * 4, "mine")], vector, most)
    assert np.array_equal(
        decided, rdmud.detect(small, small.correlate(chips), "joint", 2, frame_length=50)
    )
    assert tags == [(4, "mine")]


def test_frames_follow_the_transmitters_count_and_are_reported(small):
    traffic = rdmud.Traffic(20, hold=50)
    sent = np.vstack([traffic.symbols(30, 90), traffic.symbols(1010, 60)])
    marks = [tag(0, "rdmud_index", 30), tag(31 * 90, "rdmud_index", 1010)]
    top, bank = gr.top_block(), rdmud.correlator_bank(small)
    block = rdmud.detector(small, "joint", frame_length=50)
    top.connect(chip_source(3 * small.spread(sent), marks), bank)
    connect_bank(top, bank, block)
    store = listen(top, block, "frames")
    top.run()
    assert [message["frame"] for message in heard(store)] == [0, 1, 2, 20, 21]
    for message in heard(store):
        assert (
            message["users"].tolist()
            == np.flatnonzero(traffic.symbols(50 * message["frame"], 1)).tolist()
        )
        np.testing.assert_allclose(message["amplitudes"], 3, rtol=1e-3)


def test_the_planner_needs_far_fewer_correlators_with_it():
    rddf, joint = rdmud.plan(50, 2, 17, 0.01, ["rddf", "joint"])
    assert joint.correlators < rddf.correlators / 2 and joint.snr_cost_db < 3
